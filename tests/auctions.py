"""Auctions as people write them."""

import logging
import math
import random
from dataclasses import dataclass
from decimal import ROUND_DOWN, Decimal
from fractions import Fraction
from itertools import combinations

from exactbic import Outcome


def sale(bids, price):
    winner = bids.index(max(bids))
    return Outcome({winner}, {winner: price})


def second_price(bids):
    return sale(bids, sorted(bids)[-2])


def with_a_reserve(bids):
    return sale(bids, max(sorted(bids)[-2], Fraction(5, 2))) if max(bids) >= 2.5 else None


def with_quality_scores(bids):
    qualities = (1, Fraction(3, 2), Fraction(4, 5))
    scores = [bid * quality for bid, quality in zip(bids, qualities, strict=True)]
    winner = scores.index(max(scores))
    return Outcome({winner}, {winner: sorted(scores)[-2] / qualities[winner]})


def two_units(bids):
    order = sorted(range(len(bids)), key=lambda agent: -bids[agent])
    return Outcome(set(order[:2]), dict.fromkeys(order[:2], bids[order[2]]))


def random_ties(bids):
    winner = sorted(range(len(bids)), key=lambda agent: (-bids[agent], random.random()))[0]
    return Outcome({winner}, {winner: sorted(bids)[-2]})


def knapsack_vcg(bids):
    sizes = (3, 2, 2, 1)

    def best(agents):
        groups = (group for count in range(5) for group in combinations(agents, count))
        fitting = (group for group in groups if sum(sizes[agent] for agent in group) <= 4)
        return max(fitting, key=worth)

    def worth(group):
        return sum(bids[agent] for agent in group)

    winners = best(range(4))
    without = {agent: worth(best([other for other in range(4) if other != agent])) for agent in winners}
    return Outcome(set(winners), {agent: without[agent] - worth(winners) + bids[agent] for agent in winners})


def mcafee(bids):
    """Two buyers, and then two sellers."""
    buyers, sellers = (sorted(side, key=lambda agent: -bids[agent]) for side in ((0, 1), (2, 3)))
    offers, asks = [bids[agent] for agent in buyers], [-bids[agent] for agent in sellers]
    trades = sum(offer >= ask for offer, ask in zip(offers, asks, strict=True))
    if not trades:
        return None
    if trades < 2 and asks[0] <= (price := (offers[1] + asks[1]) / 2) <= offers[0]:
        paid = received = price
    else:
        trades -= 1
        paid, received = offers[trades], asks[trades]
    payments = dict.fromkeys(buyers[:trades], paid) | dict.fromkeys(sellers[:trades], -received)
    return Outcome(set(payments), payments)


def split_the_difference(bids):
    offer, ask = bids[0], -bids[1]
    return Outcome({0, 1}, [(offer + ask) / 2, -(offer + ask) / 2]) if offer >= ask else None


def plus_a_cent(bids):
    return sale(bids, min(max(bids), sorted(bids)[-2] + Fraction(1, 100)))


def discount_for_whales(bids):
    return sale(bids, sorted(bids)[-2] * (Fraction(9, 10) if max(bids) >= 5000 else 1))


def whole_cents(bids):
    return sale(bids, Fraction(math.floor(sorted(bids)[-2] * 100), 100))


def one_odd_margin(bids):
    second = sorted(bids)[-2]
    return sale(bids, second - Fraction(1, 100) if max(bids) - second == Fraction("987.65") else second)


def crashes_on_ties(bids):
    return sale(bids, max(bid for bid in bids if bid < max(bids)))


def rounded_floor(bids):
    floor = math.ceil(0.56 * 1e4) / 1e4
    return sale(bids, max(floor, min(bids))) if max(bids) >= floor else Outcome(set(), {})


def in_floats(bids):
    scores = [float(bid) * quality for bid, quality in zip(bids, (0.1, 0.3, 1 / 3), strict=False)]
    winner = scores.index(max(scores))
    price = max(sorted(scores)[-2], 0.07) / (0.1, 0.3, 1 / 3)[winner]
    return Outcome({winner}, {winner: price}) if scores[winner] >= 0.07 else None


def decimal_cents(bids):
    return sale(bids, sorted(bids)[-2].quantize(Decimal("0.01"), ROUND_DOWN))


def scores_in_cents(bids):
    """The price is the least bid in whole cents that matches the second score."""
    qualities = (10, 15, 8)
    scores = [bid * quality for bid, quality in zip(bids, qualities, strict=True)]
    winner = scores.index(max(scores))
    return Outcome({winner}, {winner: Fraction(math.ceil(sorted(scores)[-2] / qualities[winner] * 100), 100)})


@dataclass(order=True)
class Offer:
    amount: float
    bidder: int


def with_records(bids):
    best, second = Offer(float("-inf"), -1), 0.0
    for bidder, bid in enumerate(bids):
        if not isinstance(bid, float) or bid < 0:
            raise ValueError(f"{bid} is no bid")
        if bid > best.amount:
            best, second = Offer(bid, bidder), max(second, best.amount)
        elif bid > second:
            second = bid
    logging.getLogger(__name__).debug("%s won at %s", best, second)
    return best.bidder, second
