"""One agent's prior: a finite distribution over values."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from numbers import Integral

from exactbic.data import context
from exactbic.errors import InputError
from exactbic.model.scipy_priors import exact_weights
from exactbic.rational import (
    ONE,
    ZERO,
    Number,
    as_fraction,
    dot,
    listed,
    over_common_denominator,
    rational,
    rationals,
    show,
    whole,
)

_LARGE_SHARE = Fraction(1, 4)


@dataclass(frozen=True, init=False)
class Distribution:
    """Rising `values` with positive `probabilities` that add up to 1.

    Give `probabilities`, or `weights` in any unit, or neither for a uniform prior. Values are sorted, repeated ones
    are merged, and those without mass are dropped.
    """

    values: tuple[Fraction, ...]
    probabilities: tuple[Fraction, ...]
    warnings: tuple[str, ...] = context(())
    """For reports to repeat: what was lost or guessed in making it from samples."""
    in_fractions: bool = context(False)
    """Whether a value was written like "1/2", so that results should be too."""

    def __init__(
        self,
        values: Iterable[Number],
        probabilities: Iterable[Number] | None = None,
        *,
        weights: Iterable[Number] | None = None,
    ) -> None:
        written = listed(values, "values")
        support = rationals(written, "values")
        if not support:
            raise InputError("values is empty. List at least one value.")
        masses: dict[Fraction, Fraction] = {}
        for value, mass in zip(support, _masses(len(support), probabilities, weights), strict=True):
            if mass:
                masses[value] = masses.get(value, ZERO) + mass
        object.__setattr__(self, "values", tuple(sorted(masses, key=_order)))
        object.__setattr__(self, "probabilities", tuple(masses[value] for value in self.values))
        object.__setattr__(self, "in_fractions", any(isinstance(value, str) and "/" in value for value in written))

    @classmethod
    def uniform(cls, values: Iterable[Number]) -> "Distribution":
        """The same mass on each of `values`."""
        return cls(listed(values, "values", ordered=False))

    @classmethod
    def from_samples(cls, samples: Iterable[Number], levels: int | None = None) -> "Distribution":
        """The empirical distribution of observed bids, each rounded down to one of at most `levels` quantiles.

        With N sorted samples, the support is those at positions floor(jN/levels), for j from 0 to levels - 1.
        A `Counter` stands for the samples that it counts.
        """
        counts = samples if isinstance(samples, Counter) else Counter(rationals(samples, "samples"))
        counted = [(rational(bid, "a sample"), times) for bid, times in counts.items() if times]
        if not counted:
            raise InputError("samples is empty. Give at least one observed bid.")
        if not all(isinstance(times, Integral) and int(times) >= 0 for times in set(counts.values())):
            raise InputError("samples must count each bid a whole number of times, 0 or more.")
        counted.sort(key=lambda pair: _order(pair[0]))
        before = list(accumulate((int(times) for _, times in counted), initial=0))
        starts: Sequence[int] = range(len(counted))
        if levels is not None and (levels := whole(levels, 1, "levels")) < before[-1]:
            # Where a value was written in two ways, its level starts at the first of them.
            support = {counted[bisect_right(before, level * before[-1] // levels) - 1][0] for level in range(levels)}
            starts = sorted(bisect_left(counted, value, key=lambda pair: pair[0]) for value in support)
        weights = [before[end] - before[start] for start, end in pairwise((*starts, len(counted)))]
        prior = cls([counted[start][0] for start in starts], weights=weights)
        return prior.with_warnings(_cut_off(prior, counted)) if len(starts) < len(counted) else prior

    @classmethod
    def from_scipy(cls, distribution: object) -> "Distribution":
        """A finite distribution of `scipy.stats`, worked out from its parameters and never from its rounded `pmf`.

        One whose probabilities are not rational, or whose support is not finite, is refused.
        """
        values, weights = exact_weights(distribution)
        return cls(values, weights=weights)

    def with_warnings(self, warnings: Iterable[str]) -> "Distribution":
        warned = copy(self)
        object.__setattr__(warned, "warnings", (*self.warnings, *warnings))
        return warned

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
        above = bisect_right(self.values, bid if isinstance(bid, Fraction) else rational(bid, "the bid"))
        return above - 1 if above else None


def _cut_off(prior: Distribution, counted: Sequence[tuple[Fraction, int]]) -> tuple[str, ...]:
    """A warning if rounding the samples down to `prior` leaves out a quarter of them, or of their amount."""
    count, top = sum(int(times) for _, times in counted), prior.values[-1]
    above = Fraction(sum(int(times) for bid, times in counted if bid > top), count)
    numerators, _ = over_common_denominator([*(bid for bid, _ in counted), prior.mean])
    *bids, rounded_mean = numerators
    amounts = [bid * int(times) for bid, (_, times) in zip(bids, counted, strict=True)]
    lost = Fraction(sum(amounts) - rounded_mean * count, sum(map(abs, amounts)) or 1)
    if max(above, lost) < _LARGE_SHARE:
        return ()
    return (
        f"levels cut off much of the bids: {round(100 * above)}% of them lie above {show(top)}, the highest value that "
        f"was tried, up to {show(counted[-1][0])}, and rounding down took off {round(100 * lost)}% of their amount. "
        "Raise levels, or list the values.",
    )


def _order(value: Fraction) -> tuple[int, Fraction]:
    """A sort key in the order of the values. Comparing fractions is slow, and this leaves it to the nearest ones."""
    return (value.numerator << 64) // value.denominator, value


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
            f'probabilities add up to {as_fraction(total)}, not 1. Write "1/3" for 0.33, or use weights = [1, 1, 1].'
        )
    if total == 0:
        raise InputError("weights are all 0. Give at least one value a positive weight.")
    return [mass / total for mass in masses]
