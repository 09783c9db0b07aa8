"""The solvers on more agents than Python allows nested calls, and their shortcuts against brute force."""

import random
from itertools import combinations

import networkx as nx
import pytest

from exactbic import Distribution, Instance, LimitError, certify
from exactbic.catalog import IndependentSet, Knapsack, Matching, Multicast, SingleMinded, independent_sets, optimal
from exactbic.catalog.packing import heaviest_by_table

MANY = 1100
PENTAGONS = [(5 * ring + at, 5 * ring + (at + 1) % 5) for ring in range(MANY // 5) for at in range(5)]


def subsets(agents):
    return (chosen for size in range(agents + 1) for chosen in combinations(range(agents), size))


def test_an_independent_set_with_one_edge_leaves_out_the_lower_end():
    priors = [Distribution([1 + agent]) for agent in range(MANY)]
    report = certify(Instance(priors, optimal(), IndependentSet([(3, 7)])), ex_post=False)
    assert report.optimal_welfare == report.algorithm.welfare == MANY * (MANY + 1) // 2 - 4


@pytest.mark.parametrize(
    ("setting", "winners"),
    [
        (IndependentSet(PENTAGONS), 2 * MANY // 5),
        (IndependentSet([(at, (at + 1) % (MANY - 1)) for at in range(MANY - 1)]), (MANY - 2) // 2 + 1),
        (IndependentSet(list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(22, 50)).edges)), MANY // 2),
        (SingleMinded([[at, at + 1, at + 2] for at in range(MANY)]), (MANY + 2) // 3),
        (Knapsack([1] * 10 + [2] * (MANY - 10), 16), 13),
    ],
    ids=["pentagons", "an odd ring and a loner", "a grid", "intervals", "knapsack"],
)
def test_the_most_winners_among_many_equal_agents(setting, winners):
    assert setting.optimal_welfare([1] * MANY) == winners


def test_a_hopeless_optimum_is_refused(monkeypatch):
    monkeypatch.setattr(independent_sets, "_MOST_STEPS", 10_000)
    with pytest.raises(LimitError, match="too tangled"):
        IndependentSet(list(nx.random_regular_graph(5, MANY, seed=0).edges)).optimum([1] * MANY)
    star = Multicast([("root", leaf, 1) for leaf in range(MANY)], "root", range(MANY))
    with pytest.raises(LimitError, match="allocations to search"):
        star.optimum([1] * MANY)


@pytest.mark.parametrize("dense", [0, 3])
def test_branching_and_reducing_find_the_heaviest_independent_set(monkeypatch, dense):
    monkeypatch.setattr(independent_sets, "_QUICK_STEPS", 0)
    monkeypatch.setattr(independent_sets, "_DENSE", dense)
    draws = random.Random(dense)
    for _ in range(100):
        pairs = [(a, b) for a, b in combinations(range(9), 2) if (a + b) % 2 or draws.random() < 0.4]
        edges = draws.sample(pairs, draws.randint(6, 20))
        values = [draws.randint(2, 4) for _ in range(9)]
        free = (chosen for chosen in subsets(9) if not any(a in chosen and b in chosen for a, b in edges))
        assert IndependentSet(edges).optimal_welfare(values) == max(sum(values[at] for at in won) for won in free)


def test_a_knapsack_keeps_the_smallest_and_then_the_first_of_its_heaviest_sets():
    draws = random.Random(0)
    for _ in range(60):
        sizes, weights = ([draws.randint(least, 5) for _ in range(10)] for least in (0, 1))
        capacity = draws.randint(0, 28)
        ranked = ((-sum(weights[at] for at in won), sum(sizes[at] for at in won), won) for won in subsets(10))
        best = min(packed for packed in ranked if packed[1] <= capacity)
        assert tuple(Knapsack(sizes, capacity).heaviest(dict(enumerate(weights)))) == best[2]


def test_many_winners_fit_unless_two_clash():
    class Jealous(IndependentSet):
        def clash(self, first, second):
            return abs(first - second) == 19 or super().clash(first, second)

    chain = [(at, at + 1) for at in range(20)]
    for setting in (IndependentSet(chain), SingleMinded(chain), Matching(chain)):
        assert setting.fits(range(0, 20, 2)) and not setting.fits([*range(0, 20, 2), 19])
    assert not Jealous(chain).fits([*range(0, 18, 2), 19])


@pytest.mark.parametrize("seed", range(20))
def test_the_table_over_capacities_picks_what_brute_force_does(seed):
    chooser = random.Random(seed)
    sizes, weights = ([chooser.randint(least, 4) for _ in range(8)] for least in (0, 1))
    capacity = chooser.randint(0, 12)
    groups = (group for count in range(9) for group in combinations(range(8), count))
    ranked = ((-sum(weights[at] for at in group), sum(sizes[at] for at in group), group) for group in groups)
    *_, expected = min(rank for rank in ranked if rank[1] <= capacity)
    assert tuple(heaviest_by_table(list(enumerate(weights)), sizes, capacity)) == expected
