"""What one call has found out about the bids. Every profile that passes the same tests takes the same path."""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from types import FrameType
from typing import Literal, TypeAlias

from exactbic.calling.failures import running_line
from exactbic.calling.reachable.walk import Reachable
from exactbic.errors import Obstacle
from exactbic.paths.expressions import Algebra, Expression
from exactbic.paths.tree import Choice, Outcomes, Relation, Test, comparison
from exactbic.tracing.steps import stop_following

Unfollowed = Literal["text", "floats", "clock", "identifiers", "state", "numpy", "Decimal"]
"""What a call may do that its tests do not account for in full. A proof names each."""

Dispensable = Literal["containers", "guesses", "opaque"]
"""What tracing can do without, at the cost of more paths: lists and arrays of ours, guesses about the bids, and opaque
values that are made from them."""

Cause: TypeAlias = Obstacle | str
"""Why a value is concretized or a path abandoned. Plain words will do where there is no advice to give."""

_MOST_TESTS = 2000
_NOTHING = Reachable()
_AGENTS = operator.attrgetter("agents")


class Recording:
    """The tests of one call, in order, with how they came out."""

    def __init__(self, algebra: Algebra, bids: tuple[Fraction, ...], unrounded: type | None = None) -> None:
        self.algebra, self.bids = algebra, bids
        self.unrounded = unrounded
        """`float` or `Decimal`, if the symbolic values pass for that type and yet compute without rounding."""
        self.has_proxies = True
        """False for the call on real numbers, whose steps those of the symbolic call are compared with."""
        self.follows_the_clock = True
        """Whether the clock and `uuid4` give opaque values."""
        self.ranks_on_demand = False
        """Whether `sorted`, `max` and their kin make a `Choice` for each rank that is read."""
        self.withheld: frozenset[Dispensable] = frozenset()
        """What the code is not to be given, since a call that had it was abandoned."""
        self.handed_out: set[Dispensable] = set()
        self.reachable = _NOTHING
        """The objects that the running code can reach."""
        self.screen: tuple[object, ...] = ()
        """The streams that it may write to and cannot read."""
        self.endless: frozenset[int] = frozenset()
        """The bids that have no end of values, unless a test narrows them."""
        self.outcomes: Outcomes = {}
        self.is_open = True
        """Once it is closed, its symbolic values are plain numbers."""
        self.concretized: dict[Expression, Obstacle] = {}
        """How and where each value was concretized."""
        self.obstacle: Obstacle | None = None
        """How and where the call stopped being one that its tests account for."""
        self.has_raised = False
        """Whether it was abandoned by an exception that the code did not catch."""
        self.has_diverged = False
        """Whether the code, on its own floats or Decimals, would leave this path because they round."""
        self.unfollowed: set[Unfollowed] = set()
        self.guess: Callable[[Cause], bool | None] = lambda how: None
        """The outcome of a test on an opaque value. None if that cannot be tried both ways."""

    @property
    def first_concretized(self) -> Obstacle | None:
        return next(iter(self.concretized.values()), None)

    def compare(self, left: Expression, relation: Relation, right: Expression, outcome: bool) -> None:
        self._note(comparison(left, relation, right), outcome)

    def choose(self, choice: Choice, place: int) -> None:
        if self.is_open and len(choice.among) > 1 and any(map(_AGENTS, choice.among)):
            self.outcomes.setdefault(choice, place)

    def concretize(self, expression: Expression, value: Fraction, how: Cause, line: str | None = None) -> None:
        """Replace an expression by its present value. The path then covers only the profiles that give that value."""
        if not self.is_open or not expression.agents:
            return
        if expression not in self.concretized:
            self.concretized[expression] = located_cause(how, line)
        self._note(Test(expression, "value"), value)
        if self.concretized[expression].kind == "compiled" and self._has_endless_values(expression):
            self.abandon(self.concretized[expression], "")  # To follow the rest of a library could take long.

    def _has_endless_values(self, expression: Expression) -> bool:
        if expression.operator != "bid" or not self.endless.issuperset(expression.agents):
            return False
        compared = (test.among if isinstance(test, Choice) else [test.expression] for test in self.outcomes)
        return sum(expression.agents[0] in each.agents for tested in compared for each in tested) == 1

    def concretize_bids(self, expression: Expression, how: Cause, line: str | None = None) -> None:
        for agent in expression.agents:
            self.concretize(self.algebra.bids[agent], self.bids[agent], how, line)

    def abandon(self, how: Cause, line: str | None = None) -> None:
        """Give up on this call. The profiles that pass the tests so far are each called for real."""
        if self.is_open:
            self.obstacle, self.is_open = located_cause(how, line), False
            if _current is self:
                stop_following()

    def _note(self, test: Test, outcome: bool | Fraction) -> None:
        if self.is_open and test.expression.agents:
            self.outcomes.setdefault(test, outcome)
            if len(self.outcomes) > _MOST_TESTS:
                self.abandon(f"it makes more than {_MOST_TESTS:,} comparisons")

    @contextmanager
    def as_current(self) -> Iterator[None]:
        global _current
        outer, _current = _current, self
        try:
            yield
        finally:
            _current = outer


_current: Recording | None = None
"""It is shared by all threads, since the code may start some. A process traces one call at a time."""


def located_cause(how: Cause, line: str | None = None) -> Obstacle:
    """With this line of the user's code, or by default with the one that is running."""
    return Obstacle.of(how).at(running_line() if line is None else line)


def open_recording() -> Recording | None:
    """The recording of the call that is being traced, unless that call has been abandoned."""
    return _current if _current and _current.is_open else None


def caller_of_tracing(frame: FrameType | None) -> FrameType | None:
    """The nearest frame that is not in this folder."""
    while frame is not None and str(frame.f_globals.get("__name__")).startswith(__package__):
        frame = frame.f_back
    return frame
