"""All that the reduction ever asks of the algorithm, and the black box that answers by calling it."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, Protocol

from exactbic.calling.coins.draws import Coins, as_coins
from exactbic.calling.instance import Instance
from exactbic.errors import InputError, LimitError
from exactbic.model.outcome import Allocation, Bids
from exactbic.rational import ONE, ZERO, dot, show_all
from exactbic.sampled.bounds import log_above
from exactbic.sampled.mechanism import Rng, binary

FLOOR_RISK = Fraction(1, 10**6)
_MAX_FLOOR_CALLS = 200_000
_REMEMBERED_COSTS = 2**16
_CALLS_PER_REPORT = 1024


class Offer(NamedTuple):
    """An allocation with its cost. Offers sort by cost, so the least is the cheapest."""

    cost: Fraction
    allocation: Allocation


class Sighting(NamedTuple):
    """The cheapest allocations that were seen with an agent and without it. None if there was no such one."""

    serving: Offer | None
    omitting: Offer | None


class Sampler(Protocol):
    """Runs of the algorithm with one agent's value drawn from `piece`, and the others' from their whole priors."""

    def count(self, agent: int, piece: Sequence[int], samples: int) -> int:
        """How many of the runs serve `agent`."""

    def sight(self, agent: int, piece: Sequence[int], samples: int) -> Sighting:
        """The cheapest allocations among the runs."""


class BlackBox:
    """The sampler that really calls the algorithm. `progress` is told now and then how many `calls` it has made."""

    def __init__(self, instance: Instance, rng: Rng = None, progress: Callable[[int], None] | None = None) -> None:
        self.calls = 0
        self._instance, self._coins, self._progress = instance, as_coins(rng), progress
        self._offer = lru_cache(_REMEMBERED_COSTS)(lambda allocation: offer(instance, allocation))

    def count(self, agent: int, piece: Sequence[int], samples: int) -> int:
        return sum(allocation[agent] == 1 for _, allocation in self._runs(agent, piece, samples))

    def sight(self, agent: int, piece: Sequence[int], samples: int) -> Sighting:
        cheapest: dict[bool, Offer] = {}
        for _, allocation in self._runs(agent, piece, samples):
            seen, served = self._offer(allocation), allocation[agent] == 1
            cheapest[served] = min(seen, cheapest.get(served, seen))
        return Sighting(cheapest.get(True), cheapest.get(False))

    def welfare_floor(self) -> Fraction:
        """About half the algorithm's expected welfare, and more than all of it with probability at most `FLOOR_RISK`.

        It samples until the shares of the most possible welfare add up to a target T. By Chernoff's bound, draws
        whose means add up to T/2 get there with probability at most exp(-T/6).
        """
        priors = self._instance.priors
        target, most = math.ceil(6 * log_above(1 / FLOOR_RISK)), sum(prior.values[-1] for prior in priors) or ONE
        total = ZERO
        for runs, (bids, allocation) in enumerate(self._runs(0, range(len(priors[0])), _MAX_FLOOR_CALLS), start=1):
            welfare = dot(bids, allocation) - self._offer(allocation).cost
            if welfare < 0:
                raise InputError(
                    f"the algorithm's welfare is negative at bids {show_all(bids)}, so no ratio can be promised. "
                    'Use the "bic" construction.'
                )
            total += min(welfare / most, ONE)
            if total >= target:
                return most * Fraction(target, 2 * runs)
        raise LimitError(
            f"the algorithm's welfare is too near 0 to be bounded in {_MAX_FLOOR_CALLS:,} calls. "
            'Give a welfare floor, or use the "bic" construction.'
        )

    def _runs(self, agent: int, piece: Sequence[int], samples: int) -> Iterator[tuple[Bids, Allocation]]:
        # Redrawing within blocks leaves each prior as it is, so the algorithm itself stands for every stage.
        sources = [(prior.values, prior.weights) for prior in self._instance.priors]
        run = slice(piece[0], piece[-1] + 1)
        sources[agent] = (sources[agent][0][run], sources[agent][1][run])
        for _ in range(samples):
            bids = tuple(values[self._coins.pick(weights)] for values, weights in sources)
            self.calls += 1
            if self._progress and self.calls % _CALLS_PER_REPORT == 0:
                self._progress(self.calls)
            yield bids, binary(self._instance.draw(bids, self._coins).allocation)


def as_sampler(instance: Instance, source: Sampler | Rng) -> Sampler:
    """`source` if it is a sampler, or else the black box with `source` for its coins."""
    return BlackBox(instance, source) if isinstance(source, Coins | random.Random | int | None) else source


def cost_of(instance: Instance, allocation: Allocation) -> Fraction | None:
    """The cost of `allocation`, or None if it is infeasible. Without a setting, all is free."""
    return ZERO if instance.setting is None else instance.setting.cost_of(allocation)


def offer(instance: Instance, allocation: Allocation) -> Offer:
    """`allocation` with its cost, which must be finite."""
    cost = cost_of(instance, allocation)
    if cost is None:
        raise InputError(
            f"the setting forbids the allocation {show_all(allocation)}, and the sampled reduction needs feasible "
            "ones. certify shows the bids at which an algorithm is infeasible."
        )
    return Offer(cost, allocation)
