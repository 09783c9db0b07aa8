"""The settings for types with several parameters."""

import math
import numbers
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, combinations
from typing import Any, Literal, Self

from exactbic.errors import AlgorithmError, InputError, suggestion
from exactbic.model.outcome import Allocation, serving, winners_of
from exactbic.model.types import AgentIndex, Share, TypedSetting, shares
from exactbic.rational import ONE, ZERO, listed, rational, rationals, show_all, whole

VALUATIONS = ("additive", "unit-demand")
_IF_A_MATRIX = 'If the allocation has a row of chances for each agent, add returns = "matrix" under [algorithm].'


@dataclass(frozen=True)
class Items(TypedSetting):
    """Distinct items. A type is a value for each, and an allocation a set for each agent, or a matrix of chances.

    A set is worth the sum of its items if the `valuation` is "additive", and its best item if it is "unit-demand".
    Items go by their indices from 0, or by the names in `items`. Each goes to at most one agent, unless `copies` lists
    how many may have it.
    """

    kind = "items"
    valuation: Literal["additive", "unit-demand"] = "additive"
    items: Sequence[str | int] | None = None
    copies: Sequence[int] | None = None

    def __post_init__(self) -> None:
        if self.valuation not in VALUATIONS:
            raise InputError(f'valuation cannot be "{self.valuation}". {suggestion(str(self.valuation), VALUATIONS)}')
        if self.items is not None:
            items = listed(self.items, "items")
            object.__setattr__(self, "items", items if items == tuple(range(len(items))) else _names(items, "items"))
        if self.copies is not None:
            counts = enumerate(listed(self.copies, "copies"))
            object.__setattr__(self, "copies", tuple(whole(count, 0, f"copies[{at}]") for at, count in counts))

    @property
    def _labels(self) -> Sequence[str | int]:
        return self.items or ()

    @property
    def _supply(self) -> Sequence[int]:
        return self.copies or [1] * self.width

    @property
    def width(self) -> int:
        return len(self.items or self.copies or ())

    def fitted(self, width: int) -> Self:
        if self.copies is not None and len(self.copies) != len(self.items or range(width)):
            raise InputError(f"copies has {len(self.copies)} entries, and must have one for each item.")
        if self.items is not None and len(self.items) != width:
            raise InputError(f"the setting names {len(self.items)} items, and a type has {width} values.")
        return replace(self, items=self.items or range(width))

    def worth(self, own: Sequence[Any], share: Share, largest: Callable[[Any], Any] = max) -> Any:
        """Under unit demand, chances are of getting that item and no other."""
        if self.valuation == "additive" or not _is_whole(share) or not any(share):
            return super().worth(own, share)
        return largest([own[item] for item in winners_of(share)])

    def together(self, held: Sequence[Share]) -> Share:
        """Two bids never get the one copy of an item at once, so their chances of it add up."""
        served = [share for share in held if any(share)]
        if len(served) < 2 or all(map(_is_whole, served)):
            return super().together(held)
        if self.valuation == "additive" and max(self._supply) <= 1:
            return tuple(min(sum(chances, ZERO), ONE) for chances in zip(*held, strict=True))
        raise AlgorithmError(
            "a matrix of chances does not say what two bids of one owner get together. Return a Lottery over sets."
        )

    def cost_of(self, allocation: Allocation) -> Fraction | None:
        by_item = zip(self._supply, *shares(allocation, self.width), strict=True)
        return ZERO if all(sum(holders) <= copies for copies, *holders in by_item) else None

    def count_allocations(self, agents: int) -> int:
        return math.prod(sum(math.comb(agents, size) for size in range(min(most, agents) + 1)) for most in self._supply)

    def candidates(self, agents: int) -> Iterator[Allocation]:
        return (serving(places, agents * self.width) for places in self._hand_out(0, agents))

    def _hand_out(self, item: int, agents: int) -> Iterator[list[int]]:
        """Each way to hand out this item and the later ones, as the places in an allocation that hold a 1."""
        if item == self.width:
            yield []
            return
        for size in range(min(self._supply[item], agents) + 1):
            for owners in combinations(range(agents), size):
                for later in self._hand_out(item + 1, agents):
                    yield [*(owner * self.width + item for owner in owners), *later]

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

    def read_matrix(self, matrix: Any, agents: int, read_entry: Callable[[Any], Fraction]) -> Allocation:
        rows = list(matrix) if _is_row(matrix) else []
        if len(rows) != agents or not all(_is_row(row) and len(row) == self.width for row in rows):
            raise InputError(
                f"{reprlib.repr(matrix)} is no matrix with a row for each of {agents} agents and a column for each of "
                f"{self.width} items. For bundles, return a list with a set of items for each agent."
            )
        return tuple(chain.from_iterable(self._chances(map(read_entry, row)) for row in rows))

    def could_be_matrix(self, written: Any) -> bool:
        return _is_row(written) and all(_is_row(row) and len(row) == self.width and {*row} <= {0, 1} for row in written)

    def written(self, allocation: Allocation) -> tuple[Any, ...]:
        return tuple(self._bundle(share) for share in shares(allocation, len(self._labels)))

    def _bundle(self, share: Share) -> Any:
        """The items, or if they are not certain, the chance of each."""
        chances = {self._labels[item]: share[item] for item in winners_of(share)}
        return tuple(chances) if _is_whole(share) else chances

    def _share(self, bundle: Iterable[Any] | None) -> Share:
        if isinstance(bundle, Mapping):
            chances = {self._index(item): rational(chance, "a chance") for item, chance in bundle.items()}
            return self._chances(chances.get(item, ZERO) for item in range(self.width))
        held = [] if bundle is None else [self._index(item) for item in bundle]
        if len(set(held)) < len(held):
            raise InputError(f"{reprlib.repr(bundle)} names an item twice. {_IF_A_MATRIX}")
        return serving(held, self.width)

    def _chances(self, row: Iterable[Fraction]) -> Share:
        share = tuple(row)
        if not all(0 <= chance <= 1 for chance in share):
            raise InputError(f"an agent's chances are {show_all(share)}, and each must be from 0 to 1.")
        if self.valuation == "unit-demand" and sum(share) > 1 and not _is_whole(share):
            raise InputError(
                f"an agent's chances are {show_all(share)}, which add up to more than 1. Under unit demand it then "
                "matters which items come together. Return a Lottery over sets."
            )
        return share

    def _index(self, item: Any) -> int:
        labels = self._labels
        if isinstance(item, str) and item in labels:
            return labels.index(item)
        if isinstance(item, numbers.Integral) and not isinstance(item, bool) and 0 <= int(item) < len(labels):
            return int(item)
        advice = "" if isinstance(item, str) else f" {_IF_A_MATRIX}"
        raise InputError(f"{reprlib.repr(item)} is no item. The items are {', '.join(map(repr, labels))}.{advice}")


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

    @property
    def width(self) -> int:
        return len(self.outcomes)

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
    return isinstance(item, Iterable) and not isinstance(item, str | bytes)


def _is_row(item: object) -> bool:
    """Whether it has entries in an order."""
    return isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0


def _is_whole(share: Share) -> bool:
    return all(chance in (0, 1) for chance in share)


def _names(names: tuple[Any, ...], key: str) -> tuple[str, ...]:
    if not names or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise InputError(f'{key} must list distinct names, such as ["a", "b"].')
    return names
