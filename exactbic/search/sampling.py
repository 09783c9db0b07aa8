"""The random search: rounds of lines, probes and whole priors, on the usual values and on every other scale."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from random import Random
from time import monotonic
from typing import Any, NamedTuple

from exactbic.rational import show
from exactbic.search.descent import descend
from exactbic.search.drawing import draw_candidate
from exactbic.search.lines import draw_line, draw_probe, has_lines, probed_suspects, swept_suspects
from exactbic.search.settings import Pick
from exactbic.search.space import Candidate, Space
from exactbic.search.trials import Trial, TrialLog

STEPS_A_ROUND = 150

_STALE_ROUNDS = 3
"""A small space runs dry, and is left after this many rounds with nothing new."""
_SLOW_CALL = 0.002
_SLOWER = 8
"""Code whose calls pass `_SLOW_CALL` seconds, and this many times their first time, takes longer on larger values."""


class _Round(NamedTuple):
    """How many things of each kind are drawn."""

    lines: int
    probes: int
    priors: int
    priors_first: int
    """In place of `priors`, where lines are of little use."""


_FULL = _Round(lines=50, probes=450, priors=20, priors_first=50)
_BRIEF = _Round(lines=12, probes=10, priors=4, priors_first=12)


class Sampling:
    def __init__(self, log: TrialLog, random: Random, *, other_scales: bool) -> None:
        self._log, self._random, self._home = log, random, log.space
        self._scales = log.space.on_other_scales() if other_scales else []
        self.tried: list[Space] = []
        """The other scales that it has come to."""
        self.notes: list[str] = []
        self._trials: list[Trial] = []
        self._answered: dict[object, bool] = {}

    def run(self) -> None:
        """After the first full round every other scale gets a brief one. After each later one, the next scale does."""
        from exactbic.search.engine import scratch_storage

        log, stale, rounds = self._log, 0, 0
        with scratch_storage():
            while not self._is_done() and stale < _STALE_ROUNDS:
                before = log.calls
                seconds_a_call = self._timed_round(self._home, _FULL)
                if not self._is_done() and len({trial.score for trial in self._trials}) > 1:
                    descend(log, min(self._trials, key=lambda trial: trial.rank), trials=STEPS_A_ROUND)
                stale = stale + 1 if log.calls == before else 0
                if rounds == 0:
                    self._visit_every_scale(seconds_a_call)
                elif self.tried and not self._is_done():
                    self._timed_round(self.tried[rounds % len(self.tried)], _BRIEF)
                rounds += 1

    def _visit_every_scale(self, usual_seconds: float) -> None:
        for space in self._scales:
            if self._is_done():
                return
            self.tried.append(space)
            if self._timed_round(space, _BRIEF) > max(_SLOW_CALL, _SLOWER * usual_seconds):
                largest = max(abs(grid[-1]) for grid in space.scope.values)
                self.notes.append(
                    f"The algorithm grew slow on values up to {show(largest)}, so none larger were tried."
                )
                return

    def _is_done(self) -> bool:
        best = self._log.best
        return best is not None and (not self._log.maximize or best[0].score == math.inf)

    def _timed_round(self, space: Space, sizes: _Round) -> float:
        """The seconds that it took for each call. What it finds can then shrink towards the usual values."""
        log, started, before = self._log, monotonic(), self._log.calls
        log.space = space
        try:
            self._round(sizes)
        finally:
            log.space = self._home.joined([space]) if log.best and space is not self._home else self._home
        return (monotonic() - started) / max(1, log.calls - before)

    def _round(self, sizes: _Round) -> None:
        from exactbic.search.engine import explore

        space, claim = self._log.space, self._log.claim
        phases: list[tuple[Callable[[Space, Pick], Any], Callable[[Any], bool], int]] = []
        if has_lines(space, claim):
            phases.append((draw_line, partial(self._shows, swept_suspects), sizes.lines))
            if claim.demand.is_truthfulness:
                phases.append((draw_probe, partial(self._shows, probed_suspects), sizes.probes))
        if not phases or space.scope.identical or space.scope.correlated or "priors" in space.algorithm.wants:
            phases.insert(0, (draw_candidate, self._refutes, sizes.priors_first))  # A line may not lift to a prior.
        else:
            phases.append((draw_candidate, self._refutes, sizes.priors))
        self._trials.clear()
        for draw, fails, examples in phases:
            if not self._is_done():
                explore(partial(draw, space), fails, examples, self._random)

    def _refutes(self, candidate: Candidate) -> bool:
        self._trials.append(self._log.judge(candidate))
        return self._trials[-1].refuted and not self._log.maximize

    def _shows(self, suspects: Callable[[TrialLog, Any], Iterable[Candidate]], drawn: object) -> bool:
        key = (id(self._log.space), drawn)
        if key not in self._answered:
            self._answered[key] = any(map(self._refutes, suspects(self._log, drawn)))
        return self._answered[key]
