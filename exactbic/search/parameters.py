"""Shrinking the parameters of a counterexample. Smaller ones mostly need other bids, so those are sought afresh."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from heapq import heappop, heappush
from random import Random
from typing import Any

from exactbic.search.descent import descend
from exactbic.search.drawing import draw_candidate
from exactbic.search.grids import Grid
from exactbic.search.lines.line import draw_line, has_lines
from exactbic.search.lines.sweeping import swept_suspects
from exactbic.search.space import Candidate, Stage
from exactbic.search.trials import TrialLog

_MOST_TRIED = 150
_DRAWS_EACH = 3


def shrink_parameters(log: TrialLog, random: Random) -> None:
    """Try the smallest parameters in turn, up to those of the best counterexample so far."""
    assert log.best is not None
    best = log.best[0].candidate
    for _, numbers in zip(range(_MOST_TRIED), _smallest_first(log.space.scope.parameter_grids), strict=False):
        if sum(map(abs, numbers)) >= sum(map(abs, best.stage.parameters)):
            return
        for suspect in _suspects(log, replace(best.stage, parameters=numbers), random):
            if (trial := log.judge(suspect)).refuted and suspect in log.space:
                descend(log, trial)
                return


def _suspects(log: TrialLog, stage: Stage, random: Random) -> Iterator[Candidate]:
    space = replace(log.space, fixed_stage=stage)
    for _ in range(_DRAWS_EACH):
        if has_lines(space, log.claim):
            yield from swept_suspects(log, draw_line(space, random.randrange))
        else:
            yield draw_candidate(space, random.randrange)


def _smallest_first(grids: tuple[Grid, ...]) -> Iterator[tuple[Fraction, ...]]:
    """A number from each grid, by the rising sum of their sizes. A grid has its smallest first."""
    waiting: list[tuple[Any, tuple[int, ...]]] = [(0, (0,) * len(grids))]
    seen = set()
    while waiting:
        _, places = heappop(waiting)
        yield tuple(grid[place] for grid, place in zip(grids, places, strict=True))
        for moved, grid in enumerate(grids):
            further = (*places[:moved], places[moved] + 1, *places[moved + 1 :])
            if further[moved] < len(grid) and further not in seen:
                seen.add(further)
                heappush(waiting, (sum(abs(own[place]) for own, place in zip(grids, further, strict=True)), further))
