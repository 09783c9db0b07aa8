"""The part of a random search that draws its bids from bands."""

from collections.abc import Iterator
from random import Random

from exactbic.search.drawing import BandedValues, draw_candidate
from exactbic.search.lines.line import draw_line, has_lines
from exactbic.search.lines.nudging import nudged_suspects
from exactbic.search.lines.tracing import LineTracer
from exactbic.search.space import Candidate
from exactbic.search.trials import TrialLog

_HEAD_START = 100
"""The calls that go to short lines before the first whole one. Most faults show within them."""
_SHORT_TO_WHOLE = 2
"""Short lines get this many calls for each one that whole lines get."""


class Banding:
    """Short lines try many sets of rivals, and whole lines try every lie against a few."""

    def __init__(self, log: TrialLog, random: Random) -> None:
        self._log, self._pick, self._tracer = log, random.randrange, LineTracer(log)
        self._seen: set[int] = set()
        self._owed_to_short_lines = _HEAD_START

    def suspects(self, calls: int) -> Iterator[Candidate]:
        """What about that many calls turn up, with those that are spent on judging it. A small space takes fewer."""
        log, last = self._log, self._log.calls + calls
        for _ in range(calls):
            if log.calls >= last:
                return
            if has_lines(log.space, log.claim):
                yield from self._along_a_line()
            else:
                yield draw_candidate(log.space, self._pick, BandedValues)

    def _along_a_line(self) -> Iterator[Candidate]:
        log, before = self._log, self._log.calls
        line, is_short = draw_line(log.space, self._pick, BandedValues), self._owed_to_short_lines > 0
        if (key := hash((id(log.space), line, is_short))) in self._seen:
            log.spend()  # The clock runs here too.
            return
        self._seen.add(key)
        if is_short:
            yield from nudged_suspects(log, line, self._pick)
            self._owed_to_short_lines -= log.calls - before
        else:
            yield from self._tracer.suspects(line)
            self._owed_to_short_lines += _SHORT_TO_WHOLE * (log.calls - before)
