"""The one form that every stage of the reduction has: redraw within blocks, or now and then take a stair."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, TypeAlias

from exactbic.calling.coins.draws import Coins, as_coins, seeded
from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.display.notation import blocks_text, spell
from exactbic.display.outline import FEW_ROWS, Grid, Outline, Paragraph
from exactbic.display.views import Shown, View
from exactbic.errors import InputError
from exactbic.model.outcome import Allocation
from exactbic.model.redrawing import Blocks, redraw, withhold
from exactbic.model.run import Result
from exactbic.rational import ZERO, Number, rationals, show, show_all, whole
from exactbic.sampled.fallback import contenders, serve_highest
from exactbic.sampled.payments import AveragedResult, average, black_box_payment, spread_of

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
    max_quantity: Fraction | None = None
    """The most that the algorithm may give one agent. If None, it must give 0 or 1."""
    fallback: bool = False
    """Whether all that is set aside, and the highest bid alone is served (Corollary F.1)."""

    _is_a_mechanism = True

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

    def run(self, bids: Iterable[Number], rng: Rng = None, *, seed: int | None = None, payment_runs: int = 1) -> Result:
        """One run, with black-box payments. A bid between two values counts as the lower one.

        With more `payment_runs`, a winner pays the average of that many, and the result has their `spreads`.
        """
        rng = seeded(rng, seed)
        coins, repeats = as_coins(rng), whole(payment_runs, 1, "payment_runs")
        placed = rationals(bids, "bids")
        given = self.instance.positions(placed)
        allocation = self.checked(self._answer(given, coins))
        singles = [
            [self._pay(agent, position or 0, quantity, coins) for _ in range(repeats if quantity else 0)]
            for agent, (position, quantity) in enumerate(zip(given, allocation, strict=True))
        ]
        payments = tuple(map(average, singles))
        market = self.instance.market
        shown: dict[str, Any] = {"names": market.names, "bids": placed, "market": market, "positions": given}
        if repeats == 1:
            return Result(allocation, payments, **shown)
        spreads = tuple(spread_of(own) if own else None for own in singles)
        return AveragedResult(allocation, payments, repeats, spreads, **shown)

    def __call__(self, bids: Iterable[Number], rng: Rng = None) -> Allocation:
        return self._answer(self.instance.positions(bids), as_coins(rng))

    def redraw_bid(self, agent: int, position: int, coins: Coins) -> Fraction:
        """What the algorithm is told that `agent` bid."""
        return redraw([self.instance.priors[agent]], [self.blocks[agent]], [position], coins.pick)[0]

    def checked(self, allocation: Allocation) -> Allocation:
        """`allocation`, unless it has a quantity that the build did not allow for."""
        return binary(allocation) if self.max_quantity is None else at_most(allocation, self.max_quantity)

    @cached_property
    def _contenders(self) -> tuple[int, ...]:
        return contenders(self.instance)

    def _answer(self, given: Sequence[int | None], coins: Coins) -> Allocation:
        return withhold(self.instance.setting, self._allocate([position or 0 for position in given], coins), given)

    def _allocate(self, positions: Sequence[int], coins: Coins) -> Allocation:
        if self.fallback:
            return serve_highest(self.instance.bids_of(positions), self._contenders)
        if coins.flip(self.delta):
            agent = coins.pick(len(positions))
            stair = self.stairs[agent]
            return stair.serving if coins.flip(stair.steps[positions[agent]]) else stair.omitting
        bids = [self.redraw_bid(agent, position, coins) for agent, position in enumerate(positions)]
        return self.instance.draw(bids, coins).allocation

    def _pay(self, agent: int, position: int, quantity: Fraction, coins: Coins) -> Fraction:
        """The estimator charges for one unit less a rebate, and any other quantity is charged at the bid."""
        values = self.instance.priors[agent].values
        for_one = black_box_payment(values, position, partial(self._is_served, agent, coins), coins)
        return for_one + (quantity - 1) * values[position]

    def _is_served(self, agent: int, coins: Coins, position: int) -> Fraction:
        positions = [coins.pick(prior.weights) for prior in self.instance.priors]
        positions[agent] = position
        return self.checked(self._allocate(positions, coins))[agent]

    def _view(self) -> View:
        return View(describe_sampled, self.instance.priors)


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
            "entry 0 or 1. Return a Lottery for chances, or for other quantities use the exact ironing or "
            "--construction adaptive."
        )
    return allocation


def at_most(allocation: Allocation, most: Fraction) -> Allocation:
    """`allocation`, unless it is outside the range on which the adaptive build's intervals rest."""
    if max(allocation) > most:
        raise InputError(
            f"the algorithm allocates {show_all(allocation)}, and the adaptive guarantee assumes that no agent gets "
            f"more than {show(most)}. Build with --max-quantity, giving the most that one agent can ever get."
        )
    return allocation


FELL_BACK = "Serving the highest bid alone seems to be worth more than the algorithm, so the mechanism does that."


def describe_sampled(mechanism: SampledMechanism) -> Outline:
    if mechanism.fallback:
        yield Paragraph(FELL_BACK)
        return
    stair = f" With probability {spell(mechanism.delta)}, a stair decides instead." if mechanism.delta else ""
    yield Paragraph(f"Each bid is redrawn within its block before the algorithm sees it.{stair}")
    instance = mechanism.instance
    rows = [
        (name, blocks_text(prior.values, blocks))
        for name, prior, blocks in zip(instance.names, instance.priors, mechanism.blocks, strict=True)
    ]
    yield Grid(
        "", ["agent", "blocks"], rows, on_screen=FEW_ROWS, caption="The blocks within which each bid is redrawn."
    )


def describe_build(build: Any) -> Outline:
    """A build of either kind has a `plan` and a `mechanism`."""
    yield from map(Paragraph, build.plan.sentences())
    yield from describe_sampled(build.mechanism)
