import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from exactbic import ExactBICError, certify, load_case
from exactbic.catalog import Knapsack

LISTED = "factors = [1]"
KNAPSACK = "3 10\n6 5\n5 5\n9 8\n"
CATS = "% a comment\ngoods 3\nbids 4\ndummy 1\n0 5 0 #\n1 2.5 1 3 #\n2 7 2 3 #\n3 1 1 2 #\n"
STP = """33D32945 STP File, STP Format Version 1.0
SECTION Graph
Nodes 4
Edges 4
E 1 2 3
E 2 3 1
E 2 4 1
E 3 4 5
END
SECTION Terminals
Terminals 3
T 1
T 3
T 4
END
EOF
"""
JOOKEN = "3\n0 6 5\n1 5 5\n2 9 8\n10\n"
PISINGER = "knapPI_a\nn 3\nc 995\nz 1016\ntime 0.00\n1,94,485,1\n2,506,600,0\n3,922,510,1\n-----\n\n"
TWO_INSTANCES = PISINGER + PISINGER.replace("_a", "_b").replace("995", "600")
PRIZES = STP.replace("T 1", "TP 1 7").replace("T 3", "TP 3 9").replace("T 4", "TP 4 2")
PATH_GRAPH = "c a path and a lone node\np edge 4 2\ne 1 2\ne 2 3\n"


@pytest.fixture
def load(write):
    def load_file(kind, file, agents=LISTED, keys=""):
        path = write("instance", file) if isinstance(file, str) else file
        setting = f"[setting]\nkind = '{kind}'\nfile = '{path}'\n{keys}\n"
        return load_case(write("case.toml", f"[[agents]]\n{agents}\n{setting}[algorithm]\nbuiltin = 'optimal'"))

    return load_file


def optimum(instance):
    return certify(instance).optimal_welfare


@pytest.mark.parametrize(
    ("kind", "name", "agents", "expected"),
    [
        ("knapsack", "f1_l-d_kp_10_269", LISTED, 295),
        ("knapsack", "f3_l-d_kp_4_20", LISTED, 35),
        ("multicast", "oddwheel3.stp", "count = 3\nvalues = [100]", 300 - 5),
        ("independent-set", "myciel3.col", "count = 11\nvalues = [1]", 5),
    ],
)
def test_published_optima(load, public_data, kind, name, agents, expected):
    assert optimum(load(kind, public_data / name, agents)) == expected


@pytest.mark.parametrize(("xor", "agents"), [("first", 17 + 6), ("separate", 100)])
def test_a_cats_auction_against_an_integer_program(load, public_data, xor, agents):
    from scipy.optimize import LinearConstraint, milp

    path = public_data / "arbitrary-100-100-0001.txt"
    bids = [line.split()[1:-1] for line in path.read_text().splitlines() if line.endswith("#")]
    if xor == "first":  # In this file, a bid's last good is its dummy, if it has one.
        bids = [bid for at, bid in enumerate(bids) if int(bid[-1]) < 100 or bid[-1] != bids[at - 1][-1]]
    uses = LinearConstraint([[str(good) in bid[1:] for bid in bids] for good in range(117)], ub=1)
    won = milp([-float(bid[0]) for bid in bids], constraints=uses, integrality=1, bounds=(0, 1)).x
    instance = load("single-minded", path, keys=f"xor = '{xor}'")
    assert instance.agents == len(bids) == agents
    assert optimum(instance) == sum(Fraction(bid[0]) for bid, share in zip(bids, won, strict=True) if share > 0.5)


def test_factors_and_first(load):
    instance = load("knapsack", KNAPSACK, 'factors = ["1/2", 1]\nweights = [1, 3]', "first = 2")
    assert [prior.values for prior in instance.priors] == [(3, 6), (Fraction(5, 2), 5)]
    assert instance.priors[1].probabilities == (Fraction(1, 4), Fraction(3, 4))
    assert instance.setting == Knapsack([5, 5], 10) and instance.notes == ()


@pytest.mark.parametrize(("instance", "expected"), [("1", 1016), ("2", 922), ("'knapPI_b'", 922)])
def test_one_of_several_instances(load, instance, expected):
    assert optimum(load("knapsack", TWO_INSTANCES, keys=f"instance = {instance}")) == expected


def test_the_hard_knapsack_as_read_has_its_published_optimum(load, public_data):
    """By a table over the capacities, since this instance is built to defeat a search like ours."""
    instance = load("knapsack", public_data / "jooken-n400.in")
    best = np.zeros(int(instance.setting.capacity) + 1, dtype=np.int32)
    for prior, size in zip(instance.priors, map(int, instance.setting.sizes), strict=True):
        best[size:] = np.maximum(best[size:], best[:-size] + int(prior.values[0]))
    assert (instance.agents, best[-1]) == (400, 1004190)


def test_items_are_named_by_their_indices(load):
    assert load("knapsack", JOOKEN, keys="first = 2").names == ("0", "1")


@pytest.mark.parametrize(
    ("keys", "expected", "is_noted"),
    [
        ("", 3 + 5, True),
        ("clique = false", 8, False),
        ("clique = true", 5, False),
        ("clique = true\nfirst = 3", 4, False),
    ],
)
def test_a_clique_instance(load, write, keys, expected, is_noted):
    instance = load("independent-set", write("path.clq", PATH_GRAPH + "n 2 3\nn 4 5\n"), keys=keys)
    assert optimum(instance) == expected and bool(instance.notes) == is_noted


@pytest.mark.parametrize(("keys", "expected"), [("", 182), ("clique = true", 66)])
def test_the_published_clique(load, public_data, keys, expected):
    assert optimum(load("independent-set", public_data / "johnson8-2-4.clq", keys=keys)) == expected


def test_xor_bids(load):
    with pytest.raises(ExactBICError, match=r'bids 1, 2\. Add xor = "first"'):
        load("single-minded", CATS)
    assert load("single-minded", CATS, keys="first = 2").setting.bundles == ({0}, {1})
    kept = load("single-minded", CATS, keys="xor = 'first'\nfirst = 3")
    assert kept.names == ("bid 0", "bid 1", "bid 3") and "bids 1, 2" in kept.notes[0]
    assert optimum(kept) == Fraction(15, 2)
    assert optimum(load("single-minded", CATS, keys="xor = 'separate'")) == 12


def test_bids_that_are_tied_through_a_third_are_one_bidder(load):
    chain = "goods 3\nbids 3\ndummy 2\n0 1 0 3 #\n1 1 1 4 #\n2 1 2 3 4 #\n"
    assert load("single-minded", chain, keys="xor = 'first'").names == ("bid 0",)


@pytest.mark.parametrize(
    ("kind", "file", "agents", "expected", "noted"),
    [
        ("knapsack", "\n3 \r\n10\r\n6\t5\r\n\r\n5.0 5\r\n9 8", LISTED, 11, None),
        ("knapsack", KNAPSACK + "1 1 0\n", LISTED, 11, 'line 5 ("1 1 0")'),
        ("knapsack", KNAPSACK, "count = 3\nvalues = [1]", 2, "were not used"),
        ("knapsack", JOOKEN, LISTED, 11, None),
        ("knapsack", "3\n1 6 5\n2 5 5\n3 9 8\n10", LISTED, 11, None),
        ("knapsack", PISINGER, LISTED, 94 + 922, "of value 1016, was not used"),
        ("knapsack", PISINGER.replace(",", " , ").replace("-----", "").partition("\n")[2], LISTED, 1016, "not used"),
        ("multicast", PRIZES, LISTED, 9 + 2 - 5, "node 1, is no agent, so its prize of 7 was left out"),
        ("multicast", PRIZES.replace("TP 4 2", "TP 4 2\nRootP 3"), LISTED, 7 + 2 - 5, "its prize of 9"),
        ("multicast", STP.replace("T 3", "TP 3 9"), "count = 2\nvalues = [4]", 3, "node 4 has none"),
        ("independent-set", "c Max Clique\n" + PATH_GRAPH, "count = 4\nvalues = [1]", 3, "Add clique = true"),
        ("multicast", STP.lower(), "count = 2\nvalues = [4]", 3, None),
        ("multicast", STP.replace("T 4", "T 4\nRoot 3"), "count = 2\nvalues = [3]", 1, None),
        ("multicast", STP.replace("T 3", "TP 3 9").replace("T 4", "TP 4 0.5"), LISTED, 5, "node 1, was made the root"),
        ("multicast", STP + "SECTION MaximumDegrees\nMD 1\nEND", "count = 2\nvalues = [4]", 3, "MD 1"),
        ("independent-set", PATH_GRAPH + "s 2", "count = 4\nvalues = [1]", 3, 'line 5 ("s 2")'),
        ("independent-set", PATH_GRAPH + "e 2 1\ne 3 2", "count = 4\nvalues = [1]", 3, None),
        ("independent-set", "p col 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2", "count = 3\nvalues = [1]", 2, None),
        ("independent-set", "p edge 2 1\ne 1 1", "count = 2\nvalues = [1]", 2, "loop"),
        ("independent-set", PATH_GRAPH + "n 2 7", LISTED, 8, None),
    ],
)
def test_forms_of_each_format(load, kind, file, agents, expected, noted):
    report = certify(load(kind, file, agents))
    assert report.optimal_welfare == expected
    assert noted in " ".join(report.notes) if noted else not report.notes


@pytest.mark.parametrize(
    ("kind", "file", "agents", "keys", "cause"),
    [
        ("knapsack", KNAPSACK[:-4], LISTED, "", "declares 3 items, and the file lists 2"),
        ("knapsack", KNAPSACK.replace("6 5", "6,5 5"), LISTED, "", "line 2: the value is '6,5'"),
        ("knapsack", KNAPSACK.replace("6 5", "1 6 5"), LISTED, "", 'write it as "value size"'),
        ("knapsack", JOOKEN[:-3], LISTED, "", "the last line is the capacity"),
        ("knapsack", JOOKEN.replace("1 5 5", "7 5 5"), LISTED, "", "index, which should be 1"),
        ("knapsack", JOOKEN, LISTED, "instance = 1", "has none"),
        ("knapsack", PISINGER.replace("n 3", "n 4"), LISTED, "", "declares 4 items"),
        ("knapsack", PISINGER.replace("c 995\n", ""), LISTED, "", "c CAPACITY"),
        ("knapsack", PISINGER.replace("485,1", "485"), LISTED, "", "index,value,size,taken"),
        ("knapsack", TWO_INSTANCES, LISTED, "", 'such as "knapPI_a", or a number from 1 to 2'),
        ("knapsack", TWO_INSTANCES, LISTED, "instance = 3", 'no one instance "3"'),
        ("independent-set", PATH_GRAPH, LISTED, "clique = 'yes'", "true or false"),
        ("independent-set", "p edge 9000 0", LISTED, "clique = true", "pairs with no edge"),
        ("knapsack", "3", LISTED, "", "items capacity"),
        ("knapsack", KNAPSACK, LISTED, "first = 4", "describes 3 agents"),
        ("knapsack", KNAPSACK, LISTED, "first = true", "setting.first"),
        ("knapsack", KNAPSACK, LISTED, "frist = 1", 'Did you mean "first"'),
        ("knapsack", KNAPSACK, LISTED, "capacity = 1", "capacity comes from setting.file"),
        ("knapsack", KNAPSACK, "factors = []", "", "factors is empty"),
        ("knapsack", KNAPSACK, LISTED + "\ncount = 2", "", "count is 2"),
        ("knapsack", KNAPSACK, LISTED + "\n[[agents]]\nvalues = [1]", "", "any other"),
        ("units", KNAPSACK, LISTED, "", "cannot go with"),
        ("single-minded", KNAPSACK, LISTED, "", "a CATS file begins"),
        ("single-minded", CATS[:-2], LISTED, "", "line 8"),
        ("single-minded", CATS.replace("0 5 0", "0 5 4"), LISTED, "", "a good is 4"),
        ("single-minded", CATS, LISTED, "xor = 'frist'", 'Did you mean "first"'),
        ("multicast", STP, LISTED, "", "none are listed"),
        ("multicast", STP.replace("Nodes 4", "Nodes 10000000000"), LISTED, "", "from 0 to 10,000,000"),
        ("multicast", STP.replace("E 1 2", "A 1 2"), LISTED, "", "undirected"),
        ("multicast", STP.replace("E 3 4 5\n", ""), LISTED, "", "declares 4 edges"),
        ("multicast", STP[:-8], LISTED, "", "no END"),
        ("multicast", KNAPSACK, LISTED, "", "SteinLib"),
        ("independent-set", PATH_GRAPH, "count = 3\nvalues = [1]", "", "describes 4 agents"),
        ("independent-set", PATH_GRAPH[:-6], LISTED, "", "declares 2 edges, and the file lists 1"),
        ("independent-set", PATH_GRAPH.replace("e 1", "e 0"), LISTED, "", "a node is 0"),
        ("independent-set", "p edge 10000000000 0", LISTED, "", "from 0 to 10,000,000"),
        ("independent-set", "p edge 1000000 0", LISTED, "", "limit is 10,000"),
    ],
)
def test_what_is_refused(load, kind, file, agents, keys, cause):
    with pytest.raises(ExactBICError) as caught:
        load(kind, file, agents, keys)
    assert cause in str(caught.value)


def test_a_knapsack_of_25_items_in_which_no_packing_dominates_another(load):
    """Sizes 1, 2, 4, ... that are also the values fill any capacity exactly, and each of 2^25 sets is efficient."""
    items = "".join(f"{2**power} {2**power}\n" for power in range(25))
    assert optimum(load("knapsack", f"25 31415926\n{items}")) == 31415926


def test_a_graph_of_25_nodes(load):
    """Five 5-cycles have two independent nodes each."""
    edges = "".join(f"e {5 * ring + at + 1} {5 * ring + (at + 1) % 5 + 1}\n" for ring in range(5) for at in range(5))
    assert optimum(load("independent-set", f"p edge 25 25\n{edges}", "count = 25\nvalues = [1]")) == 10


def stp(graph, terminals):
    edges = "".join(f"E {a + 1} {b + 1} {cost}\n" for a, b, cost in graph.edges(data="weight"))
    ends = "".join(f"T {node + 1}\n" for node in terminals)
    return (
        f"SECTION Graph\nNodes {len(graph)}\nEdges {len(graph.edges)}\n{edges}END\n"
        f"SECTION Terminals\nTerminals {len(terminals)}\n{ends}END\n"
    )


def test_a_ring_of_50_nodes_and_9_terminals(load):
    """The cheapest tree in a ring leaves out the longest arc between terminals, here from 40 round to 0."""
    ring = nx.cycle_graph(50)
    nx.set_edge_attributes(ring, 1, "weight")
    assert optimum(load("multicast", stp(ring, range(0, 45, 5)), "count = 8\nvalues = [100]")) == 800 - 40
    too_many = load("multicast", stp(ring, range(20)), "count = 19\nvalues = [100]")
    with pytest.raises(ExactBICError, match="19 terminals is past the limit"):
        too_many.setting.optimum([100] * 19)


@pytest.mark.parametrize("seed", range(8))
def test_steiner_trees_against_spanning_trees_of_every_subgraph(load, seed):
    rng = random.Random(seed)
    graph = (
        nx.connected_watts_strogatz_graph(10, 4, 0.5, seed=rng) if seed % 2 else nx.random_labeled_tree(10, seed=rng)
    )
    nx.set_edge_attributes(graph, {edge: rng.randint(0, 9) for edge in graph.edges}, "weight")
    parts = [graph.subgraph([*range(5), *more]) for count in range(6) for more in combinations(range(5, 10), count)]
    cheapest = min(nx.minimum_spanning_tree(part).size("weight") for part in parts if nx.is_connected(part))
    assert optimum(load("multicast", stp(graph, range(5)), "count = 4\nvalues = [100]")) == 400 - cheapest
