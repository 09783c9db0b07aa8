"""Keeping stand-ins out of sight: from `type`, `id` and `Fraction` during a call, and from the program afterwards."""

import dis
import math
from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from exactbic.calling.reach.bytecode import with_inner
from exactbic.calling.reach.places import MISSING, Place
from exactbic.calling.reach.walk import Reach
from exactbic.calling.watching.swaps import Swap, Swaps, swap
from exactbic.tracing.stand_ins import is_stand_in, passes_for, to_fraction

_real_new = Fraction.__new__
_DEEPEST = 8


def _type(*arguments: Any, **keywords: Any) -> Any:
    return type(*map(passes_for, arguments), **keywords)


def _id(item: Any) -> int:
    if is_stand_in(item):
        item._recording.lose("it takes the id() of a number")
    return id(item)


def _new_fraction(cls: type, numerator: Any = 0, denominator: Any = None, **keywords: Any) -> Any:
    """`Fraction(bid)` and `Fraction(bid, 2)` would take the bid apart, and so pin it."""
    if cls is not Fraction or not (is_stand_in(numerator) or is_stand_in(denominator)):
        return _real_new(cls, numerator, denominator, **keywords)
    if denominator is not None and not denominator:
        raise ZeroDivisionError(f"Fraction({numerator}, 0)")
    _real_new(Fraction, passes_for(numerator), passes_for(denominator))  # It refuses some types.
    return to_fraction(numerator) if denominator is None else to_fraction(numerator) / to_fraction(denominator)


def disguises(reach: Reach) -> Swaps:
    return Swaps([swap(Fraction, "__new__", staticmethod(_new_fraction)), *_builtin_swaps(reach)])


def _int(*arguments: Any, **keywords: Any) -> Any:
    is_followed = len(arguments) == 1 and not keywords and is_stand_in(arguments[0])
    return math.trunc(arguments[0]) if is_followed else int(*arguments, **keywords)


def _float(*arguments: Any) -> Any:
    return to_fraction(arguments[0]) if len(arguments) == 1 and is_stand_in(arguments[0]) else float(*arguments)


def conversions(reach: Reach, *, floats: bool) -> Swaps:
    """Stand-ins for `int`, and for `float` if floats are ideal. Each goes only where its name is never but called."""
    codes = [code for function in reach.functions for code in with_inner(function.__code__)]
    loads = [step for code in codes for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    used_otherwise = {step.argval for step in loads if "NULL" not in step.argrepr}
    stand_ins = {"int": _int, "float": _float} if floats else {"int": _int}
    return Swaps(
        Swap(Place(namespace, name), MISSING, stand_in)
        for name, stand_in in stand_ins.items()
        if name in reach.names and name not in used_otherwise
        for namespace in _namespaces(reach)
    )


def _namespaces(reach: Reach) -> list[dict[str, Any]]:
    return list({id(function.__globals__): function.__globals__ for function in reach.functions}.values())


def _builtin_swaps(reach: Reach) -> Iterator[Swap]:
    """A global of the same name hides a built-in from that one module."""
    for real, stand_in in ((type, _type), (id, _id)):
        if real.__name__ in reach.names:
            yield from (Swap(Place(namespace, real.__name__), MISSING, stand_in) for namespace in _namespaces(reach))
        for place in reach.holding_foreign:
            if (held := place.get()) is real:
                yield Swap(place, held, stand_in)
            elif type(held) is tuple and any(item is real for item in held):
                yield Swap(place, held, tuple(stand_in if item is real else item for item in held))


def unmask_kept(reach: Reach) -> None:
    """Put real numbers in the place of the stand-ins that the code has kept, in a memo or a log."""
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
        return passes_for(item)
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
