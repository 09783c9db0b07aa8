"""Asking z3, within a time. What it does not settle is never taken for a no."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from time import monotonic

import z3

from exactbic.proof.formulas import Formula, Formulas, Term

_NEARBY_DIGITS = (0, 1, 2, 4, 8, 16)


class UnsettledError(Exception):
    """z3 gave neither numbers nor a no. The argument completes "since ..."."""


class Solver:
    """Formulas that must all hold, for bids within the domain."""

    def __init__(self, formulas: Formulas, seconds: float) -> None:
        """Each question may take this many `seconds`."""
        self.formulas = formulas
        self._z3 = z3.SimpleSolver(formulas.context)
        self.allow(seconds)
        self.add(formulas.in_domain)

    def allow(self, seconds: float) -> None:
        self._seconds = seconds
        self._z3.set(timeout=max(1, round(1000 * min(seconds, 10**6))))

    def add(self, formula: Formula) -> None:
        z3.Z3_solver_assert(self.formulas.context.ref(), self._z3.solver, formula.ast)  # A tenth of the time of `add`.

    @contextmanager
    def scope(self) -> Iterator[None]:
        """What is added within is taken back."""
        self._z3.push()
        try:
            yield
        finally:
            self._z3.pop()

    def is_possible(self, *more: Formula) -> bool:
        started = monotonic()
        answer = self._z3.check(*more)
        if answer != z3.unknown:
            return bool(answer == z3.sat)
        if "interrupted" in self._z3.reason_unknown():
            raise KeyboardInterrupt
        ran_out = monotonic() - started >= self._seconds * 0.9
        raise UnsettledError("z3 could not settle a question" + (" in time" if ran_out else " that is not linear"))

    def solution(self, terms: Sequence[Term], *more: Formula) -> tuple[Fraction, ...] | None:
        """Fractions for `terms` under which all holds, and `more` too. None if there are no real numbers that do."""
        if not self.is_possible(*more):
            return None
        model = self._z3.model()
        values = [model.eval(term, model_completion=True) for term in terms]
        irrational = next((place for place, value in enumerate(values) if not z3.is_rational_value(value)), None)
        if irrational is None:
            return tuple(value.as_fraction() for value in values)
        for digits in _NEARBY_DIGITS:
            nearby = round(values[irrational].approx(digits + 1).as_fraction(), digits)
            if found := self.solution(terms, *more, terms[irrational] == self.formulas.number(nearby)):
                return found
        raise UnsettledError("z3 finds only irrational bids for one path, and the code cannot be run on those")
