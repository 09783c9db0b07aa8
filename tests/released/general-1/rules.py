"""The algorithms of the cases in this folder."""

from exactbic import Outcome


def highest_chooses_first(bids):
    """Each of two agents gets one of two items. The one with the highest single value takes its favourite."""
    first = max(range(2), key=lambda agent: max(bids[agent]))
    taken = bids[first].index(max(bids[first]))
    return [{taken if agent == first else 1 - taken} for agent in range(2)]


def second_price_with_bets(bids):
    """Second price, and a bet on the other's bid that is fair to the value 10 and takes the rent of the value 100."""
    winner = bids.index(max(bids))
    payments = [min(bids) * (agent == winner) for agent in range(2)]
    for agent, other in ((0, 1), (1, 0)):
        payments[agent] += 60 if bids[other] == 100 else -30
    return Outcome({winner}, payments)
