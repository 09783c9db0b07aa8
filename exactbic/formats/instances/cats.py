"""Combinatorial auctions from CATS, the Combinatorial Auction Test Suite."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from exactbic.catalog import SingleMinded
from exactbic.errors import InputError, suggestion
from exactbic.formats.instances.lines import Listing, check_count, keep_first, read_lines
from exactbic.formats.notes import note

XOR_CHOICES = ("refuse", "first", "separate")


class _Bid(NamedTuple):
    number: int
    price: Fraction
    goods: frozenset[int]
    dummies: frozenset[int]


def read_cats(file: Path, first: int | None = None, xor: str = "refuse") -> Listing:
    """Counts of `goods`, `bids` and `dummy` goods, then a `number price good ... #` line for each bid.

    Bids that share a dummy good are one bidder's alternatives, of which at most one may win.
    """
    if xor not in XOR_CHOICES:
        raise InputError(f'xor cannot be "{xor}". {suggestion(str(xor), XOR_CHOICES)}')
    bids = _cats_bids(file)
    later = _alternatives(bids if xor == "first" else keep_first(file, bids, first))
    if later and xor == "refuse":
        raise InputError(
            f"{file}: a bidder with XOR bids has several values, so it is not single-parameter. These bids share a "
            f'dummy good: {_show_bidders(later)}. Add xor = "first" to keep only the first bid of each bidder.'
        )
    dropped = {bid for others in later.values() for bid in others} if xor == "first" else set()
    kept = keep_first(file, [bid for bid in bids if bid.number not in dropped], first)
    if later := {bid.number: later[bid.number] for bid in kept if bid.number in later}:
        fate = "only the first was kept" if xor == "first" else "each was taken for an agent of its own"
        note(f"{file.name}: of each bidder's XOR bids, {fate}: {_show_bidders(later)}.")
    # A dummy good that excludes nothing would only make a bundle look larger to a greedy algorithm.
    bundles = [bid.goods | bid.dummies if xor == "separate" else bid.goods for bid in kept]
    return Listing(SingleMinded(list(bundles)), [f"bid {bid.number}" for bid in kept], [bid.price for bid in kept])


def _cats_bids(file: Path) -> list[_Bid]:
    lines = read_lines(file, "%")
    header = {line.key: line for line in lines[:3] if line.key in ("goods", "bids", "dummy")}
    if not header.keys() >= {"goods", "bids"}:
        raise lines[0].fault('a CATS file begins with the lines "goods N" and "bids N".')
    counts = {key: line.shaped(f"{key} N").integer(1, "the count") for key, line in header.items()}
    real, last = counts["goods"], counts["goods"] + counts.get("dummy", 0) - 1
    bids: dict[int, _Bid] = {}
    for line in lines[len(header) :]:
        if len(line.words) < 4 or line.words[-1] != "#":
            raise line.fault('write a bid as "number price good ... #".')
        wanted = frozenset(line.integer(at, "a good", 0, last) for at in range(2, len(line.words) - 1))
        goods, number = frozenset(good for good in wanted if good < real), line.integer(0, "the bid's number")
        if number in bids or not goods:
            raise line.fault("a bid needs a number of its own, and a good that is not a dummy.")
        bids[number] = _Bid(number, line.value(1, "the price"), goods, wanted - goods)
    check_count(header["bids"], counts["bids"], len(bids), "bids")
    return list(bids.values())


def _alternatives(bids: Iterable[_Bid]) -> dict[int, list[int]]:
    """For the first bid of each bidder that has several, its later bids."""
    import networkx as nx

    order = {bid: place for place, bid in enumerate(bids)}
    ties: nx.Graph[_Bid | int] = nx.Graph((bid, dummy) for bid in order for dummy in bid.dummies)
    bidders = [[bid for bid in part if isinstance(bid, _Bid)] for part in nx.connected_components(ties)]
    ordered = (sorted(bidder, key=order.__getitem__) for bidder in bidders)
    return {first.number: [bid.number for bid in later] for first, *later in ordered if later}


def _show_bidders(later: dict[int, list[int]], most: int = 20) -> str:
    bidders = [f"bids {', '.join(map(str, (first, *others)))}" for first, others in later.items()]
    return "; ".join(bidders[:most]) + (f"; and {len(bidders) - most:,} more bidders" if len(bidders) > most else "")
