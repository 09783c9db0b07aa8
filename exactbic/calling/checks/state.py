"""State that is kept between calls. The code is wound back to how it was, and asked again in another order."""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from logging import Logger
from operator import is_
from pathlib import PurePath
from re import Pattern
from typing import Any

import numpy as np

from exactbic.calling.checks.repeating import demand_same
from exactbic.calling.instance import Instance
from exactbic.calling.reachable.walk import Place, Reachable
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.display.notation import capitalized
from exactbic.errors import ExactBICError
from exactbic.model.outcome import Table

_FRESH_STARTS = 12
_MOST_MEMOS = 8
_LARGEST_ARRAY = 10**6
_FAR_AHEAD = 10**6
_TOTALS = (int, float, Fraction, Decimal)


@dataclass(frozen=True)
class Changes:
    """Some state that has changed. It is kept by `id`, since little of it can be hashed."""

    places: dict[tuple[int, object], Place] = field(default_factory=dict)
    """The variables and entries that hold another value than before."""
    objects: dict[int, Any] = field(default_factory=dict)
    """The objects that have changed as a whole, such as a list that has grown."""

    def __bool__(self) -> bool:
        return bool(self.places or self.objects)

    def __or__(self, other: "Changes") -> "Changes":
        return Changes(self.places | other.places, self.objects | other.objects)

    def __le__(self, other: "Changes") -> bool:
        return self.places.keys() <= other.places.keys() and self.objects.keys() <= other.objects.keys()


class Snapshot:
    """What the variables, containers and arrays within reach hold now."""

    def __init__(self, reachable: Reachable, *, only: Changes | None = None) -> None:
        """With `only`, it leaves out the containers and arrays that have no part in those changes."""
        self._only = None if only is None else {*only.objects, *(holder for holder, _ in only.places)}
        self._variables: list[tuple[Place, Any]] = []
        self._containers: list[tuple[Any, list[Any]]] = []
        self._arrays: list[tuple[Any, Any]] = []
        self.reachable, self._taken = reachable, (0, 0)
        self.catch_up()

    def catch_up(self) -> None:
        """Add whatever has come within reach since."""
        reachable, (containers, foreign) = self.reachable, self._taken
        self._variables += [(place, place.get()) for place in reachable.variables[len(self._variables) :]]
        self._containers += [(each, _contents(each)) for each in reachable.containers[containers:] if self._wants(each)]
        arrays = filter(_is_small_array, reachable.foreign[foreign:])
        self._arrays += [(array, array.copy()) for array in arrays if self._wants(array)]
        self._taken = len(reachable.containers), len(reachable.foreign)

    def _wants(self, item: object) -> bool:
        return self._only is None or id(item) in self._only

    def is_current(self) -> bool:
        return (
            all(place.get() is held for place, held in self._variables)
            and all(_holds(container, held) for container, held in self._containers)
            and all(array.tobytes() == held.tobytes() for array, held in self._arrays)
        )

    def changes(self) -> Changes:
        """What has changed since. A value that was replaced by an equal one has not."""
        places = [place for place, before in self._places() if not _is_equal(place.get(), before)]
        objects = [container for container, held in self._containers if _has_changed_whole(container, held)]
        objects += [array for array, held in self._arrays if array.tobytes() != held.tobytes()]
        return Changes({(id(place.holder), place.key): place for place in places}, {id(item): item for item in objects})

    def _places(self) -> Iterator[tuple[Place, Any]]:
        """The variables, and the entries of the dicts and lists that have changed, each with what it held."""
        yield from self._variables
        for container, held in self._containers:
            if isinstance(container, dict | list) and not _holds(container, held):
                entries = _pairs(held) if isinstance(container, dict) else enumerate(held)
                yield from ((Place(container, key), item) for key, item in entries)

    def run_ahead(self) -> bool:
        """Move each number that has changed since a million times as far. False if there is none."""
        moved = False
        for place, before in list(self._places()):
            now = place.get()
            if now is not before and type(now) in _TOTALS and type(before) in (int, type(now)) and now != before:
                place.put(now + (now - before) * _FAR_AHEAD)
                moved = True
        return moved

    def restore(self) -> None:
        for place, held in self._variables:
            if place.get() is not held:
                place.put(held)
        for container, held in self._containers:
            if not _holds(container, held):
                _refill(container, held)
        for array, held in self._arrays:
            array[...] = held


def may_hide_state(item: object) -> bool:
    """Whether an object that cannot be looked into, such as an iterator, may change as it is used."""
    return not isinstance(item, range | PurePath | Pattern | Logger) and not _is_small_array(item)


def _is_small_array(item: object) -> bool:
    return type(item) is np.ndarray and item.flags.writeable and item.size <= _LARGEST_ARRAY


def _contents(container: Any) -> list[Any]:
    """The entries. A dict's keys are followed by its values."""
    return [*container, *container.values()] if isinstance(container, dict) else list(container)


def _pairs(held: list[Any]) -> Iterator[tuple[Any, Any]]:
    """Each key of a dict with its value, from its `_contents`."""
    return zip(held, held[len(held) // 2 :], strict=False)


def _is_equal(now: Any, before: Any) -> bool:
    if now is before:
        return True
    try:
        return type(now) is type(before) and bool(now == before)
    except Exception:  # Arrays have no one answer, and a user's class may raise anything.
        return False


def _has_changed_whole(container: Any, held: list[Any]) -> bool:
    """A dict with the same keys, or a list of the same length, has changed only in its entries."""
    if isinstance(container, list):
        return len(container) != len(held)
    if isinstance(container, dict):
        return container.keys() != set(held[: len(held) // 2])
    return not _holds(container, held)


def _holds(container: Any, held: list[Any]) -> bool:
    now = _contents(container)
    return len(now) == len(held) and all(map(is_, now, held))


def _refill(container: Any, held: list[Any]) -> None:
    container.clear()
    if isinstance(container, dict):
        for key, item in _pairs(held):
            container[key] = item
    elif isinstance(container, set):
        container.update(held)
    else:
        container.extend(held)


def may_remember(instance: Instance, pristine: Snapshot) -> bool:
    """Whether the calls since `pristine` have changed anything, or the code has what may be a memo."""
    return not pristine.is_current() or bool(instance.watch.reachable.caches or _suspected_memos(instance))


def _suspected_memos(instance: Instance) -> list[Any]:
    reachable = instance.watch.reachable
    return [
        container for container in reachable.containers if reachable.stores_by_key and _may_be_memo(instance, container)
    ]


def check_state(instance: Instance, rows: Rows, table: Table, pristine: Snapshot) -> None:
    """Refuse code whose answers depend on what it was asked before. An honest cache or a counter changes none.

    `pristine` is a snapshot from before the calls that gave `table`.
    """
    now, suspects = instance.watch.reachable, _suspected_memos(instance)  # A call may have imported more.
    afterwards = [Snapshot(pristine.reachable), Snapshot(now)]
    try:
        memos = [memo for memo in suspects[:_MOST_MEMOS] if _refills(instance, rows, memo)]
        backwards = np.arange(len(rows))[::-1]
        for places in (backwards, *np.array_split(backwards, min(len(rows), _FRESH_STARTS))):
            pristine.restore()
            for memo in memos:
                memo.clear()
            for cache in now.caches:
                cache.cache_clear()
            again = tabulate_rows(instance, rows[places])
            first = Table(table.answers, table.indices[places])
            demand_same(
                instance, rows[places], first, again, "when it was started afresh, so it keeps state between calls"
            )
    finally:
        for snapshot in afterwards:
            snapshot.restore()


def check_totals(instance: Instance, rows: Rows, table: Table, earlier: Snapshot) -> list[str]:
    """A warning if the answers depend on a number that has moved since `earlier`, as a spent budget does.

    This finds some of what a mark does not: a number that acts through its text, or moves only when the bids are new.
    """
    afterwards = Snapshot(instance.watch.reachable)
    try:
        if not earlier.run_ahead():
            return []
        # Backwards, since the first row was the last to be asked, and a memo of one answer may have been moved.
        again = list(tabulate_rows(instance, rows[::-1]))[::-1]
    except ExactBICError:  # The number is an index or a size, which cannot be moved alone.
        return []
    finally:
        afterwards.restore()
    if all(one.content == other.content for one, other in zip(table, again, strict=True)):
        return []
    return [
        f"{capitalized(instance.subject)} keeps a running total, such as a budget, and would answer differently "
        "after more calls. The verdict is about its first calls only."
    ]


def _may_be_memo(instance: Instance, container: object) -> bool:
    """A dict by name or by agent holds settings or attributes."""
    if type(container) not in (dict, OrderedDict):
        return False
    assert isinstance(container, dict)
    keys = list(islice(container, 100))
    return not all(
        key.isidentifier() or key in instance.names if type(key) is str else _is_agent(instance, key) for key in keys
    )


def _is_agent(instance: Instance, key: object) -> bool:
    return type(key) is int and 0 <= key < instance.agents


def _refills(instance: Instance, rows: Rows, container: dict[Any, Any]) -> bool:
    """Whether the code fills a dict again once it is emptied. Such a memo may have gone stale before we came."""
    held, keys = _contents(container), set(container)
    container.clear()
    try:
        tabulate_rows(instance, rows[-_FRESH_STARTS:])
        return not keys.isdisjoint(container)
    except ExactBICError:  # It needs what was there, so that is data.
        return False
    finally:
        _refill(container, held)
