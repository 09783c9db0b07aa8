"""One agent's prior: a finite distribution over values."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from exactbic.errors import InputError
from exactbic.rational import ONE, ZERO, Number, dot, listed, over_common_denominator, rational, rationals, show, whole


@dataclass(frozen=True, init=False)
class Distribution:
    """Rising `values` with positive `probabilities` that add up to 1.

    Give `probabilities`, or `weights` in any unit, or neither for a uniform prior. Values are sorted, repeated ones
    are merged, and those without mass are dropped.
    """

    values: tuple[Fraction, ...]
    probabilities: tuple[Fraction, ...]

    def __init__(
        self,
        values: Iterable[Number],
        probabilities: Iterable[Number] | None = None,
        *,
        weights: Iterable[Number] | None = None,
    ) -> None:
        support = rationals(values, "values")
        if not support:
            raise InputError("values is empty. List at least one value.")
        masses: dict[Fraction, Fraction] = {}
        for value, mass in zip(support, _masses(len(support), probabilities, weights), strict=True):
            if mass:
                masses[value] = masses.get(value, ZERO) + mass
        object.__setattr__(self, "values", tuple(sorted(masses)))
        object.__setattr__(self, "probabilities", tuple(masses[value] for value in self.values))

    @classmethod
    def uniform(cls, values: Iterable[Number]) -> "Distribution":
        """The same mass on each of `values`."""
        return cls(listed(values, "values", ordered=False))

    @classmethod
    def from_samples(cls, samples: Iterable[Number], levels: int | None = None) -> "Distribution":
        """The empirical distribution of observed bids, each rounded down to one of at most `levels` quantiles.

        With N sorted samples, the support is those at positions floor(jN/levels), for j from 0 to levels - 1.
        """
        counts = Counter(rationals(samples, "samples"))
        if not counts:
            raise InputError("samples is empty. Give at least one observed bid.")
        distinct = sorted(counts)
        if levels is None or whole(levels, 1, "levels") >= counts.total():
            return cls(distinct, weights=[counts[value] for value in distinct])
        ends = list(accumulate(counts[value] for value in distinct))
        support = sorted({distinct[bisect_right(ends, level * ends[-1] // levels)] for level in range(levels)})
        rounded = [support[bisect_right(support, value) - 1] for value in distinct]
        return cls(rounded, weights=[counts[value] for value in distinct])

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def weights(self) -> tuple[int, ...]:
        """The smallest whole numbers in proportion to the probabilities."""
        return tuple(over_common_denominator(self.probabilities)[0])

    @property
    def mean(self) -> Fraction:
        return dot(self.probabilities, self.values)

    def position(self, bid: Number) -> int | None:
        """The index of the value that `bid` counts as: the nearest at or below it. None if it is below them all."""
        above = bisect_right(self.values, rational(bid, "the bid"))
        return above - 1 if above else None


def _masses(count: int, probabilities: Iterable[Number] | None, weights: Iterable[Number] | None) -> list[Fraction]:
    if probabilities is None and weights is None:
        return [ONE / count] * count
    if probabilities is not None and weights is not None:
        raise InputError("probabilities and weights are both given. Keep one of them.")
    name, given = ("probabilities", probabilities) if weights is None else ("weights", weights)
    masses = rationals(given, name, least=0)
    if len(masses) != count:
        raise InputError(f"{name} has {len(masses)} entries for {count} values. Give one for each value.")
    total = sum(masses, ZERO)
    if weights is None and total != 1:
        raise InputError(
            f'probabilities add up to {show(total)}, not 1. Write "1/3" for 0.33, or use weights = [1, 1, 1].'
        )
    if total == 0:
        raise InputError("weights are all 0. Give at least one value a positive weight.")
    return [mass / total for mass in masses]
