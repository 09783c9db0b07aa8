"""Bids at which the code is called on its real numbers before anything is proved.

A proof about floats or Decimals is one in real arithmetic. These calls meet the rounding that it leaves out.
"""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.model.types import from_parts, prior_on
from exactbic.proof.domain import Domain, Extent
from exactbic.tracing.all_bids import IDEAL_TYPES

_MOST_PROFILES = {True: 20_000, False: 256}
"""Of the case's own values, for code whose numbers round and for other code."""
_SAMPLES = 4
_RUN = 32
"""So many neighbours on the grid are tried against each other."""
_STARTS = (0, 100, 10_000, 1_000_000)
"""Where those runs begin, in steps from the bid that is nearest to 0."""


def priors_to_meet(instance: Instance, domain: Domain) -> Iterator[list[Any]]:
    """The case's own values within the domain, or samples of them. Then, where numbers round, some of the grid."""
    rounds, chooser = instance.algorithm.numbers in IDEAL_TYPES, random.Random(0)
    own = [[bid for bid in bids if domain.has(agent, bid)] for agent, bids in enumerate(instance.market.allowed_bids)]
    if all(own):
        is_small = math.prod(map(len, own)) <= _MOST_PROFILES[rounds]
        for _ in range(1 if is_small or not rounds else _SAMPLES):
            yield _within(own, _MOST_PROFILES[rounds] // (1 if is_small else _SAMPLES), chooser)
    if rounds and any(extent.step and not extent.listed for extent in domain.extents):
        for start in _STARTS:
            runs = [
                _run_of(form, extents, start, chooser)
                for form, extents in zip(domain.forms, domain.by_agent, strict=True)
            ]
            yield _within(runs, _RUN**2, chooser)


def _within(bids: Sequence[Sequence[Any]], most: int, chooser: random.Random) -> list[Any]:
    """Priors on these bids, with `most` profiles. Agents choose in a random order, until no room is left."""
    priors: list[Any] = [None] * len(bids)
    is_small = math.prod(map(len, bids)) <= most
    for turn, agent in enumerate(chooser.sample(range(len(bids)), len(bids))):
        room = math.isqrt(most) if turn == 0 and len(bids) > 1 and not is_small else most
        kept = chooser.sample(bids[agent], min(len(bids[agent]), room))
        priors[agent] = prior_on(kept)
        most //= len(kept)
    return priors


def _run_of(form: Any, extents: Sequence[Extent], start: int, chooser: random.Random) -> list[Any]:
    """Bids whose first part goes through its run in order, while the others are drawn from theirs."""
    first, *others = (_neighbours(extent, start) for extent in extents)
    return list(dict.fromkeys(from_parts(form, [part, *map(chooser.choice, others)]) for part in first))


def _neighbours(extent: Extent, start: int) -> list[Any]:
    nearest = extent.near_zero(_RUN)
    if extent.listed or extent.step is None:
        return nearest
    shift: Fraction = start * extent.step * (-1 if nearest[0] < 0 else 1)
    return [bid + shift for bid in nearest if extent.holds(bid + shift)] or nearest
