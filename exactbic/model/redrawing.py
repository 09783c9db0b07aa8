"""Redrawing a bid within its block: the one move behind both the exact and the sampled reduction."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, Bids
from exactbic.model.setting import Setting
from exactbic.rational import ZERO, show_all

Blocks: TypeAlias = tuple[tuple[int, ...], ...]
"""A support cut into runs of consecutive indices, such as ((0, 1), (2,))."""


def block_of(blocks: Blocks, position: int) -> tuple[int, ...]:
    return next(block for block in blocks if position <= block[-1])


def redraw(
    priors: Sequence[Distribution],
    blocks: Sequence[Blocks],
    positions: Sequence[int],
    pick: Callable[[Sequence[int]], int],
) -> Bids:
    """A fresh value for each agent, from its prior given the block that holds its position (Definition 3.1).

    `pick` draws an index in proportion to the weights that it is given.
    """
    bids = []
    for prior, runs, position in zip(priors, blocks, positions, strict=True):
        block = block_of(runs, position)
        bids.append(prior.values[block[pick(prior.weights[block[0] : block[-1] + 1])]])
    return tuple(bids)


def withhold(setting: Setting | None, allocation: Allocation, positions: Sequence[int | None]) -> Allocation:
    """`allocation` with nothing for the agents that bid below their support, if the setting allows that."""
    kept = tuple(ZERO if position is None else x for x, position in zip(allocation, positions, strict=True))
    if kept != allocation and setting is not None and setting.cost_of(kept) is None:
        raise InputError(
            f"a bid below its agent's lowest value gets nothing, but the setting forbids the allocation "
            f"{show_all(kept)}. Raise the bid, or add a lower value to that agent's prior."
        )
    return kept
