"""The part of `run` that samples nothing: the ironing, the transport repair, or the algorithm as it is given."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from exactbic.calling.coins.draws import as_coins
from exactbic.calling.instance import Instance
from exactbic.display.media.progress import progress_bar
from exactbic.errors import InputError
from exactbic.exact.ironed_mechanism import iron
from exactbic.exact.transported_mechanism import positions_of, read_bids, result_of, transport
from exactbic.model.market import Market
from exactbic.model.run import Result, TypedResult
from exactbic.model.types import Profile
from exactbic.rational import ZERO, rationals


class ExactRun(NamedTuple):
    result: Result | TypedResult
    prices: str
    """Which were charged."""
    warnings: tuple[str, ...] = ()


def parse_bids(text: str, instance: Instance) -> Profile:
    """The bids of --bids. A wrong count is refused here, before any long work."""
    return read_bids(instance.market, _numbers(text, instance.market))


def run_ironed(instance: Instance, bids: Any, seed: int | None, max_profiles: int) -> ExactRun:
    with progress_bar("Ironing") as progress:
        mechanism = iron(instance, max_profiles=max_profiles, progress=progress)
    return ExactRun(mechanism.run(bids, seed), mechanism.prices, mechanism.report.warnings)


def run_transported(instance: Instance, bids: Profile, seed: int | None, max_profiles: int) -> ExactRun:
    positions_of(instance.market, bids)  # An unknown type is refused before the long work.
    with progress_bar("Running the algorithm") as progress:
        mechanism = transport(instance, interim_only=True, max_profiles=max_profiles, progress=progress)
    return ExactRun(mechanism.run(bids, seed), "transport", mechanism.report.warnings)


def run_as_given(instance: Instance, bids: Any, seed: int | None) -> ExactRun:
    """Without a seed it is not watched, so it may draw in any way."""
    market, caller = instance.market, instance.caller
    coins = as_coins(seed)
    draw = partial(caller.draw, bids, coins)
    _, allocation, payments = draw() if seed is None else caller.watch.sampled(coins, draw)
    result = result_of(market, bids, allocation, payments or (ZERO,) * len(bids))
    return ExactRun(result, "own" if payments else "none")


def _numbers(text: str, market: Market) -> Sequence[Fraction | Sequence[Fraction]]:
    """Values have commas between them. Types are parted by semicolons, or each is in brackets."""
    if not market.is_typed:
        return rationals(text.split(","), "--bids")
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
    if bracketed and re.sub(r"[(\[][^()\[\]]*[)\]]", "", text).strip("()[],; "):
        raise InputError('--bids has numbers outside its brackets. Write the types as "3,0;1,2" or "(3,0),(1,2)".')
    return [rationals(part.split(","), "--bids") for part in bracketed or text.split(";")]
