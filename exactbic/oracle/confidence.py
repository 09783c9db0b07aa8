"""What independent draws from a bounded range say about their mean, with no float in any decision."""

from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from exactbic.sampled.bounds import entropy_exceeds, log_above

_GRID = 10**6
"""Intervals are rounded outwards to this many parts of the range."""


@dataclass(frozen=True)
class Evidence:
    """The `average` of so many `draws` from `least` to `most`. The true mean is ruled out with probability `risk`."""

    average: Fraction
    draws: int
    least: Fraction
    most: Fraction
    risk: Fraction

    def rules_out(self, low: Fraction, high: Fraction) -> bool:
        """Whether every mean from `low` to `high` is ruled out. The one nearest the average is the last to go."""
        if high < self.least or low > self.most:
            return True
        return self._rules_out(self._share(min(max(self.average, low), high)))

    def interval(self) -> tuple[Fraction, Fraction]:
        """Bounds on the means that are not ruled out."""
        seen = self._share(self.average)

        def side(step: int) -> int:
            share = Fraction(step, _GRID)
            return (1 if share > seen else -1) if self._rules_out(share) else 0

        steps, unit = range(_GRID + 1), (self.most - self.least) / _GRID
        low, high = max(bisect_left(steps, 0, key=side) - 1, 0), min(bisect_left(steps, 1, key=side), _GRID)
        return self.least + low * unit, self.least + high * unit

    def _share(self, mean: Fraction) -> Fraction:
        return (mean - self.least) / (self.most - self.least)

    @cached_property
    def _threshold(self) -> Fraction:
        """Each of the two sides gets half of the risk."""
        return log_above(2 / self.risk) / self.draws

    def _rules_out(self, share: Fraction) -> bool:
        return entropy_exceeds(self._share(self.average), share, self._threshold)
