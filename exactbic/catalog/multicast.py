"""Multicast: serving a set of agents costs the cheapest tree that joins them to a root."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from heapq import heapify, heappop, heappush
from itertools import product
from operator import add

from exactbic.calling.algorithm import Algorithm
from exactbic.catalog.packing import binary_winners, read_edges
from exactbic.errors import InputError, LimitError
from exactbic.model.outcome import Allocation, Bids
from exactbic.model.setting import Setting
from exactbic.rational import ONE, ZERO, at_least, listed, over_common_denominator

MAX_TERMINALS = 13


@dataclass(frozen=True)
class Multicast(Setting):
    """A network of `edges`, each [node, node, cost], with a `root` and the node of each agent in `terminals`.

    The cost of an allocation is that of an exact Steiner tree. Unless the network is a tree, that takes 3^t steps for
    t terminals served at once, so t is limited to MAX_TERMINALS.
    """

    kind = "multicast"
    edges: Sequence[tuple[Hashable, Hashable, Fraction]]
    root: Hashable
    terminals: Sequence[Hashable]

    def __post_init__(self) -> None:
        rows = enumerate(read_edges(self.edges, 3, "[node, node, cost]"))
        edges = tuple((a, b, at_least(cost, 0, f"edges[{place}][2]")) for place, (a, b, cost) in rows)
        object.__setattr__(self, "edges", edges)
        object.__setattr__(self, "terminals", listed(self.terminals, "terminals"))
        for name, node in [("root", self.root), *((f"terminals[{at}]", t) for at, t in enumerate(self.terminals))]:
            if not isinstance(node, Hashable) or node not in self.network.numbers:
                raise InputError(f"{name} is {node!r}, which is on no edge. Name a node of the network.")

    @property
    def agents(self) -> int:
        return len(self.terminals)

    @cached_property
    def network(self) -> "Network":
        return Network(self.edges, self.root)

    def cost_of(self, allocation: Allocation) -> Fraction | None:
        winners = binary_winners(allocation, self.kind)
        return None if winners is None else self.network.steiner_cost([self.terminals[agent] for agent in winners])

    def candidates(self, agents: int) -> Iterator[Allocation]:
        self.network.check_reach(self.terminals)
        return product((ZERO, ONE), repeat=agents)


class Network:
    """The part of a graph that the root can reach, with whole-number nodes and weights.

    Numbered nodes keep networkx's ties the same in every process, and whole weights keep its sums exact.
    """

    def __init__(self, edges: Sequence[tuple[Hashable, Hashable, Fraction]], root: Hashable) -> None:
        import networkx as nx

        self.numbers = {node: at for at, node in enumerate(dict.fromkeys(node for edge in edges for node in edge[:2]))}
        weights, self.scale = over_common_denominator([cost for _, _, cost in edges])
        graph: nx.Graph[int] = nx.Graph()
        for weight, (a, b, _) in sorted(zip(weights, edges, strict=True), key=lambda pair: -pair[0]):
            graph.add_edge(self.numbers[a], self.numbers[b], weight=weight)  # Of parallel edges, the cheapest is last.
        self.root = self.numbers.get(root, -1) if isinstance(root, Hashable) else -1
        graph.add_node(self.root)
        graph.remove_nodes_from(set(graph) - nx.node_connected_component(graph, self.root))
        self.graph = graph
        self._joining: dict[tuple[int, ...], list[int]] = {}

    def steiner_cost(self, terminals: Sequence[Hashable]) -> Fraction | None:
        """The cost of the cheapest tree through the root and `terminals`, or None if there is none."""
        nodes = tuple(sorted({self.numbers[terminal] for terminal in terminals} - {self.root}))
        if not all(node in self.graph for node in nodes):
            return None
        if not nodes or self._is_tree:
            used: dict[int, int] = {}
            for node in nodes:
                while node != self.root and node not in used:
                    used[node], node = self._uplinks[node]
            return Fraction(sum(used.values()), self.scale)
        self.check_reach(terminals)
        return Fraction(self._join(nodes)[self._places[self.root]], self.scale)

    def check_reach(self, terminals: Sequence[Hashable]) -> None:
        """Refuse at once to join more terminals than an exact method can."""
        nodes = {node for terminal in terminals if (node := self.numbers[terminal]) in self.graph} - {self.root}
        if len(nodes) > MAX_TERMINALS and not self._is_tree:
            raise LimitError(f"an exact Steiner tree on {len(nodes)} terminals is past the limit of {MAX_TERMINALS}.")

    @cached_property
    def _is_tree(self) -> bool:
        return self.graph.number_of_edges() < len(self.graph)

    @cached_property
    def _uplinks(self) -> dict[int, tuple[int, int]]:
        """In a tree, the weight and the far end of each node's edge towards the root."""
        import networkx as nx

        return {node: (self.graph[up][node]["weight"], up) for up, node in nx.bfs_edges(self.graph, self.root)}

    @cached_property
    def _places(self) -> dict[int, int]:
        return {node: place for place, node in enumerate(self.graph)}

    @cached_property
    def _neighbours(self) -> list[list[tuple[int, int]]]:
        return [[(self._places[end], edge["weight"]) for end, edge in self.graph[node].items()] for node in self.graph]

    def _join(self, nodes: tuple[int, ...]) -> list[int]:
        """For each node of the graph, the cheapest tree through it and `nodes` (Dreyfus and Wagner)."""
        if nodes not in self._joining:
            if len(nodes) == 1:
                starts = [(0, self._places[nodes[0]])]
            else:
                forks = [map(add, self._join(left), self._join(right)) for left, right in _splits(nodes)]
                starts = [(min(costs), place) for place, costs in enumerate(zip(*forks, strict=True))]
            self._joining[nodes] = self._spread(starts)
        return self._joining[nodes]

    def _spread(self, starts: list[tuple[int, int]]) -> list[int]:
        """The least cost of reaching each node from any of `starts`, each a cost so far and a place (Dijkstra)."""
        heapify(starts)
        reached: dict[int, int] = {}
        while len(reached) < len(self._places):
            cost, place = heappop(starts)
            if place not in reached:
                reached[place] = cost
                for end, weight in self._neighbours[place]:
                    if end not in reached:
                        heappush(starts, (cost + weight, end))
        return [reached[place] for place in range(len(reached))]


def _splits(nodes: tuple[int, ...]) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Each way to part `nodes` in two, once."""
    splits: list[tuple[tuple[int, ...], tuple[int, ...]]] = [(nodes[:1], ())]
    for node in nodes[1:]:
        splits = [split for left, right in splits for split in (((*left, node), right), (left, (*right, node)))]
    return splits[1:]


def steiner_pruning() -> Algorithm:
    """Span the positive bidders with networkx's 2-approximate Steiner tree, then cut each branch that does not pay.

    The tree is Mehlhorn's. Prize-collecting welfare has no constant approximation ratio, so none is promised.
    """
    return Algorithm(_prune_steiner_tree)


def _prune_steiner_tree(bids: Bids, setting: Setting) -> set[int]:
    import networkx as nx

    if not isinstance(setting, Multicast):
        raise InputError("steiner-pruning needs a multicast setting.")
    network = setting.network
    places = {agent: network.numbers[node] for agent, node in enumerate(setting.terminals)}
    places = {agent: node for agent, node in places.items() if bids[agent] > 0 and node in network.graph}
    spanned = sorted({network.root, *places.values()})
    if len(spanned) == 1:
        return set(places)
    tree = nx.approximation.steiner_tree(network.graph, spanned, method="mehlhorn")
    served = {node: {agent for agent, place in places.items() if place == node} for node in tree}
    surplus = {node: sum((bids[agent] for agent in served[node]), ZERO) for node in tree}
    for parent, child in reversed(list(nx.bfs_edges(tree, network.root))):
        gain = surplus[child] - Fraction(tree.edges[parent, child]["weight"], network.scale)
        if gain >= 0:
            surplus[parent] += gain
            served[parent] |= served[child]
    return served[network.root]
