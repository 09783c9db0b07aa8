"""Many short lines, each through a drawn profile. A fault that needs rare rivals is met by trying many rivals."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from exactbic.model.outcome import Answer
from exactbic.search.grids import Grid, place_in
from exactbic.search.lines.line import Line, caller_for, lifts, worst_on
from exactbic.search.settings import Pick
from exactbic.search.space import Candidate
from exactbic.search.trials import TrialLog


def nudged_suspects(log: TrialLog, line: Line, pick: Pick) -> Iterator[Candidate]:
    """Call the profile of `line`. For a claim about lies, then move one agent that it serves, and often the line's own.

    Among many agents most bids change nothing, so the answer is used to choose whom to move and where to.
    """
    caller = caller_for(log.space, line)
    if (answer := log.answer(caller, line.stage, line.bids)) is None:
        return
    involved = [agent for agent in range(len(line.bids)) if answer.quantity(agent) or answer.payment(agent)]
    demand = log.claim.demand
    if not demand.deviation:
        for agent in involved if demand.figure and demand.figure.is_personal else [line.agent]:
            own = replace(line, agent=agent)
            yield from lifts(log.space, own, worst_on(log, own, {line.bids[agent]: answer}))
        return
    chosen = [involved[pick(len(involved))]] if involved else []
    if not chosen or pick(2):
        chosen.append(line.agent)
    for agent in dict.fromkeys(chosen):
        own = replace(line, agent=agent)
        grid, answers = log.space.scope.values[line.stage.cast[agent]], {line.bids[agent]: answer}
        for place in _places(own, grid, answers, involved, pick):
            bid = grid[max(0, min(place, len(grid) - 1))]
            if bid not in answers and (moved := log.answer(caller, line.stage, own.at(bid))):
                answers[bid] = moved
        yield from lifts(log.space, own, worst_on(log, own, answers))


def _places(line: Line, grid: Grid, answers: dict[Fraction, Answer], involved: list[int], pick: Pick) -> Iterator[int]:
    """Where on the grid to move next. The caller adds to `answers` after each place."""
    agent = line.agent
    weakest, strongest = (len(grid) - 1, 0) if grid[-1] < 0 else (0, len(grid) - 1)

    def offers() -> list[Answer]:
        return [answer for answer in answers.values() if answer.quantity(agent)]

    if not answers[line.bids[agent]].payment(agent) or pick(2):
        yield pick(len(grid))
        rivals = [other for other in involved if other != agent] or range(len(line.bids))
        yield place_in(grid, line.bids[rivals[pick(len(rivals))]]) + pick(3) - 1
    if not offers():
        low, high = sorted((place_in(grid, max(line.bids)), strongest))
        yield low + pick(high - low + 1)
    if not offers():
        return
    offer = offers()[pick(len(offers()))]
    if not offer.payment(agent):
        yield place_in(grid, line.bids[agent]) + pick(9) - 4
        return
    # A truthful price is the bid at which the agent starts to win, so the bids on each side of it test it.
    price = offer.payment(agent) / offer.quantity(agent)
    place = place_in(grid, price)
    yield place - 1
    yield place + (price in grid[place : place + 1])
    if len(offers()) == len(answers):
        yield weakest
