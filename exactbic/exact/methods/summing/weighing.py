"""Weighted sums over the profiles of a forest, in whole numbers."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from exactbic.exact.methods.path_sums import ScaledSums
from exactbic.judges.sums.forests import Forest
from exactbic.judges.sums.links import Column, Link, Links, flags_of, positions_in
from exactbic.judges.sums.terms import TermValues, highest_in, terms_of
from exactbic.paths.expressions import Expression

_ENTRIES_PER_CALL = 100
_MESSAGES_PER_LINK = 64


class WeighedForest:
    """A forest as a `Part`. Each bid tells a neighbour what its own side weighs, for each value of that neighbour."""

    def __init__(self, forest: Forest, weights: Sequence[Column], links: Links, values: TermValues) -> None:
        self._forest, self._weights, self._links, self._values = forest, weights, links, values
        self._neighbours: dict[int, dict[int, Link]] = {agent: {} for agent in forest.domains}
        self._parents = {child: parent for child, parent, _ in forest.edges}
        self._sent: dict[tuple[int, int], Column] = {}
        self._products: dict[tuple[int, frozenset[int]], Column] = {}
        for child, parent, link in forest.edges:
            self._neighbours[parent][child] = link
            self._neighbours[child][parent] = link.reverse
        for child, parent, _ in forest.edges:  # From the leaves up, so that no recursion goes deep.
            self._message(child, parent)
        self._totals = {root: int(self._weight_at(root).sum()) for root in forest.roots}

    @cached_property
    def total(self) -> int:
        return math.prod(self._totals.values())

    def corner(self) -> list[int]:
        return [positions_in(domain)[0] for domain in self._forest.domains.values()]

    def earliest(self) -> list[int]:
        return highest_in(self._forest, {}, self._links, self._values).positions

    def sums(self, expression: Expression, agent: int) -> Iterator[ScaledSums]:
        terms, own_line = terms_of(expression), self._line_to_root(agent)
        for child, parent in reversed(list(pairwise(own_line))):
            self._message(parent, child)
        other_trees = self.total // self._totals[own_line[-1]]
        if constant := terms.get(None):
            yield ScaledSums(self._weight_at(agent), constant.numerator * other_trees, constant.denominator)
        for source, column, factor in self._values.of(terms, self._forest.fixed):
            line = self._line_to_root(source)
            if line[-1] == own_line[-1]:
                sums, scale = self._carried(column, _route(line, own_line)), other_trees
            else:
                in_its_tree = int(self._carried(column, line).sum())
                sums, scale = self._weight_at(agent), other_trees // self._totals[line[-1]] * in_its_tree
            yield ScaledSums(sums, factor.numerator * scale, factor.denominator)

    def _line_to_root(self, agent: int) -> list[int]:
        line = [agent]
        while line[-1] in self._parents:
            line.append(self._parents[line[-1]])
        return line

    def _carried(self, column: Column, route: Sequence[int]) -> Column:
        """For each value of the route's last bid, the weighted sum over its tree of a `column` of the first."""
        for step, agent in enumerate(route):
            if step:
                column = self._across(route[step - 1], agent, column)
            column = column * self._weight_at(agent, *route[max(step - 1, 0) : step], *route[step + 1 : step + 2])
        return column

    def _weight_at(self, agent: int, *left_out: int) -> Column:
        """For each value, the weight of the agent's tree, without the sides of the neighbours that are `left_out`."""
        key = (agent, frozenset(left_out))
        if key not in self._products:
            weights, domain = self._weights[agent], self._forest.domains[agent]
            if domain.bit_count() < len(weights):
                weights = weights * flags_of(domain, len(weights))
            for neighbour in self._neighbours[agent]:
                if neighbour not in left_out:
                    weights = weights * self._message(neighbour, agent)
            self._products[key] = weights
        return self._products[key]

    def _message(self, sender: int, receiver: int) -> Column:
        if (sender, receiver) not in self._sent:
            self._sent[sender, receiver] = self._new_message(sender, receiver)
        return self._sent[sender, receiver]

    def _new_message(self, sender: int, receiver: int) -> Column:
        """A leaf's message depends only on its link and its domain, which many paths share."""
        if len(self._neighbours[sender]) > 1:
            return self._across(sender, receiver, self._weight_at(sender, receiver))
        known, leaf = self._neighbours[receiver][sender].from_leaves, (sender, self._forest.domains[sender])
        if leaf not in known:
            if len(known) >= _MESSAGES_PER_LINK:
                known.clear()
            known[leaf] = self._across(sender, receiver, self._weight_at(sender, receiver))
        return known[leaf]

    def _across(self, sender: int, receiver: int, column: Column) -> Column:
        link = self._neighbours[receiver][sender]
        self._links.effort.spend(1 + len(column) * len(link.runs) // _ENTRIES_PER_CALL)
        return link.sums(column)


def _route(start: list[int], end: list[int]) -> list[int]:
    """The way between two bids of one tree, given the line from each to the root."""
    meeting = next(agent for agent in start if agent in end)
    return [*start[: start.index(meeting)], *end[end.index(meeting) :: -1]]
