"""The most that one agent can gain by lying."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactbic.model.arrays import Rationals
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


def best_utilities_by_menu(values: Rationals, quantities: Rationals, payments: Rationals) -> Rationals:
    """`regret.best_utilities` for a table with a menu in each row, and a column for each of the rising `values`."""
    honest = quantities * values - payments
    tempting = np.flatnonzero(_neighbour_tempts(values, quantities, honest))
    if not len(tempting):
        return honest
    menus, count = quantities.numerators.shape
    reports = np.tile(np.arange(count), (menus, 1))
    reports[tempting] = _best_reports(values, quantities[tempting], payments[tempting])
    chosen = (np.arange(menus)[:, None], reports)
    return quantities[chosen] * values - payments[chosen]


def _neighbour_tempts(values: Rationals, quantities: Rationals, honest: Rationals) -> NDArray[Any]:
    """For each menu, whether some value gains by the next report up or down. If none does, no lie pays at all."""
    steps, rises = values[1:] - values[:-1], honest[:, 1:] - honest[:, :-1]
    downwards = (quantities[:, :-1] * steps - rises).numerators > 0
    upwards = (rises - quantities[:, 1:] * steps).numerators > 0
    return np.asarray((downwards | upwards).any(axis=1))


def _best_reports(values: Rationals, quantities: Rationals, payments: Rationals) -> NDArray[Any]:
    """A best report for each value in each menu, in about log k passes over the table for k values.

    A higher value never prefers a smaller quantity. So each pass settles the values halfway between settled ones,
    and looks only between their choices among the sorted offers.
    """
    menus, count = quantities.numerators.shape
    order = np.argsort(quantities.numerators, axis=1, kind="stable")
    rows = np.arange(menus)[:, None]
    offered, asked = quantities[rows, order].reshape(-1), payments[rows, order].reshape(-1)
    # Column j is for the j-th value, counted from 1. The two outer columns hold the ends of the menu.
    choices = np.empty((menus, count + 2), dtype=np.intp)
    choices[:, :1], choices[:, -1:] = rows * count, (rows + 1) * count - 1
    for power in reversed(range(count.bit_length())):
        stride = 2**power
        middles = np.arange(stride, count + 1, 2 * stride)
        firsts, lasts = choices[:, middles - stride], choices[:, np.minimum(middles + stride, count + 1)]
        choosers = values[np.tile(middles - 1, menus)]
        choices[:, middles] = _best_between(choosers, firsts.ravel(), lasts.ravel(), offered, asked).reshape(menus, -1)
    return order.ravel()[choices[:, 1:-1]]


def _best_between(
    values: Rationals, firsts: NDArray[Any], lasts: NDArray[Any], offered: Rationals, asked: Rationals
) -> NDArray[Any]:
    """For each of `values`, the place of its best offer from its first to its last."""
    lengths = lasts - firsts + 1
    starts = np.cumsum(lengths) - lengths
    chooser = np.repeat(np.arange(len(lengths)), lengths)
    places = np.arange(len(chooser)) + (firsts - starts)[chooser]
    earned = (offered[places] * values[chooser] - asked[places]).numerators
    best = np.flatnonzero(earned == np.maximum.reduceat(earned, starts)[chooser])
    return np.asarray(places[best[np.searchsorted(best, starts)]])
