"""One agent's blocks: rises that its intervals prove, and a bound on the welfare that redrawing loses."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from heapq import heappop, heappush
from itertools import accumulate

from exactbic.curves import Curve
from exactbic.curves.ironing import ironing_blocks
from exactbic.model.distribution import Distribution
from exactbic.model.redrawing import Blocks
from exactbic.rational import ZERO, dot
from exactbic.sampled.adaptive.intervals import Intervals


def certain_blocks(prior: Distribution, estimate: Curve, intervals: Intervals) -> Blocks:
    """The blocks that iron `estimate`, merged until each one's upper end is at most the next one's lower end.

    Of the rises that are in doubt, the one that seems to be worth the least welfare goes first.
    """
    ironed = as_runs(ironing_blocks(prior.probabilities, estimate))
    starting, stopping = {run.start: run for run in ironed}, {run.stop: run for run in ironed}
    sums = _Sums(prior, estimate)
    doubtful: list[tuple[Fraction, int, int, int]] = []

    def examine(cut: int) -> None:
        below, above = stopping.get(cut), starting.get(cut)
        if below and above and intervals.upper(below) > intervals.lower(above):
            heappush(doubtful, (sums.worth(below, above), below.start, cut, above.stop))

    for run in ironed:
        examine(run.stop)
    while doubtful:
        _, start, cut, stop = heappop(doubtful)
        if stopping.get(cut) != range(start, cut) or starting.get(cut) != range(cut, stop):
            continue  # One of the two has grown since.
        del stopping[cut], starting[cut]
        starting[start] = stopping[stop] = range(start, stop)
        examine(start)
        examine(stop)
    return tuple(tuple(starting[start]) for start in sorted(starting))


def loss_bound(prior: Distribution, block: range, intervals: Intervals) -> Fraction:
    """The most value that redrawing within `block` can lose, per unit of quantity, if the intervals hold.

    The sum is the tighter bound for chances near a half, and the splits for chances near 0 or 1.
    """
    return min(intervals.upper_sum(block, loss_weights(prior, block)), _loss_by_splits(prior, block, intervals))


def loss_weights(prior: Distribution, block: range) -> Curve:
    """The loss is the sum of the allocations times these: each value's mass, times its excess over the block's mean."""
    masses, values = prior.probabilities[block.start : block.stop], prior.values[block.start : block.stop]
    mean = dot(masses, values) / sum(masses)
    return tuple(mass * (value - mean) for mass, value in zip(masses, values, strict=True))


def _loss_by_splits(prior: Distribution, block: range, intervals: Intervals) -> Fraction:
    """Each gap between two values splits the block into a lower part of mass a and an upper part of mass b.

    The loss is the sum of gap * ab/(a + b) * (the upper part's mean allocation less the lower part's).
    """
    a, b = ZERO, sum(prior.probabilities[block.start : block.stop], ZERO)
    total = ZERO
    for below, above in splits(block):
        a, b = a + prior.probabilities[below[-1]], b - prior.probabilities[below[-1]]
        gap = prior.values[above[0]] - prior.values[below[-1]]
        total += gap * a * b / (a + b) * (intervals.upper(above) - intervals.lower(below))
    return total


def splits(block: range) -> Iterator[tuple[range, range]]:
    """Each way to cut `block` in two."""
    return ((range(block.start, cut), range(cut, block.stop)) for cut in block[1:])


def as_runs(blocks: Blocks) -> list[range]:
    return [range(block[0], block[-1] + 1) for block in blocks]


class _Sums:
    """Running totals over the support, from which the mean of any run follows at once."""

    def __init__(self, prior: Distribution, estimate: Curve) -> None:
        masses = prior.probabilities
        self._quantiles = list(accumulate(masses, initial=ZERO))
        self._values = list(accumulate(map(Fraction.__mul__, masses, prior.values), initial=ZERO))
        self._levels = list(accumulate(map(Fraction.__mul__, masses, estimate), initial=ZERO))

    def worth(self, below: range, above: range) -> Fraction:
        """The value that merging two neighbouring blocks loses, by the estimate."""
        a, b = _mass(self._quantiles, below), _mass(self._quantiles, above)
        gap = _mass(self._values, above) / b - _mass(self._values, below) / a
        rise = _mass(self._levels, above) / b - _mass(self._levels, below) / a
        return gap * a * b / (a + b) * rise


def _mass(totals: Sequence[Fraction], run: range) -> Fraction:
    return totals[run.stop] - totals[run.start]
