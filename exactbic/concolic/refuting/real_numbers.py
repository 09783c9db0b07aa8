"""Bids at which the code is called on its real numbers before anything is proved.

A proof about floats or Decimals is one in real arithmetic. These calls meet the rounding that it leaves out.
"""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import cycle, islice
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.model.domain import Domain, Extent
from exactbic.model.outcome import Bids
from exactbic.model.types import from_parts, prior_on
from exactbic.tracing.all_bids import ROUNDING_TYPES, nearest

_MOST_PROFILES = {True: 20_000, False: 256}
"""Of the case's own values, for code whose numbers round and for other code."""
_SAMPLES = 4
_RUN = 32
"""So many neighbours on the grid are tried against each other."""
_STARTS = (0, 100, 10_000, 1_000_000)
"""Where those runs begin, in steps from the bid that is nearest to 0."""
_WHOLE = 12
_MOST_DIVERGENCES = 8
_FACTORS = tuple(map(Fraction, ("0.5", "0.9", "0.99", "1.01", "1.1", "1.5", "2", "3")))


def priors_to_sample(instance: Instance, domain: Domain) -> Iterator[list[Any]]:
    """The case's own values within the domain, or samples of them. Then, where numbers round, some of the grid."""
    rounds, chooser = instance.algorithm.numbers in ROUNDING_TYPES, random.Random(0)
    own = [[bid for bid in bids if domain.has(agent, bid)] for agent, bids in enumerate(instance.market.allowed_bids)]
    if all(own):
        is_small = math.prod(map(len, own)) <= _MOST_PROFILES[rounds]
        for _ in range(1 if is_small or not rounds else _SAMPLES):
            yield _within(own, _MOST_PROFILES[rounds] // (1 if is_small else _SAMPLES), chooser)
    if rounds and any(extent.step and not extent.listed for extent in domain.of_the_bids):
        for start in _STARTS:
            runs = [
                _run_of(form, extents, start, chooser)
                for form, extents in zip(domain.forms, domain.by_agent, strict=True)
            ]
            yield _within(runs, _RUN**2, chooser)


def priors_around(divergences: Sequence[Bids], domain: Domain, number_type: str) -> Iterator[tuple[Bids, list[Any]]]:
    """Where a lie may pay, given bids at which rounding takes the real code off its path. Each comes with those.

    Small whole bids come first, for the witness that is easiest to read. Then each agent in turn has, beside its bid at
    a divergence, the others' bids and some on either side.
    """
    if not divergences:
        return
    chooser = random.Random(0)
    small = [
        [from_parts(form, row) for row in zip(*(islice(cycle(_whole(each)), _WHOLE) for each in extents), strict=True)]
        for form, extents in zip(domain.forms, domain.by_agent, strict=True)
    ]
    yield divergences[0], _within([list(dict.fromkeys(bids)) for bids in small], _MOST_PROFILES[False], chooser)
    for numbers in divergences[:_MOST_DIVERGENCES]:
        profile = domain.profile_of(numbers)
        lines: list[set[Any]] = [{bid} for bid in profile]
        for place, extent in enumerate(domain.of_the_bids):
            for number in filter(extent.holds, nearest(_rivals_of(numbers[place], numbers, extent), number_type)):
                moved = domain.profile_of((*numbers[:place], number, *numbers[place + 1 :]))
                for line, bid in zip(lines, moved, strict=True):
                    line.add(bid)
        for agent, line in enumerate(lines):
            yield numbers, [prior_on(line if other == agent else [bid]) for other, bid in enumerate(profile)]


def _whole(extent: Extent) -> list[Any]:
    whole = [] if extent.listed else [Fraction(size) for size in range(-_WHOLE, _WHOLE + 1) if size]
    return list(filter(extent.holds, whole))[-_WHOLE:] or extent.near_zero(_WHOLE)


def _rivals_of(number: Fraction, numbers: Bids, extent: Extent) -> Bids:
    if extent.listed:
        return ()
    rivals = {Fraction(0), *numbers, *(number * factor for factor in _FACTORS)}
    if extent.step:
        rivals = {round(rival / extent.step) * extent.step for rival in rivals}
        rivals |= {number - extent.step, number + extent.step}
    return tuple(rivals)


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
    smallest = extent.near_zero(_RUN)
    if extent.listed or extent.step is None:
        return smallest
    shift: Fraction = start * extent.step * (-1 if smallest[0] < 0 else 1)
    return [bid + shift for bid in smallest if extent.holds(bid + shift)] or smallest
