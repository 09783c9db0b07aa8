"""What no certificate covers. The checkers run no code, and know only values for single items, outcomes and units."""

from pathlib import Path

from exactbic.catalog.typed import Items
from exactbic.errors import InputError
from exactbic.model.market import Market
from exactbic.model.outcome import Table


def why_not_covered(market: Market, table: Table | None = None) -> str | None:
    if market.preferences.utility or market.preferences.allowed:
        return "the case's preferences are code, and a checker runs none"
    if not market.preferences.money:
        return "the checker knows nothing of a market without money"
    if not isinstance(market.setting, Items):
        return None
    if set(market.setting.copies or ()) - {1}:
        return "the checker takes each item to have one copy"
    allocations = (branch.allocation for answer in (table.answers if table else ()) for branch in answer.branches)
    if any(chance not in (0, 1) for allocation in allocations for chance in allocation):
        return "the checker takes lotteries over bundles, and no matrix of chances"
    return None


def check_covered(market: Market, table: Table | None, path: Path) -> None:
    if reason := why_not_covered(market, table):
        raise InputError(f"{path} was not written: {reason}. Run it without a certificate.")
