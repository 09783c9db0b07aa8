"""Other settings of the same kind."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, count
from typing import TypeAlias

from exactbic.catalog import (
    IndependentSet,
    Knapsack,
    Matching,
    Multicast,
    Positions,
    PublicGood,
    Sets,
    SingleMinded,
    Units,
)
from exactbic.errors import InputError
from exactbic.model.setting import Setting

Pick: TypeAlias = Callable[[int], int]
"""Chooses one of that many options, of which 0 is the simplest. A search either samples it or runs every path."""

VARIABLE = (Units, Positions, Knapsack, SingleMinded, IndependentSet, Matching, PublicGood, Multicast, Sets)


def redrawn(setting: Setting, agents: int, most: int, pick: Pick) -> Setting:
    """A setting of the same kind for as many agents, in which no size, cost or number of clicks is above `most`."""

    def numbers(length: int, least: int, top: int = most) -> list[Fraction]:
        return [Fraction(least + pick(top - least + 1)) for _ in range(length)]

    match setting:
        case Units():
            return Units(1 + pick(agents))
        case Positions():
            return Positions(numbers(1 + pick(agents), 1))
        case Knapsack():
            capacity = 1 + pick(most)
            return Knapsack(numbers(agents, 1, capacity), Fraction(capacity))
        case SingleMinded():
            goods = _labels(setting.bundles, 3)
            masks = [1 + pick(2 ** len(goods) - 1) for _ in range(agents)]
            return SingleMinded([frozenset(good for at, good in enumerate(goods) if mask >> at & 1) for mask in masks])
        case IndependentSet():
            return IndependentSet([pair for pair in combinations(range(agents), 2) if pick(2)])
        case Matching():
            pairs = list(combinations(_labels(setting.edges, 4), 2))
            return Matching([pairs[pick(len(pairs))] for _ in range(agents)])
        case PublicGood():
            return replace(setting, cost=Fraction(pick(most + 1)))
        case Multicast():
            return replace(setting, edges=[(a, b, Fraction(pick(most + 1))) for a, b, _ in setting.edges])
        case Sets():
            return replace(setting, costs=numbers(len(setting.allocations), 0))
    return setting


def recast(setting: Setting | None, cast: Sequence[int]) -> Setting | None:
    """The setting for new agents, each a copy of the one whose index `cast` holds."""
    match setting:
        case Setting() if type(setting) not in VARIABLE:
            pass  # A user's subclass may mean something else by the same fields.
        case Knapsack():
            return Knapsack([setting.sizes[agent] for agent in cast], setting.capacity)
        case SingleMinded():
            return SingleMinded([setting.bundles[agent] for agent in cast])
        case Matching():
            return Matching([setting.edges[agent] for agent in cast])
        case Multicast():
            return replace(setting, terminals=[setting.terminals[agent] for agent in cast])
        case IndependentSet():
            pairs = combinations(range(len(cast)), 2)
            return IndependentSet([(a, b) for a, b in pairs if setting.clash(cast[a], cast[b])])
    if setting is not None and setting.agents is not None:
        raise InputError(f"the {setting.kind} setting is made for {setting.agents} agents. Do not vary the agents.")
    return setting


def _labels(groups: Iterable[Iterable[Hashable]], least: int) -> list[Hashable]:
    """The goods or nodes that `groups` name, with more of the same type if they are fewer than `least`."""
    labels = sorted({label for group in groups for label in group}, key=repr)
    numbered = all(isinstance(label, int) for label in labels)
    fresh = (place if numbered else chr(ord("a") + place) for place in count())
    while len(labels) < least:
        labels.append(next(label for label in fresh if label not in labels))
    return labels
