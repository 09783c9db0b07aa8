"""The running account of a search: what it has spent, and the best that it has seen."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any, NamedTuple

from exactbic.errors import ExactBICError
from exactbic.exact.methods.walk import Progress
from exactbic.exact.report import Ratio, Report
from exactbic.rational import show_all
from exactbic.search.budget import Budget, Spent
from exactbic.search.properties import Claim
from exactbic.search.space import Candidate, Space, Stage


class Trial(NamedTuple):
    """A candidate that has been certified. The lower its `rank`, the better a counterexample it is."""

    candidate: Candidate
    refuted: bool
    score: Ratio
    rank: tuple[Any, ...]


class TrialLog:
    """Every candidate is judged here, by `certify`, so nothing else in a search can make a false counterexample."""

    def __init__(
        self, space: Space, claim: Claim, budget: Budget, *, maximize: bool, progress: Progress | None
    ) -> None:
        self.space, self.claim, self.budget, self.maximize = space, claim, budget, maximize
        self.calls = self.trials = 0
        self.calls_to_find: int | None = None
        self.best: tuple[Trial, Report] | None = None
        """The best counterexample within the bounds."""
        self._progress = progress
        self._deadline = budget.seconds and monotonic() + budget.seconds
        self._judged: dict[Candidate, Trial] = {}

    def affords(self, calls: int) -> bool:
        return self.budget.calls is None or self.calls + calls <= self.budget.calls

    def spend(self, *, calls: int = 0, trials: int = 0) -> None:
        """Pay for work before it is done."""
        if not self.affords(calls):
            raise Spent("calls")
        if self.budget.trials is not None and self.trials + trials > self.budget.trials:
            raise Spent("trials")
        if self._deadline and monotonic() > self._deadline:
            raise Spent("seconds")
        self.calls += calls
        self.trials += trials
        if self._progress:
            shares = ((self.calls, self.budget.calls), (self.trials, self.budget.trials))
            self._progress(max((1000 * done // total for done, total in shares if total), default=0), 1000)

    def judge(self, candidate: Candidate) -> Trial:
        if candidate in self._judged:
            return self._judged[candidate]
        self.spend(calls=candidate.profiles, trials=1)
        with self.blaming(candidate.stage, candidate):
            report = self.claim.report_on(self.space.instance(candidate))
            refuted, score = self.claim.read(report)
        within = candidate in self.space
        rank = (not refuted, not within, -score if self.maximize or not refuted else 0, candidate.size)
        trial = self._judged[candidate] = Trial(candidate, refuted, score, rank)
        if refuted and within and (self.best is None or rank < self.best[0].rank):
            self.best = trial, report
            self.calls_to_find = self.calls_to_find or self.calls
        return trial

    @contextmanager
    def blaming(self, stage: Stage, candidate: Candidate | None = None) -> Iterator[None]:
        """Add the generated input to the message of an error, since the user has never seen it."""
        try:
            yield
        except ExactBICError as error:
            if candidate != self.space.origin:
                priors = candidate.priors if candidate else ()
                parts = [f"values {show_all(prior.values)} with weights {list(prior.weights)}" for prior in priors]
                parts += [f"the setting {stage.setting}"] if stage.setting else []
                chosen = "; ".join(parts) or "these bids"
                error.args = (f"{error}\nThe search chose {chosen}. If that is no valid input, narrow its bounds.",)
            raise
