"""Improving a candidate by small steps: towards a smaller counterexample, or a larger regret or ratio."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, starmap
from typing import Any

from exactbic.catalog.copies import recast
from exactbic.model.types import Profile, Type, parameters, parts_of, prior_on, with_each_parameter
from exactbic.rational import ZERO
from exactbic.search.grids import Grid, magnitude, place_in
from exactbic.search.space import Candidate, Space
from exactbic.search.trials import Trial, TrialLog

CROWD = 6
"""From this many agents on, most of them have no say in the outcome at a profile."""


def descend(log: TrialLog, trial: Trial, *, trials: float = math.inf) -> None:
    """Take steps that lower the rank, until none does or that many `trials` are spent."""
    last, moved = log.trials + trials, True
    while moved:
        moved, climbing = False, log.maximize or not trial.refuted
        for step in _steps(log.space, trial.candidate, climbing):
            if log.trials >= last:
                return
            if (climbing or step.size < trial.candidate.size) and (other := log.judge(step)).rank < trial.rank:
                trial, moved = other, True
                break


def _steps(space: Space, candidate: Candidate, climbing: bool) -> Iterator[Candidate]:
    """The neighbours, boldest first. Under identical priors, all agents change together."""
    everyone = list(range(len(candidate.priors)))
    groups = [everyone] if space.scope.identical else [[agent] for agent in everyone]
    if len(everyone) >= CROWD and not (climbing or space.scope.identical or space.has_parts):
        yield from _with_bystanders_lowered(space, candidate)
    if candidate.rows is None and len(everyone) - 1 in space.scope.agents:
        yield from (_without(space, candidate, agent) for agent in everyone)
    for group in groups:
        values = candidate.priors[group[0]].values
        halves = values[: len(values) // 2], values[len(values) // 2 :]
        for dropped in (*halves, *([value] for value in values)) if len(values) > 1 else ():
            yield from _revalued(candidate, group, dict.fromkeys(dropped))
    yield from _with_other_parameters(space, candidate, climbing)
    yield from _reweighted(candidate, groups, space.scope.max_weight)
    yield from _rescaled(space, candidate)
    if len(everyone) >= CROWD and not (climbing or space.has_parts):
        yield from _shifted(space, candidate)
    for group in (everyone, *groups):  # Moving a value for everyone keeps the ties.
        cast = [candidate.stage.cast[agent] for agent in group]
        for value in sorted({value for agent in group for value in candidate.priors[agent].values}, reverse=True):
            for target in _moved(space, cast[0], value, climbing):
                if all(space.allows(agent, target) for agent in cast):
                    yield from _revalued(candidate, group, {value: target})
    if climbing and candidate.rows:
        rows, options = candidate.rows, space.allocations(candidate.stage)
        for place, (bids, _) in enumerate(rows):
            yield from (replace(candidate, rows=(*rows[:place], (bids, x), *rows[place + 1 :])) for x, _ in options)


def _with_other_parameters(space: Space, candidate: Candidate, climbing: bool) -> Iterator[Candidate]:
    numbers = candidate.stage.parameters
    for place, grid in enumerate(space.scope.parameter_grids):
        for target in _targets(grid, numbers[place], climbing):
            moved = (*numbers[:place], target, *numbers[place + 1 :])
            yield replace(candidate, stage=replace(candidate.stage, parameters=moved))


def _with_bystanders_lowered(space: Space, candidate: Candidate) -> Iterator[Candidate]:
    """Certain bids sent to the start of their grids, many at once. The weakest are the likeliest not to matter."""
    priors, grids = candidate.priors, [space.scope.values[agent] for agent in candidate.stage.cast]
    movable = [agent for agent, prior in enumerate(priors) if len(prior) == 1 and prior.values[0] != grids[agent][0]]
    movable.sort(key=lambda agent: priors[agent].values[0])
    count = len(movable) if candidate.rows is None and candidate.joint is None else 0
    while count > 1:
        lowered = {agent: prior_on(grids[agent][:1]) for agent in movable[:count]}
        yield replace(candidate, priors=tuple(lowered.get(agent, prior) for agent, prior in enumerate(priors)))
        count = 2 * count // 3


def _without(space: Space, candidate: Candidate, agent: int) -> Candidate:
    kept = [other for other in range(len(candidate.priors)) if other != agent]
    setting = recast(candidate.stage.setting or space.start.setting, kept)
    stage = space.stage([candidate.stage.cast[other] for other in kept], setting, candidate.stage.parameters)
    fewer = Candidate(stage, tuple(candidate.priors[other] for other in kept))
    if candidate.joint is None:
        return fewer
    profiles = (tuple(profile[other] for other in kept) for profile in candidate.joint.profiles)
    return fewer.correlated(profiles, candidate.joint.weights)


def _reweighted(candidate: Candidate, groups: Sequence[Sequence[int]], most: int) -> Iterator[Candidate]:
    if joint := candidate.joint:
        weights = joint.weights
        without_one = ([*weights[:place], 0, *weights[place + 1 :]] for place in range(len(weights)))
        options = (*filter(any, without_one), *_other_weights(weights, most))
        yield from (candidate.correlated(joint.profiles, option) for option in options)
        return
    for group in groups:
        prior = candidate.priors[group[0]]
        for option in _other_weights(prior.weights, most):
            new = prior_on(prior.values, option)
            yield replace(candidate, priors=tuple(new if a in group else p for a, p in enumerate(candidate.priors)))


def _other_weights(weights: Sequence[int], most: int) -> list[list[int]]:
    options = [[1] * len(weights), [-(-weight * most // max(*weights, most)) for weight in weights]]
    for place, weight in enumerate(weights):
        options += [[*weights[:place], other, *weights[place + 1 :]] for other in (1, weight - 1, weight + 1, most)]
    return [option for option in options if min(option) >= 1 and max(option) <= most]


def _rescaled(space: Space, candidate: Candidate) -> Iterator[Candidate]:
    """All values scaled down together, which keeps their proportions as nearly as whole numbers can."""
    values = {value for prior in candidate.priors for value in prior.values}
    top = max((abs(number) for value in values for number in parameters(value)), default=ZERO)
    for new_top in range(1, min(math.ceil(top), 25)):
        for rounded in (round, math.ceil):
            mapping = {value: _scaled(value, new_top / top, rounded) for value in values}
            steps = _revalued(candidate, range(len(candidate.priors)), mapping)
            yield from (step for step in steps if step in space)


def _shifted(space: Space, candidate: Candidate) -> Iterator[Candidate]:
    """All values from some one up, lowered together along their grid. That keeps a close race in its order."""
    grid = space.scope.values[candidate.stage.cast[0]]
    places = {value: place_in(grid, value) for prior in candidate.priors for value in prior.values}
    for below, lowest in reversed(list(pairwise([-1, *sorted(set(places.values()))]))):
        gap = lowest - below - 1
        for drop in filter(None, (gap, gap // 2)):
            mapping = {value: grid[place - drop] for value, place in places.items() if lowest <= place < len(grid)}
            steps = _revalued(candidate, range(len(candidate.priors)), mapping)
            yield from (step for step in steps if step in space)


def _scaled(own: Type, factor: Fraction, rounded: Callable[[Fraction], int]) -> Any:
    return with_each_parameter(lambda number: Fraction(rounded(number * factor)), own)


def _moved(space: Space, agent: int, own: Any, climbing: bool) -> list[Any]:
    """Where a value may go. A type moves one part at a time."""
    if not space.has_parts:
        return _targets(space.scope.values[agent], own, climbing)
    parts, moved = parts_of(own), []
    for at, (part, grid) in enumerate(zip(parts, space.part_grids[agent], strict=True)):
        targets = _targets(grid, part, climbing) if isinstance(part, Fraction) else grid if climbing else ()
        moved += [space.type_of((*parts[:at], target, *parts[at + 1 :])) for target in targets]
    return moved


def _targets(grid: Grid, value: Type, climbing: bool) -> list[Any]:
    here = bisect_left(grid, magnitude(value), key=magnitude)
    places = [0, 1, here // 2, here - 8, here - 2, here - 1]
    places += [len(grid) - 1, 2 * here + 1, here + 8, here + 1] if climbing else []
    return [grid[place] for place in dict.fromkeys(places) if 0 <= place < len(grid) and grid[place] != value]


def _revalued(candidate: Candidate, group: Sequence[int], mapping: Mapping[Any, Any]) -> Iterator[Candidate]:
    """The candidate with values moved, or dropped where `mapping` holds None, unless two of one agent would meet."""

    members = set(group)

    def moved(agent: int, value: Any) -> Any:
        return mapping.get(value, value) if agent in members else value

    priors = list(candidate.priors)
    for agent in group:
        pairs = zip(priors[agent].values, priors[agent].weights, strict=True)
        kept = [(new, weight) for value, weight in pairs if (new := moved(agent, value)) is not None]
        if not kept or len(dict(kept)) < len(kept):
            return
        priors[agent] = prior_on([value for value, _ in kept], [weight for _, weight in kept])

    def by_profile(pairs: Iterable[tuple[Profile, Any]]) -> list[tuple[Profile, Any]]:
        after = ((tuple(starmap(moved, enumerate(bids))), entry) for bids, entry in pairs)
        return sorted(pair for pair in after if None not in pair[0])

    revalued = Candidate(candidate.stage, tuple(priors), tuple(by_profile(candidate.rows or ())) or None)
    if (joint := candidate.joint) is None:
        yield revalued
    elif masses := by_profile(zip(joint.profiles, joint.weights, strict=True)):
        yield revalued.correlated(*zip(*masses, strict=True))
