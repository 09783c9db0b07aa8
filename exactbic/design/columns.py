"""Inequalities as a linear program, and its solution as a mechanism.

Each profile has a column for the chance of each allocation. After those come the payments, which are free.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from exactbic.design.inequalities import Formulation
from exactbic.design.linear.program import NOTHING, UNIT, Exact, Program, Sparse
from exactbic.judges.linear import Label, LinearFigure, Term
from exactbic.model.outcome import Answer, Branch
from exactbic.model.types import Type, parameters, parts_of
from exactbic.rational import ONE


class _Entries(NamedTuple):
    """A figure's coefficients that are not 0, and the largest of them in size."""

    by_allocation: list[tuple[int, Exact]]
    by_agent: list[tuple[int, Exact]]
    size: Exact


class Columns:
    """Payments are in units of the largest value, and each row is scaled to entries of at most about 1.

    That is for the sake of floats: exact arithmetic would not mind.
    """

    def __init__(self, formulation: Formulation) -> None:
        problem = formulation.problem
        self._formulation = formulation
        self._allocations = [allocation for allocation, _ in problem.options]
        self._agents, self._profiles = problem.market.agents, problem.market.profiles
        self._first_payment = self._profiles * len(self._allocations)
        values = (value for prior in problem.market.marginals for own in prior.values for value in parameters(own))
        self._unit = mpq(max(map(abs, values), default=ONE) or ONE)
        self._entries = cache(self._entries_of)

    @cached_property
    def program(self) -> Program:
        count = len(self._allocations)
        rows = [dict.fromkeys(range(start, start + count), UNIT) for start in range(0, self._first_payment, count)]
        bounds = [UNIT] * self._profiles
        for inequality, scale in zip(self._formulation.inequalities, self._scales, strict=True):
            rows.append(self._row(inequality.terms, -scale))
            bounds.append(-scale * mpq(inequality.bound))
        columns = self._first_payment + self._profiles * self._agents
        objective = self._row(self._formulation.objective, UNIT)
        free = range(self._first_payment, columns)
        return Program(columns, free, objective, rows, bounds, self._profiles, self._unlikely_rows())

    def multipliers(self, of_rows: Sparse) -> dict[Label, Fraction]:
        """Those of the inequalities, as they were before scaling."""
        inequalities = self._formulation.inequalities
        places = sorted(row - self._profiles for row in of_rows if row >= self._profiles)
        return {inequalities[at].label: exact(of_rows[self._profiles + at] * self._scales[at]) for at in places}

    def answers(self, point: Sparse) -> list[Answer]:
        """The outcome at each profile. Payments do not depend on how the lottery falls."""
        answers = []
        for profile in range(self._profiles):
            paid = (point.get(self._payment(profile, agent), NOTHING) for agent in range(self._agents))
            payments = tuple(exact(payment * self._unit) for payment in paid)
            by_column = enumerate(self._allocations, start=profile * len(self._allocations))
            lottery = sorted((allocation, exact(point[column])) for column, allocation in by_column if column in point)
            answers.append(Answer(tuple(Branch(chance, allocation, payments) for allocation, chance in lottery)))
        return answers

    def charging(self, point: Sparse, payments: Iterable[Iterable[Fraction]]) -> Sparse:
        """`point` with other payments: for each agent, one at each profile."""
        changed = {column: chance for column, chance in point.items() if column < self._first_payment}
        for agent, own in enumerate(payments):
            changed |= {
                self._payment(profile, agent): mpq(paid) / self._unit for profile, paid in enumerate(own) if paid
            }
        return changed

    def _unlikely_rows(self) -> list[int]:
        """The lies that bind are mostly those by which a type claims to be the next below it."""
        problem = self._formulation.problem
        steps = [_steps_down(prior.values) for prior in problem.market.marginals]
        positions = problem.profiles.rows.tolist()
        unlikely = []
        for row, (label, _, _) in enumerate(self._formulation.inequalities, start=self._profiles):
            if label.agent is not None and label.report is not None:
                truth = label.truth if label.profile is None else positions[label.profile][label.agent]
                if not steps[label.agent][truth][label.report]:
                    unlikely.append(row)
        return unlikely

    def _payment(self, profile: int, agent: int) -> int:
        return self._first_payment + profile * self._agents + agent

    @cached_property
    def _scales(self) -> list[Exact]:
        sizes = (
            max(abs(mpq(weight)) * self._entries(figure).size for weight, _, figure in inequality.terms)
            for inequality in self._formulation.inequalities
        )
        return [1 / size if size else UNIT for size in sizes]

    def _row(self, terms: Iterable[Term], scale: Exact) -> Sparse:
        """No two terms of a sum are about the same profile, so none of their columns meet."""
        row = {}
        for weight, profile, figure in terms:
            factor, entries = scale * mpq(weight), self._entries(figure)
            first_chance, first_payment = profile * len(self._allocations), self._payment(profile, 0)
            for allocation, entry in entries.by_allocation:
                row[first_chance + allocation] = factor * entry
            for agent, entry in entries.by_agent:
                row[first_payment + agent] = factor * entry
        return row

    def _entries_of(self, figure: LinearFigure) -> _Entries:
        amounts = enumerate(map(figure.of_allocation, self._allocations))
        by_allocation = [(allocation, mpq(amount)) for allocation, amount in amounts if amount]
        by_agent = [(agent, mpq(slope) * self._unit) for agent, slope in enumerate(figure.slopes) if slope]
        size = max((abs(entry) for _, entry in (*by_allocation, *by_agent)), default=NOTHING)
        return _Entries(by_allocation, by_agent, size)


def _steps_down(types: Sequence[Type]) -> Any:
    """For each two types, whether the second is below the first in every value, with no third between them."""
    rows = [[part for part in parts_of(own) if isinstance(part, Fraction)] for own in types]
    rank = {value: place for place, value in enumerate(sorted({value for row in rows for value in row}))}
    ranks = np.array([[rank[value] for value in row] for row in rows])
    below = (ranks[None, :] <= ranks[:, None]).all(axis=2) & ~np.eye(len(rows), dtype=bool)
    return (below & ~(below @ below)).tolist()


def exact(number: Exact) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))
