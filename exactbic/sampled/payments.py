"""The black-box payments of Archer, Papadimitriou, Talwar and Tardos (Section 4.1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from exactbic.calling.coins.draws import Coins
from exactbic.display.notation import ROUNDED, counted
from exactbic.display.outline import Cell, Outline, Paragraph, Range
from exactbic.display.views import View
from exactbic.errors import LimitError
from exactbic.model.run import Result, describe_run
from exactbic.rational import ZERO, approximate, show
from exactbic.sampled.bounds import root_above, rounded_up

MAX_TRIES = 10**6


@dataclass(frozen=True)
class Spread:
    """How far apart the single payments were that one payment is the average of."""

    least: Fraction
    most: Fraction
    standard_error: Fraction
    """Of the average, as these payments estimate it. It is no bound: a rare long count may not have come up."""


@dataclass(frozen=True)
class AveragedResult(Result):
    """One run in which each winner pays the average of `payment_runs` black-box payments. A loser's spread is None."""

    payment_runs: int
    spreads: tuple[Spread | None, ...]

    def _view(self) -> View:
        return View(_describe_averaged_run)


def black_box_payment(
    values: Sequence[Fraction], position: int, is_served: Callable[[int], bool | Fraction], coins: Coins
) -> Fraction:
    """What an agent pays for being served at `values[position]`. On average it is Myerson's formula.

    This is the paper's Definition 4.1.

    `is_served(j)` runs the mechanism afresh, with this agent at its j-th value and the others drawn from their
    priors. It may return the quantity served. The payment is never above the value, and may be far below 0.
    """
    value = values[position]
    lower = draw_lower(values, position, coins)
    rebate = ZERO if lower is None else value * is_served(lower)
    if not rebate:
        return value
    for tries in range(1, MAX_TRIES + 1):
        if is_served(position):
            return value - tries * rebate
    raise LimitError(
        f"a winner at value {show(value)} did not win again in {MAX_TRIES:,} runs against its rivals' priors, and its "
        "payment counts those runs. These bids are too unlikely to be priced by sampling."
    )


def draw_lower(values: Sequence[Fraction], position: int, coins: Coins) -> int | None:
    """The value that a uniform bid from 0 to `values[position]` counts as, or None if it is below them all."""
    if position == 0:
        return None
    widths = [upper - lower for lower, upper in pairwise((ZERO, *values[: position + 1]))]
    return [None, *range(position)][coins.weighted(widths)]


def average(payments: Sequence[Fraction]) -> Fraction:
    """The mean of a winner's single payments, or 0 for a loser, which has none."""
    return sum(payments, ZERO) / len(payments) if payments else ZERO


def spread_of(payments: Sequence[Fraction]) -> Spread:
    """The spread of two or more single payments."""
    count, mean = len(payments), average(payments)
    variance = sum(((payment - mean) ** 2 for payment in payments), ZERO) / (count * (count - 1))
    return Spread(min(payments), max(payments), rounded_up(root_above(variance)) if variance else ZERO)


def _describe_averaged_run(result: AveragedResult) -> Outline:
    yield from describe_run(result, more_columns=_spread_columns(result))
    yield Paragraph(f"A winner pays the average of {counted(result.payment_runs, 'single payment')}.")


def _spread_columns(result: AveragedResult) -> dict[str, Sequence[Cell]]:
    return {
        "single payments": [Range(spread.least, spread.most) if spread else "" for spread in result.spreads],
        "standard error": [
            ROUNDED + approximate(spread.standard_error, 2) if spread else "" for spread in result.spreads
        ],
    }
