from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactbic import Distribution, InputError, Instance, Lottery, load_case
from exactbic.calling.coins.paths import every_path
from exactbic.catalog import PublicGood, Sets, SingleItem, second_price
from exactbic.curves.ironing import ironing_blocks
from exactbic.oracle.audit import audit, audit_build
from exactbic.sampled import SampledMechanism, monotonize, plan_build, stairs
from exactbic.sampled.plan import CONSTRUCTIONS
from tests import brute_force
from tests.tables import priors

pytestmark = pytest.mark.usefixtures("without_checks")

VALUES = st.sampled_from([0, Fraction(1, 1000), 1, 2, 3, 100, 101])


@st.composite
def binary_tables(draw, costs=(0, 0, 0, 1, Fraction(5, 2), 150, -1)):
    drawn = draw(st.lists(priors(numbers=VALUES), min_size=1, max_size=3))
    vectors = st.tuples(*[st.integers(0, 1)] * len(drawn))
    listed = draw(st.dictionaries(vectors, st.sampled_from(costs), min_size=2, max_size=4))
    chances = st.sampled_from([[Fraction(1)], [Fraction(1)], [Fraction(1, 3), Fraction(2, 3)]])
    rule = {
        bids: [(chance, draw(st.sampled_from(list(listed)))) for chance in draw(chances)]
        for bids in product(*(prior.values for prior in drawn))
    }
    return Instance(drawn, lambda bids: Lottery(rule[bids]), Sets(list(listed), list(listed.values())))


def enumerated(instance, design):
    """The real mechanism down every path of its coins, as a rule for brute_force."""
    mechanism = SampledMechanism(instance, design.blocks, design.delta, design.stairs)
    return {
        bids: [(chance, allocation, None) for chance, allocation in every_path(partial(mechanism, bids))]
        for bids, _ in brute_force.profiles(instance.priors)
    }


def by_levels(levels, weights=None):
    """One agent, served with probability `levels[j]` at the value j + 1."""
    prior = Distribution(range(1, len(levels) + 1), weights=weights)
    return Instance([prior], lambda bids: Lottery({(1,): levels[int(bids[0]) - 1], (0,): 1 - levels[int(bids[0]) - 1]}))


def broken(result):
    return {lemma.source for lemma in result.broken}


@given(binary_tables(), st.sampled_from(["bic", "scaled"]), st.sampled_from([None, "1/3", 1]), st.integers(1, 4))
def test_the_real_code_has_the_audits_figures(instance, construction, delta, samples):
    result = audit(instance, "1/2", construction=construction, samples=samples, delta=delta, rng=samples)
    rule, drawn = enumerated(instance, result.mechanism), instance.priors
    regret = revenue = 0
    for agent, found in enumerate(result.agents):
        served, paid = brute_force.interim_rules(rule, drawn, agent)
        assert (found.allocation, found.payments) == (served, paid)
        regret = max(regret, brute_force.regret(found.values, served, paid))
        revenue += sum(mass * payment for mass, payment in zip(found.probabilities, paid, strict=True))
    costs = dict(zip(instance.setting.allocations, instance.setting.costs, strict=True))
    welfare = sum(mass * brute_force.welfare(rule, bids, costs) for bids, mass in brute_force.profiles(drawn))
    cost = sum(mass * chance * costs[x] for bids, mass in brute_force.profiles(drawn) for chance, x, _ in rule[bids])
    assert (result.bic, result.regret, result.revenue) == (regret == 0, regret, revenue)
    assert (result.welfare, result.cost) == (welfare, cost)


@settings(max_examples=100)
@given(st.data(), st.sampled_from(list(CONSTRUCTIONS)), st.sampled_from([None, None, 1, 3, 1000]), st.integers(0, 99))
@pytest.mark.slow
def test_no_row_raises_a_false_alarm(data, construction, samples, seed):
    instance = data.draw(binary_tables((0,)) if CONSTRUCTIONS[construction].free else binary_tables())
    if construction == "downward-closed":
        instance = Instance(instance.priors, instance.algorithm)
    floor = data.draw(st.sampled_from([Fraction(1, 100), 50])) if construction == "multiplicative" else None
    epsilon = data.draw(st.sampled_from(["9/10", "1/10"]))
    result = audit(
        instance, epsilon, construction=construction, samples=samples, welfare_floor=floor, rng=seed, simulate=True
    )
    assert result.broken == ()
    assert samples or result.holds


def test_the_smallest_delta_is_the_least_that_is_bic():
    instance = by_levels([Fraction(3, 5), Fraction(2, 5)])
    seed, result = next(
        (seed, one) for seed in range(50) if not (one := audit(instance, "1/10", samples=4, rng=seed)).bic
    )
    # The rule falls by 1/5 and the stair rises by 1, so (1 - delta)/5 = delta.
    assert result.smallest_delta == Fraction(1, 6)
    assert result.witness.gain == result.regret == Fraction(1, 5) - Fraction(6, 5) * result.plan.delta
    assert audit(instance, "1/10", samples=4, rng=seed, delta="1/6").bic
    assert not audit(instance, "1/10", samples=4, rng=seed, delta="0.16666").bic


def test_a_falling_stair_is_caught(monkeypatch):
    rising, honest = by_levels([Fraction(1, 10), Fraction(9, 10)]), stairs.stair_of
    assert audit(rising, "1/10", rng=1).holds
    monkeypatch.setattr(stairs, "stair_of", lambda agent: replace(honest(agent), steps=honest(agent).steps[::-1]))
    hidden = audit(rising, "1/10", rng=1)  # The algorithm's own rise keeps it BIC, and the row still shows it.
    assert hidden.bic and not hidden.holds and "Definition 4.8" in broken(hidden)
    plain = audit(by_levels([Fraction(9, 10), Fraction(1, 10)]), "1/10", rng=1)
    assert not plain.bic and {"Lemma 4.9", "Theorem 4.1"} <= broken(plain)


def test_redrawing_uniformly_is_caught(monkeypatch):
    def uniformly(priors, blocks, positions, pick):
        block = next(run for run in blocks[0] if positions[0] in run)
        return (priors[0].values[block[pick(len(block))]],)

    monkeypatch.setattr("exactbic.sampled.mechanism.redraw", uniformly)
    result = audit(by_levels([Fraction(9, 10), Fraction(1, 10)], weights=[1, 3]), "1/10", rng=1)
    assert not result.holds and (result.broken[0].source, result.broken[0].value) == ("Definition 3.1", Fraction(1, 4))


def test_a_hull_over_values_is_caught(monkeypatch):
    instance = by_levels([Fraction(1), Fraction(0), Fraction(3, 5)], weights=[8, 1, 1])
    assert audit(instance, "1/10", rng=1).holds
    monkeypatch.setattr("exactbic.sampled.resampling.ironing_blocks", lambda _, rule: ironing_blocks([1] * 3, rule))
    result = audit(instance, "1/10", rng=1)
    assert not result.bic and {"Definition 3.2", "Lemma 4.8", "Theorem 4.1"} <= broken(result)


def test_no_stair_with_few_samples_is_caught():
    # The fall of 1/500 is too small for 20 samples to see, and the paper's delta of 1/80 covers it.
    study = partial(audit, by_levels([Fraction(251, 500), Fraction(1, 2)]), "1/10", samples=20, rng=1, runs=30)
    assert study().holds
    bare = study(delta=0)
    assert not bare.holds and bare.runs.failures > 5 and bare.runs.worst_regret == Fraction(1, 500)


@pytest.mark.parametrize("name", ["public-good", "multicast"])
@pytest.mark.parametrize("construction", [name for name in CONSTRUCTIONS if not CONSTRUCTIONS[name].free])
def test_settings_with_costs_keep_the_theorems(cases, name, construction):
    result = audit(load_case(cases / f"{name}.toml"), "1/10", construction=construction, rng=1)
    assert result.simulated and result.bic and result.holds
    theorem = [row.status for row in result.lemmas if row.source == result.plan.kind.source]
    assert theorem == ["holds", "holds"]
    assert result.algorithm_welfare - result.welfare <= result.plan.most_loss


def test_the_feasibility_bound_is_for_settings_without_costs(cases):
    result = audit(load_case(cases / "second-price.toml"), "1/10", construction="feasibility", rng=1)
    statuses = {row.source: row.status for row in result.lemmas}
    assert statuses["Lemma F.6"] == statuses["Corollary F.1"] == "holds"
    with pytest.raises(InputError, match="without costs"):
        audit(load_case(cases / "public-good.toml"), "1/10", construction="feasibility")


def test_agents_that_are_always_or_never_served():
    result = audit(Instance([Distribution([1, 2])] * 2, lambda bids: {0}), "1/10", rng=1)
    assert [(agent.allocation, agent.payments) for agent in result.agents] == [((1, 1), (1, 1)), ((0, 0), (0, 0))]
    assert result.holds and result.welfare == Fraction(3, 2)


def test_negative_welfare_voids_the_welfare_bound():
    result = audit(Instance([Distribution([1, 9])], lambda bids: {0}, PublicGood(2)), "1/10", rng=1)
    regret, loss = (row for row in result.lemmas if row.source == "Theorem 4.1")
    assert (regret.status, loss.status) == ("holds", "does not apply")
    assert loss.reason == "the algorithm's welfare is negative at bids (1)"


def test_epsilon_bic_that_keeps_its_promise_is_still_not_bic():
    study = partial(audit, by_levels([Fraction(11, 20), Fraction(1, 2)]), construction="epsilon-bic", samples=2)
    seed = next(seed for seed in range(50) if not study("1/10", rng=seed).bic)
    loose, tight = study("1/10", rng=seed), study("1/100", rng=seed)
    assert loose.regret <= loose.plan.most_regret and tight.regret > tight.plan.most_regret
    assert not loose.holds and not tight.holds


def test_an_instance_too_large_to_list_is_audited_with_real_calls():
    instance = Instance([Distribution([1, 2])] * 30, second_price(), SingleItem())
    result = audit_build(monotonize(instance, plan_build(instance, "1/10", samples=2), 1))
    assert result.algorithm_welfare == 2 - Fraction(1, 2**30)
    assert result.broken == () and "binary only where sampled" in result.notes[-1]
