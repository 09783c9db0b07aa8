"""The engine against the plain definitions."""

from functools import reduce
from operator import add

from hypothesis import given
from hypothesis import strategies as st

from exactbic import Distribution, Instance, certify, iron
from exactbic.calling.instance import remembered_costs
from exactbic.exact.methods.enumeration import EveryProfile
from exactbic.model.chunks import chunks, whole_space
from exactbic.model.outcome import Table
from exactbic.properties.judging import columns
from tests import brute_force as brute
from tests.tables import tables


@given(tables())
def test_interim_figures(drawn):
    report, priors = certify(drawn.instance), drawn.instance.priors
    regrets, revenue, least = [], 0, 0
    for index, (agent, prior) in enumerate(zip(report.agents, priors, strict=True)):
        served, paid = brute.interim_rules(drawn.rule, priors, index)
        assert (agent.allocation, agent.payments) == (served, paid)
        assert agent.ironed_allocation == brute.ironed(prior.probabilities, served)
        assert agent.blocks == brute.blocks(prior.probabilities, served)
        regrets.append(brute.regret(prior.values, served, paid))
        revenue += sum(mass * price for mass, price in zip(prior.probabilities, paid, strict=True))
        least = min(least, *(v * x - p for v, x, p in zip(prior.values, served, paid, strict=True)))
    found = report.algorithm
    assert (found.regret, found.bic, found.revenue) == (max(regrets), max(regrets) == 0, revenue)
    assert found.interim_ir == (least == 0)
    assert found.welfare == sum(m * brute.welfare(drawn.rule, v, drawn.costs) for v, m in brute.profiles(priors))
    assert report.optimal_welfare == sum(m * brute.optimum(v, drawn.costs) for v, m in brute.profiles(priors))
    assert report.ironed.bic and report.ironed.interim_ir and report.ironed.welfare >= found.welfare


@given(tables())
def test_ex_post_figures(drawn):
    found, priors, rule = certify(drawn.instance).algorithm, drawn.instance.priors, drawn.rule
    assert found.dsic == (brute.ex_post_regret(rule, priors) == 0)
    assert found.ex_post_ir == (brute.least_utility(rule, priors) >= 0)
    if lie := found.dsic_witness:
        earned = [brute.utility(rule, priors, lie.bids, lie.agent, bid) for bid in (lie.report, lie.value)]
        assert lie.gain == earned[0] - earned[1] == brute.ex_post_regret(rule, priors)
    ratios = {v: brute.ratio(brute.optimum(v, drawn.costs), brute.welfare(rule, v, drawn.costs)) for v in rule}
    assert found.worst_case_ratio == max(ratios.values()) == ratios[found.worst_case_bids]


@given(tables())
def test_the_running_ironed_mechanism_has_the_reported_figures(drawn):
    instance, report = drawn.instance, certify(drawn.instance)
    rerun = certify(Instance(instance.priors, iron(instance), instance.setting))
    assert rerun.algorithm == report.ironed
    for theirs, ours in zip(rerun.agents, report.agents, strict=True):
        assert (theirs.allocation, theirs.payments) == (ours.ironed_allocation, ours.ironed_payments)


@given(tables(), st.integers(1, 7), st.randoms(use_true_random=False))
def test_chunks_merge_in_any_order(drawn, size, shuffler):
    instance, costs = drawn.instance, remembered_costs(drawn.instance)
    tally, table = EveryProfile(instance).run(whole_space(instance.shape), costs)
    parts = [EveryProfile(instance).run(chunk, costs) for chunk in chunks(instance.shape, size)]
    assert list(Table.join([part for _, part in parts])) == list(table)
    shuffler.shuffle(parts)
    assert reduce(add, (part for part, _ in parts)) == tally


@given(tables())
def test_long_supports_take_another_route_to_the_same_report(drawn):
    usual, limit = certify(drawn.instance), columns._LONG_SUPPORT
    columns._LONG_SUPPORT = 0
    try:
        assert certify(drawn.instance) == usual
    finally:
        columns._LONG_SUPPORT = limit


def test_an_agent_ironed_into_one_block_gains_nothing_at_any_profile():
    # The first agent loses only at (3, 3). Ironed, it gets 1, 1 and 2/3 against the other's values, whatever it bids.
    priors = [Distribution([1, 2, 3]), Distribution([1, 2, 3]), Distribution([5])]
    report = certify(Instance(priors, lambda bids: set() if bids[:2] == (3, 3) else {0}))
    assert report.agents[0].blocks == ((0, 1, 2),) and report.ironed.dsic and not report.algorithm.dsic
