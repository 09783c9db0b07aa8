"""The most that one agent can gain by lying."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactbic.curves.payments import utilities


class Lie(NamedTuple):
    """The value at index `truth` gains `gain` by bidding the one at index `report`."""

    gain: Fraction
    truth: int
    report: int


def best_lie(values: Sequence[Fraction], allocation: Sequence[Fraction], payments: Sequence[Fraction]) -> Lie | None:
    """The most profitable lie, or None if none pays. Among equals it is the lowest value's, then the lowest report.

    It takes about k log k steps for k values.
    """
    best = best_utilities(values, allocation, payments)
    gains = [most - honest for most, honest in zip(best, utilities(values, allocation, payments), strict=True)]
    gain = max(gains)
    if gain == 0:
        return None
    truth = gains.index(gain)
    earned = [values[truth] * level - paid for level, paid in zip(allocation, payments, strict=True)]
    return Lie(gain, truth, earned.index(best[truth]))


def best_utilities(
    values: Sequence[Fraction], allocation: Sequence[Fraction], payments: Sequence[Fraction]
) -> list[Fraction]:
    """What each of the rising `values` earns by its best report.

    A higher value never prefers a smaller quantity. So with the offers sorted by quantity, the middle value's choice
    splits them between the values below it and those above.
    """
    offers = sorted(zip(allocation, payments, strict=True))

    def solve(among: Sequence[Fraction], first: int, last: int) -> list[Fraction]:
        if not among:
            return []
        middle = len(among) // 2
        most, choice = max((among[middle] * offers[at][0] - offers[at][1], at) for at in range(first, last + 1))
        return [*solve(among[:middle], first, choice), most, *solve(among[middle + 1 :], choice, last)]

    return solve(values, 0, len(offers) - 1)
