"""All the paths through some code, for every bid of a domain. One proof may need several such sets."""

import random
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from exactbic.calling.instance import Instance
from exactbic.errors import located
from exactbic.model.outcome import Bids
from exactbic.model.types import TypedSetting
from exactbic.proof.domain import Extent
from exactbic.proof.exploring import Exploration
from exactbic.proof.formulas import Formulas
from exactbic.rational import ZERO
from exactbic.tracing.all_bids import AllBidsTracer
from exactbic.tracing.expressions import Expression
from exactbic.tracing.recording import Outcomes, Recording, Unfollowed
from exactbic.tracing.tracer import Path, Trace, distrust

_SPOT_CHECKS = 48


class Traced(NamedTuple):
    """What happens on one path through all the code: each algorithm's own path, and what the test of them gave."""

    paths: tuple[Path, ...]
    result: Any


class Explorer:
    """It traces one algorithm, or several side by side. Each goes by what a message calls it, if by anything."""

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
        self._concretizes_quantities, self._test = concretizes_quantities, test
        self.exploration = Exploration(formulas, self._trace)

    @property
    def paths(self) -> list[Path]:
        """Those of the first algorithm."""
        return [traced.paths[0] for _, traced in self.exploration.examples]

    def agrees(self, traced: Traced, bids: Bids) -> bool:
        """Whether the code does at `bids` what was traced."""
        return all(tracer.agrees(path, bids) for tracer, path in zip(self._tracers, traced.paths, strict=True))

    def spot_check(self, agrees: Callable[[Traced, Bids], bool]) -> None:
        """Hold the finished tree against the code at bids of every scale, which z3 had no part in choosing."""
        chooser = random.Random(0)
        for _ in range(_SPOT_CHECKS):
            scale = Fraction(10) ** chooser.randint(-3, 9)
            bids = tuple(
                _some_bid(extent, scale * chooser.randint(1, 999) / 100, chooser) for extent in self.domain.extents
            )
            if self.domain.holds(bids):
                traced = self.exploration.path_at(bids)
                if traced is None or not agrees(traced, bids):
                    raise distrust(bids)

    @property
    def unfollowed(self) -> set[Unfollowed]:
        """What the traced calls did that their tests do not account for in full."""
        return {kind for tracer in self._tracers for kind in tracer.unfollowed} if self.exploration.calls else set()

    @property
    def dependence(self) -> str | None:
        """How a path depends on the calls before it, if one does."""
        return (
            next((each.dependence for each in self._tracers if each.dependence), None)
            if self.exploration.calls
            else None
        )

    @property
    def departures(self) -> list[Bids]:
        """Bids at which rounding changed a real answer by more than rounding, the smallest first."""
        found = {bids for tracer in self._tracers for bids in tracer.departures} if self.exploration.calls else set()
        return sorted(found, key=lambda bids: (sum(map(abs, bids)), bids))

    def _trace(self, bids: Bids) -> Trace[Traced]:
        outcomes: Outcomes = {}
        paths, escapes, is_replayed = [], dict[Expression, str](), True
        for name, tracer in zip(self.callers, self._tracers, strict=True):
            with about(name):
                trace = tracer.trace(bids)
            outcomes |= trace.outcomes
            escapes |= trace.escapes
            if trace.path is None:
                return Trace(outcomes, None, trace.reason, escapes)
            paths.append(trace.path)
            is_replayed &= trace.is_replayed
        recording = Recording(self.formulas.algebra, bids)
        recording.ranks_on_demand = True
        traced = Traced(tuple(paths), self._test(paths, recording))
        outcomes, escapes = outcomes | recording.outcomes, escapes | recording.escapes
        if recording.lost:
            return Trace(outcomes, None, recording.lost, escapes)
        return Trace(outcomes, traced, None, escapes, is_replayed)

    @cached_property
    def _tracers(self) -> list[AllBidsTracer]:
        """They are made after the inspection, which may have seen more of the code run."""
        return [
            AllBidsTracer(
                each,
                self.formulas.algebra,
                self.domain.profile_of,
                concretizes_quantities=self._concretizes_quantities or isinstance(each.setting, TypedSetting),
            )
            for each in self.callers.values()
        ]


def about(name: str) -> AbstractContextManager[None]:
    """A context whose errors are about the instance of this name."""
    return located(name and f"{name}: ")


def _some_bid(extent: Extent, size: Fraction, chooser: random.Random) -> Fraction:
    if extent.low is not None and extent.high is not None:
        bid = extent.low + (extent.high - extent.low) * chooser.randint(0, 1000) / 1000
    elif extent.low is not None or extent.high is not None:
        bid = extent.low + size if extent.low is not None else (extent.high or ZERO) - size
    else:
        bid = size * chooser.choice((-1, 1))
    return bid if extent.step is None else round(bid / extent.step) * extent.step
