"""All the paths through some code, for every bid of a domain. One proof may need several such sets."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from exactbic.calling.instance import Instance
from exactbic.concolic.finder import BidRegion, SolverFinder
from exactbic.errors import Obstacle, located
from exactbic.judges.solver.formulas import Formulas
from exactbic.judges.solver.questions import TreeInFormulas
from exactbic.model.domain import Domain, Extent
from exactbic.model.outcome import Bids
from exactbic.model.types import TypedSetting
from exactbic.paths.expressions import Expression
from exactbic.paths.tree import Outcomes, Path, Test
from exactbic.rational import ZERO
from exactbic.tracing.all_bids import AllBidsTracer
from exactbic.tracing.explorer import Explorer
from exactbic.tracing.recording import Recording, Unfollowed
from exactbic.tracing.tracer import Trace, distrust

_SPOT_CHECKS = 48


class Traced(NamedTuple):
    """What happens on one path through all the code: each algorithm's own path, and what the test of them gave."""

    paths: tuple[Path, ...]
    result: Any


class Leaf(NamedTuple):
    """All the bids at which some tests have these `outcomes`, with their path if they have one."""

    bids: Bids
    outcomes: Outcomes
    path: Traced | None


class Exploration:
    """Grows the tree of one algorithm, or of several side by side. `callers` has each by its name in messages."""

    def __init__(
        self,
        callers: Mapping[str, Instance],
        formulas: Formulas,
        *,
        concretizes_quantities: bool = False,
        test: Callable[[Sequence[Path], Recording], Any] = lambda paths, recording: None,
    ) -> None:
        """Anything that `test` compares on symbolic values splits the paths further, as the code's comparisons do."""
        self.callers, self.formulas, self.domain = callers, formulas, formulas.domain
        self.instance = next(iter(callers.values()))
        self._concretizes_quantities, self._test = concretizes_quantities, test
        self.examples: list[tuple[Bids, Traced]] = []
        """Each path, with the bids at which it was traced."""
        self.obstacle: Obstacle | None = None
        """Why some bids will never be covered."""
        self._latest_obstacle: Obstacle | None = None
        self.finder, self._explorer = SolverFinder(formulas), Explorer(formulas.algebra, self._replayed_trace)
        self._leaves = self._explorer.explore(self.finder, self.finder.whole_domain())

    @property
    def calls(self) -> int:
        return self._explorer.traces

    @property
    def waiting(self) -> int:
        """How many paths are known to be left."""
        return self._explorer.waiting

    @property
    def paths(self) -> list[Path]:
        """The paths through the first algorithm."""
        return [traced.paths[0] for _, traced in self.examples]

    @cached_property
    def tree(self) -> TreeInFormulas:
        """The tree of the first algorithm, as far as it has grown. `advance` outdates it."""
        return TreeInFormulas(self._explorer.tree().with_leaves(lambda traced: traced.paths[0]), self.formulas)

    def advance(self) -> Leaf:
        """Trace one more path, and queue the bids that leave it."""
        vars(self).pop("tree", None)
        with self.finder.on_one_path():
            traced, (bids, outcomes) = next(self._leaves)
        self.obstacle = self.obstacle or self.finder.obstacle
        if traced is None:
            self.obstacle = self.obstacle or self._latest_obstacle or Obstacle("a path could not be followed")
        else:
            self.examples.append((bids, traced))
        return Leaf(bids, outcomes, traced)

    def agrees(self, traced: Traced, bids: Bids) -> bool:
        """Whether the code does at `bids` what was traced."""
        return all(tracer.agrees(path, bids) for tracer, path in zip(self._tracers, traced.paths, strict=True))

    def spot_check(self, agrees: Callable[[Traced, Bids], bool]) -> None:
        """Hold the finished tree against the code at bids of every scale, which z3 had no part in choosing."""
        tree = self._explorer.tree()
        for bids in scattered_bids(self.domain):
            traced = tree.path_at(bids)
            if traced is None or not agrees(traced, bids):
                raise distrust(bids)

    @property
    def unfollowed(self) -> set[Unfollowed]:
        """What the traced calls did that their tests do not account for in full."""
        return {kind for tracer in self._tracers for kind in tracer.unfollowed} if self.calls else set()

    @property
    def dependence(self) -> Obstacle | None:
        """How a path depends on the calls before it, if one does."""
        return next((each.dependence for each in self._tracers if each.dependence), None) if self.calls else None

    @property
    def divergences(self) -> list[Bids]:
        """Bids at which rounding changed a real answer by more than rounding, the smallest first."""
        found = {bids for tracer in self._tracers for bids in tracer.divergences} if self.calls else set()
        return sorted(found, key=lambda bids: (sum(map(abs, bids)), bids))

    def _replayed_trace(self, bids: Bids) -> Trace[Traced]:
        """A trace as the tree takes it. It has a path only if the real code has been seen to take that path."""
        trace = self._trace(bids)
        outcomes, self.finder.concretized = _as_comparisons(trace)
        if not trace.is_replayed and not self._is_replayed_elsewhere(trace, BidRegion(bids, outcomes)):
            shown = self.instance.show_bids(bids)
            cause = f"rounding keeps the real code from a path that real arithmetic takes, as at {shown}"
            trace = Trace(outcomes, None, Obstacle(cause, "rounding"))
        self._latest_obstacle = trace.reason
        return trace._replace(outcomes=outcomes)

    def _is_replayed_elsewhere(self, trace: Trace[Traced], region: BidRegion) -> bool:
        others = map(self._trace, self.finder.rounder_examples(region))
        return any(
            other.is_replayed and other.path is not None and other.outcomes == trace.outcomes for other in others
        )

    def _trace(self, bids: Bids) -> Trace[Traced]:
        outcomes: Outcomes = {}
        paths, concretized, is_replayed = [], dict[Expression, Obstacle](), True
        for name, tracer in zip(self.callers, self._tracers, strict=True):
            with about(name):
                trace = tracer.trace(bids)
            outcomes |= trace.outcomes
            concretized |= trace.concretized
            if trace.path is None:
                return Trace(outcomes, None, trace.reason, concretized)
            paths.append(trace.path)
            is_replayed &= trace.is_replayed
        recording = Recording(self.formulas.algebra, bids)
        recording.ranks_on_demand = True
        traced = Traced(tuple(paths), self._test(paths, recording))
        outcomes, concretized = outcomes | recording.outcomes, concretized | recording.concretized
        if recording.obstacle:
            return Trace(outcomes, None, recording.obstacle, concretized)
        return Trace(outcomes, traced, None, concretized, is_replayed)

    @cached_property
    def _tracers(self) -> list[AllBidsTracer]:
        """They are made after the inspection, which may have seen more of the code run."""
        return [
            AllBidsTracer(
                each,
                self.formulas.algebra,
                self.domain,
                concretizes_quantities=self._concretizes_quantities or isinstance(each.setting, TypedSetting),
            )
            for each in self.callers.values()
        ]


def _as_comparisons(trace: Trace[Traced]) -> tuple[Outcomes, dict[Test, Obstacle]]:
    """To concretize an expression is to test that it has its present value. Those tests are given apart as well."""
    outcomes: Outcomes = {}
    concretized = {}
    for test, outcome in trace.outcomes.items():
        if test.relation != "value":
            outcomes.setdefault(test, outcome)
            continue
        equality = Test(test.expression - test.expression.algebra.fraction(outcome), "=")
        if equality not in outcomes:
            outcomes[equality] = True
            concretized[equality] = (
                trace.concretized.get(test.expression) or trace.reason or Obstacle("it needs a concrete value")
            )
    return outcomes, concretized


def about(name: str) -> AbstractContextManager[None]:
    """A context whose errors are about the instance of this name."""
    return located(name and f"{name}: ")


def scattered_bids(domain: Domain) -> Iterator[Bids]:
    """Rows of numbers within the domain, on every scale. They are the same each time."""
    chooser = random.Random(0)
    for _ in range(_SPOT_CHECKS):
        scale = Fraction(10) ** chooser.randint(-3, 9)
        bids = tuple(_some_bid(extent, scale * chooser.randint(1, 999) / 100, chooser) for extent in domain.extents)
        if domain.holds(bids):
            yield bids


def _some_bid(extent: Extent, size: Fraction, chooser: random.Random) -> Fraction:
    if extent.low is not None and extent.high is not None:
        bid = extent.low + (extent.high - extent.low) * chooser.randint(0, 1000) / 1000
    elif extent.low is not None or extent.high is not None:
        bid = extent.low + size if extent.low is not None else (extent.high or ZERO) - size
    else:
        bid = size * chooser.choice((-1, 1))
    return bid if extent.step is None else round(bid / extent.step) * extent.step
