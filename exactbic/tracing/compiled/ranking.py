"""`sorted`, `max` and their kin, which make a choice for each rank that is read where they can."""

import heapq
from collections.abc import Callable
from typing import Any

from exactbic.tracing.compiled.row import rows
from exactbic.tracing.recording import open_recording
from exactbic.tracing.values.opaque import is_state, made
from exactbic.tracing.values.ranked import Ranked, order_of, quick_to_compare


def _sorted(real: object, iterable: Any, /, *, key: Any = None, reverse: Any = False) -> Any:
    recording = open_recording()
    if recording is None or not recording.ranks_on_demand or type(reverse) is not bool:
        return sorted(iterable, key=key, reverse=reverse)
    items = list(iterable)
    keys = items if key is None else list(map(key, items))
    if (order := order_of(items, keys, recording, reverse=reverse)) is None:
        return [items[at] for at in sorted(range(len(items)), key=quick_to_compare(keys).__getitem__, reverse=reverse)]
    ranked = Ranked(order, range(len(items))[:: -1 if reverse else 1])
    recording.handed_out.add("containers")
    return list(ranked) if "containers" in recording.withheld else ranked


def _best(real: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """`max` or `min`, which both take the first among equals."""
    recording, key = open_recording(), keywords.get("key")
    if any(map(is_state, arguments)) and not keywords:  # Code may keep a record without depending on it.
        return made(real, *arguments)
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
        return items[real(range(len(items)), key=quick_to_compare(keys).__getitem__)]
    return order.at(len(items) - 1 if real is max else 0, from_the_top=real is max)


def _first(real: Callable[..., Any], n: Any, iterable: Any, key: Any = None) -> Any:
    """`nlargest` or `nsmallest`."""
    recording = open_recording()
    if recording is None or not recording.ranks_on_demand or type(n) is not int or n < 1:
        return real(n, iterable, key)
    return _sorted(sorted, iterable, key=key, reverse=real is heapq.nlargest)[:n]


ROWS = [
    *rows("iterable, *, key(), reverse", sorted, model=_sorted),
    *rows("*numbers, key(), default", max, min, model=_best),
    *rows("n, iterable, key()", heapq.nlargest, heapq.nsmallest, model=_first),
]
