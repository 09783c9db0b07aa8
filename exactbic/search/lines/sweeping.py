"""A whole line by real calls: a few spaced bids, and a bisection wherever the quantity changes."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from exactbic.model.outcome import Answer
from exactbic.search.grids import place_in
from exactbic.search.lines.line import Line, caller_for, lifts, worst_on
from exactbic.search.space import Candidate
from exactbic.search.trials import TrialLog

STEPS = 8
"""How many evenly spaced bids a sweep starts with."""
_WINDOW = 3
"""How many bids it tries on each side of a threshold."""
MOST_BIDS = 128


def swept_suspects(log: TrialLog, line: Line) -> Iterator[Candidate]:
    """The priors that the worst violation on `line` lifts to."""
    return lifts(log.space, line, worst_on(log, line, sweep(log, line)))


def sweep(log: TrialLog, line: Line) -> dict[Fraction, Answer]:
    """The answers at a few spaced bids, at ties with the others, and around each bid where the quantity changes."""
    space, agent = log.space, line.agent
    grid = space.scope.values[line.stage.cast[agent]]
    instance = caller_for(space, line)
    answers: dict[int, Answer] = {}
    asked: set[int] = set()
    step = max(1, min(line.reach, len(grid)) // STEPS)
    # The agent's own drawn bid shifts the spacing, so that no bid is passed over by every line.
    places = {*range(place_in(grid, line.bids[agent]) % step, line.reach, step), 0, len(grid) - 1}
    places.update(place_in(grid, bid) for bid in set(line.bids) if bid in space.allowed[line.stage.cast[agent]])
    while fresh := sorted(p for p in places if 0 <= p < len(grid) and p not in asked)[: MOST_BIDS - len(asked)]:
        asked.update(fresh)
        for place in fresh:
            if answer := log.answer(instance, line.stage, line.at(grid[place])):
                answers[place] = answer
        for low, high in pairwise(sorted(answers)):
            if answers[low].quantity(agent) != answers[high].quantity(agent):
                places.update([(low + high) // 2] if high - low > 1 else range(high - _WINDOW, high + _WINDOW))
    return {grid[place]: answer for place, answer in answers.items()}
