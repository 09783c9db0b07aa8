"""An amount as a sum of terms that each depend on one bid, once some other bids are fixed."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from exactbic.exact.methods.summing.links import Column
from exactbic.rational import ONE
from exactbic.tracing.evaluation import as_rationals, evaluate
from exactbic.tracing.expressions import Algebra, Expression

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


class Term(NamedTuple):
    """At each value of `agent`, it is that entry of `column` times `factor`."""

    agent: int
    column: Column
    factor: Fraction


class TermValues:
    """Works terms out at each value of their last bid."""

    def __init__(self, algebra: Algebra) -> None:
        self._algebra = algebra
        self._of_one_bid: dict[Expression, tuple[Column, int]] = {}

    def of(self, terms: Terms, fixed: Mapping[int, int]) -> Iterator[Term]:
        """All but the constant."""
        for term, coefficient in terms.items():
            if term:
                column, denominator = self._of_one_bid.get(term) or self._worked_out(term, fixed)
                yield Term(term.agents[-1], column, coefficient if denominator == 1 else coefficient / denominator)

    def _worked_out(self, term: Expression, fixed: Mapping[int, int]) -> tuple[Column, int]:
        *others, last = term.agents
        positions = {agent: np.array([fixed[agent]]) for agent in others}
        positions[last] = np.arange(len(self._algebra.values[last].numerators))
        values = as_rationals(term, evaluate(self._algebra, term, positions))
        result = values.numerators.astype(object), values.denominator
        if not others:
            self._of_one_bid[term] = result
        return result
