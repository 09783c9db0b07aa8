"""Put your own mechanism here. It gets a dict for each bidder, and may return whatever the utility can read."""

from fractions import Fraction

Offer = dict[str, Fraction]
Award = tuple[int, Fraction]


def award(offers: tuple[Offer, ...]) -> Award:
    """The best score wins, and is paid the highest price at which it would still have won."""
    scores = [offer["quality"] - offer["cost"] for offer in offers]
    winner = scores.index(max(scores))
    return winner, offers[winner]["quality"] - sorted(scores)[-2]


def profit(agent: int, truth: Offer, outcome: Award) -> Fraction:
    """What the outcome is worth to the firm whose true cost and quality are `truth`."""
    winner, price = outcome
    return price - truth["cost"] if winner == agent else Fraction(0)
