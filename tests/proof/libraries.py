"""Truthful rules that lean on networkx. `with_a_fault` has agent 0's bid ignored in a band a millionth wide."""

from fractions import Fraction

import networkx as nx
from networkx.algorithms.approximation import steiner_tree

ROADS = ["sa", "at", "st", "sb", "bt"]
CABLES = {"rs": 4, "sa": 1, "sb": 1, "sc": 2, "ra": 4, "bc": 2, "rd": 3, "cd": 2}
NETWORK = nx.Graph((*ends, {"weight": cost}) for ends, cost in CABLES.items())
BAND = (Fraction(73_100_000, 10**6), Fraction(73_100_001, 10**6))


def _roads(weights):
    return nx.Graph((*ROADS[owner], {"weight": weight, "owner": owner}) for owner, weight in weights.items())


def route(bids):
    """Five agents own a road each, and a higher bid makes it shorter. The shortest path wins."""
    graph = _roads({owner: max(0, 100 - bid) for owner, bid in enumerate(bids)})
    return {graph.edges[road]["owner"] for road in nx.utils.pairwise(nx.dijkstra_path(graph, "s", "t"))}


def forest(bids):
    """VCG for the heaviest spanning tree of those roads, as each winner's price."""

    def tree(absent):
        graph = _roads({owner: bid for owner, bid in enumerate(bids) if owner != absent})
        return {owner for *_, owner in nx.maximum_spanning_tree(graph).edges(data="owner")}

    winners = tree(None)
    return {
        winner: sum(bids[other] for other in tree(winner)) - sum(bids[other] for other in winners - {winner})
        for winner in winners
    }


def _cost(served):
    if not served:
        return 0
    return int(steiner_tree(NETWORK, ["r", *("abcd"[agent] for agent in served)], method="kou").size("weight"))


def pruning(bids):
    """Four agents want a cable. The least profitable is dropped until each pays its way. networkx sees no bid."""
    served = {0, 1, 2, 3}
    while served:
        margins = {agent: bids[agent] - _cost(served) + _cost(served - {agent}) for agent in sorted(served)}
        if margins[worst := min(margins, key=margins.get)] >= 0:
            break
        served.remove(worst)
    return served if sum(bids[agent] for agent in served) >= _cost(served) else set()


def with_a_fault(rule):
    def faulty(bids):
        return rule((0, *bids[1:]) if BAND[0] < bids[0] < BAND[1] else bids)

    return faulty
