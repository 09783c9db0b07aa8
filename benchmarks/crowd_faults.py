"""Auctions for any number of bidders, each with one planted fault. All take whole bids."""

import numpy as np

from exactbic import Outcome

QUALITY = (90, 56, 55, 53, 61)


def ranking(bids):
    return sorted(range(len(bids)), key=lambda agent: -bids[agent])


def sale(winner, price):
    return Outcome({winner}, {winner: price})


def second_price(bids):
    first, second, *_ = ranking(bids)
    return first, bids[second]


def top_ten_first(bids):
    """Scores decide, but only among the ten highest bids."""
    first, second, *_ = sorted(ranking(bids)[:10], key=lambda agent: (-bids[agent] * QUALITY[agent % 5], agent))
    return sale(first, min(bids[first], -(-bids[second] * QUALITY[second % 5] // QUALITY[first % 5])))


def top_ten_in_numpy(bids):
    """The same on floats, which cannot be traced."""
    amounts = np.array([float(bid) for bid in bids])
    kept = np.sort(np.argsort(-amounts, kind="stable")[:10])
    scores = amounts[kept] * np.take(QUALITY, kept % 5)
    first, second = np.argsort(-scores, kind="stable")[:2]
    return sale(int(kept[first]), int(np.ceil(scores[second] / QUALITY[kept[first] % 5])))


def third_price(bids):
    first, _, third, *_ = ranking(bids)
    return sale(first, bids[third])


def price_in_fives(bids):
    winner, price = second_price(bids)
    return sale(winner, price - price % 5)


def photo_finish(bids):
    """A rebate if the best five are within a hundredth of each other."""
    order = ranking(bids)
    return sale(order[0], bids[order[1]] - 5 * (100 * bids[order[4]] > 99 * bids[order[0]]))


def one_favourite(bids):
    winner, price = second_price(bids)
    return sale(winner, price - 20 * (winner == 17))


def last_bid_sets_no_price(bids):
    winner = bids.index(max(bids))
    return sale(winner, max(bid for agent, bid in enumerate(bids[:-1]) if agent != winner))


def ties_set_no_price(bids):
    return sale(bids.index(max(bids)), max((bid for bid in bids if bid < max(bids)), default=0))


def soft_floor(bids):
    """Below a floor that a crowd nearly always passes, the winner pays its bid."""
    winner, price = second_price(bids)
    return sale(winner, min(bids[winner], max(price, 150)))


def reserve_from_the_mean(bids):
    winner, price = second_price(bids)
    reserve = 11 * sum(bids) // (10 * len(bids))
    return sale(winner, max(price, reserve)) if bids[winner] >= reserve else Outcome(set(), {})


def lowest_winner_sets_the_price(bids):
    winners = ranking(bids)[: len(bids) // 2]
    return Outcome(set(winners), dict.fromkeys(winners, bids[winners[-1]]))


def next_bid_for_each_slot(bids):
    order, clicks = ranking(bids), (5, 3, 2)
    prices = {order[slot]: count * bids[order[slot + 1]] for slot, count in enumerate(clicks)}
    return Outcome(dict(zip(order, clicks, strict=False)), prices)


def lost_bucket(bids):
    """Bids that fall in one bucket of 97 are dropped."""
    return sale(*second_price([bid if bid % 97 else 0 for bid in bids]))


def one_magic_bid(bids):
    winner, price = second_price(bids)
    return sale(winner, 0 if bids[winner] == 777 else price)


def rare_checksum(bids):
    """One set of rivals in 200 gets the winner a wrong price."""
    winner, price = second_price(bids)
    return sale(winner, price // 2 if (sum(bids) - bids[winner]) % 200 == 7 else price)


def outliers_dropped(bids):
    """It sets no prices, and takes a bid of over three times the next for a typing error."""
    first, second, *_ = ranking(bids)
    return {second if bids[first] > 3 * bids[second] else first}


FAULTS = (
    top_ten_first,
    top_ten_in_numpy,
    third_price,
    price_in_fives,
    photo_finish,
    one_favourite,
    last_bid_sets_no_price,
    ties_set_no_price,
    soft_floor,
    reserve_from_the_mean,
    lowest_winner_sets_the_price,
    next_bid_for_each_slot,
    lost_bucket,
    one_magic_bid,
    rare_checksum,
    outliers_dropped,
)
