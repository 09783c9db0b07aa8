"""The black-box payments of Archer, Papadimitriou, Talwar and Tardos (Section 4.1)."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise

from exactbic.calling.coins.draws import Coins
from exactbic.errors import LimitError
from exactbic.rational import ZERO, show

MAX_TRIES = 10**6


def black_box_payment(
    values: Sequence[Fraction], position: int, is_served: Callable[[int], bool], coins: Coins
) -> Fraction:
    """What an agent pays for being served at `values[position]`. On average it is Myerson's formula.

    `is_served(j)` runs the mechanism afresh, with this agent at its j-th value and the others drawn from their
    priors. The payment is never above the value, and may be far below 0.
    """
    value = values[position]
    lower = draw_lower(values, position, coins)
    if lower is None or not is_served(lower):
        return value
    for tries in range(1, MAX_TRIES + 1):
        if is_served(position):
            return value - tries * value
    raise LimitError(
        f"a winner at value {show(value)} did not win again in {MAX_TRIES:,} runs against its rivals' priors, and its "
        "payment counts those runs. These bids are too unlikely to be priced by sampling."
    )


def draw_lower(values: Sequence[Fraction], position: int, coins: Coins) -> int | None:
    """The value that a uniform bid from 0 to `values[position]` counts as, or None if it is below them all."""
    if position == 0:
        return None
    widths = [upper - lower for lower, upper in pairwise((ZERO, *values[: position + 1]))]
    return coins.choices([None, *range(position)], widths)[0]
