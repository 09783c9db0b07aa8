"""Proxies: the objects that traced code holds in place of its numbers, lists and arrays. This is what they share.

None derives from the type that it passes for. So compiled code cannot read a value without asking for it, and
whatever nobody foresaw raises an error in place of going unseen.
"""

import gc
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FrameType, FunctionType, ModuleType, TracebackType
from typing import Any

from exactbic.errors import Obstacle
from exactbic.tracing.recording import Cause, Recording

_DEEPEST = 8
_FRACTION_OPERATORS = frozenset({"forward", "_richcmp", "__eq__"})
_CONTAINERS = (list, tuple, dict)
_NOT_DATA = (type, ModuleType, CodeType, FrameType, TracebackType, Recording)


class Proxy:
    __slots__ = ("_recording",)

    _recording: Recording
    _given: Any
    """What the code would hold if it were not traced. Reading this records nothing."""

    def _concretize(self, how: Cause, line: str | None = None) -> Any:
        """Narrow the path to the bids at which this proxy has its present value, and return that value."""
        raise NotImplementedError


def _apparent_class(item: Proxy) -> type:
    """`isinstance` finds the real type. Fraction's operators are told otherwise, so that they defer to ours."""
    frame = sys._getframe(1)
    while frame.f_code.co_name == "__instancecheck__" and frame.f_back:
        frame = frame.f_back
    is_operator = frame.f_code.co_name in _FRACTION_OPERATORS and frame.f_globals.get("__name__") == "fractions"
    return type(item) if is_operator else type(item._given)


apparent_class = property(_apparent_class)


def is_proxy(item: object) -> bool:
    return issubclass(type(item), Proxy)


def concrete_value(item: Any) -> Any:
    """The value that a proxy passes for, without narrowing the path. Anything else is returned as it is."""
    return item._given if issubclass(type(item), Proxy) else item


def concretize_proxy(item: Any, how: Cause) -> Any:
    return item._concretize(how) if issubclass(type(item), Proxy) else item


def with_each_proxy(change: Callable[[Any], Any], item: Any, depth: int = 0) -> Any:
    """`item` with each proxy in its lists, tuples and dicts changed. Without any, it is `item` itself."""
    kind = type(item)
    if issubclass(kind, Proxy):
        return change(item)
    if kind not in _CONTAINERS or depth > _DEEPEST:
        return item
    before = list(item.values() if kind is dict else item)
    after = [with_each_proxy(change, entry, depth + 1) for entry in before]
    if all(old is new for old, new in zip(before, after, strict=True)):
        return item
    return dict(zip(item, after, strict=True)) if kind is dict else kind(after)


def concretized(item: Any, how: Cause, *, within_objects: bool = True) -> Any:
    """`item`, once the path has been narrowed to the bids at which every proxy that it holds is just what it is.

    Those in its lists, tuples and dicts give way to real values. Lists and dicts are changed in place, since compiled
    code may go on to change them. Unless `within_objects`, no other proxies are looked for.
    """
    reals = {id(each): each._concretize(how) for each in proxies_in(item, within_objects=within_objects)}
    return _with_reals(item, reals, set()) if reals else item


def proxies_in(item: Any, *, within_objects: bool = True) -> Iterator[Proxy]:
    """The proxies that `item` holds at any depth, even within other proxies."""
    seen: dict[int, Any] = {}
    waiting = [item]
    while waiting:
        held = waiting.pop()
        if id(held) in seen:
            continue
        seen[id(held)] = held
        if is_proxy(held):
            yield held
            waiting.append(held._given)
        elif within_objects or type(held) in _CONTAINERS:
            waiting += filter(gc.is_tracked, _held_by(held))


def _held_by(item: Any) -> list[Any]:
    """The data that it refers to. Globals are left out, or nearly everything in the process would be."""
    kind = type(item)
    if kind is FunctionType:
        return [item.__closure__, item.__defaults__, item.__kwdefaults__]
    if issubclass(kind, _NOT_DATA) or (kind is dict and "__builtins__" in item):
        return []
    return gc.get_referents(item)


def _with_reals(item: Any, reals: dict[int, Any], done: set[int]) -> Any:
    if id(item) in reals:
        return _with_reals(reals[id(item)], reals, done)
    if type(item) is tuple:
        entries = [_with_reals(entry, reals, done) for entry in item]
        return item if all(old is new for old, new in zip(item, entries, strict=True)) else tuple(entries)
    if type(item) in (list, dict) and id(item) not in done:
        done.add(id(item))
        for key in list(item) if type(item) is dict else range(len(item)):
            item[key] = _with_reals(item[key], reals, done)
    return item


def handed_to(function: Any) -> Obstacle:
    """Why a value is concretized for a compiled function."""
    owner = getattr(function, "__objclass__", function)
    module, name = getattr(owner, "__module__", None), getattr(function, "__qualname__", type(function).__name__)
    prefix = "" if module in (None, "builtins") else f"{str(module).lstrip('_')}."
    return Obstacle(f"it hands a number to {prefix}{name}", "compiled")
