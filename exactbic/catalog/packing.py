"""Settings in which each agent wins or loses, and a set of winners either fits or does not."""

import reprlib
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from exactbic.catalog.independent_sets import Rivals, heaviest_independent
from exactbic.errors import InputError
from exactbic.model.arrays import MACHINE_LIMIT
from exactbic.model.outcome import Allocation, serving, winners_of
from exactbic.model.setting import Setting
from exactbic.rational import ZERO, at_least, listed, over_common_denominator, rationals, show_all, whole

_FEW_WINNERS = 8
"""Up to this many, it is quickest to try every pair."""
_LONG_FRONTIER = 10_000
"""Past this many packings, a table over the capacities is quicker."""
_MOST_CELLS = 2 * 10**9
_LARGEST_CAPACITY = 10**7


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
        """Integers are quicker to add. But symbolic values go as they are, or they would be concretized."""
        are_symbolic = any(type(value) is not value.__class__ for value in values)
        weights: Sequence[Any] = (
            values if are_symbolic and self._weighs_fractions else over_common_denominator(values)[0]
        )
        positive = {agent: weight for agent, weight in enumerate(weights) if weight > 0}
        return serving(self.heaviest(positive), len(values))

    @property
    def _weighs_fractions(self) -> bool:
        """Whether `heaviest` only adds and compares weights, and so chooses the same set at any scale."""
        return type(self) in (Knapsack, SingleMinded, IndependentSet)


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
        longest = _LONG_FRONTIER if len(items) > _FEW_WINNERS and fits_a_table(items, capacity) else None
        firsts, seconds = (self._frontier(part, capacity, longest) for part in (items[:half], items[half:]))
        if firsts is None or seconds is None:
            return tuple(sorted((*sure, *heaviest_by_table(items, sizes, capacity))))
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

    def _frontier(
        self, items: list[tuple[int, int]], capacity: int, longest: int | None
    ) -> list[tuple[int, int, tuple[int, ...]]] | None:
        """The packings that no smaller one matches in weight (Nemhauser and Ullmann): size, weight negated, winners.

        None if there are more than `longest`.
        """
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
            if longest is not None and len(frontier) > longest:
                return None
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
        return heaviest_independent(rivals, weights)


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


def fits_a_table(items: Sequence[tuple[int, int]], capacity: int) -> bool:
    """Whether `heaviest_by_table` can do it in some hundred megabytes. Each item is an agent and its weight."""
    is_whole = all(type(weight) is int for _, weight in items)
    is_small = capacity <= _LARGEST_CAPACITY and len(items) * capacity <= _MOST_CELLS
    return is_whole and is_small and sum(weight for _, weight in items) < MACHINE_LIMIT


def heaviest_by_table(items: Sequence[tuple[int, int]], sizes: Sequence[int], capacity: int) -> list[int]:
    """Of the heaviest sets, the smallest in size, and then the first in order."""
    best = np.zeros(capacity + 1, dtype=np.int64)
    choices = []
    for agent, weight in reversed(items):
        if (size := sizes[agent]) <= capacity:
            taking = best[: capacity + 1 - size] + weight
            choices.append((agent, np.packbits(taking >= best[size:], bitorder="little")))
            np.maximum(best[size:], taking, out=best[size:])
    winners, room = [], int(best.argmax())
    for agent, takes in reversed(choices):
        left = room - sizes[agent]
        if left >= 0 and takes[left // 8] >> (left % 8) & 1:
            winners.append(agent)
            room = left
    return winners
