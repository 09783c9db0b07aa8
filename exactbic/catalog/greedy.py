"""Approximation algorithms for knapsack and single-minded auctions. They allocate, and set no payments."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from exactbic.calling.algorithm import Algorithm
from exactbic.catalog.packing import Knapsack, Packing, SingleMinded
from exactbic.errors import InputError, suggestion
from exactbic.model.outcome import Bids
from exactbic.model.setting import Setting
from exactbic.rational import Number, rational, show


def knapsack_greedy(order: str = "density") -> Algorithm:
    """Take each positive bid that still fits, by falling "density" (bid over size) or "value". Ties go to the first.

    "best" runs both and keeps the better set, which is within a factor 2 of the optimum.
    """
    return Algorithm(partial(_knapsack_greedy, order=_one_of(order, ("density", "value", "best"))))


def knapsack_fptas(epsilon: Number = Fraction(1, 2)) -> Algorithm:
    """Round the n bids up to whole units of epsilon * (largest bid) / n, and solve that knapsack exactly.

    It gets 1 - epsilon of the optimum. It is not monotone, since a higher bid coarsens the unit for everyone.
    """
    error = rational(epsilon, "epsilon")
    if not 0 < error <= 1:
        raise InputError(f"epsilon is {show(error)}, but must be above 0 and at most 1.")
    return Algorithm(partial(_knapsack_fptas, epsilon=error))


def single_minded_greedy(order: str = "per-root") -> Algorithm:
    """Take each positive bid whose bundle is still free, by falling "value", bid "per-good", or "per-root".

    The last divides by the root of the bundle's size, and is within the root of the number of goods of the optimum
    (Lehmann, O'Callaghan and Shoham). All three are monotone. Ties go to the first agent.
    """
    return Algorithm(partial(_single_minded_greedy, order=_one_of(order, ("per-root", "per-good", "value"))))


def _one_of(order: str, orders: tuple[str, ...]) -> str:
    if order not in orders:
        raise InputError(f'order cannot be "{order}". {suggestion(str(order), orders)}')
    return order


def _fill(setting: Packing, bids: Bids, priority: Callable[[int], Fraction]) -> set[int]:
    """Take the positive bids that fit, lowest `priority` figure first."""
    winners: list[int] = []
    for agent in sorted((agent for agent, bid in enumerate(bids) if bid > 0), key=priority):
        if setting.fits([*winners, agent]):
            winners.append(agent)
    return set(winners)


def _knapsack(setting: Setting) -> Knapsack:
    if not isinstance(setting, Knapsack):
        raise InputError("the knapsack algorithms need a knapsack setting.")
    return setting


def _knapsack_greedy(bids: Bids, setting: Setting, order: str) -> set[int]:
    knapsack = _knapsack(setting)
    priorities = {"density": lambda agent: knapsack.sizes[agent] / bids[agent], "value": lambda agent: -bids[agent]}
    packings = [_fill(knapsack, bids, priority) for name, priority in priorities.items() if order in (name, "best")]
    return max(packings, key=lambda winners: sum(bids[agent] for agent in winners))


def _knapsack_fptas(bids: Bids, setting: Setting, epsilon: Fraction) -> set[int]:
    knapsack = _knapsack(setting)
    offers = {agent: bid for agent, bid in enumerate(bids) if bid > 0 and knapsack.fits([agent])}
    if not offers:
        return set()
    unit = epsilon * max(offers.values()) / len(bids)
    return set(knapsack.heaviest({agent: math.ceil(bid / unit) for agent, bid in offers.items()}))


def _single_minded_greedy(bids: Bids, setting: Setting, order: str) -> set[int]:
    if not isinstance(setting, SingleMinded):
        raise InputError("single-minded-greedy needs a single-minded setting.")
    # Comparing squares keeps the root exact.
    power = {"value": 0, "per-root": 1, "per-good": 2}[order]
    return _fill(setting, bids, lambda agent: Fraction(len(setting.bundles[agent]) ** power) / bids[agent] ** 2)
