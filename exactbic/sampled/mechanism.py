"""The one form that every stage of the reduction has: redraw within blocks, or now and then take a stair."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from exactbic.calling.coins.draws import Coins, as_coins
from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.errors import InputError
from exactbic.model.outcome import Allocation
from exactbic.model.redrawing import Blocks, Result, redraw, withhold
from exactbic.rational import ZERO, Number, show, show_all
from exactbic.sampled.payments import black_box_payment
from exactbic.shown import Shown

Rng: TypeAlias = random.Random | Coins | int | None


@dataclass(frozen=True)
class Stair:
    """One agent's stair: `serving` with probability `steps[j]` at its j-th value, and otherwise `omitting`."""

    serving: Allocation
    omitting: Allocation
    steps: Curve


@dataclass(frozen=True)
class SampledMechanism(Shown):
    """With probability `delta`, the stair of a uniform agent. Otherwise the algorithm, on bids redrawn in `blocks`.

    Called with bids and `rng` it is an algorithm, which can be certified in turn. `run` adds the payments.
    """

    instance: Instance
    blocks: tuple[Blocks, ...]
    delta: Fraction = ZERO
    stairs: tuple[Stair, ...] = ()

    def __post_init__(self) -> None:
        agents = self.instance.agents
        check_delta(self.delta)
        if len(self.blocks) != agents:
            raise InputError(f"blocks has {len(self.blocks)} entries for {agents} agents. Give one for each.")
        if (self.delta or self.stairs) and len(self.stairs) != agents:
            raise InputError(f"stairs has {len(self.stairs)} entries for {agents} agents. Give one for each.")
        for agent, (runs, size) in enumerate(zip(self.blocks, self.instance.shape, strict=True)):
            if not all(runs) or [index for run in runs for index in run] != list(range(size)):
                raise InputError(f"blocks[{agent}] must cut the indices 0 to {size - 1} into runs, in order.")
        for agent, (stair, size) in enumerate(zip(self.stairs, self.instance.shape, strict=False)):
            if len(stair.steps) != size or not all(0 <= step <= 1 for step in stair.steps):
                raise InputError(f"stairs[{agent}].steps must be {size} probabilities, one for each value.")
            if not all(len(sent) == agents and is_binary(sent) for sent in (stair.serving, stair.omitting)):
                raise InputError(f"stairs[{agent}] must give each of the {agents} agents 0 or 1 in both allocations.")

    def run(self, bids: Iterable[Number], rng: Rng = None) -> Result:
        """One run, with black-box payments. A bid between two values counts as the lower one."""
        coins = as_coins(rng)
        given = self.instance.positions(bids)
        allocation = binary(self._answer(given, coins))
        payments = (
            black_box_payment(prior.values, position or 0, partial(self._is_served, agent, coins), coins) if x else ZERO
            for agent, (prior, position, x) in enumerate(zip(self.instance.priors, given, allocation, strict=True))
        )
        return Result(allocation, tuple(payments))

    def __call__(self, bids: Iterable[Number], rng: Rng = None) -> Allocation:
        return self._answer(self.instance.positions(bids), as_coins(rng))

    def redraw_bid(self, agent: int, position: int, coins: Coins) -> Fraction:
        """What the algorithm is told that `agent` bid."""
        return redraw([self.instance.priors[agent]], [self.blocks[agent]], [position], coins.pick)[0]

    def _answer(self, given: Sequence[int | None], coins: Coins) -> Allocation:
        return withhold(self.instance.setting, self._allocate([position or 0 for position in given], coins), given)

    def _allocate(self, positions: Sequence[int], coins: Coins) -> Allocation:
        if coins.flip(self.delta):
            agent = coins.pick(len(positions))
            stair = self.stairs[agent]
            return stair.serving if coins.flip(stair.steps[positions[agent]]) else stair.omitting
        bids = [self.redraw_bid(agent, position, coins) for agent, position in enumerate(positions)]
        return self.instance.draw(bids, coins).allocation

    def _is_served(self, agent: int, coins: Coins, position: int) -> bool:
        positions = [coins.pick(prior.weights) for prior in self.instance.priors]
        positions[agent] = position
        return binary(self._allocate(positions, coins))[agent] == 1


def check_delta(delta: Fraction) -> None:
    if not 0 <= delta <= 1:
        raise InputError(f"delta is {show(delta)}, but it is the probability of the stair and must be from 0 to 1.")


def is_binary(allocation: Allocation) -> bool:
    return all(quantity in (0, 1) for quantity in allocation)


def binary(allocation: Allocation) -> Allocation:
    """`allocation`, unless it has a quantity that the estimate, the stair and the payments cannot handle."""
    if not is_binary(allocation):
        raise InputError(
            f"the algorithm allocates {show_all(allocation)}, and the sampled reduction needs binary allocations: each "
            "entry 0 or 1. Return a Lottery for chances, or use the exact ironing for other quantities."
        )
    return allocation
