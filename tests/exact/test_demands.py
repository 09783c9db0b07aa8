"""The properties that can be demanded, against their definitions and the figures of the literature."""

from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import given

from exactbic import (
    AlgorithmError,
    Distribution,
    GeneralInstance,
    InputError,
    Instance,
    Items,
    Types,
    catalog,
    certify,
)
from exactbic.properties.demands import PROPERTIES
from exactbic.testing import assert_bic
from tests import brute_force
from tests.tables import tables

TWO = [Distribution([1, 2, 3])] * 2
TRADE = catalog.Sets([[0, 0], [1, 1]])

ON_REQUEST = [name for name, claim in PROPERTIES.items() if claim.is_on_request and not claim.adds_bids]


def utility(drawn, agent, value, bids):
    paid = brute_force.payment(drawn.rule, drawn.instance.priors, bids, agent)
    return value * brute_force.quantity(drawn.rule, bids, agent) - paid


def some_group_gains(drawn):
    agents = range(drawn.instance.agents)
    groups = [group for size in agents for group in combinations(agents, size + 1)]
    for truth, lie, group in product(drawn.rule, drawn.rule, groups):
        if all(lie[agent] == truth[agent] for agent in agents if agent not in group):
            gains = [utility(drawn, a, truth[a], lie) - utility(drawn, a, truth[a], truth) for a in group]
            if min(gains) >= 0 < max(gains):
                return True
    return False


@given(tables(2))
def test_each_property_is_its_definition(drawn):
    priors, agents = drawn.instance.priors, range(drawn.instance.agents)
    paid = {bids: [brute_force.payment(drawn.rule, priors, bids, agent) for agent in agents] for bids in drawn.rule}
    cost = {bids: sum(chance * drawn.costs[x] for chance, x, _ in drawn.rule[bids]) for bids in drawn.rule}
    drops = [
        sum(paid[bids]) - sum(paid[brute_force.swapped(bids, agent, higher)])
        for bids, agent in product(drawn.rule, agents)
        for higher in priors[agent].values
        if higher >= bids[agent]
    ]
    side = certify(drawn.instance, require=ON_REQUEST).algorithm
    mean_deficit = sum(mass * (cost[bids] - sum(paid[bids])) for bids, mass in brute_force.profiles(priors))
    worst = {
        "budget_balance": mean_deficit,
        "ex_post_budget_balance": max(cost[bids] - sum(paid[bids]) for bids in paid),
        "no_subsidies": -min(map(min, paid.values())),
        "revenue_monotone": max(drops),
    }
    for name, amount in worst.items():
        assert (getattr(side, name), side.shortfall(name)) == (amount <= 0, amount if amount > 0 else None)
    assert side.group_strategyproof == (not some_group_gains(drawn))
    if group := side.group_strategyproof_witness:
        for agent, gain in zip(group.agents, group.gains, strict=True):
            honest, lying = (utility(drawn, agent, group.bids[agent], bids) for bids in (group.bids, group.reports))
            assert lying - honest == gain >= 0


def test_two_small_bidders_gain_together_under_vcg():
    priors = [Distribution([2]), *[Distribution(["1/2", 2])] * 2]
    instance = Instance(priors, catalog.vcg(), catalog.SingleMinded([["a", "b"], ["a"], ["b"]]))
    side = certify(instance, require=["group-strategyproof", "revenue-monotone"]).algorithm
    group, half = side.group_strategyproof_witness, Fraction(1, 2)
    assert side.dsic and (group.bids, group.reports, group.gains) == ((2, half, half), (2, 2, 2), (half, half))
    assert (side.revenue_monotone_witness.revenue, side.revenue_monotone_witness.then) == (Fraction(3, 2), 0)


def test_a_deficit_is_shown_unasked_and_fails_when_asked(cli, write):
    text = """
        agents = [{ count = 3, values = [4, 6] }]
        setting = { kind = "public-good", cost = 10 }
        algorithm = { builtin = "vcg" }
    """
    case = write("case.toml", text)
    run = cli("certify", case)
    assert run.status == 0 and "but not budget balanced." in run.text
    assert "On average it collects 1.5 against a cost of 10." in cli("certify", case, "--full").text
    asked = cli("certify", case, "--require", "budget-balance", "--json")
    assert asked.status == 1 and asked.json["algorithm"]["budget_balance_witness"]["revenue"] == "3/2"
    assert "no_subsidies" not in asked.json["algorithm"]
    assert cli("certify", write("demanding.toml", f'require = ["budget-balance"]\n{text}')).status == 1
    assert cli("certify", write("expecting.toml", f"{text}\n[expect]\nalgorithm.no_subsidies = true")).status == 0


@pytest.mark.parametrize(("pivot", "revenue"), [("lowest", Fraction(-15, 2)), ("absent", Fraction(-35, 2))])
def test_a_sellers_pivot(pivot, revenue):
    side = certify(Instance([Distribution([20, 50]), Distribution([-10, -30])], catalog.vcg(pivot), TRADE)).algorithm
    assert side.revenue == revenue and side.dsic and side.ex_post_ir


def test_a_seller_that_cannot_be_absent():
    with pytest.raises(AlgorithmError, match="no allocation leaves out"):
        certify(Instance([Distribution([-1, -2])], catalog.vcg("absent"), catalog.Sets([[1]])))


RULES = """
    def rule(bids, rng):
        winner = rng.choice([agent for agent, bid in enumerate(bids) if bid == max(bids)])
        return Outcome({winner}, {winner: min(bids)})

    def whole(bids, allocation, payments):
        return sorted(allocation) == [0, 1]

    def cheap(bids, allocation, payments):
        return sum(payments) < 3

    def lazy(bids, allocation, payments):
        pass
"""


def test_a_predicate_sees_each_outcome_at_each_profile(cli, coded):
    case = coded(RULES)
    file = case.with_name("rule.py")
    held = cli("certify", case, "--require", f"{file}:whole")
    assert held.status == 0 and f"The predicate {file}:whole is true." in held.text
    failed = cli("certify", case, "--require", f"{file}:whole", "--require", f"{file}:cheap", "--json")
    first, second = failed.json["algorithm"]["predicates"]
    assert failed.status == 1 and first["holds"] and second["witness"]["bids"] == ["3", "3"]
    assert "returned None" in cli("certify", case, "--require", f"{file}:lazy").err


def test_a_predicate_that_was_not_tried_is_undecided(cli, coded):
    case = coded(RULES)
    run = cli("certify", case, "--interim-only", "--require", f"{case.with_name('rule.py')}:whole")
    assert run.status == 2 and run.text.startswith("Undecided.")


def test_two_lambdas_are_told_apart():
    demands = [lambda bids, allocation, payments: True, lambda report: report.algorithm.revenue > 2]
    with pytest.raises(AssertionError, match=r"<lambda>\(\) 2 is false"):
        assert_bic(Instance(TWO, catalog.second_price()), require=demands)


def test_bounds_on_ratios(cli, cases):
    """Appendix C has a worst-case ratio of 11/10, and of 2 once it is ironed."""
    demands = ("worst-case-ratio<=2", "worst-case-ratio<=1.99", "ratio-kept")
    runs = [cli("certify", "--ironed", cases / "appendix-c.toml", "--require", demand) for demand in demands]
    assert [run.status for run in runs] == [0, 1, 1] and "from 1.1 to 2" in runs[2].text
    with pytest.raises(InputError, match="needs a bound"):
        certify(Instance(TWO, catalog.second_price()), require="worst-case-ratio")


def test_too_many_coalitions_are_not_checked():
    report = certify(Instance([Distribution(range(30))] * 3, catalog.second_price()), require="group-strategyproof")
    assert report.holds("group_strategyproof") is None and "steps" in report.not_checked["group_strategyproof"]


def test_a_pivot_that_types_cannot_have_is_refused():
    with pytest.raises(InputError, match="absent"):
        GeneralInstance([Types([[1, 2], [2, 1]])], catalog.vcg("absent"), Items())
