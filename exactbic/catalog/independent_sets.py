"""The heaviest set of agents of which no two are rivals."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import combinations, count
from typing import TYPE_CHECKING, Any, TypeAlias

from exactbic.errors import LimitError

if TYPE_CHECKING:
    from networkx import Graph

Rivals: TypeAlias = dict[int, set[int]]
"""A graph of conflicts: for each agent, those that it excludes."""
_QUICK_DEPTH = 200
_QUICK_STEPS = 2 * 10**6
_MOST_DEPTH = 250
_MOST_STEPS = 2 * 10**6
_DENSE = 12
"""A graph is dense if at least one pair in this many is a conflict."""


def heaviest_independent(rivals: Rivals, weights: dict[int, int]) -> Iterable[int]:
    """The heaviest set with no two rivals. The search for a clique goes first, and so breaks the ties where it can."""
    if _most_winners(rivals) <= _QUICK_DEPTH:
        with suppress(LimitError):
            return _by_clique_search(rivals, weights, _QUICK_STEPS)
    return _Reduction().solve(rivals, weights)


def _most_winners(rivals: Rivals) -> int:
    """A bound on how many can win at once: the number of groups, formed greedily, in which all are rivals."""
    left, groups = set(rivals), 0
    for agent in rivals:
        groups += agent in left
        joining = {agent} & left
        while joining:
            left.remove(member := min(joining))
            joining = rivals[member] & (left if member == agent else joining)
    return groups


def _by_clique_search(rivals: Rivals, weights: dict[int, int], steps: int | None = None) -> list[int]:
    """networkx's branch and bound on the pairs that are not rivals. It recurses once for each winner."""
    import networkx as nx
    from networkx.algorithms.clique import MaxWeightClique

    compatible: nx.Graph[int] = nx.Graph()
    compatible.add_nodes_from(rivals)
    compatible.add_edges_from(pair for pair in combinations(rivals, 2) if pair[1] not in rivals[pair[0]])
    taken = count()

    def has_edge(first: int, second: int) -> bool:
        if next(taken) == steps:  # Steps and not seconds, so that the answer is a function of the bids.
            raise LimitError("the search for a clique took too many steps.")
        return second not in rivals[first]

    vars(compatible)["has_edge"] = has_edge  # Each step of the search asks this.
    search: Any = MaxWeightClique(compatible, weight=None)
    search.node_weights = weights  # As attributes of the nodes they would have to be integers, and not symbolic values.
    search.find_max_weight_clique()
    return list(search.incumbent_nodes)


class _Reduction:
    """Branch and reduce, for graphs with many winners: settle the easy agents, and solve what is left part by part."""

    def __init__(self) -> None:
        self._steps_left = _MOST_STEPS

    def solve(self, rivals: Rivals, weights: dict[int, int], depth: int = 0) -> set[int]:
        rivals, weights = _among(rivals, rivals), {agent: weights[agent] for agent in rivals}
        deferred = _settle(rivals, weights)
        winners: set[int] = set()
        for part in _parts(rivals):
            winners.update(self._solve_part(part, weights, depth))
        for agent, others in reversed(deferred):
            if winners.isdisjoint(others):
                winners.add(agent)
        return winners

    def _solve_part(self, rivals: Rivals, weights: dict[int, int], depth: int) -> Iterable[int]:
        import networkx as nx

        if nx.is_bipartite(graph := _as_graph(rivals)):
            return _by_minimum_cut(rivals, weights, nx.bipartite.sets(graph)[0])
        ends = sum(map(len, rivals.values()))
        if _DENSE * ends >= len(rivals) ** 2 and _most_winners(rivals) <= _MOST_DEPTH:
            return _by_clique_search(rivals, weights)
        self._steps_left -= ends
        if self._steps_left < 0 or depth > _MOST_DEPTH:
            raise LimitError(
                "the conflicts among these agents are too tangled to find the exact optimum. Use fewer agents."
            )
        most = max(map(len, rivals.values()))
        busiest = [agent for agent, others in rivals.items() if len(others) == most]
        pivot = busiest[len(busiest) // 2]  # In a long chain, the middle one cuts it in halves.
        others = [agent for agent in rivals if agent != pivot]
        friends = [agent for agent in others if agent not in rivals[pivot]]
        winning = {pivot} | self.solve(_among(rivals, friends), weights, depth + 1)
        losing = self.solve(_among(rivals, others), weights, depth + 1)
        return max(winning, losing, key=lambda winners: sum(weights[agent] for agent in winners))


def _among(rivals: Rivals, agents: Collection[int]) -> Rivals:
    """A copy of the graph with only these agents."""
    kept = set(agents)
    return {agent: rivals[agent] & kept for agent in agents}


def _parts(rivals: Rivals) -> Iterator[Rivals]:
    """The connected parts of the graph."""
    import networkx as nx

    for agents in nx.connected_components(_as_graph(rivals)):
        yield _among(rivals, sorted(agents))


def _as_graph(rivals: Rivals) -> "Graph[int]":
    import networkx as nx

    return nx.from_dict_of_lists({agent: sorted(others) for agent, others in rivals.items()})


def _settle(rivals: Rivals, weights: dict[int, int]) -> list[tuple[int, set[int]]]:
    """Take the easy agents out of the graph. Going from the last to the first, each wins unless one of its set does.

    An agent that outweighs all its rivals together wins. One whose rivals all exclude each other wins unless one of
    them does, so its weight comes off theirs.
    """
    deferred, pending = [], dict.fromkeys(reversed(rivals))

    def remove(agent: int) -> None:
        pending.pop(agent, None)
        for other in sorted(rivals.pop(agent)):
            rivals[other].remove(agent)
            pending[other] = None

    while pending:
        agent, _ = pending.popitem()
        others = set(rivals[agent])
        outweighs = weights[agent] >= sum(weights[other] for other in others)
        if outweighs or all(len(others - rivals[other]) == 1 for other in others):
            deferred.append((agent, others))
            remove(agent)
            for other in sorted(others):
                weights[other] -= weights[agent]
                if weights[other] <= 0:
                    remove(other)
    return deferred


def _by_minimum_cut(rivals: Rivals, weights: dict[int, int], left: set[int]) -> list[int]:
    """Where every conflict is between `left` and the rest, the lightest set of losers is a minimum cut."""
    import networkx as nx

    source, sink = -1, -2
    network: nx.DiGraph[int] = nx.DiGraph()
    uncuttable = 1 + sum(weights[agent] for agent in rivals)
    for agent, others in rivals.items():
        if agent in left:
            network.add_edge(source, agent, capacity=weights[agent])
            network.add_edges_from(((agent, other) for other in sorted(others)), capacity=uncuttable)
        else:
            network.add_edge(agent, sink, capacity=weights[agent])
    _, (near, _) = nx.minimum_cut(network, source, sink)
    return [agent for agent in rivals if (agent in near) == (agent in left)]
