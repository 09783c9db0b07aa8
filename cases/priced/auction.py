"""Two auctions for one item. Each returns the winner's index and its price."""

from fractions import Fraction

RESERVE = Fraction("0.10")


def with_a_floor(bids):
    """Second price, but the winner pays at least half of its own bid."""
    return bids.index(max(bids)), max(sorted(bids)[-2], max(bids) / 2)


def mended(bids):
    """The floor is a fixed reserve, which no bid moves."""
    if max(bids) < RESERVE:
        return None
    return bids.index(max(bids)), max(sorted(bids)[-2], RESERVE)
