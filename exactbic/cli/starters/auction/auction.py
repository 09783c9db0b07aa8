"""Put your own auction here, or name it in case.toml. It needs nothing from exactbic."""

from decimal import Decimal

RESERVE = Decimal("0.50")


def clear(bids: tuple[Decimal, ...]) -> tuple[int, Decimal] | None:
    """The winner's index and its price, or None if no bid meets the reserve. A tie goes to the first bidder."""
    if max(bids) < RESERVE:
        return None
    winner = bids.index(max(bids))
    rivals = [bid for bidder, bid in enumerate(bids) if bidder != winner]
    return winner, max([RESERVE, *rivals])
