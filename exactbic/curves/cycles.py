"""Rochet's theorem: payments can make a rule truthful exactly when no cycle of lies gains."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactbic.rational import over_common_denominator


class Levels(NamedTuple):
    """The least `levels`, or else a `cycle` of positions, each followed by the next, whose margins add up above 0."""

    levels: tuple[Fraction, ...] = ()
    cycle: tuple[int, ...] = ()


def least_levels(margins: Sequence[Sequence[Fraction]]) -> Levels:
    """The least numbers, none negative, among which each level[a] is at least level[b] + margins[a][b].

    This is Bellman and Ford's method. networkx has it too, but cannot always name the cycle that it detects.
    """
    size = len(margins)
    flat, denominator = over_common_denominator([margin for row in margins for margin in row])
    rows = [flat[start : start + size] for start in range(0, len(flat), size)]
    levels = [0] * size
    raised_by: dict[int, int] = {}
    while True:
        settled = True
        for position, row in enumerate(rows):
            needs = [level + margin for level, margin in zip(levels, row, strict=True)]
            if (need := max(needs)) > levels[position]:
                levels[position], raised_by[position], settled = need, needs.index(need), False
        if settled:
            return Levels(tuple(Fraction(level, denominator) for level in levels))
        if cycle := _cycle_in(raised_by):
            return Levels(cycle=cycle)


def least_utilities(worths: Sequence[Sequence[Fraction]]) -> Levels:
    """What each type must be left with, so that none loses and none envies another.

    `worths[t][s]` is what the outcome of the report s is worth to the type t. In a cycle, each type reports the next.
    """
    return least_levels([[worth - worths[report][report] for report, worth in enumerate(row)] for row in worths])


def gain_around(worths: Sequence[Sequence[Fraction]], cycle: Sequence[int]) -> Fraction:
    """What the types of `cycle` gain in all if each reports the next. Any payments cancel, since each is made once."""
    steps = zip(cycle, (*cycle[1:], cycle[0]), strict=True)
    return sum((worths[truth][report] - worths[truth][truth] for truth, report in steps), Fraction())


def _cycle_in(following: dict[int, int]) -> tuple[int, ...]:
    """A cycle, from its lowest position, or () if there is none."""
    seen: set[int] = set()
    for position in following:
        path = []
        while position in following and position not in seen:
            seen.add(position)
            path.append(position)
            position = following[position]
        if position in path:
            cycle = path[path.index(position) :]
            lowest = cycle.index(min(cycle))
            return (*cycle[lowest:], *cycle[:lowest])
    return ()
