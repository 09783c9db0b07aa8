"""What independent draws from a bounded range say about their mean, with no float in any decision.

For N draws from [0, 1] with mean p, an average at least as far to one side as a has probability at most
exp(-N D(a, p)), where D is the relative entropy of two coins (Hoeffding 1963, Theorem 1). It holds at every N.
"""

from bisect import bisect_left
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from functools import cached_property

_GRID = 10**6
"""Intervals are rounded outwards to this many parts of the range."""
_CONTEXT = Context(prec=25)


def log_below(number: Fraction) -> Fraction:
    """A rational that is at most the natural logarithm of a positive `number`, and very near it.

    `Decimal` rounds logarithms correctly, so the true one lies between the result's two neighbours.
    """
    top, bottom = _CONTEXT.ln(number.numerator), _CONTEXT.ln(number.denominator)
    # The logarithm of 1 is exact, and its neighbours are too tiny to write out.
    return Fraction(top and _CONTEXT.next_minus(top)) - Fraction(bottom and _CONTEXT.next_plus(bottom))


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
        return -log_below(self.risk / 2) / self.draws

    def _rules_out(self, share: Fraction) -> bool:
        seen = self._share(self.average)
        sides = [(observed, true) for observed, true in ((seen, share), (1 - seen, 1 - share)) if observed]
        if not all(true for _, true in sides):
            return True  # Something was seen that this mean makes impossible.
        return sum(observed * log_below(observed / true) for observed, true in sides) > self._threshold
