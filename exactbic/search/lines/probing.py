"""Looking for a leading bid that loses where a lower one wins."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from exactbic.search.lines.line import Line, caller_for, draw_line, lifts, worst_on
from exactbic.search.lines.sweeping import STEPS
from exactbic.search.settings import Pick
from exactbic.search.space import Candidate, Space
from exactbic.search.trials import TrialLog

_MOST_PROBED = 8


@dataclass(frozen=True)
class Outbidding:
    """Each agent of `line` in turn outbids all the others by the share `lead`."""

    line: Line
    lead: Fraction


def draw_probe(space: Space, pick: Pick) -> Outbidding:
    return Outbidding(draw_line(space, pick), Fraction(2 + min(pick(8), pick(8)), 8))


def probed_suspects(log: TrialLog, probe: Outbidding) -> Iterator[Candidate]:
    """Look for a fall in quantity. A leading bid mostly wins, at the cost of one call; where it loses, try lower."""
    bids, instance = probe.line.bids, caller_for(log.space, probe.line)
    for turn in range(min(len(bids), _MOST_PROBED)):
        line = replace(probe.line, agent=(probe.line.agent + turn) % len(bids))
        grid = log.space.uniform[line.stage.cast[line.agent]].values
        rival = max(bids[: line.agent] + bids[line.agent + 1 :], default=bids[0])
        low, high = (min(bisect_right(grid, bid), len(grid) - 1) for bid in (rival, rival + abs(rival) * probe.lead))
        answers = {}
        for place in range(high, max(low - 2, -1), -1 - (high - low) // STEPS):
            if answer := log.answer(instance, line.stage, line.at(grid[place])):
                answers[grid[place]] = answer
                if answer.quantity(line.agent):
                    break
        support = worst_on(log, line, answers) if len(answers) > 1 else []
        yield from lifts(log.space, line, support)
