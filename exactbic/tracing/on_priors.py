"""Exploring the code on the values of finite priors, and sorting a region of their profiles down its paths."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from exactbic.calling.instance import Instance
from exactbic.errors import Obstacle
from exactbic.model.outcome import Bids
from exactbic.paths.evaluation import Positions, distinct_values, evaluate
from exactbic.paths.expressions import Algebra, value_at
from exactbic.paths.regions import Region, joined, parts_by_label, profile_in, size_of
from exactbic.paths.tree import RELATIONS, Choice, Path, Test
from exactbic.tracing.explorer import Explorer
from exactbic.tracing.tracer import Trace, Tracer

_LARGEST_GRID = 2**15
"""A test is tried on a whole box only where its own agents have at most this many profiles there."""
_MOST_EXPRESSIONS = 300_000
MOST_PATHS = 100_000
"""With these two, memory is bounded. What lies beyond is called profile by profile."""


class PriorTracing:
    """An explorer of the instance's algorithm, with an account of how well tracing has gone."""

    def __init__(self, instance: Instance, *, ranks_on_demand: bool = False) -> None:
        """With `ranks_on_demand` a test may be a `Choice`, which `cover` does not take."""
        self.instance, self.algebra = instance, Algebra(instance.priors)
        has_setting = instance.setting is not None
        self.tracer = Tracer(
            instance, self.algebra, concretizes_quantities=has_setting, ranks_on_demand=ranks_on_demand
        )
        self.explorer = Explorer(self.algebra, self._trace)
        self.first_obstacle: Obstacle | None = None
        self._hindered = self._for_one_profile = 0

    @property
    def is_mostly_hindered(self) -> bool:
        """Whether most traces concretized a value, or were abandoned."""
        return 2 * self._hindered > self.explorer.traces

    @property
    def saves_no_call(self) -> bool:
        """Whether each trace so far speaks for one profile at most."""
        return self._for_one_profile == self.explorer.traces

    @property
    def is_full(self) -> bool:
        return self.explorer.traces >= MOST_PATHS or len(self.algebra) > _MOST_EXPRESSIONS

    def cover(
        self, region: Region, spans: Sequence[range], *, fewest: int = 1, most_parts: float = math.inf
    ) -> Iterator[tuple[Path | None, Region]]:
        """Cut `region`, which lies in the box `spans`, into parts that each take one path.

        A part comes with None if its profiles have to be called one by one: where a path was abandoned, where fewer
        than `fewest` would share a new trace, and once there have been `most_parts`.
        """
        return self.explorer.explore(_RegionFinder(self, spans, fewest, most_parts), region)

    def _trace(self, bids: Bids) -> Trace[Path]:
        trace = self.tracer.trace(bids)
        concrete = {test.expression for test in trace.outcomes if test.relation == "value"}
        self._hindered += trace.reason is not None
        self._for_one_profile += trace.path is None or concrete.issuperset(self.algebra.bids.values())
        self.first_obstacle = self.first_obstacle or trace.reason
        return trace


class _RegionFinder:
    """Finds the bids that reach a branch by working the test out at each profile of a region."""

    is_breadth_first = False

    def __init__(self, tracing: PriorTracing, spans: Sequence[range], fewest: int, most_parts: float) -> None:
        self._tracing, self._spans, self._fewest = tracing, spans, fewest
        self._parts_left = most_parts - 1
        self._on_the_box: dict[Test, bool | None] = {}

    def example(self, region: Region) -> Bids | None:
        if self._parts_left < 0 or size_of(region) < self._fewest or self._tracing.is_full:
            return None
        return self._first_in(region)

    def split(self, region: Region, test: Test | Choice, known: Collection[Any]) -> Sequence[tuple[Any, Region]]:
        assert isinstance(test, Test)
        if test not in self._on_the_box:
            self._on_the_box[test] = self._outcome_on_the_box(test)
        if (outcome := self._on_the_box[test]) is not None:
            return [(outcome, region)]
        if self._parts_left < 0:
            return []
        parts = self._by_value(region, test) if test.relation == "value" else self._by_outcome(region, test)
        self._parts_left -= len(parts[1:])
        return parts

    def _outcome_on_the_box(self, test: Test) -> bool | None:
        """The outcome of a comparison, if it is the same all over the box."""
        spans = {agent: self._spans[agent] for agent in test.expression.agents}
        if test.relation == "value" or math.prod(map(len, spans.values())) > _LARGEST_GRID:
            return None
        grid = np.ix_(*(np.arange(span.start, span.stop) for span in spans.values()))
        passed = _passes(test, dict(zip(spans, grid, strict=True)))
        return True if passed.all() else None if passed.any() else False

    def _by_outcome(self, region: Region, test: Test) -> list[tuple[Any, Region]]:
        group, rest = joined(region, test.expression.agents)
        passed = _passes(test, group.positions)
        (passing,) = passed.nonzero()
        if len(passing) in (0, group.size):  # The agents need not stay tied together.
            return [(len(passing) > 0, region)]
        (failing,) = (~passed).nonzero()
        return [(True, (group.part(passing), *rest)), (False, (group.part(failing), *rest))]

    def _by_value(self, region: Region, test: Test) -> list[tuple[Any, Region]]:
        group, rest = joined(region, test.expression.agents)
        firsts, labels = distinct_values(evaluate(test.expression, group.positions))
        if size_of(region) < self._fewest * len(firsts):
            return []
        parts = parts_by_label(group, labels)
        return [(value_at(test.expression, self._first_in((part,)), {}), (part, *rest)) for part in parts]

    def _first_in(self, region: Region) -> Bids:
        instance = self._tracing.instance
        return instance.bids_of(profile_in(region, instance.agents, 0))


def _passes(test: Test, positions: Positions) -> Any:
    return RELATIONS[test.relation](evaluate(test.expression, positions).numerators, 0)
