"""Seeded mechanisms that keep some properties and break others."""

from fractions import Fraction
from itertools import product

from exactbic import Lottery, Outcome
from exactbic.catalog import PublicGood, SingleItem, Units
from tests.properties.definitions import Tabled, independent

HALF = Fraction(1, 2)


def only(winner, bids):
    return tuple(int(agent == winner) for agent, _ in enumerate(bids))


def to_the_highest(bids):
    return only(bids.index(max(bids)), bids)


def to_the_lowest(bids):
    return only(max(agent for agent, bid in enumerate(bids) if bid == min(bids)), bids)


def highest_unless_it_is_three(bids):
    return only(1, bids) if bids[0] == 3 else to_the_highest(bids)


def as_in_appendix_c(bids):
    if bids[0] < 100:
        return (0, 1) if bids[1] < 1000 else (1, 1)
    return (1, 0) if bids[1] < 1000 else (0, 1)


def to_each_from_two(bids):
    return tuple(1 if bid >= 2 else 0 for bid in bids)


def build_if_worth_it(bids):
    return (1 if sum(bids) >= 4 else 0,) * len(bids)


def build_if_both_agree(bids):
    return (1 if all(bid >= 2 for bid in bids) else 0,) * len(bids)


# Each setting, with the cost of each allocation that it allows.
ITEM = SingleItem(), {(0, 0): 0, (1, 0): 0, (0, 1): 0}
TWO_UNITS = Units(2), {(0, 0): 0, (1, 0): 0, (0, 1): 0, (1, 1): 0}
GOOD = PublicGood(4), {(0, 0): 0, (1, 1): 4}


def as_code(branches):
    return lambda bids: Lottery((chance, Outcome(*sale)) for chance, *sale in branches(bids))


class Auction:
    """An allocation rule, a winner's price given the best other bid, and a fee. A `coin` halves the sales."""

    def __init__(self, market, allocate, price, fee=0, coin=False):
        def branches(bids):
            allocation = (*allocate(bids), 0)[: len(bids)]  # A rule for two bids gives nothing to a third.
            others = [max(bids[:agent] + bids[agent + 1 :]) for agent, _ in enumerate(bids)]
            prices = [price(*pair) if gets else 0 for gets, *pair in zip(allocation, bids, others, strict=True)]
            sale = allocation, tuple(own + fee for own in prices)
            return [(HALF, *sale), (HALF, (0,) * len(bids), (fee,) * len(bids))] if coin else [(1, *sale)]

        self.setting, self.costs = market
        self.branches, self.code = branches, as_code(branches)

    def tabled(self, weights):
        """`weights` has each agent's weight for each of its values."""
        rule = {bids: self.branches(bids) for bids in product(*weights)}
        types, mass = list(map(sorted, weights)), independent(weights)
        return Tabled(types, mass, self.costs, lambda i, own, x: own * x[i], rule, self.branches)


AUCTIONS = {
    "second price": Auction(ITEM, to_the_highest, lambda own, other: other),
    "first price": Auction(ITEM, to_the_highest, lambda own, other: own, coin=True),
    "entry fee": Auction(ITEM, to_the_highest, lambda own, other: other, fee=HALF),
    "lowest wins": Auction(ITEM, to_the_lowest, lambda own, other: 3),
    "rebate": Auction(ITEM, highest_unless_it_is_three, lambda own, other: 2 - own, fee=-HALF),
    "appendix C": Auction(TWO_UNITS, as_in_appendix_c, lambda own, other: 1),
    "oversold": Auction(ITEM, to_each_from_two, lambda own, other: 2),
    "pivot": Auction(GOOD, build_if_worth_it, lambda own, other: max(4 - other, 0)),
    "equal shares": Auction(GOOD, build_if_both_agree, lambda own, other: 2),
    "never": Auction(GOOD, lambda bids: (0, 0), lambda own, other: 0),
}


def seeded_rule(drawn, seed):
    """For a `Drawn` market: anything at all, or else the best allocation with one of four kinds of payment."""
    if seed % 5 == 0:
        return {at: [(HALF, *sale) for sale in row] for at, row in drawn.random_rule(priced=True).items()}

    def left_for(agent, at, allocation):
        return drawn.worth(1 - agent, at[1 - agent], allocation) - drawn.options[allocation]

    def sale(at):
        best = max(drawn.options, key=lambda x: drawn.worth(0, at[0], x) + left_for(0, at, x))
        kinds = (
            lambda agent: max(left_for(agent, at, x) for x in drawn.options) - left_for(agent, at, best),
            lambda agent: -left_for(agent, at, best),
            lambda agent: drawn.worth(agent, at[agent], best),
            lambda agent: Fraction(drawn.options[best], 2),
        )
        return 1, best, tuple(map(kinds[seed % 5 - 1], (0, 1)))

    return {at: [sale(at)] for at in drawn.profiles}


def tabled(drawn, rule):
    return Tabled(drawn.types, drawn.mass, drawn.options, drawn.worth, rule)
