"""Arrays of exact fractions, as integer numerators over one denominator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.rational import over_common_denominator

MACHINE_LIMIT = 2**63


@dataclass(frozen=True, eq=False)
class Rationals:
    """No numerator is larger than `bound` in size.

    Each operation works out its result's bound first, and uses machine integers only if that rules out overflow.
    Otherwise the array holds Python integers, which are slower and have no limit.
    """

    numerators: NDArray[Any]
    denominator: int
    bound: int

    @classmethod
    def of(cls, fractions: Sequence[Fraction]) -> "Rationals":
        return cls.over(*over_common_denominator(fractions))

    @classmethod
    def single(cls, fraction: Fraction) -> "Rationals":
        """An array of one entry, which broadcasts against any other."""
        return cls.of([fraction])

    @classmethod
    def over(cls, numerators: Sequence[int], denominator: int = 1) -> "Rationals":
        bound = max(map(abs, numerators), default=1) or 1
        return cls(np.array(numerators, dtype=np.int64 if bound < MACHINE_LIMIT else object), denominator, bound)

    @classmethod
    def join(cls, parts: Sequence["Rationals"]) -> "Rationals":
        """Flat arrays, end to end."""
        denominator = math.lcm(*(part.denominator for part in parts))
        scaled = [part._over(denominator) for part in parts]
        bound = max(part.bound for part in scaled)
        return cls(np.concatenate([part._fitting(bound) for part in scaled]), denominator, bound)

    def _fitting(self, bound: int) -> NDArray[Any]:
        return self.numerators.astype(np.int64 if bound < MACHINE_LIMIT else object, copy=False)

    def _over(self, denominator: int) -> "Rationals":
        factor = denominator // self.denominator
        if factor == 1:
            return self
        return Rationals(self._fitting(self.bound * factor) * factor, denominator, self.bound * factor)

    def _holding(self, numerators: NDArray[Any]) -> "Rationals":
        return Rationals(numerators, self.denominator, self.bound)

    def _aligned(self, other: "Rationals") -> tuple[NDArray[Any], NDArray[Any], int, int]:
        denominator = math.lcm(self.denominator, other.denominator)
        left, right = self._over(denominator), other._over(denominator)
        bound = left.bound + right.bound
        return left._fitting(bound), right._fitting(bound), denominator, bound

    def __add__(self, other: "Rationals") -> "Rationals":
        left, right, denominator, bound = self._aligned(other)
        return Rationals(left + right, denominator, bound)

    def __sub__(self, other: "Rationals") -> "Rationals":
        left, right, denominator, bound = self._aligned(other)
        return Rationals(left - right, denominator, bound)

    def __neg__(self) -> "Rationals":
        return self._holding(-self.numerators)

    def __abs__(self) -> "Rationals":
        return self._holding(abs(self.numerators))

    def __mul__(self, other: "Rationals") -> "Rationals":
        bound = self.bound * other.bound
        return Rationals(self._fitting(bound) * other._fitting(bound), self.denominator * other.denominator, bound)

    def __getitem__(self, key: Any) -> "Rationals":
        return self._holding(self.numerators[key])

    def reshape(self, *shape: int) -> "Rationals":
        return self._holding(self.numerators.reshape(shape))

    def scattered(self, places: NDArray[Any], size: int) -> "Rationals":
        """The flat array of `size` entries that has these at `places`, and 0 elsewhere."""
        numerators = np.zeros(size, dtype=self.numerators.dtype)
        numerators[places] = self.numerators
        return self._holding(numerators)

    def swap(self, first: int, second: int) -> "Rationals":
        return self._holding(self.numerators.swapaxes(first, second))

    def max(self, axis: int) -> "Rationals":
        return self._holding(self.numerators.max(axis=axis))

    def max_runs(self, starts: NDArray[Any]) -> "Rationals":
        """The largest entry in each run of a flat array. The runs begin at `starts`."""
        return self._holding(np.maximum.reduceat(self.numerators, starts))

    def leading_bits(self, bits: int) -> "Rationals":
        """The numerators as whole numbers of about so many bits: all divided by one power of 2, and rounded down."""
        shift = max(0, self.bound.bit_length() - bits)
        shortened = Rationals(self.numerators >> shift, 1, (self.bound >> shift) + 1)
        return Rationals(shortened._fitting(shortened.bound), 1, shortened.bound)

    def sum(self, *axes: int) -> "Rationals":
        bound = self.bound * math.prod(self.numerators.shape[axis] for axis in axes)
        return Rationals(self._fitting(bound).sum(axis=axes, keepdims=True), self.denominator, bound)

    def running_sum(self, axis: int) -> "Rationals":
        bound = self.bound * self.numerators.shape[axis]
        return Rationals(self._fitting(bound).cumsum(axis=axis), self.denominator, bound)

    def sum_runs(self, starts: Sequence[int], axis: int) -> "Rationals":
        """The sums of the runs along `axis` that begin at `starts`."""
        bound = self.bound * self.numerators.shape[axis]
        return Rationals(np.add.reduceat(self._fitting(bound), starts, axis=axis), self.denominator, bound)

    def sum_by(self, labels: NDArray[Any], count: int) -> "Rationals":
        """For each label from 0 to `count` - 1, the sum of the entries of a flat array that bear it."""
        bound = self.bound * len(labels)
        entries = self._fitting(bound)
        sums = np.zeros(count, dtype=entries.dtype)
        np.add.at(sums, labels, entries)
        return Rationals(sums, self.denominator, bound)

    def rises(self, axis: int) -> "Rationals":
        """Each entry less the one before it along `axis`, counting from 0."""
        return Rationals(np.diff(self._fitting(2 * self.bound), axis=axis, prepend=0), self.denominator, 2 * self.bound)

    def at(self, index: int) -> Fraction:
        """The entry at a flat index."""
        return Fraction(int(self.numerators.flat[index]), self.denominator)

    def fractions(self) -> tuple[Fraction, ...]:
        """All entries, flat."""
        return tuple(Fraction(numerator, self.denominator) for numerator in self.numerators.ravel().tolist())
