"""The profiles at which a mechanism is known, and means over them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactbic.general.market import Market
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import whole_space
from exactbic.rational import ZERO

Matrix: TypeAlias = list[list[Fraction]]
"""For one agent, a row for each true type and in it an entry for each report."""


@dataclass(frozen=True, eq=False)
class Domain:
    """Profiles in lexicographic order, as `rows` of positions. A column is an array with an entry for each."""

    market: Market
    rows: NDArray[np.int64]

    @classmethod
    def whole(cls, market: Market) -> "Domain":
        return cls(market, whole_space(market.shape).positions(np.arange(market.profiles)))

    @classmethod
    def within_one_lie(cls, market: Market) -> "Domain":
        """All that Bayesian incentives depend on: the profiles with mass, and those that one liar turns them into."""
        assert market.joint is not None
        reached = {
            (*row[:agent], report, *row[agent + 1 :])
            for row in market.joint.positions
            for agent, size in enumerate(market.shape)
            for report in range(size)
        }
        return cls(market, np.array(sorted(reached), dtype=np.int64))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_whole(self) -> bool:
        return len(self) == self.market.profiles

    def profile(self, index: int) -> tuple[Any, ...]:
        return self.market.profile_at(self.rows[index].tolist())

    def index_of(self, profile: tuple[Any, ...]) -> int:
        pairs = zip(self.market.marginals, profile, strict=True)
        positions = [prior.values.index(own) for prior, own in pairs]
        return int((self.rows == positions).all(axis=1).argmax())

    def profiles(self) -> Iterator[tuple[Any, ...]]:
        return map(self.market.profile_at, self.rows.tolist())

    @cached_property
    def masses(self) -> Rationals:
        joint = self.market.joint
        if joint is None:
            marginals: Any = self.market.marginals
            return whole_space(self.market.shape).weights(marginals)[1]
        places = np.zeros(len(self), dtype=np.int64)
        places[[self._index_of[row] for row in joint.positions]] = np.arange(1, len(joint.positions) + 1)
        return Rationals.of([ZERO, *joint.probabilities])[places]

    @cached_property
    def lines(self) -> list[NDArray[np.int64]]:
        """For each agent, a row for each profile of the others, with the profile that each report leads to."""
        return [self._lines_of(agent) for agent in range(self.market.agents)]

    def mean(self, column: Rationals) -> Fraction:
        return (column * self.masses).sum(0).at(0)

    def truthful_means(self, agent: int, column: Rationals) -> tuple[Fraction, ...]:
        """What each type expects `column` to be when all tell the truth."""
        masses = self.market.marginals[agent].probabilities
        sums = (column * self.masses).sum_by(self.rows[:, agent], len(masses)).fractions()
        return tuple(total / mass for total, mass in zip(sums, masses, strict=True))

    def interim(self, agent: int, column_for: Callable[[int], Rationals]) -> Matrix:
        """What each type expects its column to be after each report. Its beliefs go by the type, not by the report."""
        lines = self.lines[agent]
        matrix = []
        for truth in range(self.market.shape[agent]):
            sums = (column_for(truth)[lines] * self.beliefs(agent, truth)[:, None]).sum(0)
            matrix.append(list(sums.fractions()))
        return matrix

    def beliefs(self, agent: int, truth: int) -> Rationals:
        """The chance of each of the agent's lines, given its type."""
        own_mass = self.market.marginals[agent].probabilities[truth]
        return self.masses[self.lines[agent][:, truth]] * Rationals.of([1 / own_mass])

    def column_from_lines(self, agent: int, by_line: Rationals) -> Rationals:
        """The column that has these entries along the agent's lines, and 0 elsewhere."""
        numerators = np.zeros(len(self), dtype=by_line.numerators.dtype)
        numerators[self.lines[agent]] = by_line.numerators
        return Rationals(numerators, by_line.denominator, by_line.bound)

    @cached_property
    def _index_of(self) -> dict[tuple[int, ...], int]:
        return {tuple(row): index for index, row in enumerate(self.rows.tolist())}

    def _lines_of(self, agent: int) -> NDArray[np.int64]:
        market, size = self.market, self.market.shape[agent]
        if self.is_whole:
            before = int(np.prod(market.shape[:agent]))
            return np.arange(len(self)).reshape(before, size, -1).swapaxes(1, 2).reshape(-1, size)
        assert market.joint is not None
        others = sorted({(row[:agent], row[agent + 1 :]) for row in market.joint.positions})
        return np.array([[self._index_of[(*head, own, *tail)] for own in range(size)] for head, tail in others])
