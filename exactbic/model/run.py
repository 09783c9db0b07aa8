"""One run of a mechanism, and how it is shown."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import Any

from exactbic.data import context
from exactbic.display.notation import legible, quoted, spell
from exactbic.display.outline import Cell, Outline, Paragraph, bid_cells, column_grid, warning_lines
from exactbic.display.views import Shown, View
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation, Bids, Chance, Outcome, winners_of
from exactbic.model.types import Profile


@dataclass(frozen=True)
class Result(Shown):
    """One run of a mechanism: who gets what, and who pays what."""

    allocation: Allocation
    payments: tuple[Fraction, ...]
    _: KW_ONLY
    names: tuple[str, ...] = context(())
    bids: Bids = context(())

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
    yield from warning_lines(warnings)
    columns: dict[str, Sequence[Cell]] = {
        "agent": names,
        "bid": bid_cells(result.bids),
        "allocation": result.allocation,
        "payment": result.payments,
        **(more_columns or {}),
    }
    yield column_grid("", {heading: cells for heading, cells in columns.items() if cells})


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
    yield column_grid("", {heading: cells for heading, cells in columns.items() if cells})


def shares_words(market: Market, written: Any) -> list[str]:
    """What each agent gets, from an allocation as an algorithm returns it."""
    if isinstance(written, str):
        return [legible(written)] * market.agents
    return list(map(bundle_words if market.is_typed else spell, written))


def bundle_words(written: str | Sequence[object]) -> str:
    """An outcome's name, or some items."""
    return legible(written if isinstance(written, str) else "{" + ", ".join(map(str, written)) + "}")


def lottery_words(lottery: Sequence[Chance], words_for: Callable[[Any], str]) -> str:
    if len(lottery) == 1:
        return words_for(lottery[0].allocation)
    return " or ".join(f"{words_for(each.allocation)} with chance {spell(each.probability)}" for each in lottery)
