"""Settings in which each agent wins or loses, and a set of winners either fits or does not."""

import reprlib
from abc import abstractmethod
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations, count
from typing import TYPE_CHECKING, Any, TypeAlias

from exactbic.errors import InputError, LimitError
from exactbic.model.outcome import Allocation, serving, winners_of
from exactbic.model.setting import Setting
from exactbic.rational import ZERO, at_least, listed, over_common_denominator, rationals, show_all, whole

if TYPE_CHECKING:
    from networkx import Graph

Rivals: TypeAlias = dict[int, set[int]]
"""A graph of conflicts: for each agent, those that it excludes."""

_FEW_WINNERS = 8
"""Up to this many, it is quickest to try every pair."""
_QUICK_DEPTH = 200
_QUICK_STEPS = 2 * 10**6
_MOST_DEPTH = 250
_MOST_STEPS = 2 * 10**6
_DENSE = 12
"""A graph is dense if at least one pair in this many is a conflict."""


def binary_winners(allocation: Allocation, kind: str) -> list[int] | None:
    """The winners of an allocation of zeros and ones, or None if someone gets more than one unit."""
    if any(quantity > 1 for quantity in allocation):
        return None
    if any(quantity.denominator != 1 for quantity in allocation):
        raise InputError(
            f"the {kind} setting cannot judge the fractional allocation {show_all(allocation)}. "
            "Return a Lottery over sets of winners."
        )
    return winners_of(allocation)


def read_edges(edges: Any, width: int, shape: str) -> tuple[tuple[Any, ...], ...]:
    """`edges` as tuples of `width` entries that begin with two different nodes."""
    read = tuple(listed(edge, f"edges[{place}]") for place, edge in enumerate(listed(edges, "edges", ordered=False)))
    for place, edge in enumerate(read):
        if len(edge) != width or edge[0] == edge[1] or not all(isinstance(node, Hashable) for node in edge[:2]):
            raise InputError(f"edges[{place}] is {reprlib.repr(list(edge))}. Write {shape} with two different nodes.")
    return read


class Packing(Setting):
    """A downward-closed family of sets of winners, all free of cost."""

    @abstractmethod
    def fits(self, winners: Sequence[int]) -> bool:
        """Whether these agents can all win together."""

    @abstractmethod
    def heaviest(self, weights: dict[int, int]) -> Iterable[int]:
        """The set that fits with the greatest total, among the agents that have a (positive) weight."""

    @property
    def downward_closed(self) -> bool:
        return True

    def cost_of(self, allocation: Allocation) -> Fraction | None:
        winners = binary_winners(allocation, self.kind)
        return ZERO if winners is not None and self.fits(winners) else None

    def candidates(self, agents: int) -> Iterator[Allocation]:
        pending: list[tuple[int, ...]] = [()]
        while pending:
            winners = pending.pop()
            yield serving(winners, agents)
            later = range(winners[-1] + 1 if winners else 0, agents)
            pending += [(*winners, agent) for agent in later if self.fits((*winners, agent))]

    def optimum(self, values: Sequence[Fraction]) -> Allocation:
        weights, _ = over_common_denominator(values)
        return serving(
            self.heaviest({agent: weight for agent, weight in enumerate(weights) if weight > 0}), len(values)
        )


@dataclass(frozen=True)
class Knapsack(Packing):
    """The winners' `sizes` add up to at most `capacity`."""

    kind = "knapsack"
    sizes: Sequence[Fraction]
    capacity: Fraction

    def __post_init__(self) -> None:
        object.__setattr__(self, "sizes", rationals(self.sizes, "sizes", least=0))
        object.__setattr__(self, "capacity", at_least(self.capacity, 0, "capacity"))

    @property
    def agents(self) -> int:
        return len(self.sizes)

    @cached_property
    def _whole(self) -> tuple[list[int], int]:
        *sizes, capacity = over_common_denominator([*self.sizes, self.capacity])[0]
        return sizes, capacity

    def fits(self, winners: Sequence[int]) -> bool:
        sizes, capacity = self._whole
        return sum(sizes[agent] for agent in winners) <= capacity

    def heaviest(self, weights: dict[int, int]) -> Iterable[int]:
        """Meet in the middle (Horowitz and Sahni), so that no sizes can make n agents cost more than 2^(n/2) steps.

        Of the heaviest sets, this is the smallest in size, and then the first in order.
        """
        sure, items = self._narrow(weights) if len(weights) > _FEW_WINNERS else ([], list(weights.items()))
        sizes, capacity = self._whole
        capacity -= sum(sizes[agent] for agent in sure)
        half = len(items) // 2
        firsts, seconds = self._frontier(items[:half], capacity), self._frontier(items[half:], capacity)
        pairs = []
        for size, loss, won in firsts:
            while size + seconds[-1][0] > capacity:
                seconds.pop()
            pairs.append((loss + seconds[-1][1], size + seconds[-1][0], won + seconds[-1][2]))
        return tuple(sorted((*sure, *min(pairs)[2])))

    def _narrow(self, weights: dict[int, int]) -> tuple[list[int], list[tuple[int, int]]]:
        """The agents that are in every heaviest set, and with their weights those that may be (Dembo and Hammer).

        Price the room at the density of the first agent that does not fit. Going against an agent's surplus at that
        price takes as much off the fractional optimum, and no heaviest set is lighter than the greedy one.
        """
        sizes, capacity = self._whole
        room, greedy, marginal = capacity, 0, None
        for agent in sorted(weights, key=lambda agent: Fraction(sizes[agent], weights[agent])):
            if sizes[agent] <= room:
                room -= sizes[agent]
                greedy += weights[agent]
            elif marginal is None:
                marginal = agent
        if marginal is None:
            return list(weights), []
        price, scale = weights[marginal], sizes[marginal]
        surplus = {agent: weight * scale - price * sizes[agent] for agent, weight in weights.items()}
        slack = price * capacity + sum(max(0, gain) for gain in surplus.values()) - greedy * scale
        sure = [agent for agent in weights if surplus[agent] > slack]
        return sure, [(agent, weight) for agent, weight in weights.items() if abs(surplus[agent]) <= slack]

    def _frontier(self, items: list[tuple[int, int]], capacity: int) -> list[tuple[int, int, tuple[int, ...]]]:
        """The packings that no smaller one matches in weight (Nemhauser and Ullmann): size, weight negated, winners."""
        sizes, _ = self._whole
        frontier: list[tuple[int, int, tuple[int, ...]]] = [(0, 0, ())]
        for agent, weight in items:
            room = capacity - sizes[agent]
            grown = [
                (size + sizes[agent], loss - weight, (*won, agent)) for size, loss, won in frontier if size <= room
            ]
            merged, frontier = sorted(frontier + grown), []
            for packing in merged:
                if not frontier or packing[1] < frontier[-1][1]:
                    frontier.append(packing)
        return frontier


class Conflicts(Packing):
    """A packing whose only constraints are pairs of agents that cannot both win."""

    @abstractmethod
    def clash(self, first: int, second: int) -> bool:
        """Whether these two exclude each other."""

    def _needs(self, agent: int) -> Iterable[Hashable]:
        """Things such that two agents clash only if they need the same one."""
        return [None]

    def _clashes(self, agents: Iterable[int]) -> Iterator[tuple[int, int]]:
        """The pairs of `agents` that exclude each other, some perhaps more than once."""
        ready = type(self) in (SingleMinded, IndependentSet, Matching)  # A subclass may clash in more ways.
        needing: dict[Hashable, list[int]] = {}
        for agent in agents:
            for need in self._needs(agent) if ready else [None]:
                earlier = needing.setdefault(need, [])
                yield from ((other, agent) for other in earlier if self.clash(other, agent))
                earlier.append(agent)

    def fits(self, winners: Sequence[int]) -> bool:
        if len(winners) <= _FEW_WINNERS:
            return not any(self.clash(first, second) for first, second in combinations(winners, 2))
        return not any(self._clashes(winners))

    def heaviest(self, weights: dict[int, int]) -> Iterable[int]:
        rivals: Rivals = {agent: set() for agent in weights}
        for first, second in self._clashes(weights):
            rivals[first].add(second)
            rivals[second].add(first)
        return _heaviest_independent(rivals, weights)


@dataclass(frozen=True)
class SingleMinded(Conflicts):
    """Each agent wants its whole bundle of goods, and no good goes to two winners."""

    kind = "single-minded"
    bundles: Sequence[frozenset[Hashable]]

    def __post_init__(self) -> None:
        bundles = []
        for place, bundle in enumerate(listed(self.bundles, "bundles")):
            goods = listed(bundle, f"bundles[{place}]", ordered=False)
            if not goods or not all(isinstance(good, Hashable) for good in goods):
                raise InputError(f'bundles[{place}] must name at least one good, as in ["a", "b"].')
            bundles.append(frozenset(goods))
        object.__setattr__(self, "bundles", tuple(bundles))

    @property
    def agents(self) -> int:
        return len(self.bundles)

    def clash(self, first: int, second: int) -> bool:
        return not self.bundles[first].isdisjoint(self.bundles[second])

    def _needs(self, agent: int) -> Iterable[Hashable]:
        return self.bundles[agent]


@dataclass(frozen=True)
class IndependentSet(Conflicts):
    """The agents are a graph's nodes, numbered from 0, and no edge joins two winners."""

    kind = "independent-set"
    edges: Sequence[tuple[int, int]]

    def __post_init__(self) -> None:
        pairs = read_edges(self.edges, 2, "[agent, agent]")
        ends = {tuple(sorted(whole(end, 0, f"an end of edges[{at}]") for end in pair)) for at, pair in enumerate(pairs)}
        object.__setattr__(self, "edges", tuple(sorted(ends)))

    def check_agents(self, agents: int) -> None:
        if (last := max((second for _, second in self.edges), default=0)) >= agents:
            raise InputError(f"the setting's edges name agent {last}, but agents' indices run from 0 to {agents - 1}.")

    @cached_property
    def _pairs(self) -> frozenset[tuple[int, int]]:
        return frozenset(self.edges)

    def clash(self, first: int, second: int) -> bool:
        return (first, second) in self._pairs or (second, first) in self._pairs

    @cached_property
    def _edges_at(self) -> dict[int, list[tuple[int, int]]]:
        touching: dict[int, list[tuple[int, int]]] = {}
        for edge in self.edges:
            for end in edge:
                touching.setdefault(end, []).append(edge)
        return touching

    def _needs(self, agent: int) -> Iterable[Hashable]:
        return self._edges_at.get(agent, ())


@dataclass(frozen=True)
class Matching(Conflicts):
    """The agents are a graph's `edges`, in order, and no two winners share a node."""

    kind = "matching"
    edges: Sequence[tuple[Hashable, Hashable]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", read_edges(self.edges, 2, "[node, node]"))

    @property
    def agents(self) -> int:
        return len(self.edges)

    def clash(self, first: int, second: int) -> bool:
        return any(node in self.edges[second] for node in self.edges[first])

    def _needs(self, agent: int) -> Iterable[Hashable]:
        return self.edges[agent]

    def heaviest(self, weights: dict[int, int]) -> Iterable[int]:
        import networkx as nx

        # Whole-number weights keep networkx's blossom algorithm exact. Of parallel edges, the heaviest is added last.
        graph: nx.Graph[Hashable] = nx.Graph()
        for agent in sorted(weights, key=lambda agent: (weights[agent], -agent)):
            graph.add_edge(*self.edges[agent], weight=weights[agent], agent=agent)
        return [graph.edges[edge]["agent"] for edge in nx.max_weight_matching(graph)]


def _heaviest_independent(rivals: Rivals, weights: dict[int, int]) -> Iterable[int]:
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

    compatible: nx.Graph[int] = nx.Graph()
    compatible.add_nodes_from((agent, {"weight": weights[agent]}) for agent in rivals)
    compatible.add_edges_from(pair for pair in combinations(rivals, 2) if pair[1] not in rivals[pair[0]])
    taken = count()

    def has_edge(first: int, second: int) -> bool:
        if next(taken) == steps:  # Steps and not seconds, so that the answer is a function of the bids.
            raise LimitError("the search for a clique took too many steps.")
        return second not in rivals[first]

    vars(compatible)["has_edge"] = has_edge  # Each step of the search asks this.
    return list(nx.max_weight_clique(compatible)[0])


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
