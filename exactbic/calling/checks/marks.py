"""A mark on a value, which passes to all that is computed from it, and tells when the code depends on it."""

import dis
import json
import math
import operator
import sys
from collections.abc import Callable, Iterator
from copy import copy, deepcopy
from functools import lru_cache
from types import CodeType
from typing import Any, TypeAlias

import numpy as np

from exactbic.calling.failures import running_line
from exactbic.calling.reach.ownership import is_followed, top_package
from exactbic.calling.reach.walk import MISSING, Place, Reach
from exactbic.calling.watching.swaps import Swap, swap

Uses: TypeAlias = dict[str, str]
"""By the name of a mark, the first line that depended on it."""

_ARITHMETIC = (
    "add",
    "sub",
    "mul",
    "truediv",
    "floordiv",
    "mod",
    "pow",
    "matmul",
    "lshift",
    "rshift",
    "and",
    "or",
    "xor",
)
_OTHER_OPERATORS = ("lt", "le", "gt", "ge", "eq", "ne", "neg", "pos", "abs", "invert", "getitem", "setitem", "delitem")
_Functions: TypeAlias = tuple[Callable[..., Any], ...]
_COMPUTING: _Functions = (
    divmod,
    round,
    math.floor,
    math.ceil,
    math.trunc,
    next,
    setattr,
    operator.call,
    copy,
    deepcopy,
)
_DECIDING: _Functions = (bool, int, float, hash, len, iter, reversed, operator.index, operator.contains, np.array)
_PRINTING: _Functions = (str, repr, format)


class Marked:
    """It acts as its value does. Adding to it, storing it and printing it are no use of it.

    Anything else that takes a plain value out of it is one: a branch, an index, a hash or a loop.
    """

    __slots__ = ("_names", "_uses", "_value")
    _value: Any
    _names: frozenset[str]
    _uses: Uses

    def __init__(self, value: object, names: frozenset[str], uses: Uses) -> None:
        object.__setattr__(self, "_value", value)
        object.__setattr__(self, "_names", names)
        object.__setattr__(self, "_uses", uses)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return _passing(getattr)(self, name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """The user's code gets the truth. `Fraction` must not, so that it leaves the arithmetic to us."""
        module = sys._getframe(1).f_globals.get("__name__")
        if top_package(module) == "exactbic":  # It has come as far as the reading of the answer.
            _note_use(self)
        return type(self._value) if is_followed(module) else Marked


def _plain(item: Any) -> Any:
    return item._value if type(item) is Marked else item


def _note_use(item: Marked) -> None:
    for name in sorted(item._names):
        item._uses.setdefault(name, running_line())


def _passing(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, whose result bears the marks of its arguments."""

    def passed(*arguments: Any, **keywords: Any) -> Any:
        marked = [each for each in (*arguments, *keywords.values()) if type(each) is Marked]
        result = function(*map(_plain, arguments), **{key: _plain(each) for key, each in keywords.items()})
        if not marked or result is None:
            return result
        if type(result) is Marked:
            marked.append(result)
        return Marked(_plain(result), frozenset().union(*(each._names for each in marked)), marked[0]._uses)

    return passed


def _reflected(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda right, left: function(left, right)


def _using(function: Callable[..., Any]) -> Callable[..., Any]:
    def used(item: Marked, *arguments: Any, **keywords: Any) -> Any:
        caller = sys._getframe(1)
        if not _is_formatting(caller.f_code, caller.f_lasti):
            _note_use(item)
        return function(item._value, *map(_plain, arguments), **keywords)

    return used


@lru_cache(256)
def _is_formatting(code: CodeType, offset: int) -> bool:
    """Whether this instruction is a `%`. One that asks for a plain number is making text, as in `"%d" % sales`."""
    return any(step.offset == offset and step.argrepr == "%" for step in dis.get_instructions(code))


def _as_text(function: Callable[..., str]) -> Callable[..., str]:
    return lambda item, *arguments: function(item._value, *arguments)


def _methods() -> Iterator[tuple[str, Callable[..., Any]]]:
    for name in _ARITHMETIC:
        forward = getattr(operator, f"__{name}__")
        yield name, _passing(forward)
        yield f"r{name}", _passing(_reflected(forward))
        yield f"i{name}", _passing(getattr(operator, f"__i{name}__"))
    for name in _OTHER_OPERATORS:
        yield name, _passing(getattr(operator, name))
    yield "rdivmod", _passing(_reflected(divmod))
    for function in _COMPUTING:
        yield function.__name__, _passing(function)
    for function in _DECIDING:
        yield function.__name__, _using(function)
    for function in _PRINTING:
        yield function.__name__, _as_text(function)


for _name, _method in _methods():
    setattr(Marked, f"__{_name}__", _method)


def swaps(reach: Reach) -> Iterator[Swap]:
    """Replacements for functions that would take a mark off, though the code may only be keeping figures with them."""
    namespaces = {id(function.__globals__): function.__globals__ for function in reach.functions}
    for real in (len, max, min, sum):
        if real.__name__ in reach.names:
            for namespace in namespaces.values():
                yield Swap(Place(namespace, real.__name__), MISSING, _passing(real))
    refuse = json.JSONEncoder.default

    def default(encoder: json.JSONEncoder, item: Any) -> Any:
        return item._value if type(item) is Marked else refuse(encoder, item)

    yield swap(json.JSONEncoder, "default", default)
