"""Buying guards for the junctions of a road, so that every stretch has one at an end."""

import networkx as nx

ROADS = [(0, 1), (1, 2)]


def cost(allocation):
    """The buyer has no cost of its own, but must cover every road."""
    return 0 if all(allocation[a] or allocation[b] for a, b in ROADS) else None


def hire(bids):
    """networkx's 2-approximate vertex cover. A seller's bid is its price, negated."""
    graph = nx.Graph(ROADS)
    nx.set_node_attributes(graph, {seller: -bid for seller, bid in enumerate(bids)}, "price")
    return nx.approximation.min_weighted_vertex_cover(graph, weight="price")
