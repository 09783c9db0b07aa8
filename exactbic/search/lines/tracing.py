"""A whole line by its paths: the moving bid is symbolic, so every place where the code branches on it is met."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from exactbic.calling.instance import Instance
from exactbic.exact.plan import can_be_traced
from exactbic.model.chunks import whole_space
from exactbic.model.outcome import Answer
from exactbic.model.types import prior_on
from exactbic.paths.regions import box, every_profile
from exactbic.paths.tree import Path
from exactbic.search.lines.line import Line, caller_for, lifts, worst_on
from exactbic.search.lines.sweeping import MOST_BIDS, sweep
from exactbic.search.space import Candidate
from exactbic.search.trials import TrialLog
from exactbic.tracing.on_priors import PriorTracing
from exactbic.tracing.tracer import DistrustError

_CALLS_A_PATH = 3
"""One on symbolic values, one to compare its steps with, and its replay."""
_MOST_PATHS = 256
_PATIENCE = 3
"""Tracing is given up if it follows no path on this many lines."""


class LineTracer:
    """Traces lines for as long as the code allows it. What no path covers is swept."""

    def __init__(self, log: TrialLog) -> None:
        self._log = log
        self._tries_left = _PATIENCE

    def suspects(self, line: Line) -> Iterator[Candidate]:
        """The priors that the worst violation on `line` lifts to."""
        log = self._log
        answers, is_whole = self._traced(line)
        if not is_whole:
            answers |= sweep(log, line)
        return lifts(log.space, line, worst_on(log, line, answers))

    def _traced(self, line: Line) -> tuple[dict[Fraction, Answer], bool]:
        """The answers at the bids that matter, and whether they stand for the whole line."""
        log = self._log
        if not self._tries_left:
            return {}, False
        priors = [prior_on([bid]) for bid in line.bids]
        priors[line.agent] = log.space.uniform[line.stage.cast[line.agent]]
        instance = caller_for(log.space, line).tried_on(priors)
        if not can_be_traced(instance):
            self._tries_left -= 1
            return {}, False
        parts = self._parts(instance, line)
        self._tries_left = _PATIENCE if any(path for path, _ in parts) else self._tries_left - 1
        answers: dict[Fraction, Answer] = {}
        for path, bids in parts:
            for bid in _telling(path, bids, line.agent):
                answer = path.answer_at(line.at(bid)) if path else log.answer(instance, line.stage, line.at(bid))
                if answer:
                    answers[bid] = answer
        return answers, bool(parts) and all(path or len(bids) <= _CALLS_A_PATH for path, bids in parts)

    def _parts(self, instance: Instance, line: Line) -> list[tuple[Path | None, Sequence[Fraction]]]:
        """The line cut into the rising bids that share a path. It has no parts if the paths cannot be relied on."""
        log, tracing, spans = self._log, PriorTracing(instance), whole_space(instance.shape).spans
        values = instance.priors[line.agent].values
        affordable = _MOST_PATHS if log.budget.calls is None else (log.budget.calls - log.calls) // _CALLS_A_PATH
        region = box(spans, [line.agent])
        parts, paid = [], 0
        with log.blaming(line.stage), instance.watch.opened():
            try:
                cover = tracing.cover(region, spans, fewest=_CALLS_A_PATH + 1, most_parts=min(affordable, _MOST_PATHS))
                for path, part in cover:
                    log.spend(calls=tracing.tracer.calls - paid)
                    paid = tracing.tracer.calls
                    places = sorted(every_profile(part, instance.agents)[:, line.agent].tolist())
                    parts.append((path, [values[place] for place in places]))
            except DistrustError:
                return []
            return list(parts)
        return []


def _telling(path: Path | None, bids: Sequence[Fraction], agent: int) -> set[Fraction]:
    """Where the agent gets one offer all along a path, its lowest and highest bids stand for all the others.

    What a value gains by taking another offer is linear in that value, so it is largest at one of the two.
    """
    ends = {bids[0], bids[-1]}
    if path is None:
        return ends
    own = [column[agent] for _, allocation, payments in path.branches for column in (allocation, payments) if column]
    if not any(expression.agents for expression in own):
        return ends
    return ends.union(bids[:: 1 + len(bids) // MOST_BIDS])
