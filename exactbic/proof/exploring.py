"""Finding every path. After each trace, z3 is asked for bids at which one of its tests comes out the other way."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

import z3

from exactbic.model.outcome import Bids
from exactbic.proof.formulas import Formula, Formulas
from exactbic.proof.solving import IrrationalError, Solver, UnsettledError
from exactbic.rational import ZERO
from exactbic.tracing.expressions import Expression, value_at
from exactbic.tracing.recording import RELATIONS, Test
from exactbic.tracing.tracer import Trace, distrust

T = TypeVar("T")

IRRATIONALS_NOTE = "Some ties need irrational bids. Those are left out, since the code cannot be given one."

_SECONDS_A_TEST = 2
_MOST_CONCRETIZED = 1000
"""A value that escapes is followed one value at a time only if it has about this many at most."""


class Leaf(NamedTuple, Generic[T]):
    """All the bids that pass some tests. `bids` is one profile of them."""

    bids: Bids
    outcomes: dict[Test, bool]
    path: T | None


@dataclass(eq=False, slots=True)
class _Node(Generic[T]):
    """A test with a child for False and one for True, a leaf, or else bids that no trace has covered."""

    test: Test | None = None
    children: tuple["_Node[T]", ...] = ()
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
        first = self._solver.solution(formulas.bids)
        assert first is not None
        self._waiting: deque[tuple[_Node[T], dict[Test, bool], Bids]] = deque([(self._nodes[0], {}, first)])

    @property
    def waiting(self) -> int:
        """How many paths are known to be left."""
        return len(self._waiting)

    def advance(self) -> Leaf[T]:
        """Trace one more path, and queue the bids that leave it."""
        node, outcomes, bids = self._waiting.popleft()
        self.calls += 1
        traced = self._trace(bids)
        with self._solver.scope():
            for test, outcome in outcomes.items():
                self._solver.add(self.formulas.condition(test, outcome))
            for test, outcome, escape in self._comparisons(traced):
                if test not in outcomes:
                    node = self._branch(node, outcomes, test, outcome, escape)
                    outcomes[test] = outcome
                    self._solver.add(self.formulas.condition(test, outcome))
                elif outcomes[test] != outcome:
                    raise distrust(bids)
        node.path = traced.path
        if traced.path is None:
            self.reason = self.reason or traced.reason
        else:
            self.examples.append((bids, traced.path))
        return Leaf(bids, outcomes, traced.path)

    def _comparisons(self, traced: Trace[T]) -> Iterator[tuple[Test, bool, str | None]]:
        """To concretize an expression is to test that it has its present value. Such a test comes with the reason."""
        algebra = self.formulas.algebra
        for test, outcome in traced.outcomes.items():
            if isinstance(outcome, bool):
                yield test, outcome, None
            else:
                value = algebra.constant(*outcome.as_integer_ratio())
                yield Test(algebra.combine("-", test.expression, value), "="), True, traced.reason or "a value escapes"

    def _branch(
        self, node: _Node[T], outcomes: dict[Test, bool], test: Test, outcome: bool, escape: str | None
    ) -> _Node[T]:
        """The node at which the trace goes on. That is `node` itself if no bids leave it at this test."""
        try:
            bids = self._bids_that_leave(outcomes, test, outcome)
            if bids is None:
                return node
            if escape and not self._has_few_values(test):
                raise UnsettledError(escape)
        except UnsettledError as error:
            self.reason, bids = self.reason or str(error), None
        node.test, node.children = test, (_Node(), _Node())
        self._nodes += node.children
        if bids is not None:
            self._waiting.append((node.children[not outcome], outcomes | {test: not outcome}, bids))
        return node.children[outcome]

    def _bids_that_leave(self, outcomes: dict[Test, bool], test: Test, outcome: bool) -> Bids | None:
        leaving = self.formulas.condition(test, not outcome)
        try:
            return self._solver.solution(self.formulas.bids, leaving)
        except IrrationalError:
            from exactbic.proof.irrationals import facts_about_fractions

            facts = facts_about_fractions(self.formulas, dict.fromkeys(made.expression for made in (*outcomes, test)))
            bids = self._solver.solution(self.formulas.bids, leaving, *facts)
            self.skips_irrationals |= bids is None
            return bids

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
                no, yes = (made.pop(child) for child in node.children)
                made[node] = yes if yes.eq(no) else z3.If(self.formulas.condition(node.test, True), yes, no)
        return made[self._nodes[0]]

    def path_at(self, bids: Bids) -> T | None:
        """The path that the tree has for `bids`, found in fractions and without z3."""
        node, known = self._nodes[0], dict[Expression, Fraction]()
        while node.test is not None:
            value = value_at(node.test.expression, bids, known)
            node = node.children[RELATIONS[node.test.relation](value, 0)]
        return node.path
