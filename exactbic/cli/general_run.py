"""The part of `run` that is for joint priors, types and the transport repair."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from exactbic.calling.coins.draws import as_coins
from exactbic.calling.instance import Instance
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.display.content.general.report import describe_typed_run
from exactbic.display.content.mechanisms import AS_GIVEN, PRICES, describe_run
from exactbic.display.media.terminal import print_outline, progress_bar, say
from exactbic.errors import InputError, located
from exactbic.formats.documents import plain
from exactbic.general.instance import market_and_door
from exactbic.general.market import Market
from exactbic.general.mechanism import TypedResult, positions_of, read_bids, result_of, transport
from exactbic.rational import ZERO, rationals


def run_general(
    path: Path, instance: Instance, text: str, seed: int | None, max_profiles: int, *, as_given: bool, as_json: bool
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
    if as_json:
        winners = {} if isinstance(result, TypedResult) else {"winners": result.winners}
        remarks = {"prices": prices, "warnings": warnings, "notes": instance.notes}
        print_json({"format": 1, "bids": plain(bids), **winners, **plain(result), **remarks})
        return Status.HOLDS
    if isinstance(result, TypedResult):
        print_outline(describe_typed_run(result, bids, warnings))
    else:
        print_outline(describe_run(result, instance.names, bids, warnings))
    for line in (*([AS_GIVEN] if as_given else ()), PRICES[prices], *instance.notes):
        say(line)
    return Status.HOLDS


def _parse_bids(text: str, market: Market) -> Sequence[Fraction | Sequence[Fraction]]:
    """Values have commas between them. Types are parted by semicolons, or each is in brackets."""
    if not market.is_typed:
        return rationals(text.split(","), "--bids")
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
    if bracketed and re.sub(r"[(\[][^()\[\]]*[)\]]", "", text).strip("()[],; "):
        raise InputError('--bids has numbers outside its brackets. Write the types as "3,0;1,2" or "(3,0),(1,2)".')
    return [rationals(part.split(","), "--bids") for part in bracketed or text.split(";")]
