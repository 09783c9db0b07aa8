"""What a search needs of each kind of setting: others like it, and all of its allocations."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain, combinations, count, islice, product
from typing import TypeAlias

from exactbic.catalog import (
    CostFunction,
    IndependentSet,
    Knapsack,
    Matching,
    Multicast,
    Positions,
    PublicGood,
    Sets,
    SingleItem,
    SingleMinded,
    Units,
)
from exactbic.catalog.typed import Items, Outcomes
from exactbic.model.outcome import Allocation
from exactbic.model.setting import Setting
from exactbic.rational import ZERO, show

Pick: TypeAlias = Callable[[int], int]
"""Chooses one of that many options, of which 0 is the simplest. A search either samples it or runs every path."""

VARIABLE: dict[type, str] = {
    Units: "It always had at least one unit.",
    Positions: "Every slot had at least one click.",
    Knapsack: "",
    SingleMinded: "No bundle was empty.",
    IndependentSet: "",
    Matching: "",
    PublicGood: "Whether the good is excludable did not vary.",
    Multicast: "The costs of its edges varied, and the graph did not.",
    Sets: "The costs of its sets varied, and the sets did not.",
    Items: "The copies of each item varied, and the items and their valuation did not.",
}
"""The settings that can be `redrawn`, each with what that leaves out."""

MOST_ALLOCATIONS = 4096

# Types are matched exactly, since a subclass may allow more or list less.
_LISTING_ALL = (Knapsack, SingleMinded, IndependentSet, Matching, Multicast, Sets, Items, Outcomes)
_DIVISIBLE = (SingleItem, Units, PublicGood)
"""Their candidates are all the feasible allocations of zeros and ones, and fractions are feasible too."""


def redrawn(setting: Setting, agents: int, most: int, pick: Pick) -> Setting:
    """A setting of the same kind for as many agents, in which no size, cost or number of clicks is above `most`."""

    def numbers(length: int, least: int, top: int = most) -> list[Fraction]:
        return [Fraction(least + pick(top - least + 1)) for _ in range(length)]

    def from_one_or_none(top: int) -> int:
        """None at all comes last, since it is the least simple to read."""
        return (1 + pick(top + 1)) % (top + 1)

    match setting:
        case Units():
            return Units(1 + pick(agents))
        case Positions():
            return Positions(numbers(1 + pick(agents), 1))
        case Knapsack():
            capacity = from_one_or_none(most)
            return Knapsack(numbers(agents, 1, capacity or 1), Fraction(capacity))
        case Items():
            return replace(setting, copies=[from_one_or_none(min(most, agents)) for _ in range(setting.width)])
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


def what_stays_fixed(setting: Setting | None) -> str:
    """A note for a search that was asked to vary the setting. It is empty if all of it varies."""
    if (left_out := VARIABLE.get(type(setting))) is None:
        return "The setting did not vary: it has no sizes, costs or edges that a search can change."
    return left_out and f"Not all of the setting varied. {left_out}"


def feasible_allocations(setting: Setting, agents: int) -> list[tuple[Allocation, Fraction]] | None:
    """The allocations that `coverage` describes, with their costs, or None if there are too many.

    The setting's candidates come first. They need only hold an optimum, so a bad algorithm may return others.
    """
    options = setting.options(agents, MOST_ALLOCATIONS)
    if options is None:
        return None
    if type(setting) is Positions:
        others = list(islice(_fillings(setting, agents), MOST_ALLOCATIONS + 1))
    elif type(setting) in (*_LISTING_ALL, *_DIVISIBLE, CostFunction):
        return options
    else:
        others = list(product(_quantities(setting, agents), repeat=agents))
    costs = dict(options)
    costs |= {other: cost for other in others if other not in costs and (cost := setting.cost_of(other)) is not None}
    return list(costs.items()) if len(others) <= MOST_ALLOCATIONS else None


def coverage(setting: Setting, counts: Iterable[int]) -> str:
    """What `feasible_allocations` gives for these numbers of agents, in words that claim no more."""
    if type(setting) in _LISTING_ALL:
        return "any feasible allocation"
    if type(setting) in _DIVISIBLE:
        return "any feasible allocation of zeros and ones, but no fractional one"
    if type(setting) is Positions:
        return "any feasible allocation in which each agent gets 0 or the clicks of a slot, but no other quantity"
    if type(setting) is CostFunction:
        quantities = ", ".join(map(show, setting.quantities))
        return f"any feasible allocation with quantities from {{{quantities}}}, but no other quantity"
    if all(_quantities(setting, agents) for agents in counts):
        return "any feasible allocation made of 0 and the quantities in the setting's candidates, but no other quantity"
    return "any feasible one of the setting's candidates, which may not be all that is feasible"


def _fillings(setting: Positions, agents: int) -> Iterator[Allocation]:
    """The feasible allocations in which each quantity is 0 or the clicks of a slot. Taking one away keeps it so."""
    sizes = sorted(set(setting.clicks) - {ZERO})
    pending = [((ZERO,) * agents, 0)]
    while pending:
        allocation, first_free = pending.pop()
        yield allocation
        for agent, size in product(range(first_free, agents), sizes):
            fuller = (*allocation[:agent], size, *allocation[agent + 1 :])
            if setting.cost_of(fuller) is not None:
                pending.append((fuller, agent + 1))


def _quantities(setting: Setting, agents: int) -> list[Fraction]:
    """0 and the quantities in the candidates of a user's setting, or none if they combine in too many ways."""
    candidates = islice(setting.candidates(agents), MOST_ALLOCATIONS)
    quantities = sorted({ZERO, *map(Fraction, chain.from_iterable(candidates))})
    return quantities if len(quantities) ** agents <= MOST_ALLOCATIONS else []


def _labels(groups: Iterable[Iterable[Hashable]], least: int) -> list[Hashable]:
    """The goods or nodes that `groups` name, with more of the same type if they are fewer than `least`."""
    labels = sorted({label for group in groups for label in group}, key=repr)
    numbered = all(isinstance(label, int) for label in labels)
    fresh = (place if numbered else chr(ord("a") + place) for place in count())
    while len(labels) < least:
        labels.append(next(label for label in fresh if label not in labels))
    return labels
