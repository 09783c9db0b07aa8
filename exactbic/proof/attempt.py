"""The one driver of proofs: trace every path through the code, and look for a witness on them as they come."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from fractions import Fraction
from functools import cached_property
from time import monotonic
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.checks.inspection import Inspection
from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.errors import located
from exactbic.exact.surveying import inspected
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Bids
from exactbic.proof.budget import ProofBudget
from exactbic.proof.domain import Domain, Span
from exactbic.proof.exploring import Exploration, Leaf
from exactbic.proof.formulas import Formulas
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import ONE, ZERO
from exactbic.tracing.all_bids import IDEAL_TYPES, AllBidsTracer
from exactbic.tracing.disguises import obstacle_in
from exactbic.tracing.recording import Recording, Test
from exactbic.tracing.tracer import DistrustError, Path, Trace, distrust

_FIRST_LOOK = 2
"""After so many seconds, and then after four times as long each time, a witness is sought on the paths so far."""
SECONDS_A_LOOK = 1
T = TypeVar("T")
_SPOT_CHECKS = 48
_MOST_INSPECTED = 256
_LONGEST_DENOMINATOR = 10**6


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
        self,
        instances: Mapping[str, Instance],
        domain: Domain,
        budget: ProofBudget,
        *,
        concretizes_quantities: bool = False,
    ) -> None:
        """Each instance goes by what a message calls it. A lone one has the empty name."""
        self._instances, self._budget, self._concretizes_quantities = instances, budget, concretizes_quantities
        self.domain, self._formulas = domain, Formulas(domain)
        self.exploration = Exploration(self._formulas, self._trace)
        self.refutation: Verdict | None = None
        self.warnings: list[str] = []

    def run(self) -> Verdict:
        """The reason for an unknown verdict is a clause that follows "since"."""
        if reason := self._first(not_python):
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
        return self._first(obstacle)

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
            spot_check(self.exploration, self._agrees)
        except DistrustError as error:
            return str(error)
        examples = [bids for bids, _ in self.exploration.examples]
        for name, instance in self._instances.items():
            with about(name):
                self._warn(name, inspect(instance, examples))
        return self._obstacle()

    def _explore(self) -> str | None:
        """Why some bids are not covered, if any are not. It stops early at a refutation."""
        exploration, started, next_look = self.exploration, monotonic(), _FIRST_LOOK
        while exploration.waiting and not self.refutation:
            if spent := self._budget.why_spent(exploration.calls, exploration.waiting):
                return exploration.reason or spent
            self._examine(exploration.advance())
            if monotonic() - started > next_look and not self.refutation:
                if exploration.reason:
                    break
                self._look()
                next_look *= 4
        return exploration.reason

    def _trace(self, bids: Bids) -> Trace[Traced]:
        outcomes: dict[Test, bool | Fraction] = {}
        paths, reason = [], None
        for name, tracer in zip(self._instances, self._tracers, strict=True):
            with about(name):
                trace = tracer.trace(bids)
            outcomes |= trace.outcomes
            if trace.path is None:
                return Trace(outcomes, None, trace.reason)
            paths.append(trace.path)
            reason = reason or trace.reason
        recording = Recording(self._formulas.algebra, bids)
        traced = Traced(tuple(paths), self._test(paths, recording))
        reason = recording.lost or reason or recording.escape
        return Trace(outcomes | recording.outcomes, None if recording.lost else traced, reason)

    @cached_property
    def _tracers(self) -> list[AllBidsTracer]:
        """They are made after the inspection, which may have had the code import more."""
        algebra = self._formulas.algebra
        return [
            AllBidsTracer(each, algebra, concretizes_quantities=self._concretizes_quantities)
            for each in self._instances.values()
        ]

    @contextmanager
    def _inspected(self, name: str, instance: Instance) -> Iterator[None]:
        """An inspection that lasts for the context. Only its own errors are put down to this instance."""
        with ExitStack() as inspection:
            with about(name):
                warnings = inspection.enter_context(inspected(within(instance, self.domain)))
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


def not_python(instance: Instance) -> str | None:
    """Why there is no code to trace, to follow "since"."""
    if isinstance(instance.algorithm.function, Pipelined):
        return "a command in another process cannot be traced"
    if isinstance(instance.algorithm.function, Lookup):
        return "a table has answers only at the bids that it lists"
    return None


def obstacle(instance: Instance) -> str | None:
    """Why the code cannot be traced, to follow "since"."""
    if instance.algorithm.batch:
        return "a batch function works on arrays, which cannot hold symbolic values"
    return not_python(instance) or obstacle_in(instance.rewatch().reach)


def within(instance: Instance, domain: Domain) -> Instance:
    """The algorithm on those of its own values that lie in the domain, made up to three with others that do."""
    priors = []
    for prior, span in zip(instance.priors, domain.spans, strict=True):
        own = [value for value in prior.values if Domain((span,), domain.step).holds([value])]
        values = own if len(own) > 1 else [*own, *nearest_zero(span, domain.step or ONE, 3)]
        priors.append(Distribution(values or [span.low or ZERO]))
    return instance.tried_on(priors)


def nearest_zero(span: Span, step: Fraction, count: int) -> list[Fraction]:
    """Up to `count` multiples of `step` in `span`, as small as can be. 0 itself comes last."""
    centre = ZERO if span.holds(ZERO) else min((end for end in span if end is not None), key=abs)
    middle = math.floor(centre / step)
    near = [multiple * step for multiple in range(middle - count, middle + count + 1)]
    return sorted(filter(span.holds, near), key=lambda bid: (not bid, abs(bid)))[:count]


def inspect(instance: Instance, profiles: Sequence[Bids]) -> list[str]:
    """Refuse code that is no function of the bids at a sample of these, and return any warnings."""
    if not instance.runs_users_code():
        return []
    plain = [bids for bids in profiles if _is_plain(instance, bids)]
    if not (chosen := random.Random(0).sample(plain, min(len(plain), _MOST_INSPECTED))):
        return []
    instance = instance.tried_on(Distribution(column) for column in zip(*chosen, strict=True))
    rows = np.array([instance.positions(bids) for bids in chosen], dtype=np.int64)
    with Inspection(instance, rows) as inspection:
        pass
    return inspection.warnings


def _is_plain(instance: Instance, bids: Bids) -> bool:
    return instance.algorithm.carries(bids) and all(bid.denominator <= _LONGEST_DENOMINATOR for bid in bids)


def spot_check(exploration: Exploration[T], agrees: Callable[[T, Bids], bool]) -> None:
    """Hold the finished tree against the code at bids of every scale, which z3 had no part in choosing."""
    domain, chooser = exploration.formulas.domain, random.Random(0)
    for _ in range(_SPOT_CHECKS):
        scale = Fraction(10) ** chooser.randint(-3, 9)
        bids = tuple(
            _some_bid(span, domain.step, scale * chooser.randint(1, 999) / 100, chooser) for span in domain.spans
        )
        if domain.holds(bids) and ((path := exploration.path_at(bids)) is None or not agrees(path, bids)):
            raise distrust(bids)


def _some_bid(span: Span, step: Fraction | None, size: Fraction, chooser: random.Random) -> Fraction:
    if span.low is not None and span.high is not None:
        bid = span.low + (span.high - span.low) * chooser.randint(0, 1000) / 1000
    elif span.low is not None or span.high is not None:
        bid = span.low + size if span.low is not None else (span.high or ZERO) - size
    else:
        bid = size * chooser.choice((-1, 1))
    return bid if step is None else round(bid / step) * step
