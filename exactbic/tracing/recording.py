"""What one call has found out about the bids. Every profile that passes the same tests takes the same path."""

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from types import FrameType
from typing import Any, Literal, NamedTuple, TypeAlias

from exactbic.calling.failures import running_line
from exactbic.calling.reach.walk import Reach
from exactbic.tracing.expressions import Algebra, Expression, value_at
from exactbic.tracing.steps import stop_following

Relation = Literal["<", "=", ">", "value"]
Unfollowed = Literal["text", "floats", "clock", "identifiers", "state", "numpy", "Decimal"]
"""What a call may do that its tests do not account for in full. A proof names each."""

Dispensable = Literal["containers", "guesses", "opaque"]
"""What tracing can do without, at the cost of more paths: lists and arrays of ours, guesses about the bids, and opaque
values that are made from them."""

RELATIONS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}
_MIRRORED: dict[Relation, Relation] = {"<": ">", "=": "=", ">": "<"}
_MOST_TESTS = 2000
_NOTHING = Reach()
_AGENTS = operator.attrgetter("agents")


class Test(NamedTuple):
    """Whether an expression is below, at or above 0. Or, if it was concretized, what its value is."""

    expression: Expression
    relation: Relation

    def outcome_at(self, bids: Sequence[Fraction], known: dict[Expression, Fraction]) -> bool:
        return bool(RELATIONS[self.relation](value_at(self.expression, bids, known), 0))


class Choice(NamedTuple):
    """Which of some expressions is the first highest, for ">", or the first lowest. Its outcome is that one's place."""

    among: tuple[Expression, ...]
    relation: Relation

    def outcome_at(self, bids: Sequence[Fraction], known: dict[Expression, Fraction]) -> int:
        values = [value_at(expression, bids, known) for expression in self.among]
        return values.index(max(values) if self.relation == ">" else min(values))

    def comparisons(self, algebra: Algebra, place: int) -> Iterator[tuple[Test, bool]]:
        """All that it means to have this outcome. A comparison of constants is among them like any other."""
        chosen = self.among[place]
        for earlier in self.among[:place]:
            yield comparison(algebra, chosen, self.relation, earlier), True
        for later in self.among[place + 1 :]:
            yield comparison(algebra, later, self.relation, chosen), False


Outcomes: TypeAlias = dict[Any, Any]
"""For each `Test` a truth value or the value that was concretized, and for each `Choice` a place."""


def comparison(algebra: Algebra, left: Expression, relation: Relation, right: Expression) -> Test:
    """The same test whichever way round it is written."""
    if left.number > right.number:
        left, relation, right = right, _MIRRORED[relation], left
    return Test(algebra.combine("-", left, right), relation)


class Recording:
    """The tests of one call, in order, with how they came out."""

    def __init__(self, algebra: Algebra, bids: tuple[Fraction, ...], ideal: type | None = None) -> None:
        self.algebra, self.bids = algebra, bids
        self.ideal = ideal
        """`float` or `Decimal`, if the symbolic values pass for that type and yet compute without rounding."""
        self.has_stand_ins = True
        """False for the call on real numbers, whose steps those of the symbolic call are compared with."""
        self.follows_the_clock = True
        """Whether the clock and `uuid4` give opaque values."""
        self.ranks_on_demand = False
        """Whether `sorted`, `max` and their kin make a `Choice` for each rank that is read."""
        self.withheld: frozenset[Dispensable] = frozenset()
        """What the code is not to be given, since a call that had it was lost."""
        self.handed_out: set[Dispensable] = set()
        self.reach = _NOTHING
        """That of the code which is running."""
        self.screen: tuple[object, ...] = ()
        """The streams that it may write to and cannot read."""
        self.outcomes: Outcomes = {}
        self.is_open = True
        """Once it is closed, its symbolic values are plain numbers."""
        self.escapes: dict[Expression, str] = {}
        """How and where each value was concretized."""
        self.lost: str | None = None
        """How and where the call stopped being one that its tests account for."""
        self.depends_on: Unfollowed | None = None
        """The kind of value from outside that the code came to depend on, if that is how it was lost."""
        self.has_raised = False
        """Whether it was lost by an exception that the code did not catch."""
        self.is_tipped = False
        """Whether the real number type would have left this path by its rounding."""
        self.unfollowed: set[Unfollowed] = set()
        self.guess: Callable[[str, Unfollowed | None], bool | None] = lambda how, kind: None
        """The outcome of a test on an opaque value. None if that cannot be tried both ways."""

    @property
    def escape(self) -> str | None:
        return next(iter(self.escapes.values()), None)

    def compare(self, left: Expression, relation: Relation, right: Expression, outcome: bool) -> None:
        self._note(comparison(self.algebra, left, relation, right), outcome)

    def choose(self, choice: Choice, place: int) -> None:
        if self.is_open and len(choice.among) > 1 and any(map(_AGENTS, choice.among)):
            self.outcomes.setdefault(choice, place)

    def concretize(self, expression: Expression, value: Fraction, how: str, line: str | None = None) -> None:
        """Let a value escape. The path is then only for the profiles at which it is the same."""
        if not self.is_open or not expression.agents:
            return
        if expression not in self.escapes:
            self.escapes[expression] = how + (running_line() if line is None else line)
        self._note(Test(expression, "value"), value)

    def concretize_bids(self, expression: Expression, how: str, line: str | None = None) -> None:
        for agent in expression.agents:
            self.concretize(self.algebra.bids[agent], self.bids[agent], how, line)

    def lose(self, how: str, line: str | None = None) -> None:
        """Give up on this call. The profiles that pass the tests so far are each called for real."""
        if self.is_open:
            self.lost, self.is_open = how + (running_line() if line is None else line), False
            if _current is self:
                stop_following()

    def _note(self, test: Test, outcome: bool | Fraction) -> None:
        if self.is_open and test.expression.agents:
            self.outcomes.setdefault(test, outcome)
            if len(self.outcomes) > _MOST_TESTS:
                self.lose(f"it makes more than {_MOST_TESTS:,} comparisons")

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


def open_recording() -> Recording | None:
    """That of the call which is being traced, unless it is lost."""
    return _current if _current and _current.is_open else None


def caller_of_tracing(frame: FrameType | None) -> FrameType | None:
    """The nearest frame that is not in this folder."""
    while frame is not None and str(frame.f_globals.get("__name__")).startswith(__package__):
        frame = frame.f_back
    return frame
