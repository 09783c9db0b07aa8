"""The running account of a search: what it has spent, and the best that it has seen."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from operator import contains
from time import monotonic
from typing import Any, NamedTuple, cast

from exactbic.calling.failures import FailureAtBids
from exactbic.calling.instance import Instance
from exactbic.calling.time_limit import GRACE, CallLimit
from exactbic.calling.watching.watch import draws_limited_to
from exactbic.errors import AlgorithmError, CostlyError, ExactBICError, InputError
from exactbic.model.chunks import Progress
from exactbic.model.outcome import Answer, Bids
from exactbic.model.types import prior_on
from exactbic.properties.judging.verdict import Ratio
from exactbic.rational import ZERO, at_least, whole
from exactbic.search.claim import Claim, Reading
from exactbic.search.space import Candidate, Space, Stage

_SHARE_OF_A_PROFILE = 1 / 10
_LEAST_SECONDS_A_PROFILE = 0.5
_STALLED = 5
"""Work has stalled once it takes this many times as long as its calls usually do."""


@dataclass(frozen=True, kw_only=True)
class Budget:
    """A search ends when any of these runs out. Only `seconds` can make two runs with one seed differ.

    A call is the algorithm's answer at one profile. A trial is one instance certified.
    """

    calls: int | None = None
    trials: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        for name in ("calls", "trials"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole(getattr(self, name), 1, name))
        if self.seconds is not None and not at_least(self.seconds, 0, "seconds"):
            raise InputError("seconds is 0, which leaves no time. Leave it out for no limit.")


class Spent(Exception):  # noqa: N818  It is how a search normally ends.
    """The budget has run out. The argument names the part of it."""


class CrashError(AlgorithmError):
    """The algorithm failed during a search. It fails on `instance` too, which can be saved as a case."""

    instance: Instance
    cure: tuple[str, str] | None = None


class Trial(NamedTuple):
    """A candidate that has been certified. The lower its `rank`, the better a counterexample it is."""

    candidate: Candidate
    refuted: bool
    score: Ratio
    rank: tuple[Any, ...]


class TrialLog:
    """Every candidate is judged here, by `certify`, so nothing else in a search can make a false counterexample."""

    def __init__(
        self, space: Space, claim: Claim, budget: Budget, *, maximize: bool, keep_going: bool, progress: Progress | None
    ) -> None:
        self.space, self.claim, self.budget, self.maximize = space, claim, budget, maximize
        self.calls = self.trials = 0
        self.calls_to_find: int | None = None
        self.best: tuple[Trial, Any] | None = None
        """The best counterexample within the bounds."""
        self.noise = 0
        """The trials that failed by no more than the rounding of floats."""
        self.crash: CrashError | None = None
        """The first failure of the algorithm, which is kept only by a search that keeps going."""
        self.lies_without_payments: bool | None = None
        """If payments were made up for types: whether a lie was seen to pay without them."""
        self.passed_over: dict[tuple[Stage, Bids], CostlyError] = {}
        """The profiles that would have taken too much of the time."""
        self._call_limit: CallLimit | None = None
        self._keep_going, self._progress = keep_going, progress
        self._started = self._last_paid_at = monotonic()
        self._last_calls = self._last_trials = 0
        self._judged: dict[Candidate, Trial] = {}

    @property
    def seconds_left(self) -> float | None:
        return None if self.budget.seconds is None else self._started + float(self.budget.seconds) - monotonic()

    @contextmanager
    def passing_over_costly_profiles(self) -> Iterator[None]:
        """A context in which no one profile may use up the seconds of the budget."""
        if self.budget.seconds is None:
            yield
            return
        self._call_limit = CallLimit(max(_LEAST_SECONDS_A_PROFILE, float(self.budget.seconds) * _SHARE_OF_A_PROFILE))
        with self._call_limit.armed(), draws_limited_to(self._call_limit.seconds):
            yield

    def has_used_half_its_time(self) -> bool:
        return self.budget.seconds is not None and monotonic() - self._started > self.budget.seconds / 2

    def has_stalled(self) -> bool:
        """Whether the work that was last paid for has taken far longer than the earlier calls would suggest."""
        if not (earlier := self.calls - self._last_calls):
            return True
        seconds_a_call = (self._last_paid_at - self._started) / earlier
        return monotonic() - self._last_paid_at > _STALLED * seconds_a_call * max(1, self._last_calls)

    def take_back_unfinished(self) -> None:
        """The work that was last paid for was cut off, and so is not to be reported as done."""
        self.calls = max(self.calls - self._last_calls, self.calls_to_find or 0)
        self.trials -= self._last_trials
        self._last_calls = self._last_trials = 0

    def affords(self, calls: int) -> bool:
        return self.budget.calls is None or self.calls + calls <= self.budget.calls

    def spend(self, *, calls: int = 0, trials: int = 0) -> None:
        """Pay for work before it is done."""
        if not self.affords(calls):
            raise Spent("calls")
        if self.budget.trials is not None and self.trials + trials > self.budget.trials:
            raise Spent("trials")
        self._check_time()
        self._last_calls, self._last_trials, self._last_paid_at = calls, trials, monotonic()
        self.calls += calls
        self.trials += trials
        if self._progress:
            spent = (self.calls, self.trials, monotonic() - self._started)
            limits = (self.budget.calls, self.budget.trials, self.budget.seconds)
            shares = [done / float(limit) for done, limit in zip(spent, limits, strict=True) if limit]
            self._progress(int(1000 * min(1, max(shares, default=0))), 1000)

    def _check_time(self, grace: float = 0) -> None:
        """Past the `GRACE` a call may have been stopped from outside, and what it then gave counts for nothing."""
        if (left := self.seconds_left) is not None and left + grace < 0:
            raise Spent("seconds")

    def judge(self, candidate: Candidate) -> Trial:
        if candidate in self._judged:
            return self._judged[candidate]
        report, (refuted, score, is_noise) = self._certified(candidate) or (None, Reading(False, ZERO))
        self._check_time(GRACE)
        self.noise += is_noise
        within = candidate in self.space
        rank = (not refuted, not within, -score if self.maximize or not refuted else 0, candidate.size)
        trial = self._judged[candidate] = Trial(candidate, refuted, score, rank)
        if report is not None and refuted and within and (self.best is None or rank < self.best[0].rank):
            self.best = trial, report
            self.calls_to_find = self.calls_to_find or self.calls
        return trial

    def _certified(self, candidate: Candidate) -> tuple[Any, Reading] | None:
        """None if it has a costly profile, or if the code failed and the search keeps going."""
        supports = [prior.values for prior in candidate.priors]
        costly = (bids for stage, bids in self.passed_over if bids and stage == candidate.stage)
        if any(all(map(contains, supports, bids)) for bids in costly):
            self.spend()  # The clock runs here too.
            return None
        self.spend(calls=candidate.profiles, trials=1)
        with self.blaming(candidate.stage, candidate):
            report = self.claim.report_on(self.space.instance(candidate))
            self.note(report, candidate)
            return report, self.claim.read(report)
        return None

    def note(self, report: Any, candidate: Candidate) -> None:
        """Count the calls that a report made beyond its profiles, as an attack does, and see whose payments it had."""
        self.calls += max(0, report.calls - candidate.profiles) if self.claim.demand.on_table else 0
        if report.market.is_typed and report.payments_exist:
            self.lies_without_payments = bool(self.lies_without_payments or report.lie_without_payments)

    def answer(self, instance: Instance, stage: Stage, bids: Bids) -> Answer | None:
        """One call. None if it is costly, or if it failed and the search keeps going."""
        if self.passed_over and (stage, bids) in self.passed_over:
            return None
        self.spend(calls=1)
        with self.blaming(stage):
            return instance.answer(bids)
        return None

    def _pass_over(self, stage: Stage, error: CostlyError) -> None:
        assert self._call_limit is not None
        self.passed_over.setdefault((stage, cast(Bids, error.bids)), error)
        self.take_back_unfinished()
        if error.is_one_run and not self.calls:  # All of its calls may be that slow.
            self._call_limit.seconds *= 2

    @contextmanager
    def blaming(self, stage: Stage, candidate: Candidate | None = None, *, may_go_on: bool = True) -> Iterator[None]:
        """Add the generated input to an error, since the user has never seen it.

        A costly profile ends the context quietly. So does a crash, once it is noted, if the search keeps going.
        """
        try:
            with self._call_limit.applied() if self._call_limit else nullcontext():
                yield
        except ExactBICError as error:
            self._check_time(GRACE)
            if isinstance(error, CostlyError) and self._call_limit:
                self._pass_over(stage, error)
                return
            if candidate != self.space.origin and not isinstance(error, CrashError):
                priors, shown = candidate.priors if candidate else (), self.space.start.show_bids
                parts = [f"values {shown(prior.values)} with weights {list(prior.weights)}" for prior in priors]
                if candidate and (joint := candidate.joint):
                    profiles = ", ".join(map(shown, joint.profiles))
                    parts = [f"the profiles {profiles} with weights {list(joint.weights)}"]
                parts += [f"the setting {stage.setting}"] if stage.setting else []
                parts += [self.space.scope.ranged.at(stage.parameters).text()] if stage.parameters else []
                chosen = "; ".join(parts) or "these bids"
                error.args = (f"{error}\nThe search chose {chosen}. If that is no valid input, narrow its bounds.",)
            if not isinstance(error, FailureAtBids):
                raise
            crash = CrashError(str(error))
            crash.cure = error.cure
            crash.instance = self._crashing_instance(stage, candidate, error.bids)
            if not (self._keep_going and may_go_on):
                raise crash from error.__cause__
            self.crash = self.crash or crash

    def _crashing_instance(self, stage: Stage, candidate: Candidate | None, bids: Bids) -> Instance:
        """Those bids alone, unless the algorithm reads the priors too."""
        if candidate is None or "priors" not in self.space.algorithm.wants:
            candidate = Candidate(stage, tuple(prior_on([bid]) for bid in bids))
        return self.space.instance(candidate)
