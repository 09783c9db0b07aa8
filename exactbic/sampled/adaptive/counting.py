"""Calls on profiles from the priors. Each call is a sample for every agent, at the value that it happened to have."""

import random
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from itertools import accumulate
from operator import add

from exactbic.calling.coins.draws import as_coins
from exactbic.calling.instance import Instance
from exactbic.model.outcome import Allocation
from exactbic.sampled.mechanism import at_most
from exactbic.sampled.sampler import offer

_BATCHES = 64
"""A round is cut into about this many, whatever the number of workers."""
_SMALLEST_BATCH = 25
_LARGEST_BATCH = 5000
_REMEMBERED_ALLOCATIONS = 2**12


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
class Sampling:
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
