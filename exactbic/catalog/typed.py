"""The settings for types with several parameters."""

import numbers
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, product
from typing import Any, Literal, Self

from exactbic.errors import InputError, suggestion
from exactbic.model.outcome import Allocation, serving, winners_of
from exactbic.model.types import AgentIndex, Share, TypedSetting, shares
from exactbic.rational import ZERO, dot, listed, rationals

VALUATIONS = ("additive", "unit-demand")


@dataclass(frozen=True)
class Items(TypedSetting):
    """Distinct items, each for at most one agent. A type is a value for each, and an allocation a set for each agent.

    A set is worth the sum of its items if the `valuation` is "additive", and its best item if it is "unit-demand".
    Items go by their indices from 0, or by the names in `items`.
    """

    kind = "items"
    valuation: Literal["additive", "unit-demand"] = "additive"
    items: Sequence[str | int] | None = None

    def __post_init__(self) -> None:
        if self.valuation not in VALUATIONS:
            raise InputError(f'valuation cannot be "{self.valuation}". {suggestion(str(self.valuation), VALUATIONS)}')
        if self.items is not None:
            items = listed(self.items, "items")
            object.__setattr__(self, "items", items if items == tuple(range(len(items))) else _names(items, "items"))

    @property
    def _labels(self) -> Sequence[str | int]:
        return self.items or ()

    def fitted(self, width: int) -> Self:
        if self.items is not None and len(self.items) != width:
            raise InputError(f"the setting names {len(self.items)} items, and a type has {width} values.")
        return replace(self, items=self.items or range(width))

    def worth(self, own: Sequence[Fraction], share: Share) -> Fraction:
        if self.valuation == "additive":
            return dot(own, share)
        return max((own[item] for item in winners_of(share)), default=ZERO)

    def cost_of(self, allocation: Allocation) -> Fraction | None:
        by_item = zip(*shares(allocation, len(self._labels)), strict=True)
        return ZERO if all(sum(holders) <= 1 for holders in by_item) else None

    def candidates(self, agents: int) -> Iterator[Allocation]:
        width = len(self._labels)
        for owners in product([None, *range(agents)], repeat=width):
            held = (owner * width + item for item, owner in enumerate(owners) if owner is not None)
            yield serving(held, agents * width)

    def read(self, written: Any, agents: int, index: AgentIndex) -> Allocation:
        bundles: list[Any] = [None] * agents
        if isinstance(written, Mapping):
            owners = [index(agent) for agent in written]
            if len(set(owners)) < len(owners):
                raise InputError("the allocation has two entries for one agent. Keep one.")
            for owner, bundle in zip(owners, written.values(), strict=True):
                bundles[owner] = bundle
        elif written is not None:
            bundles = list(written) if _is_collection(written) and not isinstance(written, Set) else []
        if len(bundles) != agents or not all(bundle is None or _is_collection(bundle) for bundle in bundles):
            raise InputError(
                f"{reprlib.repr(written)} is no allocation of items. Return a list with a set of items for each of the "
                f"{agents} agents, such as {[{0}, *[set()] * (min(agents, 3) - 1)]}, an Outcome or a Lottery."
            )
        return tuple(chain.from_iterable(map(self._share, bundles)))

    def written(self, allocation: Allocation) -> tuple[tuple[str | int, ...], ...]:
        return tuple(self._bundle(share) for share in shares(allocation, len(self._labels)))

    def _bundle(self, share: Share) -> tuple[str | int, ...]:
        return tuple(self._labels[item] for item in winners_of(share))

    def _share(self, bundle: Iterable[Any] | None) -> Share:
        held = [] if bundle is None else [self._index(item) for item in bundle]
        if len(set(held)) < len(held):
            raise InputError(f"{reprlib.repr(bundle)} names an item twice. List the items, and not a 0 or 1 for each.")
        return serving(held, len(self._labels))

    def _index(self, item: Any) -> int:
        labels = self._labels
        if isinstance(item, str) and item in labels:
            return labels.index(item)
        if isinstance(item, numbers.Integral) and not isinstance(item, bool) and 0 <= int(item) < len(labels):
            return int(item)
        raise InputError(f"{reprlib.repr(item)} is no item. The items are {', '.join(map(repr, labels))}.")


@dataclass(frozen=True)
class Outcomes(TypedSetting):
    """One of `outcomes` is chosen for everyone, at its cost. A type is a value for each, and an allocation a name."""

    kind = "outcomes"
    outcomes: Sequence[str]
    costs: Sequence[Fraction] | None = None

    def __post_init__(self) -> None:
        names = _names(listed(self.outcomes, "outcomes"), "outcomes")
        costs = (ZERO,) * len(names) if self.costs is None else rationals(self.costs, "costs")
        if len(costs) != len(names):
            raise InputError(f"costs has {len(costs)} entries for {len(names)} outcomes. Give one for each.")
        object.__setattr__(self, "outcomes", names)
        object.__setattr__(self, "costs", costs)

    def fitted(self, width: int) -> Self:
        if len(self.outcomes) != width:
            raise InputError(f"the setting has {len(self.outcomes)} outcomes, and a type has {width} values.")
        return self

    def cost_of(self, allocation: Allocation) -> Fraction | None:
        assert self.costs is not None
        return self.costs[winners_of(allocation)[0]]

    def candidates(self, agents: int) -> Iterator[Allocation]:
        return (serving([chosen], len(self.outcomes)) * agents for chosen in range(len(self.outcomes)))

    def read(self, written: Any, agents: int, index: AgentIndex) -> Allocation:
        if not isinstance(written, str) or written not in self.outcomes:
            raise InputError(
                f"{reprlib.repr(written)} is no outcome. Return a name, or Outcome(name, payments). "
                f"{suggestion(str(written), self.outcomes)}"
            )
        return serving([self.outcomes.index(written)], len(self.outcomes)) * agents

    def written(self, allocation: Allocation) -> str:
        return self.outcomes[winners_of(allocation)[0]]


def _is_collection(item: object) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping)


def _names(names: tuple[Any, ...], key: str) -> tuple[str, ...]:
    if not names or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise InputError(f'{key} must list distinct names, such as ["a", "b"].')
    return names
