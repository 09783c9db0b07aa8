"""From any numbers that make a formula true, to the roundest that do."""

import math
from collections.abc import Sequence
from fractions import Fraction
from time import monotonic
from typing import Any

import z3

from exactbic.model.outcome import Bids
from exactbic.proof.exploring import Leaf
from exactbic.proof.formulas import Formula, Formulas, Term
from exactbic.proof.solving import Solver, UnsettledError

_UNITS = tuple(map(Fraction, ("1", "1/2", "1/10", "1/100", "1/1000", "1e-4", "1e-6", "1e-9", "1/60", "1/2520")))
_SECONDS_A_WISH = 0.5
_SECONDS = 5


def roundest(solver: Solver, terms: Sequence[Term], found: tuple[Fraction, ...]) -> tuple[Fraction, ...]:
    """Numbers for `terms` that satisfy `solver`, as `found` does: with few decimals, then not 0, then small."""
    wishes = _Wishes(solver, terms, found)
    number = solver.formulas.number
    solver.allow(_SECONDS_A_WISH)
    with solver.scope():
        finest = next((unit for unit in _UNITS if wishes.grant(*(wishes.multiple(term, unit) for term in terms))), None)
        if finest is None:
            return found
        for term in terms:
            wishes.grant(term != 0)
        for term in terms:
            any(wishes.grant(wishes.multiple(term, unit)) for unit in _UNITS[: _UNITS.index(finest)])
        total = z3.Sum([z3.If(term < 0, -term, term) for term in terms])
        too_small = -1
        while (size := math.ceil(sum(map(abs, wishes.best)) / finest)) - too_small > 1:
            middle = (too_small + size) // 2
            if not wishes.grant(total <= number(middle * finest)):
                too_small = middle
    return wishes.best


def roundest_in(formulas: Formulas, leaf: Leaf[Any]) -> Bids:
    """The roundest bids on one path."""
    solver = Solver(formulas, _SECONDS_A_WISH)
    for test, outcome in leaf.outcomes.items():
        solver.add(formulas.condition(test, outcome))
    return roundest(solver, formulas.bids, leaf.bids)


class _Wishes:
    """Each wish that can be granted along with the earlier ones is kept."""

    def __init__(self, solver: Solver, terms: Sequence[Term], found: tuple[Fraction, ...]) -> None:
        self._solver, self._terms, self.best = solver, terms, found
        self._deadline = monotonic() + _SECONDS

    def multiple(self, term: Term, unit: Fraction) -> Formula:
        formulas = self._solver.formulas
        return term == z3.ToReal(z3.FreshInt(ctx=formulas.context)) * formulas.number(unit)

    def grant(self, *wishes: Formula) -> bool:
        if monotonic() > self._deadline:
            return False
        try:
            with self._solver.scope():
                self._solver.add(z3.And(wishes))
                found = self._solver.solution(self._terms)
        except UnsettledError:
            return False
        if found is not None:
            self.best = found
            self._solver.add(z3.And(wishes))
        return found is not None
