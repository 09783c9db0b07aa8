"""The random search: rounds of proofs, bands, lines, probes and whole priors, on one scale after another."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from random import Random
from time import monotonic
from typing import Any, NamedTuple

from exactbic.rational import show
from exactbic.search.banding import Banding
from exactbic.search.descent import CROWD, descend
from exactbic.search.drawing import draw_candidate
from exactbic.search.lines.line import draw_line, has_lines
from exactbic.search.lines.probing import draw_probe, probed_suspects
from exactbic.search.lines.sweeping import swept_suspects
from exactbic.search.proving import SettingProver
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
    banded_calls: int = 0


_FULL = _Round(lines=50, probes=450, priors=20, priors_first=50)
_BRIEF = _Round(lines=12, probes=10, priors=4, priors_first=12)
_FULL_IN_A_CROWD = _Round(lines=6, probes=40, priors=1, priors_first=6)
_BRIEF_IN_A_CROWD = _Round(lines=1, probes=2, priors=0, priors_first=1, banded_calls=200)

_BANDED_CALLS = 300
_BANDED_CALLS_IN_A_CROWD = 4000
_CALLS_FOR_TWO_SCALES = 500
"""With fewer left, there would be too few for either."""
_SETTINGS_A_ROUND = 100
_PROOF_CALLS_A_ROUND = 1500


class Sampling:
    """Among a few agents, most calls go to ties and small values. In a crowd they go to bands, which come first."""

    def __init__(self, log: TrialLog, random: Random, *, other_scales: bool) -> None:
        self._log, self._random, self._home, self._has_other_scales = log, random, log.space, other_scales
        self.tried: list[Space] = []
        """The other scales that it has come to."""
        self.notes: list[str] = []
        self._trials: list[Trial] = []
        self._answered: dict[object, bool] = {}
        self._is_crowd = max(log.space.scope.agents) >= CROWD
        self._full, self._brief = (_FULL_IN_A_CROWD, _BRIEF_IN_A_CROWD) if self._is_crowd else (_FULL, _BRIEF)
        # A stream of their own, so that what bands and proofs draw does not move the other draws of a seed.
        self._second_random = Random(repr(random.getstate()))
        self._third_random = Random(f"own scale {random.getstate()}")
        self._banding, self._prover = Banding(log, self._second_random), SettingProver(log)

    def run(self) -> None:
        """Each full round on the usual values comes after one on the scale of the case's own.

        After the first, every other scale gets a brief round. After each later one, the next scale does.
        """
        from exactbic.search.engine import scratch_storage

        log, stale, rounds = self._log, 0, 0
        dense = self._home.made_dense() if self._has_other_scales else None
        own = (dense or self._home).on_its_own_scale() if self._has_other_scales else None
        with scratch_storage():
            while not self._is_done() and stale < _STALE_ROUNDS:
                before = log.calls
                if self._is_crowd:
                    self._draw_from_bands(dense, _BANDED_CALLS_IN_A_CROWD)
                self._prove_settings()
                if own and not self._is_done() and log.affords(_CALLS_FOR_TWO_SCALES):
                    self._timed_round(own, self._full if rounds else self._brief, self._third_random)
                seconds_a_call = self._timed_round(self._home, self._full)
                if not self._is_done() and len({trial.score for trial in self._trials}) > 1:
                    descend(log, min(self._trials, key=lambda trial: trial.rank), trials=STEPS_A_ROUND)
                if not self._is_crowd:
                    self._draw_from_bands(dense, _BANDED_CALLS)
                stale = stale + 1 if log.calls == before else 0
                if rounds == 0:
                    self._visit_every_scale(seconds_a_call)
                elif self.tried and not self._is_done():
                    self._timed_round(self.tried[rounds % len(self.tried)], self._brief)
                rounds += 1

    def _draw_from_bands(self, dense: Space | None, calls: int) -> None:
        """The dense values get three parts of the calls in four, in turns with the usual ones."""
        for space in (dense, dense, self._home, dense):
            if self._is_done():
                return
            with self._within(space or self._home):
                any(map(self._refutes, self._banding.suspects(calls // 4)))

    def _prove_settings(self) -> None:
        """A path of a proof takes as long as many calls. So a brief round goes first, and the proofs are rationed."""
        if self._prover.is_useful and not self._is_done():
            self._timed_round(self._home, self._brief)
        last = self._log.calls + _PROOF_CALLS_A_ROUND
        for _ in range(_SETTINGS_A_ROUND):
            if self._is_done() or not self._prover.is_useful or self._log.calls >= last:
                return
            for candidate in self._prover.suspects(self._home.draw_stage(self._second_random.randrange)):
                with self._within(self._home.holding(candidate) if self._has_other_scales else self._home):
                    trial = self._log.judge(candidate)
                if trial.refuted and not self._log.best:  # A step may bring it within the bounds.
                    descend(self._log, trial, trials=STEPS_A_ROUND)

    @contextmanager
    def _within(self, space: Space) -> Iterator[None]:
        """A context in which the search is on other values. What it finds can then shrink towards the usual ones."""
        log, before = self._log, self._log.space
        if space is not self._home and not any(space is other for other in self.tried):
            self.tried.append(space)
        log.space = space
        try:
            yield
        finally:
            log.space = self._home.joined([space]) if log.best and space is not self._home else before

    def _visit_every_scale(self, usual_seconds: float) -> None:
        for space in self._home.on_other_scales() if self._has_other_scales and not self._is_done() else ():
            if self._is_done():
                return
            # One slow round may be a pause of the machine or of the garbage collector, so it takes two.
            slow = max(_SLOW_CALL, _SLOWER * usual_seconds)
            if self._timed_round(space, self._brief) > slow and self._timed_round(space, self._brief) > slow:
                largest = max(abs(grid[-1]) for grid in space.scope.values)
                self.notes.append(
                    f"The algorithm grew slow on values up to {show(largest)}, so none larger were tried."
                )
                return

    def _is_done(self) -> bool:
        best = self._log.best
        return best is not None and (not self._log.maximize or best[0].score == math.inf)

    def _timed_round(self, space: Space, sizes: _Round, random: Random | None = None) -> float:
        """The seconds that it took for each call."""
        log = self._log
        with self._within(space):
            if sizes.banded_calls and not self._is_done():
                any(map(self._refutes, self._banding.suspects(sizes.banded_calls)))
            started, before = monotonic(), log.calls
            self._round(sizes, random or self._random)
        return (monotonic() - started) / max(1, log.calls - before)

    def _round(self, sizes: _Round, random: Random) -> None:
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
            if examples and not self._is_done():
                explore(partial(draw, space), fails, examples, random)

    def _refutes(self, candidate: Candidate) -> bool:
        self._trials.append(self._log.judge(candidate))
        return self._trials[-1].refuted and not self._log.maximize

    def _shows(self, suspects: Callable[[TrialLog, Any], Iterable[Candidate]], drawn: object) -> bool:
        key = (id(self._log.space), drawn)
        if key not in self._answered:
            self._answered[key] = any(map(self._refutes, suspects(self._log, drawn)))
        return self._answered[key]
