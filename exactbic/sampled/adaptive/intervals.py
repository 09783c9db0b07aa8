"""Counting calls on profiles from the priors, and confidence intervals from those counts."""

import math
import random
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from itertools import accumulate
from operator import add

from exactbic.calling.coins.draws import as_coins
from exactbic.calling.instance import Instance
from exactbic.model.outcome import Allocation
from exactbic.rational import ONE, ZERO
from exactbic.sampled.bounds import entropy_exceeds, log_above, root_above, rounded_up
from exactbic.sampled.mechanism import at_most
from exactbic.sampled.sampler import offer

_BATCHES = 64
"""A round is cut into about this many, whatever the number of workers."""
_SMALLEST_BATCH = 25
_LARGEST_BATCH = 5000
_REMEMBERED_ALLOCATIONS = 2**12
_GRID = 2**32
"""The ends of an interval are multiples of one over this."""


@dataclass(frozen=True)
class Counts:
    """For each value of one agent, the calls in which it was `seen` to have that value, and was `served` too.

    A quantity between 0 and the largest counts as served with that share for its chance, which keeps its mean.
    """

    seen: tuple[int, ...]
    served: tuple[int, ...]

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(tuple(map(add, self.seen, other.seen)), tuple(map(add, self.served, other.served)))

    def estimate(self) -> tuple[Fraction, ...]:
        """The share served at each value. One that was never seen takes the share of the value below it, or 0."""
        shares = [Fraction(0)]
        for seen, served in zip(self.seen, self.served, strict=True):
            shares.append(Fraction(served, seen) if seen else shares[-1])
        return tuple(shares[1:])


@dataclass(frozen=True)
class CallSequence:
    """An endless numbered sequence of calls. A batch of them has coins of its own, so any process can make it."""

    instance: Instance
    max_quantity: Fraction
    seed: int

    def counts(self, calls: range, workers: int) -> Iterator[tuple[range, tuple[Counts, ...]]]:
        """The batches that make up `calls`, in any order, each with its counts for every agent."""
        size = min(max(len(calls) // _BATCHES, _SMALLEST_BATCH), _LARGEST_BATCH)
        batches = [calls[start : start + size] for start in range(0, len(calls), size)]
        if workers == 1:
            return zip(batches, map(self.count, batches), strict=True)
        from exactbic.calling.processes.workers import run_locally

        return run_locally(self.count, batches, workers)

    def count(self, batch: range) -> tuple[Counts, ...]:
        instance, generator = self.instance, random.Random(f"{self.seed} {batch.start}")
        coins = as_coins(generator)
        ends = [list(accumulate(prior.weights)) for prior in instance.priors]
        shares_of = lru_cache(_REMEMBERED_ALLOCATIONS)(partial(_shares, instance, self.max_quantity))
        seen = [[0] * size for size in instance.shape]
        served = [[0] * size for size in instance.shape]
        for _ in batch:
            positions = [bisect_right(row, generator.randrange(row[-1])) for row in ends]
            allocation = instance.draw(instance.bids_of(positions), coins).allocation
            for row, position in zip(seen, positions, strict=True):
                row[position] += 1
            for agent, share in shares_of(allocation):
                served[agent][positions[agent]] += share is None or coins.flip(share)
        return tuple(Counts(tuple(times), tuple(hits)) for times, hits in zip(seen, served, strict=True))


def _shares(instance: Instance, most: Fraction, allocation: Allocation) -> Sequence[tuple[int, Fraction | None]]:
    """Each winner of a feasible `allocation`, with its share of the `most` that it can get, or None for all of it."""
    offer(instance, at_most(allocation, most))
    return [(agent, None if x == most else x / most) for agent, x in enumerate(allocation) if x]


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
