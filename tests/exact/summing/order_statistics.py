"""Auctions for many bidders, and their interim rules by a formula that shares nothing with tracing."""

import math
import random
from fractions import Fraction

from exactbic import Distribution, Outcome

CLICKS = (5, 3, 2)
RESERVE = 500


def ranked(bids):
    best_first = sorted(range(len(bids)), key=lambda agent: bids[agent], reverse=True)
    return best_first[0], bids[best_first[1]]


def second_price(bids):
    return bids.index(max(bids)), sorted(bids)[-2]


def reserve_after_the_sort(bids):
    winner, price = ranked(bids)
    return (winner, max(price, RESERVE)) if bids[winner] >= RESERVE else None


def quality_of(agent):
    return 5 + agent % 7


def by_quality(bids):
    winner, score = ranked([bid * quality_of(agent) for agent, bid in enumerate(bids)])
    return winner, score / quality_of(winner)


def three_slots(bids):
    """VCG: each winner pays for the clicks that those below it lose."""
    best_first = sorted(range(len(bids)), key=lambda agent: -bids[agent])
    prices, price, clicks_below = {}, 0, 0
    for slot in (2, 1, 0):
        price += (CLICKS[slot] - clicks_below) * bids[best_first[slot + 1]]
        prices[best_first[slot]], clicks_below = price, CLICKS[slot]
    return Outcome(dict(zip(best_first[:3], CLICKS, strict=True)), prices)


def own_priors(agents, size, values=range(1, 1000)):
    """Each agent has values and weights of its own. Some values are shared, so there are ties."""
    chooser = random.Random(0)
    return [
        Distribution(chooser.sample(values, size), weights=chooser.choices(range(1, 101), k=size))
        for _ in range(agents)
    ]


def vcg_curves(priors, agent, clicks=(1,), quality=lambda agent: 1, reserve=None):
    """What the agent gets and pays at each value, where equal scores go to the earlier agent.

    It gains the step from slot r + 1 to slot r by beating the r-th highest of the other scores, and pays that score for
    it. The distribution of that order statistic is the chance that at most r of the others are higher.
    """
    steps = [more - fewer for more, fewer in zip(clicks, (*clicks[1:], 0), strict=True)]
    above = {other: sum(prior.weights) for other, prior in enumerate(priors) if other != agent}
    totals = dict(above)
    rising = sorted(
        (value * quality(owner), -owner, weight)
        for owner, prior in enumerate(priors)
        for value, weight in zip(prior.values, prior.weights, strict=True)
    )
    whole = math.prod(totals.values())
    served = paid = 0
    allocation, payments = [], []
    for score, negated_owner, weight in rising:
        bid = score / quality(agent)
        if -negated_owner == agent:
            is_sold = reserve is None or bid >= reserve
            allocation.append(Fraction(served * is_sold, whole))
            payments.append(Fraction(paid * is_sold, whole))
            continue
        above[-negated_owner] -= weight
        exactly = _weights_of_counts(above, totals, len(clicks))
        served_now = sum(step * sum(exactly[: slot + 1]) for slot, step in enumerate(steps))
        paid += (served_now - served) * (bid if reserve is None else max(bid, reserve))
        served = served_now
    return tuple(allocation), tuple(payments)


def _weights_of_counts(above, totals, most):
    """The weight of the profiles in which none of the others is above, then exactly one, and so on."""
    exactly = [1] + [0] * (most - 1)
    for other, weight in above.items():
        one_fewer = [0, *exactly[:-1]]
        below = totals[other] - weight
        exactly = [same * below + fewer * weight for same, fewer in zip(exactly, one_fewer, strict=True)]
    return exactly


def agrees_with_formula(report, priors, **auction):
    curves = [(agent.allocation, agent.payments) for agent in report.agents]
    return curves == [vcg_curves(priors, agent, **auction) for agent in range(len(priors))]
