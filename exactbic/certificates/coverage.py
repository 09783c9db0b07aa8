"""What no certificate covers. The checkers run no code, and know only values for single items, outcomes and units."""

from pathlib import Path
from typing import Any

from exactbic.calling.algorithm import Algorithm
from exactbic.catalog.typed import Items
from exactbic.errors import InputError
from exactbic.model.market import Market
from exactbic.model.outcome import Table
from exactbic.model.parameters import Parameters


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


def parameters_premise(result: Any) -> dict[str, str]:
    """The parameters of a report or an algorithm, as a certificate records them. One that has none keeps its format."""
    return {"parameters": Parameters.read(dict(sorted(result.parameters.items()))).text()} if result.parameters else {}


def other_parameters(premises: dict[str, Any], algorithm: Algorithm) -> str | None:
    """A sentence, if the certificate was made with other parameters than the algorithm has."""
    then, now = (each.get("parameters", "no parameters") for each in (premises, parameters_premise(algorithm)))
    return None if then == now else f"The certificate is for {then}, and the case has {now}."
