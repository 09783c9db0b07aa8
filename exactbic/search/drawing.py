"""Random bids, priors and tables, aimed at where mechanisms go wrong: ties, and small bids beside large ones."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, Bids
from exactbic.model.records import Record
from exactbic.model.types import prior_on
from exactbic.search.settings import Pick
from exactbic.search.space import Candidate, Space, Stage

MOST_PROFILES = 256
"""The most that a drawn instance has: many small trials find more than a few large ones."""
_MOST_ROWS = 36
_LEAST_REACH = 12
_SLACKS = (Fraction(1, 8), Fraction(1, 3), Fraction(2, 5), Fraction(1, 2), Fraction(2, 3), None)
_WHOLE = 2**20
"""The width of a band that holds all of a grid."""
_NARROWINGS = (1, 1, 1, 2, 3, 4, 8, 16, 32, 128)
_STRAYS = (0, 0, 1, 3)
"""About how many bids of a profile may lie outside its band."""


class Values:
    """The values of one trial. They share a scale, and one may repeat an earlier one or one of the start's."""

    def __init__(self, space: Space, pick: Pick) -> None:
        self._space, self._pick = space, pick
        self._drawn: list[Any] = []
        widest = max(map(len, space.scope.values))
        halvings = max(0, (widest // _LEAST_REACH).bit_length() - 1)
        self.reach = widest >> (halvings - pick(halvings + 1))
        """How far along the grids they go."""
        self._polarized, self._homely = pick(3) > 0, pick(8) >= (4 if space.scope.fields else 7)

    def draw_type(self, agent: int) -> Any:
        return self._space.type_of([self.draw(agent, part) for part, _ in enumerate(self._space.part_grids[agent])])

    def draw_types(self, agent: int, count: int) -> list[Any]:
        """A record can only report one that shares its public fields, and most lies change few of the others."""
        first, *others = (self.draw_type(agent) for _ in range(count))
        if not isinstance(first, Record):
            return [first, *others]
        public = self._space.start.market.preferences.public

        def near_the_first(own: Record) -> Record:
            return Record({name: (first if name in public or self._pick(3) == 2 else own)[name] for name in own})

        return [first, *map(near_the_first, others)]

    def draw(self, agent: int, part: int = 0) -> Any:
        """A value for the start's `agent`. It takes two picks whatever they are, so that each shrinks by itself."""
        grid, own = self._space.part_grids[agent][part], self._space.own_parts[agent][part]
        if self._space.scope.fields and not isinstance(grid[0], Fraction):
            return grid[self._pick(len(grid))]
        kind, place, reach = self._pick(8), self._pick(len(grid)), min(self.reach, len(grid))
        if self._polarized:  # Leave out the middle third.
            place = 2 * place // 3 + (len(grid) - 2 * len(grid) // 3) * (2 * place >= len(grid))
        value = grid[min(place * reach // len(grid), reach - 1)]
        # Neighbours are the likeliest to be alike in the setting, so they tie most often.
        known: Sequence[Fraction] = () if kind < 5 else self._drawn if kind == 7 else self._drawn[-1:]
        if known := own if self._homely and kind % 2 else known:
            copy = known[place % len(known)]
            value = copy if copy in self._space.part_sets[agent][part] else value
        self._drawn.append(value)
        return value


class BandedValues(Values):
    """The values of one trial, spread evenly over a band of the grid that may be wide or narrow, or the start's own.

    Among many bids from a wide band the best few are far above the middle one. What goes wrong only in a close race,
    or only when all bids are low, needs a narrow one.
    """

    def __init__(self, space: Space, pick: Pick) -> None:
        super().__init__(space, pick)
        self.reach = max(map(len, space.scope.values))
        self._bands = [self._draw_band() for _ in space.part_grids[0]]
        self._strays, self._homely = _STRAYS[pick(len(_STRAYS))], pick(10) == 0

    def _draw_band(self) -> range:
        width = _WHOLE // _NARROWINGS[self._pick(len(_NARROWINGS))]
        start = self._pick(_WHOLE - width + 1) if self._pick(6) else 0
        return range(start, start + width)

    def draw(self, agent: int, part: int = 0) -> Any:
        space, pick = self._space, self._pick
        grid, own, band = space.part_grids[agent][part], space.own_parts[agent][part], self._bands[part]
        if not isinstance(grid[0], Fraction) or pick(max(space.scope.agents) + self._strays) < self._strays:
            return grid[pick(len(grid))]
        if self._homely and (value := own[pick(len(own))]) in space.part_sets[agent][part]:
            return value
        return grid[band[pick(len(band))] * len(grid) // _WHOLE]


def draw_candidate(space: Space, pick: Pick, drawing: type[Values] = Values) -> Candidate:
    """Whole priors, and a table for them if the algorithm varies."""
    scope, stage, values = space.scope, space.draw_stage(pick), drawing(space, pick)
    tabled, agents = "algorithm" in scope.vary, len(stage.cast)
    room = _MOST_ROWS if tabled else MOST_PROFILES

    def prior(agent: int, most: int) -> Any:
        most = min(most, scope.max_values)
        support = sorted(set(values.draw_types(agent, 1 + max(pick(most), pick(most)))))
        return prior_on(support, [1 + pick(scope.max_weight) for _ in support] if pick(2) else None)

    if scope.identical:
        most = max(size for size in range(2, room) if size == 2 or size**agents <= room)
        priors = [prior(0, most)] * agents
    else:
        # Those who draw last may be left with one value each, so the turn to go first moves round.
        first, priors = pick(agents), []
        for place in range(first, first + agents):
            priors.append(prior(stage.cast[place % agents], room // math.prod(map(len, priors))))
        priors = priors[-first:] + priors[:-first]
    candidate = Candidate(stage, tuple(priors), _draw_rows(space, stage, priors, pick) if tabled else None)
    if not scope.correlated:
        return candidate
    profiles = list(product(*(prior.values for prior in priors)))
    weights = [(1 + pick(scope.max_weight)) * (pick(3) < 2) for _ in profiles]  # A third of them get no mass.
    return candidate.correlated(profiles, weights) if any(weights) else candidate


def _draw_rows(
    space: Space, stage: Stage, priors: Sequence[Distribution], pick: Pick
) -> tuple[tuple[Bids, Allocation], ...]:
    """A table within some share of the optimum, to which it shrinks: claims are mostly about good algorithms."""
    options, slack, rows = space.allocations(stage), _SLACKS[pick(len(_SLACKS))], []
    value_served = space.start.market.valuation.value_served
    for bids in product(*(prior.values for prior in priors)):
        ranked = sorted(((value_served(bids, each) - cost, each) for each, cost in options), reverse=True)
        best = ranked[0][0]
        near = [allocation for welfare, allocation in ranked if slack is None or best - welfare <= slack * abs(best)]
        rows.append((bids, near[pick(len(near))]))
    return tuple(rows)
