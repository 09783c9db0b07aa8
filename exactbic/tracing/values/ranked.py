"""Ranks on demand: a sorted list in which a rank is decided only when the code reads it.

Sorting n bids by comparisons fixes their whole order, which makes n! paths. Reading the two highest here makes two
choices, and so n(n - 1) paths.
"""

import math
import operator
from collections.abc import Callable, Iterator, MutableSequence, Sequence
from fractions import Fraction
from typing import Any

from exactbic.paths.tree import Choice, Relation
from exactbic.tracing.recording import Cause, Recording
from exactbic.tracing.values.proxies import Proxy, concrete_value
from exactbic.tracing.values.symbolic import exact_parts, is_symbolic

_FEWEST = 3
"""Two items need only one comparison."""


class Order:
    """Items on their way to rising order. The two ends are settled as far as they have been read."""

    def __init__(
        self, items: list[Any], scores: tuple[list[Any], ...], ties: Sequence[int] | None, recording: Recording
    ) -> None:
        """`scores` are the `exact_parts` of what the items are sorted by.

        `ties` lists the items as they stand if all their scores are equal. It is None if equal ones are alike anyway.
        """
        self.items, self.recording = items, recording
        self._expressions, values, self._givens = scores
        self._values = quick_to_compare(values)
        self._are_alike = ties is None
        self._rest = list(range(len(items)) if ties is None else ties)
        self._lowest: list[int] = []
        self._highest: list[int] = []

    def at(self, rank: int, *, from_the_top: bool) -> Any:
        """The item that has `rank` others below it.

        It is reached from the end that the code counts from, where its next rank is likely to be, unless the other end
        is much nearer.
        """
        above = len(self.items) - 1 - rank
        up, down = rank + 1 - len(self._lowest), above + 1 - len(self._highest)
        if up > 0 and down > 0:
            if down <= 2 * up if from_the_top else 2 * down < up:
                self._highest += [self._take(">") for _ in range(down)]
            else:
                self._lowest += [self._take("<") for _ in range(up)]
        return self.items[self._lowest[rank] if rank < len(self._lowest) else self._highest[above]]

    def peeked(self) -> list[Any]:
        """All the items in rising order, with nothing settled by that."""
        rest = sorted(self._rest, key=self._values.__getitem__)
        return [self.items[at] for at in (*self._lowest, *rest, *reversed(self._highest))]

    def _take(self, relation: Relation) -> int:
        """Items that are alike are taken first come, as `max` takes them, so that the two make the same choice."""
        among = self._rest[::-1] if relation == ">" and not self._are_alike else self._rest
        best = max if relation == ">" else min
        chosen = best(among, key=self._values.__getitem__)
        if self.recording.unrounded:
            self.recording.has_diverged |= chosen != best(among, key=self._givens.__getitem__)
        self.recording.choose(Choice(tuple(map(self._expressions.__getitem__, among)), relation), among.index(chosen))
        self._rest.remove(chosen)
        return chosen


def quick_to_compare(keys: list[Any]) -> list[Any]:
    """Keys in the same order. Fractions are compared in Python, which is slow while calls are being traced."""
    if set(map(type, keys)) != {Fraction}:
        return keys
    ratios = list(map(Fraction.as_integer_ratio, keys))
    common = math.lcm(*[denominator for _, denominator in ratios])
    return [numerator * (common // denominator) for numerator, denominator in ratios]


def order_of(items: list[Any], keys: list[Any], recording: Recording, *, reverse: bool) -> Order | None:
    """None unless each key is a number, or a number followed by constants that break ties.

    With `reverse`, the order is to be read from the top, and so has equal items last to first.
    """
    if len(items) < _FEWEST or not recording.ranks_on_demand or not recording.has_proxies:
        return None
    are_tuples = all(type(key) is tuple and key for key in keys)
    scores = [key[0] for key in keys] if are_tuples else keys
    if not any(map(is_symbolic, scores)) or (parts := exact_parts(scores, recording)) is None:
        return None
    if len(set(map(type, parts[2])) - {int, Fraction}) > 1:
        return None  # Not all types can be compared.
    ties = list(range(len(items)))[:: -1 if reverse else 1]
    if are_tuples:
        if len({_form_of(key[1:]) for key in keys}) > 1 or None in _form_of(keys[0][1:]):
            return None
        ties.sort(key=lambda at: keys[at][1:])
    return Order(items, parts, None if _are_alike(items, scores) else ties, recording)


def _form_of(constants: tuple[Any, ...]) -> tuple[type | None, ...]:
    return tuple(type(constant) if type(constant) in (int, bool, str, Fraction) else None for constant in constants)


def _are_alike(items: list[Any], scores: list[Any]) -> bool:
    """Whether the items are the scores, and no code can tell two equal ones apart. Decimals differ in their zeros."""
    if not all(map(operator.is_, items, scores)) or len({type(concrete_value(item)) for item in items}) > 1:
        return False
    return all(is_symbolic(item) and type(item._real).__name__ != "Decimal" for item in items)


@MutableSequence.register
class Ranked(Proxy):
    """Passes for a list of the items at some `ranks`. Whatever needs the whole list gets it."""

    __slots__ = ("_list", "_order", "_ranks")
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, order: Order, ranks: range) -> None:
        self._order, self._ranks, self._recording = order, ranks, order.recording
        self._list: list[Any] | None = None

    def _whole(self) -> list[Any]:
        if self._list is None:
            self._list = [self[place] for place in range(len(self))]
        return self._list

    @property
    def _given(self) -> list[Any]:
        if self._list is not None:
            return self._list
        peeked = self._order.peeked()
        return [peeked[rank] for rank in self._ranks]

    def _concretize(self, how: Cause, line: str | None = None) -> list[Any]:
        for rank in range(len(self._order.items)):  # Its text may have been made when it was longer.
            self._order.at(rank, from_the_top=False)
        return self._whole()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return list

    def __len__(self) -> int:
        return len(self._ranks if self._list is None else self._list)

    def __getitem__(self, key: Any) -> Any:
        if self._list is not None:
            return self._list[key]
        self._order.items[: len(self._ranks)][key]  # This raises whatever a list would.
        ranks = self._ranks[key]
        if isinstance(ranks, range):
            return Ranked(self._order, ranks)
        return self._order.at(ranks, from_the_top=(operator.index(key) < 0) == (self._ranks.step > 0))

    def __iter__(self) -> Iterator[Any]:
        place = 0
        while place < len(self):  # The list may change meanwhile.
            yield self[place]
            place += 1

    def __reversed__(self) -> Iterator[Any]:
        place = len(self) - 1
        while 0 <= place < len(self):
            yield self[place]
            place -= 1

    def pop(self, index: Any = -1, /) -> Any:
        if self._list is not None or not self._ranks or type(index) is not int or index not in (0, -1):
            return self._whole().pop(index)
        item = self[index]
        self._ranks = self._ranks[1:] if index == 0 else self._ranks[:-1]
        return item

    def reverse(self) -> None:
        if self._list is None:
            self._ranks = self._ranks[::-1]
        else:
            self._list.reverse()

    def __getattr__(self, name: str) -> Any:
        getattr(list, name)  # Asking for what no list has must not settle the order.
        return getattr(self._whole(), name)

    def __iadd__(self, others: Any) -> "Ranked":
        self._whole().extend(self._whole() if others is self else others)
        return self

    def __imul__(self, times: Any) -> "Ranked":
        self._whole().__imul__(times)
        return self

    def __reduce_ex__(self, protocol: Any) -> Any:
        return list, (self._whole(),)


def as_list(item: Any) -> Any:
    return item._whole() if type(item) is Ranked else item


def _on_the_whole(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *others: function(self._whole(), *map(as_list, others))


# There is no __radd__, since Python would try it for `+=` on a real list, which must change that list in place.
for _name in ("add", "mul", "rmul", "contains", "setitem", "delitem", "repr", "eq", "ne", "lt", "le", "gt", "ge"):
    setattr(Ranked, f"__{_name}__", _on_the_whole(getattr(list, f"__{_name}__")))
