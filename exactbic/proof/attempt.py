"""The one driver of proofs: trace every path through the code, and look for a witness on them as they come."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from fractions import Fraction
from functools import cached_property
from time import monotonic
from typing import Any, Literal, NamedTuple

from exactbic.calling.instance import Instance
from exactbic.errors import located
from exactbic.exact.surveying import inspected
from exactbic.model.outcome import Bids
from exactbic.proof import vetting
from exactbic.proof.budget import Budget
from exactbic.proof.domain import Domain
from exactbic.proof.exploring import Exploration, Leaf
from exactbic.proof.formulas import Formulas
from exactbic.properties.judging.verdict import Verdict
from exactbic.tracing.all_bids import IDEAL_TYPES, AllBidsTracer
from exactbic.tracing.recording import Recording, Test
from exactbic.tracing.tracer import DistrustError, Path, Trace

_FIRST_LOOK = 2
"""After so many seconds, and then after four times as long each time, a witness is sought on the paths so far."""
SECONDS_A_LOOK = 1


class Traced(NamedTuple):
    """What happens on one path through all the code: each algorithm's own path, and what the test of them gave."""

    paths: tuple[Path, ...]
    result: Any


class Attempt(ABC):
    """An attempt to prove something of one algorithm, or of several side by side, for every bid of a domain.

    A subclass says what is to be proved. It may `_test` the outcome on each path, in which case the test is traced
    along with the code, or `_ask` z3 about all the paths at once. It sets `refutation` once the real code confirms one.
    """

    def __init__(
        self, instances: Mapping[str, Instance], domain: Domain, budget: Budget, *, pins_quantities: bool = False
    ) -> None:
        """Each instance goes by what a message calls it. A lone one has the empty name."""
        self._instances, self._budget, self._pins_quantities = instances, budget, pins_quantities
        self.domain, self._formulas = domain, Formulas(domain)
        self.exploration = Exploration(self._formulas, self._trace)
        self.refutation: Verdict | None = None
        self.warnings: list[str] = []

    def run(self) -> Verdict:
        """The reason for an unknown verdict is a clause that follows "since"."""
        if reason := self._first(vetting.not_python):
            return Verdict.unknown(reason)
        reason = self._inspect_and_decide()
        return self.refutation or (Verdict.unknown(reason) if reason else Verdict(True))

    @property
    def arithmetic(self) -> Literal["exact", "real"]:
        return "real" if any(each.algorithm.numbers in IDEAL_TYPES for each in self._instances.values()) else "exact"

    def _test(self, paths: Sequence[Path], recording: Recording) -> Any:
        """Anything that it compares on symbolic values splits the paths further, as the code's own comparisons do."""
        return None

    @abstractmethod
    def _examine(self, leaf: Leaf[Traced]) -> None:
        """Look at a path as soon as it is traced, or lost."""

    @abstractmethod
    def _ask(self, seconds: float) -> str | None:
        """Look for a witness on the paths so far. Returns why that settled nothing, unless there is none on them."""

    def _look(self) -> None:
        """What is tried now and then while the paths are still being traced."""
        self._ask(SECONDS_A_LOOK)

    def _obstacle(self) -> str | None:
        return self._first(vetting.obstacle)

    def _agrees(self, traced: Traced, bids: Bids) -> bool:
        """Whether the code does at `bids` what was traced."""
        return all(tracer.agrees(path, bids) for tracer, path in zip(self._tracers, traced.paths, strict=True))

    def _inspect_and_decide(self) -> str | None:
        with ExitStack() as inspections:
            for name, instance in self._instances.items():
                inspections.enter_context(self._inspected(name, instance))
            return self._obstacle() or self._decide()

    def _decide(self) -> str | None:
        """Why it is undecided, unless it is proved or refuted."""
        try:
            unfinished = self._explore()
            if self.refutation:
                return None
            unanswered = self._ask(SECONDS_A_LOOK if unfinished else max(SECONDS_A_LOOK, self._budget.seconds_left))
            if self.refutation or unfinished or unanswered:
                return unfinished or unanswered
            vetting.spot_check(self.exploration, self._agrees)
        except DistrustError as error:
            return str(error)
        examples = [bids for bids, _ in self.exploration.examples]
        for name, instance in self._instances.items():
            with about(name):
                self._warn(name, vetting.inspect(instance, examples))
        return self._obstacle()

    def _explore(self) -> str | None:
        """Why some bids are not covered, if any are not. It stops early at a refutation."""
        exploration, started, next_look = self.exploration, monotonic(), _FIRST_LOOK
        while exploration.waiting and not self.refutation:
            if spent := self._budget.why_spent(exploration.calls, exploration.waiting):
                return exploration.gap or spent
            self._examine(exploration.advance())
            if monotonic() - started > next_look and not self.refutation:
                if exploration.gap:
                    break
                self._look()
                next_look *= 4
        return exploration.gap

    def _trace(self, bids: Bids) -> Trace[Traced]:
        outcomes: dict[Test, bool | Fraction] = {}
        paths, reason = [], None
        for name, tracer in zip(self._instances, self._tracers, strict=True):
            with about(name):
                trace = tracer.trace(bids)
            outcomes |= trace.outcomes
            if trace.path is None:
                return Trace(outcomes, None, trace.trouble)
            paths.append(trace.path)
            reason = reason or trace.trouble
        recording = Recording(self._formulas.algebra, bids)
        traced = Traced(tuple(paths), self._test(paths, recording))
        reason = recording.lost or reason or recording.escape
        return Trace(outcomes | recording.outcomes, None if recording.lost else traced, reason)

    @cached_property
    def _tracers(self) -> list[AllBidsTracer]:
        """They are made after the inspection, which may have had the code import more."""
        algebra = self._formulas.algebra
        return [
            AllBidsTracer(each, algebra, pins_quantities=self._pins_quantities) for each in self._instances.values()
        ]

    @contextmanager
    def _inspected(self, name: str, instance: Instance) -> Iterator[None]:
        """An inspection that lasts for the context. Only its own errors are put down to this instance."""
        with ExitStack() as inspection:
            with about(name):
                warnings = inspection.enter_context(inspected(vetting.within(instance, self.domain)))
            yield
            with about(name):
                inspection.close()
        self._warn(name, warnings)

    def _warn(self, name: str, warnings: Iterable[str]) -> None:
        self.warnings += [f"In {name}: {warning}" if name else warning for warning in warnings]

    def _first(self, reason_for: Callable[[Instance], str | None]) -> str | None:
        return next(filter(None, map(reason_for, self._instances.values())), None)


def about(name: str) -> AbstractContextManager[None]:
    """A context whose errors are about the instance of this name."""
    return located(name and f"{name}: ")
