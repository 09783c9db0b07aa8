"""The most that one agent can gain by lying."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from exactbic.rational import over_common_denominator


class BestLie(NamedTuple):
    """The value at index `truth` gains `gain` by bidding the one at index `report`."""

    gain: Fraction
    truth: int
    report: int


def best_lie(
    values: Sequence[Fraction], allocation: Sequence[Fraction], payments: Sequence[Fraction]
) -> BestLie | None:
    """The most profitable lie, or None if none pays. Among equals it is the lowest value's, then the lowest report.

    It takes about k log k steps for k values.
    """
    worth, offers, scale = in_integers(values, allocation, payments)
    if _no_neighbour_tempts(worth, offers):
        return None
    best = best_utilities(worth, offers)
    gains = [most - (value * level - paid) for most, value, (level, paid) in zip(best, worth, offers, strict=True)]
    truth = gains.index(max(gains))
    earned = [worth[truth] * level - paid for level, paid in offers]
    return BestLie(Fraction(gains[truth], scale), truth, earned.index(best[truth]))


def in_integers(
    values: Sequence[Fraction], allocation: Sequence[Fraction], payments: Sequence[Fraction]
) -> tuple[list[int], list[tuple[int, int]], int]:
    """Values and (quantity, payment) offers, scaled so that value * quantity - payment is utility times a scale."""
    (worth, per_value), (levels, per_level), (paid, per_payment) = map(
        over_common_denominator, (values, allocation, payments)
    )
    scale = math.lcm(per_value * per_level, per_payment)
    up_level, up_payment = scale // (per_value * per_level), scale // per_payment
    return worth, [(level * up_level, price * up_payment) for level, price in zip(levels, paid, strict=True)], scale


def _no_neighbour_tempts(values: Sequence[int], offers: Sequence[tuple[int, int]]) -> bool:
    """The inequalities between neighbouring values make the rule monotone, and then add up to all the others."""
    return all(
        low * (more - less) <= dearer - cheaper <= high * (more - less)
        for (low, high), ((less, cheaper), (more, dearer)) in zip(pairwise(values), pairwise(offers), strict=True)
    )


def best_utilities(values: Sequence[int], offers: Sequence[tuple[int, int]]) -> list[int]:
    """What each of the rising `values` earns from its best offer, all as `in_integers` gives them.

    A higher value never prefers a smaller quantity, so the middle value's choice splits the sorted offers.
    """
    menu = sorted(offers)

    def solve(among: Sequence[int], first: int, last: int) -> list[int]:
        if not among:
            return []
        middle = len(among) // 2
        most, choice = max((among[middle] * menu[at][0] - menu[at][1], at) for at in range(first, last + 1))
        return [*solve(among[:middle], first, choice), most, *solve(among[middle + 1 :], choice, last)]

    return solve(values, 0, len(menu) - 1)
