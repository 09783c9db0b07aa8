"""Finding every path. After each trace, z3 is asked for bids at which one of its tests comes out the other way."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

import z3

from exactbic.model.outcome import Bids
from exactbic.proof.formulas import Formula, Formulas
from exactbic.proof.solving import IrrationalError, Solver, UnsettledError
from exactbic.rational import ZERO, show_all
from exactbic.tracing.expressions import Expression
from exactbic.tracing.recording import Choice, Outcomes, Test
from exactbic.tracing.tracer import Trace, distrust

T = TypeVar("T")

IRRATIONALS_NOTE = "Some ties need irrational bids. Those are left out, since the code cannot be given one."

TOO_MANY_VALUES = "and that number has too many values to try each"
NOT_REPLAYED = "rounding keeps the real code from a path that real arithmetic takes"
_SECONDS_A_TEST = 2
_FEW_OUTCOMES = 2
_OTHER_EXAMPLES = (Fraction(1), Fraction(1, 64), Fraction(1, 100), Fraction(2520))
"""Where a path could not be replayed, bids on it are sought among the multiples of each of these."""
_MOST_CONCRETIZED = 1000
"""A value that escapes is followed one value at a time only if it has about this many at most."""


class Leaf(NamedTuple, Generic[T]):
    """All the bids that pass some tests. `bids` is one profile of them."""

    bids: Bids
    outcomes: Outcomes
    path: T | None


class _Tested(NamedTuple):
    test: Test | Choice
    outcome: int
    escape: str | None
    """How and where the value escaped, if that is what the test stands for."""


@dataclass(eq=False, slots=True)
class _Node(Generic[T]):
    """A test with a child for each outcome, a leaf, or else bids that no trace has covered."""

    test: Test | Choice | None = None
    children: dict[int, "_Node[T]"] = field(default_factory=dict)
    """Those outcomes that some bids have."""
    path: T | None = None


class Exploration(Generic[T]):
    """A tree of tests that grows a path at a time, the shortest first. Its nodes always share out the whole domain."""

    def __init__(self, formulas: Formulas, trace: Callable[[Bids], Trace[T]]) -> None:
        self.formulas, self._trace = formulas, trace
        self.examples: list[tuple[Bids, T]] = []
        """Each path, with the bids at which it was traced."""
        self.calls = 0
        self.reason: str | None = None
        """Why some bids will never be covered, to follow "since"."""
        self.skips_irrationals = False
        """Whether a path was left out that only irrational bids take."""
        self._solver = Solver(formulas, _SECONDS_A_TEST)
        self._nodes: list[_Node[T]] = [_Node()]
        first = tuple(
            ZERO if extent.listed else min(extent.near_zero(3), key=abs) for extent in formulas.domain.extents
        )
        self._waiting: deque[tuple[_Node[T], Outcomes, Bids]] = deque([(self._nodes[0], {}, first)])

    @property
    def waiting(self) -> int:
        """How many paths are known to be left."""
        return len(self._waiting)

    def advance(self) -> Leaf[T]:
        """Trace one more path, and queue the bids that leave it."""
        node, outcomes, bids = self._waiting.popleft()
        self.calls += 1
        traced = self._trace(bids)
        tests = list(self._tests_of(traced))
        if any(outcomes.get(test, outcome) != outcome for test, outcome, _ in tests):
            raise distrust(bids)
        if any(test not in outcomes for test, _, _ in tests) or not traced.is_replayed:
            with self._solver.scope():
                node = self._branch_out(node, outcomes, tests)
                if not traced.is_replayed and not self._is_replayed_elsewhere(traced, bids):
                    traced = Trace(traced.outcomes, None, f"{NOT_REPLAYED}, as at {show_all(bids)}")
        node.path = traced.path
        if traced.path is None:
            self.reason = self.reason or traced.reason
        else:
            self.examples.append((bids, traced.path))
        return Leaf(bids, outcomes, traced.path)

    def _branch_out(self, node: _Node[T], outcomes: Outcomes, tests: Sequence[_Tested]) -> _Node[T]:
        """The node at the end of the path. The solver and `outcomes` are left with all its tests."""
        for test, outcome in outcomes.items():
            self._solver.add(self.formulas.condition(test, outcome))
        for test, outcome, escape in tests:
            if test not in outcomes:
                node = self._branch(node, outcomes, test, outcome, escape)
                outcomes[test] = outcome
                self._solver.add(self.formulas.condition(test, outcome))
        return node

    def _is_replayed_elsewhere(self, traced: Trace[T], tried: Bids) -> bool:
        """Whether the real code takes this path at other bids, which its own numbers may hold more exactly."""
        formulas = self.formulas
        elsewhere = z3.Or([bid != formulas.number(own) for bid, own in zip(formulas.bids, tried, strict=True)])
        for unit in _OTHER_EXAMPLES:
            are_round = (z3.IsInt(bid / formulas.number(unit)) for bid in formulas.bids)
            with suppress(UnsettledError):
                if bids := self._solver.solution(formulas.bids, elsewhere, *are_round):
                    again = self._trace(bids)
                    if again.is_replayed and again.path is not None and again.outcomes == traced.outcomes:
                        return True
        return False

    def _tests_of(self, traced: Trace[T]) -> Iterator[_Tested]:
        """To concretize an expression is to test that it has its present value."""
        algebra = self.formulas.algebra
        for test, outcome in traced.outcomes.items():
            if test.relation != "value":
                yield _Tested(test, outcome, None)
            else:
                value = algebra.constant(*outcome.as_integer_ratio())
                escape = traced.escapes.get(test.expression) or traced.reason or "a value escapes"
                yield _Tested(Test(algebra.combine("-", test.expression, value), "="), True, escape)

    def _branch(
        self, node: _Node[T], outcomes: Outcomes, test: Test | Choice, outcome: int, escape: str | None
    ) -> _Node[T]:
        """The node at which the trace goes on. That is `node` itself if no bids leave it at this test."""
        possible = range(len(test.among)) if isinstance(test, Choice) else (False, True)
        leaving: dict[int, Bids | None] = {}
        for other in (other for other in possible if other != outcome):
            try:
                if (bids := self._bids_that_leave(outcomes, test, other)) is None:
                    continue
                if escape and isinstance(test, Test) and not self._has_few_values(test):
                    cause, newline, line = escape.partition("\n")
                    raise UnsettledError(f"{cause}, {TOO_MANY_VALUES}{newline}{line}")
            except UnsettledError as error:
                self.reason, bids = self.reason or str(error), None
            leaving[other] = bids
        if not leaving:
            return node
        node.test, node.children = test, {each: _Node() for each in sorted((outcome, *leaving))}
        self._nodes += node.children.values()
        for other, bids in leaving.items():
            if bids is not None:
                self._waiting.append((node.children[other], outcomes | {test: other}, bids))
        return node.children[outcome]

    def _bids_that_leave(self, outcomes: Outcomes, test: Test | Choice, outcome: int) -> Bids | None:
        leaving = self.formulas.condition(test, outcome)
        try:
            return self._solver.solution(self.formulas.bids, leaving)
        except IrrationalError:
            from exactbic.proof.irrationals import facts_about_fractions

            facts = facts_about_fractions(self.formulas, self._compared(outcomes | {test: outcome}))
            bids = self._solver.solution(self.formulas.bids, leaving, *facts)
            self.skips_irrationals |= bids is None
            return bids

    def _compared(self, outcomes: Outcomes) -> list[Expression]:
        """Each expression that is compared with 0."""
        tests = []
        for test, outcome in outcomes.items():
            is_choice = isinstance(test, Choice)
            tests += [each for each, _ in test.comparisons(self.formulas.algebra, outcome)] if is_choice else [test]
        return list(dict.fromkeys(test.expression for test in tests))

    def _has_few_values(self, test: Test) -> bool:
        if not test.expression.fixed:
            return False
        steps = (self.formulas.domain.extents[place].step or ZERO for place in test.expression.agents)
        unit = max(Fraction(1, test.expression.bottom), min(steps, default=ZERO))
        distance, far = self.formulas.term(test.expression), self.formulas.number(_MOST_CONCRETIZED * unit)
        return not self._solver.is_possible(z3.Or(distance > far, distance < -far))

    def somewhere(self, on_path: Callable[[T], Formula]) -> Formula:
        """That the bids lie on a path that has been traced, and make `on_path` of it true."""
        never, made = self.formulas.truth(False), dict[_Node[T], Formula]()
        for node in reversed(self._nodes):
            if node.test is None:
                made[node] = never if node.path is None else on_path(node.path)
            else:
                made[node] = self._by_outcome(node.test, {at: made.pop(child) for at, child in node.children.items()})
        return made[self._nodes[0]]

    def _by_outcome(self, test: Test | Choice, formulas: dict[int, Formula]) -> Formula:
        """Bids have one of these outcomes, so the commonest formula needs no condition if the others are few.

        If they are many, z3 would have to work out that one of n numbers is the highest, which it is very slow at.
        """
        identities = {outcome: formula.get_id() for outcome, formula in formulas.items()}
        ((commonest, times),) = Counter(identities.values()).most_common(1)
        if len(formulas) - times > _FEW_OUTCOMES:
            return z3.Or([z3.And(self.formulas.condition(test, at), formula) for at, formula in formulas.items()])
        joined = next(formulas[outcome] for outcome, identity in identities.items() if identity == commonest)
        for outcome, identity in identities.items():
            if identity != commonest:
                joined = z3.If(self.formulas.condition(test, outcome), formulas[outcome], joined)
        return joined

    def path_at(self, bids: Bids) -> T | None:
        """The path that the tree has for `bids`, found in fractions and without z3."""
        node, known = self._nodes[0], dict[Expression, Fraction]()
        while node.test is not None:
            node = node.children.get(node.test.outcome_at(bids, known), _Node())
        return node.path
