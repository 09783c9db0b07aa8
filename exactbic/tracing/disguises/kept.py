"""Taking stand-ins out of the program again, once a call is over."""

from collections import deque
from typing import Any

from exactbic.calling.reach.walk import Reach
from exactbic.tracing.values.standing import is_stand_in, passes_for

_DEEPEST = 8


def unmask_kept(reach: Reach) -> None:
    """Put real values in the place of the stand-ins that the code has kept, in a memo or a log."""
    for cache in reach.caches:
        cache.cache_clear()
    for place in reach.variables:
        if (unmasked := _unmasked(held := place.get())) is not held:
            place.put(unmasked)
    for container in reach.containers:
        _unmasked(container)


def _unmasked(item: Any, depth: int = 0) -> Any:
    """`item` without stand-ins. What can be changed is changed in place."""
    if is_stand_in(item):
        return _unmasked(passes_for(item), depth + 1)
    if depth > _DEEPEST or not issubclass(type(item), dict | list | set | deque | tuple | frozenset):
        return item
    before = list(item.items() if isinstance(item, dict) else item)
    after = [_unmasked(entry, depth + 1) for entry in before]
    if all(old is new for old, new in zip(before, after, strict=True)):
        return item
    if isinstance(item, tuple | frozenset):
        return item._make(after) if hasattr(item, "_make") else type(item)(after)
    item.clear()
    if isinstance(item, dict):
        for key, entry in after:
            item[key] = entry
    elif isinstance(item, set):
        item.update(after)
    else:
        item.extend(after)
    return item
