"""Asking z3, within a time. What it does not settle is never taken for a no."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from time import monotonic

import z3

from exactbic.errors import ObstacleError
from exactbic.judges.solver.formulas import Formula, Formulas, Term

_FIRST_TRY = 0.05
"""The share of the time."""
_LONGEST_FIRST_TRY = 1
"""In seconds. Ctrl-C waits for it."""
_NEARBY_DIGITS = (0, 1, 2, 4, 8, 16)


class UnsettledError(ObstacleError):
    """z3 gave neither numbers nor a no. The argument completes "since ..."."""


class IrrationalError(UnsettledError):
    """z3 gave numbers, but none that are fractions."""


class Solver:
    """Formulas that must all hold, for bids within the domain.

    z3 is quickest on a run of easy questions when it keeps its state between them. But only from a fresh start does it
    solve equations first and choose its method by the kind of arithmetic. So a question gets one try of each.
    """

    def __init__(self, formulas: Formulas, seconds: float) -> None:
        """Each question may take this many `seconds`."""
        self.formulas, self._seconds = formulas, seconds
        self._z3 = z3.SimpleSolver(formulas.context)
        self._z3.set(timeout=_milliseconds(min(seconds * _FIRST_TRY, _LONGEST_FIRST_TRY)), ctrl_c=False)
        self.add(formulas.in_domain)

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
        return self._satisfied(more) is not None

    def _satisfied(self, more: Sequence[Formula]) -> z3.Solver | None:
        """A solver that has a model, or None if there is none."""
        solver, started = self._z3, monotonic()
        if (answer := _check(solver, more)) == z3.unknown:
            solver = z3.Solver(ctx=self.formulas.context)
            solver.set(timeout=_milliseconds(self._seconds * (1 - _FIRST_TRY)))
            solver.add(*self._z3.assertions(), *more)
            answer = _check(solver, ())
        if answer == z3.unknown:
            ran_out = monotonic() - started >= self._seconds / 2
            why = "in time" if ran_out else "that is not linear"
            raise UnsettledError(f"z3 could not settle a question {why}", "solver")
        return solver if answer == z3.sat else None

    def solution(self, terms: Sequence[Term], *more: Formula) -> tuple[Fraction, ...] | None:
        """Fractions for `terms` under which all holds, and `more` too. None if there are no real numbers that do."""
        if (solver := self._satisfied(more)) is None:
            return None
        model = solver.model()
        values = [model.eval(term, model_completion=True) for term in terms]
        irrational = next((place for place, value in enumerate(values) if not isinstance(value, z3.RatNumRef)), None)
        if irrational is None:
            return tuple([_as_fraction(value.as_string()) for value in values])
        for digits in _NEARBY_DIGITS:
            nearby = round(values[irrational].approx(digits + 1).as_fraction(), digits)
            if found := self.solution(terms, *more, terms[irrational] == self.formulas.number(nearby)):
                return found
        raise IrrationalError("z3 finds only irrational bids, and the code cannot be run on those", "solver")


@lru_cache(maxsize=1024)
def _as_fraction(text: str) -> Fraction:
    """By way of Decimals, since `int` refuses long text. z3 keeps choosing the same few numbers."""
    return Fraction(*map(int, map(Decimal, text.split("/"))))


def _check(solver: z3.Solver, more: Sequence[Formula]) -> z3.CheckSatResult:
    """On the longer try z3 takes Ctrl-C for itself, so that it stops at once."""
    answer = solver.check(*more)
    if answer == z3.unknown and "keyboard" in solver.reason_unknown():
        raise KeyboardInterrupt
    return answer


def _milliseconds(seconds: float) -> int:
    return max(1, round(1000 * min(seconds, 10**6)))
