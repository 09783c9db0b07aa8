"""The general core against the definitions, and against the engine for one independent value."""

import random
from fractions import Fraction as F  # noqa: N817
from itertools import product

import pytest

from exactbic import (
    Distribution,
    GeneralInstance,
    Instance,
    Items,
    Joint,
    Lottery,
    Outcome,
    Types,
    certify,
    load_case,
    save_certificate,
)
from exactbic import general_checker as checker
from exactbic.catalog import PublicGood, SingleItem, Units, optimal, second_price, vcg
from exactbic.properties.demands import PROPERTIES
from tests.brute_force import swapped
from tests.markets import Drawn, as_algorithm
from tests.reading import flat

ON_REQUEST = [name for name, claim in PROPERTIES.items() if claim.is_on_request and not claim.adds_bids]


@pytest.mark.parametrize("seed", range(30))
def test_it_equals_the_engine(seed):
    chooser = random.Random(seed)
    priors = [Distribution(chooser.sample(range(-2, 9), k), weights=chooser.choices([1, 2, 7], k=k)) for k in (3, 2, 2)]
    rows = {
        bids: [Outcome(chooser.choices([0, 1], k=3), chooser.choices(range(-1, 4), k=3)) for _ in range(2)]
        for bids in product(*(prior.values for prior in priors))
    }
    rule = (lambda bids: Lottery.uniform(rows[bids]), vcg(), optimal())[seed % 3]
    setting = chooser.choice([Units(2), Units(3), PublicGood(3, excludable=True)])
    engine, general = (certify(kind(priors, rule, setting), require=ON_REQUEST) for kind in (Instance, GeneralInstance))
    for key, expected in vars(engine.algorithm).items():
        assert getattr(general.algorithm, key) == expected, key
    assert general.optimal_welfare == engine.optimal_welfare
    assert [(own.allocation, own.payments) for own in general.agents] == [
        (own.allocation, own.payments) for own in engine.agents
    ]


@pytest.mark.parametrize("seed", range(30))
def test_it_follows_the_definitions(seed, tmp_path):
    drawn = Drawn(seed)
    rule = drawn.random_rule(priced=True)

    def utility(agent, own, profile):
        return sum(F(drawn.worth(agent, own, x) - paid[agent], 2) for x, paid in rule[profile])

    def gain(agent, profile, lie):
        return utility(agent, profile[agent], swapped(profile, agent, lie)) - utility(agent, profile[agent], profile)

    interim = {
        (agent, truth, lie): sum(chance * gain(agent, at, lie) for at, chance in drawn.beliefs(agent, truth).items())
        for agent, truth, lie in drawn.lies()
    }
    instance = GeneralInstance(drawn.priors, as_algorithm(rule), drawn.setting)
    found = save_certificate(instance, tmp_path / "proof.json", require=["no-subsidies", "ex-post-budget-balance"])
    side = found.algorithm
    assert side.regret == max(0, *interim.values())
    assert side.bic or interim[side.witness.agent, side.witness.value, side.witness.report] == side.regret
    lie = side.dsic_witness
    assert (
        gain(lie.agent, lie.bids, lie.report)
        == lie.gain
        == max(gain(agent, at, report) for agent, _, report in drawn.lies() for at in drawn.profiles)
    )
    assert side.revenue == sum(mass * F(sum(paid), 2) for at, mass in drawn.mass.items() for _, paid in rule[at])
    assert checker.check(checker.load(tmp_path / "proof.json")) == []
    assert str(found).startswith("Holds" if side.bic and side.interim_ir else "Not ")


@pytest.mark.parametrize("seed", range(40))
def test_payments_are_found_exactly_when_a_float_program_has_some(seed, tmp_path):
    drawn = Drawn(seed, weights=(1,) if seed % 4 == 1 else (1, 2, 3))
    rule = drawn.random_rule(priced=False)
    report = save_certificate(GeneralInstance(drawn.priors, as_algorithm(rule), drawn.setting), tmp_path / "proof.json")
    side, most = report.algorithm, drawn.best(fixed=rule)
    assert report.payments_exist == side.bic == (most is not None) == (side.cycle is None)
    assert side.dsic == (drawn.best(fixed=rule, ic="dsic") is not None) == (side.dsic_cycle is None)
    if side.bic:
        assert side.interim_ir
        assert drawn.correlated or side.dsic or float(side.revenue - side.cost) == pytest.approx(most)
    assert checker.check(checker.load(tmp_path / "proof.json")) == []


def test_bets_make_a_falling_rule_truthful_unless_beliefs_agree():
    def falling(bids):
        return {0} if bids[0] == 1 else set()

    apart = certify(GeneralInstance(Joint(product([1, 2], repeat=2), weights=[2, 1, 1, 2]), falling, SingleItem()))
    assert (apart.algorithm.bic, apart.algorithm.dsic, apart.payments_exist) == (True, False, True)
    assert "bets" in apart.notes[0] and len(apart.found_payments) == 4
    alike = Joint(product([1, 2, 3], [1, 2]), weights=[1, 1, 1, 1, 1, 5])
    cycle = certify(GeneralInstance(alike, falling, SingleItem())).algorithm.cycle
    assert (cycle.agent, cycle.values, cycle.gain) == (0, (1, 2), 1)


def test_a_lie_that_leads_to_a_profile_without_mass():
    def rule(bids):
        return Outcome({0}, [bids[0] if bids[0] == bids[1] else 0, 0])

    report = certify(GeneralInstance(Joint([[1, 1], [5, 5]]), rule, SingleItem()))
    assert (report.algorithm.regret, report.algorithm.witness.report, report.algorithm.revenue) == (5, 1, 3)


def test_a_sparse_prior_is_run_only_where_one_lie_leads():
    prior = Joint([[value] * 8 for value in range(1, 7)])
    report = certify(GeneralInstance(prior, second_price(), SingleItem()))
    assert (report.calls, report.profiles) == (6 + 6 * 8 * 5, 6**8)
    assert (report.algorithm.bic, report.algorithm.revenue, report.algorithm.dsic) == (True, F(7, 2), None)
    assert "Feasibility was checked only" in flat(report).partition(" only. ")[2]
    assert "skipped for size" in report.not_checked["dsic"]
    assert certify(GeneralInstance(prior, optimal(), SingleItem())).payments_exist


def test_every_demand_is_answered_or_has_its_reason():
    def rule(bids):
        return Outcome([{0}, {0}] if bids[0][0] == 2 else [{0}, {1}], [0, -1])

    def nobody_is_paid(bids, allocation, payments):
        return min(payments) >= 0

    demands = [*ON_REQUEST, nobody_is_paid, lambda report: report.profiles == 4]
    report = certify(GeneralInstance([Types([[1, 0], [2, 3]])] * 2, rule, Items()), require=demands)
    side = report.algorithm
    assert side.feasible_witness.allocation == ((0,), (0,))
    assert (side.welfare, side.no_subsidies, side.group_strategyproof) == (None, False, False)
    assert [predicate.holds for predicate in side.predicates] == [False, True]
    assert {"welfare", "ex_post_budget_balance", "revenue_monotone", "ironed"} <= report.not_checked.keys()


def test_a_tolerance_forgives_no_cycle_that_gains_more(cases):
    instance = load_case(cases / "general" / "choose-first.toml")
    assert [certify(instance, tolerance=slack).holds("bic") for slack in ("0.49", "0.5")] == [False, None]
