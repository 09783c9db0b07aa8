"""What one call has found out about the bids. Every profile that passes the same tests takes the same path."""

import operator
import sys
from fractions import Fraction
from types import FrameType
from typing import Literal, NamedTuple

from exactbic.calling.failures import running_line
from exactbic.calling.reach.ownership import is_followed, top_package
from exactbic.tracing.expressions import Algebra, Expression

Relation = Literal["<", "=", ">", "value"]

RELATIONS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}
_MIRRORED: dict[Relation, Relation] = {"<": ">", "=": "=", ">": "<"}
_KNOWN_CALLERS = ("exactbic", "fractions", "numbers")
_MOST_TESTS = 2000


class Test(NamedTuple):
    """Whether an expression is below, at or above 0. Or, if it was concretized, what its value is."""

    expression: Expression
    relation: Relation


class Recording:
    """The tests of one call, in order, with how they came out."""

    def __init__(self, algebra: Algebra, bids: tuple[Fraction, ...], ideal: type | None = None) -> None:
        self.algebra, self.bids = algebra, bids
        self.ideal = ideal
        """`float` or `Decimal`, if the symbolic values pass for that type and yet compute without rounding."""
        self.outcomes: dict[Test, bool | Fraction] = {}
        self.is_open = True
        """Once it is closed, its symbolic values are plain numbers."""
        self.escape: str | None = None
        """How and where the first value was concretized."""
        self.lost: str | None = None
        """How and where the call stopped being one that its tests account for."""

    def compare(self, left: Expression, relation: Relation, right: Expression, outcome: bool) -> None:
        if left.number > right.number:
            left, relation, right = right, _MIRRORED[relation], left
        self._note(Test(self.algebra.combine("-", left, right), relation), outcome)

    def concretize(self, expression: Expression, value: Fraction, how: str) -> None:
        """Let a value escape. The path is then only for the profiles at which it is the same."""
        if not self.is_open or not expression.agents:
            return
        if not _is_accountable(sys._getframe(1)):
            self.lose(how)  # A library may well ask what type it has, too.
        elif self.escape is None:
            self.escape = how + running_line()
        self._note(Test(expression, "value"), value)

    def concretize_bids(self, expression: Expression, how: str) -> None:
        for agent in expression.agents:
            self.concretize(self.algebra.bids[agent], self.bids[agent], how)

    def lose(self, how: str, line: str | None = None) -> None:
        """Give up on this call. The profiles that pass the tests so far are each called for real."""
        if self.is_open:
            self.lost, self.is_open = how + (running_line() if line is None else line), False

    def _note(self, test: Test, outcome: bool | Fraction) -> None:
        if self.is_open and test.expression.agents:
            self.outcomes.setdefault(test, outcome)
            if len(self.outcomes) > _MOST_TESTS:
                self.lose(f"it makes more than {_MOST_TESTS:,} comparisons")


def _is_accountable(frame: FrameType | None) -> bool:
    """Whether the code that let a value escape is the user's or ours, or is Python's arithmetic."""
    while frame is not None and str(frame.f_globals.get("__name__")).startswith(__package__):
        frame = frame.f_back
    module = frame and frame.f_globals.get("__name__")
    return top_package(module) in _KNOWN_CALLERS or is_followed(module)
