"""The part of `run` that is for joint priors, types and the transport repair."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from exactbic.calling.coins.draws import as_coins
from exactbic.calling.instance import Instance
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter
from exactbic.display.content.mechanisms import AS_GIVEN, PRICES
from exactbic.display.media.progress import progress_bar
from exactbic.errors import InputError, located
from exactbic.formats.documents import plain
from exactbic.general.instance import market_and_door
from exactbic.general.market import Market
from exactbic.general.mechanism import TypedResult, positions_of, read_bids, result_of, transport
from exactbic.rational import ZERO, rationals


def run_general(
    path: Path,
    instance: Instance,
    text: str,
    seed: int | None,
    max_profiles: int,
    *,
    as_given: bool,
    presenter: Presenter,
) -> Status:
    """Run the transported mechanism, or the algorithm as it is given."""
    market, door = market_and_door(instance)
    warnings: tuple[str, ...] = ()
    with stdout_to_stderr(), located(f"{path}: "), progress_bar("Running the algorithm") as progress:
        bids: Any = read_bids(market, _parse_bids(text, market))
        if as_given:
            coins = as_coins(seed)
            draw = partial(door.draw, bids, coins)
            _, allocation, payments = draw() if seed is None else door.watch.sampled(coins, draw)
            result, prices = (
                result_of(market, allocation, payments or (ZERO,) * len(bids)),
                "own" if payments else "none",
            )
        else:
            positions_of(market, bids)  # An unknown type is refused before the long work.
            mechanism = transport(instance, interim_only=True, max_profiles=max_profiles, progress=progress)
            result, prices, warnings = mechanism.run(bids, seed), "transport", mechanism.report.warnings
    details: dict[str, Any] = {"bids": bids, "warnings": warnings}
    data: dict[str, Any] = {"format": 1, "bids": plain(bids)}
    if not isinstance(result, TypedResult):
        details["names"] = instance.names
        data["winners"] = result.winners
    data |= {**plain(result), "prices": prices, "warnings": warnings, "notes": instance.notes}
    remarks = [*([AS_GIVEN] if as_given else ()), PRICES[prices], *instance.notes]
    presenter.present(result, lambda: data, remarks=remarks, instance=door, **details)
    return Status.HOLDS


def _parse_bids(text: str, market: Market) -> Sequence[Fraction | Sequence[Fraction]]:
    """Values have commas between them. Types are parted by semicolons, or each is in brackets."""
    if not market.is_typed:
        return rationals(text.split(","), "--bids")
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
    if bracketed and re.sub(r"[(\[][^()\[\]]*[)\]]", "", text).strip("()[],; "):
        raise InputError('--bids has numbers outside its brackets. Write the types as "3,0;1,2" or "(3,0),(1,2)".')
    return [rationals(part.split(","), "--bids") for part in bracketed or text.split(";")]
