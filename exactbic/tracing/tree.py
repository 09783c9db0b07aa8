"""The paths that have been traced, as a tree of tests, and sorting profiles down it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from exactbic.calling.instance import Instance
from exactbic.tracing.evaluation import Positions, distinct_values, evaluate
from exactbic.tracing.expressions import Algebra, value_at
from exactbic.tracing.recording import RELATIONS, Choice, Test
from exactbic.tracing.regions import Region, joined, parts_by_label, profile_in, size_of
from exactbic.tracing.tracer import Path, Tracer

_LARGEST_GRID = 2**15
"""A test is tried on a whole box only where its own agents have at most this many profiles there."""
_MOST_EXPRESSIONS = 300_000
MOST_PATHS = 100_000
"""With these two, memory is bounded. What lies beyond is called profile by profile."""


@dataclass(eq=False, slots=True)
class Node:
    """A test, a path, the end of a call that was lost, or else a place that no call has reached yet."""

    parent: "Node | None" = None
    test: Test | Choice | None = None
    children: dict[int | Fraction, "Node"] = field(default_factory=dict)
    path: Path | None = None
    lost: bool = False

    @property
    def is_unreached(self) -> bool:
        return self.test is None and self.path is None and not self.lost

    def child(self, outcome: int | Fraction) -> "Node":
        if outcome not in self.children:
            self.children[outcome] = Node(self)
        return self.children[outcome]


class Tree:
    """It grows as profiles reach places where no call has been."""

    def __init__(self, instance: Instance, *, ranks_on_demand: bool = False) -> None:
        """With `ranks_on_demand` a test may be a `Choice`, which `cover` does not take."""
        self.tracer = Tracer(
            instance,
            Algebra(instance.priors),
            concretizes_quantities=instance.setting is not None,
            ranks_on_demand=ranks_on_demand,
        )
        self.paths = 0
        self.fully_concretized = 0
        """The traces that were lost, or that concretized every bid."""
        self.hindered = 0
        """The traces in which a value escaped, or that were lost."""
        self.reason: str | None = None
        """What happened in the first of them."""
        self.root = Node()

    def cover(
        self, region: Region, spans: Sequence[range], *, fewest: int = 1, most_parts: float = math.inf
    ) -> Iterator[tuple[Path | None, Region]]:
        """Cut `region`, which lies in the box `spans`, into parts that each take one path.

        A part comes with None if its profiles have to be called one by one: where the call was lost, where fewer than
        `fewest` would share a new trace, and once there have been `most_parts`.
        """
        settled: dict[Test, bool | None] = {}
        waiting, parts = [(self.root, region)], 1
        while waiting:
            node, region = waiting.pop()
            while isinstance(node.test, Test):
                if node.test not in settled:
                    settled[node.test] = self._settle(node.test, spans)
                if (outcome := settled[node.test]) is None:
                    break
                node = node.child(outcome)
            if node.path is not None or node.lost or parts > most_parts:
                yield node.path, region
            elif node.test is not None:
                assert isinstance(node.test, Test)
                split = self._split(node, node.test, region, fewest)
                waiting += split
                parts += len(split) - 1
            elif size_of(region) < fewest or self.is_full():
                yield None, region
            else:
                self.grow(node, profile_in(region, self.tracer.instance.agents, 0))
                waiting.append((node, region))

    def is_full(self) -> bool:
        return self.paths >= MOST_PATHS or len(self.tracer.algebra) > _MOST_EXPRESSIONS

    def grow(self, node: Node, positions: Sequence[int]) -> None:
        """Trace a profile that reaches `node`, and hang the tests that its ancestors have not made below it."""
        trace = self.tracer.trace(self.tracer.instance.bids_of(positions))
        self.paths += 1
        self.hindered += trace.reason is not None
        concrete = {test.expression for test in trace.outcomes if test.relation == "value"}
        self.fully_concretized += trace.path is None or concrete.issuperset(self.tracer.algebra.bids.values())
        self.reason = self.reason or trace.reason
        made, ancestor = set(), node.parent
        while ancestor is not None:
            made.add(ancestor.test)
            ancestor = ancestor.parent
        for test, outcome in trace.outcomes.items():
            if test not in made:
                node.test = test
                node = node.child(outcome)
        node.path, node.lost = trace.path, trace.path is None

    def _settle(self, test: Test, spans: Sequence[range]) -> bool | None:
        """The outcome of a comparison, if it is the same all over the box."""
        agents = test.expression.agents
        if test.relation == "value" or math.prod(len(spans[agent]) for agent in agents) > _LARGEST_GRID:
            return None
        grid = np.ix_(*(np.arange(spans[agent].start, spans[agent].stop) for agent in agents))
        passed = self._passes(test, dict(zip(agents, grid, strict=True)))
        return True if passed.all() else None if passed.any() else False

    def _passes(self, test: Test, positions: Positions) -> Any:
        return RELATIONS[test.relation](evaluate(self.tracer.algebra, test.expression, positions).numerators, 0)

    def _split(self, node: Node, test: Test, region: Region, fewest: int) -> list[tuple[Node, Region]]:
        group, rest = joined(region, test.expression.agents)
        if test.relation != "value":
            passed = self._passes(test, group.positions)
            (passing,) = passed.nonzero()
            if len(passing) in (0, group.size):  # The agents need not stay tied together.
                return [(node.child(len(passing) > 0), region)]
            (failing,) = (~passed).nonzero()
            return [(node.child(True), (group.part(passing), *rest)), (node.child(False), (group.part(failing), *rest))]
        firsts, labels = distinct_values(evaluate(self.tracer.algebra, test.expression, group.positions))
        if size_of(region) < fewest * len(firsts):
            return [(Node(lost=True), region)]
        instance, split = self.tracer.instance, []
        for part in parts_by_label(group, labels):
            bids = instance.bids_of(profile_in((part,), instance.agents, 0))
            split.append((node.child(value_at(test.expression, bids, {})), (part, *rest)))
        return split
