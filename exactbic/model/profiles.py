"""The profiles at which a mechanism is known, and means over them."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import accumulate, product
from operator import and_, getitem, mul
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactbic.model.arrays import Rationals
from exactbic.model.chunks import index_in, whole_space
from exactbic.model.market import Market

Matrix: TypeAlias = list[list[Fraction]]
"""For one agent, a row for each true type and in it an entry for each report."""


@dataclass(frozen=True, eq=False)
class Profiles:
    """Profiles of a market's allowed bids, in lexicographic order. A column is an array with an entry for each.

    A bid goes by its position among its agent's allowed bids.
    """

    market: Market
    listed: NDArray[np.int64] | None = None
    """A row of positions for each profile, unless they are all there."""

    @classmethod
    def within_one_lie(cls, market: Market) -> "Profiles":
        """All that Bayesian incentives depend on: the profiles with mass, and those that one liar turns them into."""
        every = cls(market)
        reached = {
            (*row[:agent], report, *row[agent + 1 :])
            for row in every._with_mass
            for agent, size in enumerate(every.shape)
            for report in range(size)
        }
        return cls(market, np.array(sorted(reached), dtype=np.int64))

    def __len__(self) -> int:
        return self._combinations[0] if self.listed is None else len(self.listed)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.market.allowed_bids))

    @property
    def is_whole(self) -> bool:
        return len(self) == self._combinations[0]

    @cached_property
    def rows(self) -> NDArray[np.int64]:
        return whole_space(self.shape).positions(np.arange(len(self))) if self.listed is None else self.listed

    def positions(self, agent: int) -> NDArray[np.int64]:
        """The column of the agent's own positions."""
        if self.listed is not None:
            return self.listed[:, agent]
        run = np.arange(self.shape[agent]).repeat(self._combinations[agent + 1])
        return np.tile(run, len(self) // len(run))

    def at(self, index: int) -> tuple[Any, ...]:
        """The bids of one profile."""
        if self.listed is not None:
            return self._bids_of(self.listed[index].tolist())
        positions = []
        for size in reversed(self.shape):
            index, position = divmod(index, size)
            positions.append(position)
        return self._bids_of(positions[::-1])

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return product(*self.market.allowed_bids) if self.listed is None else map(self._bids_of, self.listed.tolist())

    def index_of(self, bids: Sequence[Any]) -> int:
        pairs = zip(self.market.allowed_bids, bids, strict=True)
        positions = tuple(allowed.index(bid) for allowed, bid in pairs)
        return self._index(positions)

    def truths(self, agent: int) -> Sequence[int]:
        """The positions of the agent's values or types. Any others are further bids."""
        if self.market.bids is None:
            return range(self.shape[agent])
        allowed = self.market.allowed_bids[agent]
        return [bisect_left(allowed, own) for own in self.market.marginals[agent].values]

    def is_truth(self, agent: int) -> NDArray[np.bool_]:
        """At each profile, whether the agent's bid is one of its values."""
        return np.isin(self.positions(agent), self.truths(agent))

    @cached_property
    def truthful(self) -> NDArray[np.intp]:
        """The profiles that hold no further bid."""
        if self.market.bids is None:
            return np.arange(len(self))
        return np.flatnonzero(reduce(and_, map(self.is_truth, range(self.market.agents))))

    @cached_property
    def on_values(self) -> "Profiles":
        """The `truthful` profiles alone."""
        market = self.market.without_bids
        if market is self.market:
            return self
        if self.listed is None:
            return Profiles(market)
        columns = [np.searchsorted(self.truths(agent), own) for agent, own in enumerate(self.listed[self.truthful].T)]
        return Profiles(market, np.column_stack(columns))

    @cached_property
    def masses(self) -> Rationals:
        joint = self.market.joint
        if joint is None:
            factor, weights = whole_space(self.market.shape).weights(self.market.marginals)
            return self.scattered(weights * Rationals.of([factor]), self.truthful)
        return self.scattered(Rationals.of(joint.probabilities), np.array(list(map(self._index, self._with_mass))))

    def scattered(self, entries: Rationals, places: NDArray[Any]) -> Rationals:
        """The column that has these `entries` at these `places`, and 0 elsewhere."""
        return entries.scattered(places, len(self))

    @cached_property
    def lines(self) -> list[NDArray[np.int64]]:
        """For each agent, a row for each profile of the others, with the profile that each report leads to."""
        return [self._lines_of(agent) for agent in range(self.market.agents)]

    def mean(self, column: Rationals) -> Fraction:
        return (column * self.masses).sum(0).at(0)

    def truthful_means(self, agent: int, column: Rationals) -> tuple[Fraction, ...]:
        """What each type expects `column` to be when all tell the truth."""
        sums = (column * self.masses).sum_by(self.positions(agent), self.shape[agent]).fractions()
        pairs = zip(self.truths(agent), self.market.marginals[agent].probabilities, strict=True)
        return tuple(sums[truth] / mass for truth, mass in pairs)

    def interim(self, agent: int, column_for: Callable[[int], Rationals]) -> Matrix:
        """What each type expects its column to be after each report. Its beliefs go by the type, not by the report."""
        return [list(row.fractions()) for row in self.interim_rows(agent, column_for)]

    def interim_rows(self, agent: int, column_for: Callable[[int], Rationals]) -> list[Rationals]:
        """`interim`, with each row left as an array."""
        rows, last = [], None
        for truth in self.truths(agent):
            column = column_for(truth)
            if column is not last or self.market.joint:  # Independent types have the same beliefs.
                row = self.by_report(agent, column, self.beliefs(agent, truth))
            rows.append(row)
            last = column
        return rows

    def by_report(self, agent: int, column: Rationals, beliefs: Rationals) -> Rationals:
        """What an agent with these `beliefs` expects `column` to be after each report."""
        return (column[self.lines[agent]] * beliefs[:, None]).sum(0)[0]

    def beliefs(self, agent: int, truth: int) -> Rationals:
        """The chance of each of the agent's lines, given its type."""
        masses = self.masses[self.lines[agent][:, truth]]
        return masses * Rationals.of([1 / masses.sum(0).at(0)])

    @cached_property
    def _combinations(self) -> list[int]:
        """How many profiles the agents from each one onward have. A product taken afresh for each is quadratic."""
        return list(accumulate(reversed(self.shape), mul, initial=1))[::-1]

    def _bids_of(self, positions: Sequence[int]) -> tuple[Any, ...]:
        return tuple(allowed[at] for allowed, at in zip(self.market.allowed_bids, positions, strict=True))

    def _index(self, positions: tuple[int, ...]) -> int:
        return index_in(self.shape, positions) if self.listed is None else self._listed_indices[positions]

    @cached_property
    def _listed_indices(self) -> dict[tuple[int, ...], int]:
        return {tuple(row): index for index, row in enumerate(self.rows.tolist())}

    @cached_property
    def _with_mass(self) -> list[tuple[int, ...]]:
        """The positions in each profile of the joint prior."""
        assert self.market.joint is not None
        truths = list(map(self.truths, range(self.market.agents)))
        return [tuple(map(getitem, truths, row)) for row in self.market.joint.positions]

    def _lines_of(self, agent: int) -> NDArray[np.int64]:
        size = self.shape[agent]
        if self.is_whole:
            return (
                np.arange(len(self)).reshape(math.prod(self.shape[:agent]), size, -1).swapaxes(1, 2).reshape(-1, size)
            )
        others = sorted({(row[:agent], row[agent + 1 :]) for row in self._with_mass})
        return np.array([[self._index((*head, own, *tail)) for own in range(size)] for head, tail in others])
