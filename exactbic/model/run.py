"""One run of a mechanism, and how it is shown."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass, fields, is_dataclass
from enum import Enum
from fractions import Fraction
from typing import Any

from exactbic.advice import for_the_caller
from exactbic.data import context
from exactbic.display.groups import agents_named, by_agent
from exactbic.display.notation import Writer, current_notation, legible, quoted, spell, spell_bid
from exactbic.display.outline import Cell, Outline, Paragraph, bid_cells, column_grid, warning_lines
from exactbic.display.views import Shown, View
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation, Bids, Chance, Outcome, winners_of
from exactbic.model.types import Profile, TypedSetting
from exactbic.rational import is_bool, is_finite_number, rational

_LONGEST_OUTCOME = 200
_CHANCES_ON_SCREEN = 2
_CAPTION = "What each agent bid, got and paid in one run."
SIGNS_OF_SELLERS = "A seller's bid is its cost with a minus sign, and a payment below 0 is paid to it."


@dataclass(frozen=True)
class Result(Shown):
    """One run of a mechanism: who gets what, and who pays what."""

    allocation: Allocation
    payments: tuple[Fraction, ...]
    _: KW_ONLY
    names: tuple[str, ...] = context(())
    bids: Bids = context(())
    market: Market | None = context(None)
    positions: tuple[int | None, ...] = context(())
    """For a mechanism on the listed values, the one that each bid counts as. None is a bid below them all."""

    @property
    def winners(self) -> list[int]:
        return winners_of(self.allocation)

    def as_outcome(self) -> Outcome:
        return Outcome(self.allocation, self.payments)

    def _view(self) -> View:
        return View(describe_run)


def describe_run(
    result: Result, warnings: Sequence[str] = (), more_columns: Mapping[str, Sequence[Cell]] | None = None
) -> Outline:
    names = result.names or [str(number) for number, _ in enumerate(result.allocation, start=1)]
    winners = ", ".join(quoted(names[agent]) for agent in result.winners)
    yield Paragraph(f"Winners: {winners or 'none'}.", "strong")
    yield from warning_lines([*sign_warnings(result), *warnings])
    market = result.market or Market.named(names)
    bid, payment = ("ask", "is paid") if market._are_asks else ("bid", "payment")
    columns: dict[str, Sequence[Cell]] = {
        "agent": names,
        bid: bid_cells(market._shown(result.bids)),
        "allocation": result.allocation,
        payment: market._shown(result.payments),
        **(more_columns or {}),
    }
    yield column_grid("", {heading: cells for heading, cells in columns.items() if cells}, _CAPTION)
    if market.sellers and not market._are_asks:
        yield Paragraph(SIGNS_OF_SELLERS, "note")
    yield from _describe_rounding(result)


def sign_warnings(result: Result) -> list[str]:
    """A cost that is typed without its minus sign is a better offer than any real one, and wins."""
    sellers = sorted(result.market.sellers) if result.market else []
    unsigned = [agent for agent in sellers if result.bids[agent] > 0]
    if not unsigned:
        return []
    cost = spell_bid(result.bids[unsigned[0]])
    return [
        f"A seller's bid above 0 is an offer to pay for supplying, and {agents_named(result.names, unsigned)} made "
        f"one. For a cost of {cost}, bid -{cost}."
    ]


def _describe_rounding(result: Result) -> Outline:
    if result.market is None or not result.positions:
        return
    places = zip(result.market.marginals, result.positions, strict=True)
    values = tuple(None if position is None else prior.values[position] for prior, position in places)
    if values != result.bids:
        shown, are_asks = result.market._shown, result.market._are_asks
        hopeless = "too high to win" if are_asks else "too low to win"
        counted = by_agent(
            result.names, [hopeless if value is None else spell_bid(*shown([value])) for value in values]
        )
        rounding = "ask is rounded up to a listed cost" if are_asks else "bid is rounded down to a listed value"
        yield Paragraph(f"Each {rounding}, so these count as {counted}.", "note")


@dataclass(frozen=True)
class TypedResult(Shown):
    """One run on types: the items of each agent or the name of the outcome, and who pays what."""

    allocation: Any
    payments: tuple[Fraction, ...]
    market: Market = context(None)
    bids: Profile = context(())

    def as_outcome(self) -> Outcome:
        return Outcome(self.allocation, self.payments)

    def _view(self) -> View:
        return View(_describe_typed_run, self.market.marginals)


def _describe_typed_run(result: TypedResult, warnings: Sequence[str] = ()) -> Outline:
    market = result.market
    shares = shares_words(market, result.allocation)
    winners = ", ".join(quoted(name) for name, bundle in zip(market.names, result.allocation, strict=False) if bundle)
    is_choice = isinstance(result.allocation, str)
    yield Paragraph(
        f"Outcome: {quoted(result.allocation)}." if is_choice else f"Winners: {winners or 'none'}.", "strong"
    )
    yield from warning_lines(warnings)
    columns: dict[str, Sequence[Cell]] = {
        "agent": market.names,
        "bid": bid_cells(result.bids),
        "items": [] if is_choice else shares,
        "payment": result.payments,
    }
    yield column_grid("", {heading: cells for heading, cells in columns.items() if cells}, _CAPTION)


def shares_words(market: Market, written: Any, write: Writer = spell) -> list[str]:
    """What each agent gets, from an allocation as an algorithm returns it."""
    if isinstance(written, str):
        return [legible(written)] * market.agents
    return [
        bundle_words(share, write) if isinstance(market.setting, TypedSetting) else write(share) for share in written
    ]


def bundle_words(written: Any, write: Writer = spell) -> str:
    """An outcome's name, some items, or the chance of each."""
    if isinstance(written, Mapping):
        return outcome_words(written, write)
    return legible(written if isinstance(written, str) else "{" + ", ".join(map(str, written)) + "}")


def lottery_words(lottery: Sequence[Chance], words_for: Callable[[Any, Writer], str], write: Writer) -> str:
    if len(lottery) == 1:
        return words_for(lottery[0].allocation, write)
    chances = [f"{words_for(each.allocation, write)} with chance {write(each.probability)}" for each in lottery]
    if current_notation().is_brief and len(chances) > _CHANCES_ON_SCREEN + 1:
        chances[_CHANCES_ON_SCREEN:] = [
            for_the_caller(f"one of {len(chances) - _CHANCES_ON_SCREEN:,} more that --full lists")
        ]
    return " or ".join(chances)


def outcome_words(outcome: Any, write: Writer = spell) -> str:
    """Something of any form that an algorithm returned, much as Python would print it, but with plain numbers."""
    words = _in_full(outcome, write)
    return legible(words if len(words) <= _LONGEST_OUTCOME else f"{words[:_LONGEST_OUTCOME]}...")


def _in_full(item: Any, write: Writer) -> str:
    def each(entries: Iterable[Any]) -> list[str]:
        return [_in_full(entry, write) for entry in entries]

    if isinstance(item, Enum) or is_bool(item):
        return str(item)
    if is_finite_number(item):
        return write(rational(item))
    if isinstance(item, str):
        return f'"{item}"'
    if isinstance(item, Mapping):
        keys = (key if isinstance(key, str) else _in_full(key, write) for key in item)
        return "{" + ", ".join(map("{}: {}".format, keys, each(item.values()))) + "}"
    if isinstance(item, Set):
        return "{" + ", ".join(sorted(each(item))) + "}"
    if isinstance(item, tuple):
        return f"({', '.join(each(item))})"
    if isinstance(item, list) or getattr(item, "ndim", 0) > 0:
        return f"[{', '.join(each(item))}]"
    if is_dataclass(item):
        return type(item).__name__ + _in_full(tuple(getattr(item, part.name) for part in fields(item)), write)
    return f"{type(item).__name__}{_in_full(vars(item), write)}" if hasattr(item, "__dict__") else repr(item)
