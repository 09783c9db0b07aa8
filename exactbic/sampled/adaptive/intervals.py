"""Confidence intervals for an agent's chance of being served, on every run of neighbouring values at once."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from exactbic.rational import ONE, ZERO
from exactbic.sampled.adaptive.counting import Counts
from exactbic.sampled.bounds import root_above, rounded_up
from exactbic.sampled.logarithms import entropy_exceeds, log_above

_GRID = 2**32
"""The ends of an interval are multiples of one over this."""


def surprise(shape: Sequence[int], risk: Fraction, round_number: int) -> Fraction:
    """A level L such that each bound of this round may miss with probability exp(-L).

    Round r gets 1/(r (r + 1)) of the risk, which adds up to 1 over all rounds. An agent with k values has
    k (k + 1)/2 runs, and each has three bounds: two ends, and one weighted sum.
    """
    runs = sum(size * (size + 1) // 2 for size in shape)
    return log_above(3 * runs * round_number * (round_number + 1) / risk)


class Intervals:
    """What one agent's `counts` prove at the surprise `level`. A run is a range of its value indices."""

    def __init__(self, counts: Counts, level: Fraction) -> None:
        self._seen = list(accumulate(counts.seen, initial=0))
        self._served = list(accumulate(counts.served, initial=0))
        self._level = level

    def upper(self, run: range) -> Fraction:
        served, seen = self._within(run)
        return upper_end(served, seen, self._level)

    def lower(self, run: range) -> Fraction:
        served, seen = self._within(run)
        return 1 - upper_end(seen - served, seen, self._level)

    def upper_sum(self, run: range, weights: Sequence[Fraction]) -> Fraction:
        """A bound on the weighted sum of the chances at the values of `run` (Hoeffding 1963, Theorem 2).

        The `weights` must not depend on the samples. A value that was never seen is taken at its worst.
        """
        total = squares = ZERO
        for index, weight in zip(run, weights, strict=True):
            served, seen = self._within(range(index, index + 1))
            if seen:
                total += weight * served / seen
                squares += weight**2 / seen
            else:
                total += max(weight, ZERO)
        return total + root_above(rounded_up(self._level * squares / 2)) if squares else total

    def _within(self, run: range) -> tuple[int, int]:
        return self._served[run.stop] - self._served[run.start], self._seen[run.stop] - self._seen[run.start]


@lru_cache(2**12)
def upper_end(hits: int, draws: int, level: Fraction) -> Fraction:
    """A chance at which, as at any higher one, so few `hits` have probability at most exp(-level). Failing that, 1."""
    if hits == draws:
        return ONE
    average, threshold = Fraction(hits, draws), level / draws
    step, stride = _guess(hits / draws, float(threshold)), 1
    while step < _GRID:
        end = Fraction(step, _GRID)
        if end > average and entropy_exceeds(average, end, threshold):
            return end
        step, stride = step + stride, 2 * stride
    return ONE


def _guess(average: float, threshold: float) -> int:
    """Where floats put the end. It is only a proposal."""

    def is_past(step: int) -> bool:
        mean = step / _GRID
        sides = ((average, mean), (1 - average, 1 - mean))
        return mean > average and sum(seen * math.log(seen / true) for seen, true in sides if seen) > threshold

    return bisect_left(range(_GRID), True, key=is_past)
