"""The phrases that witnesses share. A market of types has its own."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from exactbic.display.notation import counted, legible, listing, numbers_tried, quoted, spell_bid
from exactbic.display.outline import Cell, Grid, bid_cells, column_grid
from exactbic.model.market import Market
from exactbic.model.outcome import Chance
from exactbic.model.rule import Deal
from exactbic.model.run import lottery_words, outcome_words, shares_words
from exactbic.model.types import Profile, Type

TRUTH_AND_LIE = ("the truth", "the lie")


def noun(market: Market) -> str:
    return "type" if market.is_typed else "value"


def bidding(market: Market) -> str:
    return "reporting" if market.is_typed else "bidding"


def at_values(market: Market, values: Profile) -> str:
    return f"At {noun(market)}s {spell_bid(values)}"


def at_bids(market: Market, bids: Profile | None) -> str:
    """With no bids, it is "On average"."""
    if bids is None:
        return "On average"
    return at_values(market, bids) if market.is_typed else f"At bids {spell_bid(bids)}"


def agent_at(market: Market, agent: int, own: Type, values: Profile | None) -> str:
    """Such as 'At values (1, 2), agent "a" with value 1'."""
    who = f"{quoted(market.names[agent])} {'of type' if market.is_typed else 'with value'} {spell_bid(own)}"
    return f"{at_values(market, values)}, agent {who}" if values else f"Agent {who}"


def types_tried(market: Market) -> str:
    """What a verdict or an optimum is limited to."""
    tried = bids_tried(market, [prior.values for prior in market.marginals], noun(market))
    further = f" and {bids_tried(market, market.allowed_bids, 'bid')}" if market.bids else ""
    return f"{tried}{further} under this {'correlated ' * bool(market.joint)}prior"


def terms_of(market: Market) -> str:
    """To follow "with", where a utility is no value less a payment."""
    preferences = market.preferences
    return listing(["the case's own utility"] * bool(preferences.utility) + ["no money"] * (not preferences.money))


def reports_tried(market: Market) -> str:
    """A sentence, after a space, if some lies were left out."""
    limits = ["that the case allows"] * bool(market.preferences.allowed)
    if public := market.preferences.public:
        limits.append(f"that are true about {listing(list(map(legible, public)))}")
    return f" Only the reports {' and '.join(limits)} count." if limits else ""


def most_added(extra_bids: int) -> str:
    return "one bid" if extra_bids == 1 else f"up to {extra_bids} bids"


def bids_tried(market: Market, lists: Sequence[Sequence[Any]], noun: str) -> str:
    if market.is_typed:
        return f"the {counted(len({bid for own in lists for bid in own}), f'listed {noun}')}"
    return numbers_tried(lists, noun)


def allocation_words(market: Market, written: Any) -> str:
    shares = shares_words(market, written)
    return shares[0] if isinstance(written, str) or market.agents == 1 else f"({', '.join(shares)})"


def what_happens(market: Market, lottery: Sequence[Chance]) -> str:
    """A rule's `lottery_at`."""
    return lottery_words(lottery, outcome_words if market.preferences.utility else partial(allocation_words, market))


def deals_grid(market: Market, labels: Sequence[str], deals: Sequence[Deal], *, on_average: bool) -> Grid:
    """A row for each deal. What a type gets is given by its worth, since it is no one quantity."""
    columns: dict[str, Sequence[Cell]] = {
        "on average" if on_average else "": labels,
        "bids": bid_cells(deal.bid for deal in deals),
    }
    if not market.preferences.are_quasilinear:
        if any(deal.lottery for deal in deals):
            columns["outcome"] = [what_happens(market, deal.lottery) for deal in deals]
        return column_grid("", columns | {"utility": [deal.utility for deal in deals]})
    if any(deal.quantity is None for deal in deals):
        columns["gets, in value"] = [deal.worth for deal in deals]
    else:
        columns["gets"] = [deal.quantity for deal in deals]
    if utilities := [deal.utility for deal in deals if deal.payment is not None]:
        columns["pays"] = [deal.payment for deal in deals]
        columns["utility"] = utilities
    return column_grid("", columns)
