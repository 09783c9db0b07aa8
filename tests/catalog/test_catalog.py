from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactbic import Distribution, InputError, Instance, catalog, certify
from exactbic.catalog import IndependentSet, Knapsack, Matching, Multicast, Positions, PublicGood, SingleMinded, Units
from tests import brute_force as brute
from tests.tables import NUMBERS, priors

RING = [("r", "a", 2), ("a", "b", 1), ("b", "c", "3/2"), ("c", "r", 3), ("r", "hub", 1), ("hub", "b", 1)]
KNAPSACK = Knapsack([3, 2, "3/2", 1], 4)
BUNDLES = SingleMinded([["a"], ["a", "b"], ["b", "c"], ["c"]])
SETTINGS = [
    catalog.SingleItem(),
    Units(2),
    Positions([1, 3, 3]),
    KNAPSACK,
    BUNDLES,
    IndependentSet([(0, 1), (1, 2), (2, 0), (3, 2)]),
    Matching([("a", "b"), ("b", "c"), ("c", "d"), ("b", "a")]),
    PublicGood(5),
    PublicGood(5, excludable=True),
    Multicast(RING, "r", ["a", "b", "c", "r"]),
    catalog.CostFunction(lambda x: sum(x) ** 2 if any(x) else None),
]


def ones(*entries):
    return tuple(map(Fraction, entries))


@pytest.mark.parametrize("setting", SETTINGS, ids=lambda setting: setting.kind)
@given(values=st.tuples(*[NUMBERS] * 4))
def test_the_optimum_is_the_best_of_all_allocations(setting, values):
    vectors = product(ones(0, 1, 3) if isinstance(setting, Positions) else ones(0, 1), repeat=4)
    costs = {x: cost for x in vectors if (cost := setting.cost_of(x)) is not None}
    assert setting.optimal_welfare(values) == brute.optimum(values, costs)
    assert brute.optimum(values, dict(setting.options(4, 1000))) == brute.optimum(values, costs)


@pytest.mark.parametrize("setting", SETTINGS, ids=lambda setting: setting.kind)
def test_vcg_is_truthful_and_optimal_for_buyers_and_sellers(setting):
    people = [Distribution([0, 3]), Distribution([1, 4]), Distribution([-2, 2]), Distribution([-3, -1])]
    found = certify(Instance(people, catalog.vcg(), setting)).algorithm
    assert found.dsic and found.feasible and found.worst_case_ratio == 1
    assert found.ex_post_ir


@pytest.mark.parametrize(
    ("setting", "feasible", "infeasible"),
    [
        (Units(2), ["2/3", "2/3", "2/3"], [2, 0, 0]),
        (Positions([3, 1]), [2, 2, 0], [3, "1/2", 1]),
        (KNAPSACK, [1, 0, 0, 1], [1, 0, 1, 0]),
        (BUNDLES, [1, 0, 1, 0], [0, 0, 1, 1]),
        (SETTINGS[5], [1, 0, 0, 1], [0, 0, 1, 1]),
        (SETTINGS[6], [1, 0, 1, 0], [1, 0, 0, 1]),
        (PublicGood(1), [1, 1], [1, 0]),
        (Multicast([(0, 1, 1), (2, 3, 1)], 0, [1, 2]), [1, 0], [0, 1]),
    ],
)
def test_feasibility(setting, feasible, infeasible):
    assert setting.cost_of(ones(*feasible)) is not None
    assert setting.cost_of(ones(*infeasible)) is None


@given(st.lists(st.integers(0, 6), min_size=8, max_size=8), st.integers(4, 8), st.sets(st.integers(1, 4)))
def test_multicast_costs_the_cheapest_connecting_edges(costs, count, served):
    pairs = [(0, 1), (1, 2), (1, 3), (3, 4), (0, 4), (2, 3), (0, 2), (2, 4)]
    edges = [(*pair, cost) for pair, cost in zip(pairs[:count], costs, strict=False)]

    def connects(chosen):
        graph = nx.Graph([edge[:2] for edge in chosen])
        graph.add_node(0)
        return served <= nx.node_connected_component(graph, 0)

    subsets = (chosen for size in range(5) for chosen in combinations(edges, size) if connects(chosen))
    allocation = ones(*(node in served for node in (1, 2, 3, 4)))
    assert Multicast(edges, 0, [1, 2, 3, 4]).cost_of(allocation) == min(sum(e[2] for e in s) for s in subsets)


@pytest.mark.parametrize(
    ("algorithm", "setting", "bound", "monotone"),
    [
        (catalog.knapsack_greedy("density"), KNAPSACK, None, True),
        (catalog.knapsack_greedy("value"), KNAPSACK, None, True),
        (catalog.knapsack_greedy("best"), KNAPSACK, 2, False),
        (catalog.knapsack_fptas("1/4"), KNAPSACK, Fraction(4, 3), False),
        (catalog.single_minded_greedy("per-root"), BUNDLES, Fraction(7, 4), True),
        (catalog.single_minded_greedy("per-good"), BUNDLES, 2, True),
        (catalog.single_minded_greedy("value"), BUNDLES, 2, True),
        (catalog.steiner_pruning(), SETTINGS[9], None, False),
    ],
)
def test_approximations_keep_their_promises(algorithm, setting, bound, monotone):
    found = certify(Instance([Distribution([0, 2, 3, 7])] * 4, algorithm, setting)).algorithm
    assert found.feasible and found.welfare > 0
    assert bound is None or found.worst_case_ratio <= bound
    assert found.dsic or not monotone


@given(st.lists(priors(), min_size=1, max_size=3), st.sampled_from(SETTINGS[:3]), st.sampled_from(["first", "random"]))
def test_second_price_with_reserves_is_truthful(people, setting, ties):
    found = certify(Instance(people, catalog.second_price([2, 0, 1][: len(people)], ties), setting)).algorithm
    assert found.dsic and found.ex_post_ir and found.feasible


def test_a_reserve_sets_the_price():
    # Two bidders on {0, 1, 2}: the price is 2 once in nine, and 1 seven times.
    found = certify(Instance([Distribution([0, 1, 2])] * 2, catalog.second_price(reserve=1))).algorithm
    assert found.revenue == 1


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Units(0), "units"),
        (lambda: Knapsack([-1], 1), r"sizes\[0\]"),
        (lambda: SingleMinded(["ab"]), r"bundles\[0\]"),
        (lambda: Matching([(1, 1)]), r"edges\[0\]"),
        (lambda: Multicast(RING, "x", []), "root"),
        (lambda: catalog.Sets([[0, 1], [1]]), "one quantity per agent"),
        (lambda: catalog.knapsack_greedy("densty"), "density"),
        (lambda: Instance([Distribution([1])], len, KNAPSACK), "describes 4 agents"),
        (lambda: Instance([Distribution([1])], len, SETTINGS[5]), "agent 3"),
        (lambda: Instance([Distribution([1])], catalog.optimal()), "needs a setting"),
    ],
)
def test_bad_arguments(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
