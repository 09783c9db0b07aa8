"""An amount as a sum of terms that each depend on one bid, and the profile of a forest at which it is highest."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from exactbic.judges.sums.forests import Forest
from exactbic.judges.sums.links import Column, Links, positions_in
from exactbic.paths.evaluation import as_rationals, evaluate
from exactbic.paths.expressions import Expression
from exactbic.rational import ONE, ZERO

Terms: TypeAlias = dict[Expression | None, Fraction]
"""The coefficient of each expression that is no sum. None stands for the number 1. They are never changed in place."""


@lru_cache(256)
def terms_of(expression: Expression) -> Terms:
    known: dict[Expression, Terms] = {}

    def split(part: Expression) -> Terms:
        if part.constant is not None:
            return {None: part.constant} if part.constant else {}
        if part not in known:
            known[part] = opened(part)
        return known[part]

    def opened(part: Expression) -> Terms:
        if part.operator in ("+", "-"):
            left, right = map(split, part.operands)
            return added(left, right) if part.operator == "+" else less(left, right)
        if part.operator == "*":
            for factor, other in (part.operands, part.operands[::-1]):
                if factor.constant is not None:
                    return {term: factor.constant * coefficient for term, coefficient in split(other).items()}
        return {part: ONE}

    return split(expression)


def added(left: Terms, right: Terms) -> Terms:
    total = dict(left)
    for term, coefficient in right.items():
        total[term] = total[term] + coefficient if term in total else coefficient
    return {term: coefficient for term, coefficient in total.items() if coefficient}


def less(left: Terms, right: Terms) -> Terms:
    return added(left, {term: -coefficient for term, coefficient in right.items()})


def agents_in(terms: Terms) -> set[int]:
    return {agent for term in terms if term for agent in term.agents}


def to_be_fixed(terms: Iterable[Expression | None]) -> list[int]:
    """The bids without which each term depends on one bid only."""
    return sorted({agent for term in terms if term for agent in term.agents[:-1]})


class SumTerm(NamedTuple):
    """At each value of `agent`, it is that entry of `column` times `factor`."""

    agent: int
    column: Column
    factor: Fraction


class TermValues:
    """Works terms out at each value of their last bid."""

    def __init__(self) -> None:
        self._of_one_bid: dict[Expression, tuple[Column, int]] = {}

    def of(self, terms: Terms, fixed: Mapping[int, int]) -> Iterator[SumTerm]:
        """All but the constant."""
        for term, coefficient in terms.items():
            if term:
                column, denominator = self._of_one_bid.get(term) or self._worked_out(term, fixed)
                yield SumTerm(term.agents[-1], column, coefficient if denominator == 1 else coefficient / denominator)

    def _worked_out(self, term: Expression, fixed: Mapping[int, int]) -> tuple[Column, int]:
        *others, last = term.agents
        positions = {agent: np.array([fixed[agent]]) for agent in others}
        positions[last] = np.arange(len(term.algebra.values[last].numerators))
        values = as_rationals(term, evaluate(term, positions))
        result = values.numerators.astype(object), values.denominator
        if not others:
            self._of_one_bid[term] = result
        return result


class Highest(NamedTuple):
    amount: Fraction
    positions: list[int]


def highest_in(forest: Forest, terms: Terms, links: Links, values: TermValues) -> Highest:
    """Among equals it is the first profile, with the bids in the order of the forest's domains.

    A profile's score is its amount times the number of profiles, less its own index. That too is a sum with a term for
    each bid, so each child hands its best score to its parent, and the best of all spells out the profile.
    """
    links.effort.spend(1 + len(forest.domains))
    sizes = [links.sizes[agent] for agent in forest.domains]
    profiles = stride = math.prod(sizes)
    scores = {}
    for agent, size in zip(forest.domains, sizes, strict=True):
        stride //= size
        scores[agent] = np.arange(size, dtype=object) * -stride
    varying = list(values.of(terms, forest.fixed))
    denominator = math.lcm(*(term.factor.denominator for term in varying))
    for agent, column, factor in varying:
        scores[agent] += column * (factor.numerator * (denominator // factor.denominator) * profiles)
    for child, parent, link in forest.edges:
        scores[parent] += link.maxima(scores[child], forest.domains[child])
    best = sum(max(scores[root][positions_in(forest.domains[root])]) for root in forest.roots)
    negated_amount, index = divmod(-best, profiles)
    return Highest(terms.get(None, ZERO) - Fraction(negated_amount, denominator), _positions_at(index, sizes))


def _positions_at(index: int, sizes: Sequence[int]) -> list[int]:
    positions = []
    for size in reversed(sizes):
        index, position = divmod(index, size)
        positions.append(position)
    return positions[::-1]
