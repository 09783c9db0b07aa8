"""Paring conditions down to forests, in which each bid is tied to one parent at most.

If a is at most b, and b at most c, then the link from a to c says nothing more. So the conditions of a ranking are one
tree. Where a cycle is left, one of its bids is fixed at each of its values in turn, which makes a forest for each.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple, TypeAlias

from exactbic.judges.sums.conditions import Conditions
from exactbic.judges.sums.links import Link, Links, UnsummableError, positions_in

_MOST_FORESTS = 10_000
"""For one set of conditions."""

_Graph: TypeAlias = dict[int, dict[int, Link]]
"""For each bid, the link to each neighbour. Its rows are the bid's own values."""


class Edge(NamedTuple):
    child: int
    parent: int
    link: Link
    """Its rows are the parent's values."""


class Forest(NamedTuple):
    """Some profiles, of which there is at least one."""

    domains: dict[int, int]
    """For each bid, the values that leave some choice for all the bids below it."""
    edges: Sequence[Edge]
    """A bid's children come before it."""
    roots: Sequence[int]
    fixed: dict[int, int]
    """The position of each bid that was fixed."""

    def example(self, pick: Callable[[Sequence[int]], int]) -> list[int]:
        """One profile, in which each position is picked from those that are still open."""
        chosen = {root: pick(positions_in(self.domains[root])) for root in self.roots}
        for child, parent, link in reversed(self.edges):
            chosen[child] = pick(positions_in(link.partners(chosen[parent]) & self.domains[child]))
        return [chosen[agent] for agent in self.domains]


def forests(
    links: Links, conditions: Conditions, agents: Iterable[int], fixed: Collection[int] = ()
) -> Iterator[Forest]:
    """Forests over `agents` that hold each profile which meets the conditions once. They fix at least `fixed`."""
    domains = {agent: conditions.get((agent,), (1 << links.sizes[agent]) - 1) for agent in agents}
    graph: _Graph = {agent: {} for agent in domains}
    for key, bits in conditions.items():
        if len(key) == 2:
            _connect(links, graph, key[0], key[1], bits)
    links.effort.spend(1 + len(conditions) // 12)
    cut = {agent: _removed(graph, agent) for agent in fixed}
    edges = _peeled(links, graph)
    if any(graph.values()):
        if not _tighten(links, graph):
            return
        edges += _peeled(links, graph)
    while any(graph.values()):
        hub = max(graph, key=lambda agent: len(graph[agent]))
        cut[hub] = _removed(graph, hub)
        edges += _peeled(links, graph)
    if math.prod(domains[agent].bit_count() for agent in cut) > _MOST_FORESTS:
        raise UnsummableError("one of its paths ties too many bids to each other")
    for positions in product(*(positions_in(domains[agent]) for agent in cut)):
        links.effort.spend(1 + len(domains) // 16)
        chosen = dict(zip(cut, positions, strict=True))
        if (narrowed := _narrowed(links, domains, edges, cut, chosen)) is not None:
            yield Forest(narrowed, edges, [*graph, *cut], chosen)


def _narrowed(
    links: Links, domains: dict[int, int], edges: Sequence[Edge], cut: _Graph, chosen: dict[int, int]
) -> dict[int, int] | None:
    """The domains of a forest once the bids of the `cut` are fixed, or None if no profile is left."""
    domains = dict(domains)
    for agent, position in chosen.items():
        domains[agent] &= 1 << position
        for neighbour, link in cut[agent].items():
            domains[neighbour] &= link.partners(position)
    for child, parent, link in edges:
        domains[parent] &= links.supported(link, domains[child])
    return domains if all(domains.values()) else None


def _connect(links: Links, graph: _Graph, first: int, second: int, bits: int) -> None:
    link = links.between(first, second, bits)
    graph[first][second] = link
    graph[second][first] = link.reverse


def _removed(graph: _Graph, agent: int) -> dict[int, Link]:
    neighbours = graph.pop(agent)
    for neighbour in neighbours:
        del graph[neighbour][agent]
    return neighbours


def _peeled(links: Links, graph: _Graph) -> list[Edge]:
    """Take out each bid that needs only one of its links, for as long as there is one."""
    edges: list[Edge] = []
    while True:
        before = len(edges)
        for child in sorted(graph, key=lambda agent: len(graph[agent])):
            latest_first = reversed(graph[child])  # The latest test is usually the tightest.
            parent = next((other for other in latest_first if _implies_the_rest(links, graph, child, other)), None)
            if parent is not None:
                edges.append(Edge(child, parent, graph[parent][child]))
                _removed(graph, child)
        if len(edges) == before:
            return edges


def _implies_the_rest(links: Links, graph: _Graph, child: int, parent: int) -> bool:
    """Whether all the child's links follow from the one to `parent`, given the links among its neighbours."""
    own = graph[child]
    if len(own) == 1:
        return True
    implied, unproved = [parent], own.keys() - {parent}
    for middle in implied:  # The list grows meanwhile.
        for end in unproved & graph[middle].keys():
            if not links.composed(own[middle], graph[middle][end]) & ~own[end].bits:
                implied.append(end)
                unproved.remove(end)
    return not unproved


def _tighten(links: Links, graph: _Graph) -> bool:
    """Narrow each side of a triangle to what the other two allow. Returns whether every link is left with a pair.

    This undoes the cycles that ties make: if a is below b and b equals c, then a is below c.
    """
    is_settled = False
    while not is_settled:
        is_settled = True
        for middle, own in graph.items():
            links.effort.spend(len(own) ** 2 // 50)
            for first, last in permutations(own, 2):
                if first < last and (direct := graph[first].get(last)):
                    allowed = direct.bits & links.composed(graph[first][middle], own[last])
                    if not allowed:
                        return False
                    if allowed != direct.bits:
                        _connect(links, graph, first, last, allowed)
                        is_settled = False
    return True
