"""A search over algorithms tries every feasible allocation, or says which it tried."""

from fractions import Fraction
from itertools import product

import pytest

from exactbic import Distribution, Instance, LimitError, Setting
from exactbic import catalog as c
from exactbic.search import Bounds, Budget, search
from exactbic.search.settings import feasible_allocations
from tests.reading import flat

ONE = Distribution([1])
TABLES = Bounds(vary=["algorithm"], values=[1])


class AnyOne(Setting):
    """At most one agent is served. Its candidates leave out serving nobody."""

    def cost_of(self, allocation):
        return Fraction(0) if sum(allocation) <= 1 else None

    def candidates(self, agents):
        return (tuple(Fraction(agent == winner) for agent in range(agents)) for winner in range(agents))


def start(setting, agents=2):
    return Instance([ONE] * agents, c.optimal(), setting)


@pytest.mark.parametrize(
    ("setting", "quantities"),
    [
        (c.Positions([3, 1]), (0, 1, 3)),
        (c.Positions([5, 2, 2, 1]), (0, 1, 2, 5)),
        (c.SingleItem(), (0, 1)),
        (c.Units(2), (0, 1)),
        (c.PublicGood(1), (0, 1)),
        (c.PublicGood(1, excludable=True), (0, 1)),
        (c.Knapsack([1, 2, 3], 3), (0, 1, 2)),
        (c.SingleMinded([["a"], ["a", "b"], ["b"]]), (0, 1, 2)),
        (c.IndependentSet([(0, 2)]), (0, 1, 2)),
        (c.Matching([(0, 1), (1, 2), (2, 3)]), (0, 1, 2)),
        (c.Multicast([("r", "a", 1), ("b", "c", 1)], "r", ["a", "b", "r"]), (0, 1, 2)),
        (c.Sets([[0, 2, 1], [1, 0, 0]]), (0, 1, 2)),
        (c.CostFunction(lambda x: sum(x) < 4, [0, 1, 2]), (0, 1, 2)),
        (AnyOne(), (0, 1)),
    ],
)
def test_every_feasible_allocation_is_listed_once(setting, quantities):
    vectors = product(map(Fraction, quantities), repeat=3)
    assert sorted(feasible_allocations(setting, 3)) == [
        (x, k) for x in vectors if (k := setting.cost_of(x)) is not None
    ]


def test_the_lower_slot_is_given_out_alone():
    def never_the_lower_slot_alone(report):
        return [agent.allocation for agent in report.agents] != [(1,), (0,)]

    finding = search(start(c.Positions([3, 1])), never_the_lower_slot_alone, bounds=TABLES, exhaustive=True)
    assert finding.status == "found" and finding.counterexample.call((1, 1)) == (1, 0)


@pytest.mark.parametrize(
    ("setting", "agents", "words"),
    [
        (c.Knapsack([1, 1], 1), 2, "rows hold any feasible allocation."),
        (c.SingleItem(), 2, "but no fractional one."),
        (c.Positions([3, 1]), 2, "0 or the clicks of a slot, but no other quantity."),
        (c.CostFunction(sum, [0, "1/2"]), 2, "from {0, 0.5}, but no other quantity."),
        (AnyOne(), 2, "the quantities in the setting's candidates, but no other quantity."),
        (AnyOne(), 13, "may not be all that is feasible."),
    ],
)
def test_a_proof_says_which_allocations_it_covers(setting, agents, words):
    finding = search(start(setting, agents), "feasible", bounds=TABLES, exhaustive=True)
    assert finding.status == "proved" and words in flat(finding)


def test_too_many_allocations_are_refused_and_not_cut_short():
    with pytest.raises(LimitError, match="4,096 allocations"):
        search(start(c.Positions([16, 8, 4, 2, 1]), 6), "feasible", bounds=TABLES, exhaustive=True)


def test_more_agents_than_python_allows_nested_calls():
    crowd = Instance([ONE] * 1100, lambda bids: {0})
    finding = search(crowd, lambda _: True, bounds=Bounds(values=[1]), budget=Budget(trials=2), exhaustive=True)
    assert (finding.status, finding.trials) == ("proved", 1)
