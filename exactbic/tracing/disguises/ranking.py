"""`sorted`, `max` and their kin, which make a choice for each rank that is read where they can."""

import heapq
from collections.abc import Callable
from typing import Any

from exactbic.tracing.recording import open_recording
from exactbic.tracing.values.ranked import Ranked, order_of


def _sorted(iterable: Any, /, *, key: Any = None, reverse: Any = False) -> Any:
    recording = open_recording()
    if recording is None or not recording.ranks_on_demand or type(reverse) is not bool:
        return sorted(iterable, key=key, reverse=reverse)
    items = list(iterable)
    keys = items if key is None else list(map(key, items))
    if (order := order_of(items, keys, recording, reverse=reverse)) is None:
        return [items[at] for at in sorted(range(len(items)), key=keys.__getitem__, reverse=reverse)]
    ranked = Ranked(order, range(len(items))[:: -1 if reverse else 1])
    recording.handed_out.add("containers")
    return list(ranked) if "containers" in recording.withheld else ranked


def sort(items: Any, /, *arguments: Any, may_be_replaced: bool, **keywords: Any) -> Any:
    if may_be_replaced and not arguments:
        return _sorted(items, **keywords)
    items.sort(*arguments, **keywords)
    return items


def _best(real: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """`max` or `min`, which both take the first among equals."""
    recording, key = open_recording(), keywords.get("key")
    is_plain_call = len(arguments) == 1 or (arguments and "default" not in keywords)
    if recording is None or not recording.ranks_on_demand or not is_plain_call or keywords.keys() - {"key", "default"}:
        return real(*arguments, **keywords)
    items, keys = [], []
    for item in arguments[0] if len(arguments) == 1 else arguments:
        items.append(item)
        keys.append(item if key is None else key(item))
    if not items:
        return real(items, **keywords)
    if (order := order_of(items, keys, recording, reverse=real is max)) is None:
        return items[real(range(len(items)), key=keys.__getitem__)]
    return order.at(len(items) - 1 if real is max else 0, from_the_top=real is max)


def _max(*arguments: Any, **keywords: Any) -> Any:
    return _best(max, *arguments, **keywords)


def _min(*arguments: Any, **keywords: Any) -> Any:
    return _best(min, *arguments, **keywords)


def _first(real: Callable[..., Any], *, reverse: bool) -> Callable[..., Any]:
    def first(n: Any, iterable: Any, key: Any = None) -> Any:
        recording = open_recording()
        if recording is None or not recording.ranks_on_demand or type(n) is not int or n < 1:
            return real(n, iterable, key)
        return _sorted(iterable, key=key, reverse=reverse)[:n]

    return first


REPLACEMENTS: dict[Any, Callable[..., Any]] = {
    sorted: _sorted,
    max: _max,
    min: _min,
    heapq.nlargest: _first(heapq.nlargest, reverse=True),
    heapq.nsmallest: _first(heapq.nsmallest, reverse=False),
}
