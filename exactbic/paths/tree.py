"""The tree that tracing hands on: tests on the bids, with a path through the code at each leaf.

Every profile that passes the same tests takes the same path, so a judge can decide a property for all of them at once.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic, Literal, NamedTuple, TypeAlias, TypeVar

from exactbic.model.outcome import Answer, Bids, Branch, mix
from exactbic.paths.expressions import Algebra, Expression, value_at, weighted_sum
from exactbic.rational import ONE

T = TypeVar("T")
U = TypeVar("U")

Relation = Literal["<", "=", ">", "value"]
RELATIONS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}
_MIRRORED: dict[Relation, Relation] = {"<": ">", "=": "=", ">": "<"}


class Test(NamedTuple):
    """Whether an expression is below, at or above 0. Or, if it was concretized, what its value is."""

    expression: Expression
    relation: Relation

    def outcome_at(self, bids: Sequence[Fraction], known: dict[Expression, Fraction]) -> bool | Fraction:
        value = value_at(self.expression, bids, known)
        return value if self.relation == "value" else bool(RELATIONS[self.relation](value, 0))


class Choice(NamedTuple):
    """Which of some expressions is the first highest, for ">", or the first lowest. Its outcome is that one's place."""

    among: tuple[Expression, ...]
    relation: Relation

    def outcome_at(self, bids: Sequence[Fraction], known: dict[Expression, Fraction]) -> int:
        values = [value_at(expression, bids, known) for expression in self.among]
        return values.index(max(values) if self.relation == ">" else min(values))

    def comparisons(self, place: int) -> Iterator[tuple[Test, bool]]:
        """The comparisons, each with its outcome, that together say that the choice falls on `place`."""
        chosen = self.among[place]
        for earlier in self.among[:place]:
            yield comparison(chosen, self.relation, earlier), True
        for later in self.among[place + 1 :]:
            yield comparison(later, self.relation, chosen), False


Outcomes: TypeAlias = dict[Any, Any]
"""For each `Test` a truth value or the value that was concretized, and for each `Choice` a place."""


def comparison(left: Expression, relation: Relation, right: Expression) -> Test:
    """The same test whichever way round it is written."""
    if left.number > right.number:
        left, relation, right = right, _MIRRORED[relation], left
    return Test(left - right, relation)


class SymbolicBranch(NamedTuple):
    """A `Branch` whose quantities and payments are expressions."""

    probability: Fraction
    allocation: tuple[Expression, ...]
    payments: tuple[Expression, ...] | None


@dataclass(frozen=True, eq=False)
class Path:
    """What the algorithm does at every profile that passes the same tests."""

    branches: tuple[SymbolicBranch, ...]
    example: Answer
    """Its real answer where it was traced. Under a setting, the allocations are the same all along the path."""
    varying: tuple[Expression, ...]
    """The quantities and amounts that depend on the bids."""
    burned: Expression
    """The mean over the branches."""

    def answer_at(self, bids: Bids) -> Answer:
        if not self.varying:
            return self.example
        return worked_out(self.branches, self.burned, bids)._replace(floats=self.example.floats)

    def quantity(self, agent: int) -> Expression:
        """The agent's quantity, in expectation over the algorithm's draws. The payments below are means too."""
        if len(self.branches) == 1:  # Judges ask this of every path for every agent, and most paths have no draws.
            return self.branches[0].allocation[agent]
        return self._mean([(chance, allocation[agent]) for chance, allocation, _ in self.branches])

    def payment(self, agent: int) -> Expression:
        if len(self.branches) == 1 and (payments := self.branches[0].payments):
            return payments[agent]
        return self._mean([(chance, payments[agent]) for chance, _, payments in self.branches if payments])

    def total_payment(self, payers: Iterable[int]) -> Expression:
        """What these agents pay between them."""
        priced = [(chance, payments) for chance, _, payments in self.branches if payments]
        return self._mean([(chance, payments[agent]) for agent in payers for chance, payments in priced])

    def _mean(self, terms: Sequence[tuple[Fraction, Expression]]) -> Expression:
        return weighted_sum(self.burned.algebra, terms)


def worked_out(branches: Sequence[SymbolicBranch], burned: Expression, bids: Bids) -> Answer:
    """The answer that these expressions give at `bids`."""
    known: dict[Expression, Fraction] = {}

    def values(expressions: Sequence[Expression]) -> tuple[Fraction, ...]:
        return tuple([value_at(expression, bids, known) for expression in expressions])

    concrete = tuple(Branch(chance, values(x), values(paid) if paid else None) for chance, x, paid in branches)
    answer = Answer(concrete, burned=value_at(burned, bids, known))
    return answer if len(branches) == 1 else mix([(ONE, answer)])


class Fork(NamedTuple):
    """A test with at least two possible outcomes. Each comes with the place in the tree of the node that follows it."""

    test: Test | Choice
    children: tuple[tuple[Any, int], ...]


@dataclass(frozen=True, eq=False)
class Tree(Generic[T]):
    """A decision tree over some set of profiles, each of which reaches exactly one leaf.

    A leaf is a `Path`, or None where the code has not been followed. An outcome that no profile has is left out.
    """

    algebra: Algebra
    nodes: tuple[Fork | T | None, ...]
    """The root comes first, and each fork before its children. A list needs no recursion, however deep the tree is."""

    @cached_property
    def paths(self) -> tuple[T, ...]:
        return tuple(node for node in self.nodes if node is not None and not isinstance(node, Fork))

    @property
    def is_complete(self) -> bool:
        """Whether every profile has a path."""
        return all(node is not None for node in self.nodes)

    def path_at(self, bids: Bids) -> T | None:
        node, known = self.nodes[0], dict[Expression, Fraction]()
        while isinstance(node, Fork):
            place = dict(node.children).get(node.test.outcome_at(bids, known))
            node = None if place is None else self.nodes[place]
        return node

    def with_leaves(self, change: Callable[[T], U]) -> "Tree[U]":
        nodes = (node if node is None or isinstance(node, Fork) else change(node) for node in self.nodes)
        return Tree(self.algebra, tuple(nodes))
