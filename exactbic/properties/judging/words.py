"""The phrases that witnesses share. A market of types has its own, and a seller has costs in place of values."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.display.groups import by_agent
from exactbic.display.notation import Writer, counted, legible, listing, numbers_tried, quoted, spell, spell_bid
from exactbic.display.outline import Cell, Grid, Phrase, bid_cells, column_grid
from exactbic.model.market import Market
from exactbic.model.outcome import Chance
from exactbic.model.rule import Deal
from exactbic.model.run import lottery_words, outcome_words, shares_words
from exactbic.model.types import Profile, Type

TRUTH_AND_LIE = ("the truth", "the lie")
EVIDENCE_ROWS = 6
"""The most that the screen has of a table under a witness."""


def noun(market: Market) -> str:
    return "type" if market.is_typed else "value"


def as_said(market: Market, agent: int, amount: Any) -> Any:
    """A value, a bid or a payment of this agent. For a seller it is a cost, an ask or what it is paid."""
    return -amount if agent in market.sellers and amount is not None else amount


def auctioneer(market: Market) -> str:
    return "the auctioneer" if market.sellers else "the seller"


def placing(market: Market, agent: int, bid: Type) -> str:
    """Such as "bidding 3"."""
    verb = "reporting" if market.is_typed else "asking" if agent in market.sellers else "bidding"
    return f"{verb} {spell_bid(as_said(market, agent, bid))}"


def bid_words(market: Market, agent: int, bid: Type) -> str:
    """For a list in which buyers may stand beside sellers."""
    is_marked = agent in market.sellers and not market.is_procurement
    return "cost " * is_marked + spell_bid(as_said(market, agent, bid))


def profile_words(market: Market, bids: Profile, *foremost: int, are_true: bool = True) -> str:
    """Such as "values (1, 2)". The `foremost` agents are those that the sentence is about."""
    nouns = ("cost", "ask") if market.is_procurement else ("type", "type") if market.is_typed else ("value", "bid")
    entries = [bid_words(market, agent, bid) for agent, bid in enumerate(bids)]
    return f"{nouns[not are_true]}s {by_agent(market.names, entries, foremost)}"


def at_values(market: Market, values: Profile, *foremost: int) -> str:
    return f"At {profile_words(market, values, *foremost)}"


def at_bids(market: Market, bids: Profile | None, *foremost: int) -> str:
    """With no bids, it is "On average"."""
    return "On average" if bids is None else f"At {profile_words(market, bids, *foremost, are_true=False)}"


def agent_at(market: Market, agent: int, own: Type, values: Profile | None) -> str:
    """Such as 'At values (1, 2), agent "1" with value 1'."""
    having = "of type" if market.is_typed else "with cost" if agent in market.sellers else "with value"
    who = f"{quoted(market.names[agent])} {having} {spell_bid(as_said(market, agent, own))}"
    return f"{at_values(market, values, agent)}, agent {who}" if values else f"Agent {who}"


def values_tried(market: Market) -> str:
    """What a verdict or an optimum is limited to."""
    tried = bids_tried(market, [prior.values for prior in market.marginals], noun(market))
    return f"{tried} and {bids_tried(market, market.allowed_bids, 'bid')}" if market.bids else tried


def types_tried(market: Market) -> str:
    return f"{values_tried(market)} under this {'correlated ' * bool(market.joint)}prior"


def terms_of(market: Market) -> str:
    """To follow "with", where a utility is no value less a payment."""
    preferences = market.preferences
    if preferences._lack_a_utility:
        return "no utility"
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
    of_buyers = [own for agent, own in enumerate(lists) if agent not in market.sellers]
    of_sellers = [[-bid for bid in reversed(lists[agent])] for agent in sorted(market.sellers)]
    parts = ((of_buyers, noun), (of_sellers, "cost" if noun == "value" else "ask"))
    return " and ".join(numbers_tried(numbers, name) for numbers, name in parts if numbers)


def amounts_words(market: Market, amounts: Iterable[Fraction], write: Writer = spell) -> str:
    """Payments, or any other number for each agent."""
    return by_agent(market.names, list(map(write, amounts)))


def allocation_words(market: Market, written: Any, write: Writer = spell) -> str:
    shares = shares_words(market, written, write)
    return shares[0] if isinstance(written, str) or len(shares) == 1 else by_agent(market.names, shares)


def what_happens(market: Market, lottery: Sequence[Chance]) -> Phrase:
    """A rule's `lottery_at`."""
    words_for = outcome_words if market.preferences.utility else partial(allocation_words, market)
    return Phrase(partial(lottery_words, lottery, words_for))


def deals_grid(
    market: Market, agents: Sequence[int], labels: Sequence[str], deals: Sequence[Deal], *, on_average: bool
) -> Grid:
    """A row for each deal of the `agents`. What a type gets is given by its worth, since it is no one quantity."""
    are_sellers = market.sellers.issuperset(agents)
    bids, gets, pays = ("asks", "supplies", "is paid") if are_sellers else ("bids", "gets", "pays")

    def said(amount: Any) -> Any:
        return as_said(market, agents[0], amount) if are_sellers else amount

    columns: dict[str, Sequence[Cell]] = {
        "on average" if on_average else "": labels,
        bids: bid_cells(said(deal.bid) for deal in deals),
    }
    if not market.preferences.are_quasilinear:
        if any(deal.lottery for deal in deals):
            columns["outcome"] = [what_happens(market, deal.lottery) for deal in deals]
        columns["utility"] = [deal.utility for deal in deals]
    else:
        if any(deal.quantity is None for deal in deals):
            columns["gets, in value"] = [deal.worth for deal in deals]
        else:
            columns[gets] = [deal.quantity for deal in deals]
        if utilities := [deal.utility for deal in deals if deal.payment is not None]:
            columns[pays] = [said(deal.payment) for deal in deals]
            columns["utility"] = utilities
    return replace(column_grid("", columns), on_screen=EVIDENCE_ROWS)
