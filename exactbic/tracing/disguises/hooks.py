"""What a rewritten function calls in place of Python's own syntax."""

import operator
import sys
from collections.abc import Callable
from functools import partial
from numbers import Number
from types import BuiltinMethodType
from typing import Any

from exactbic.tracing.disguises import functions, mathematics, output, outside, ranking
from exactbic.tracing.values import arrays
from exactbic.tracing.values.opaque import is_opaque, made, revealed, written
from exactbic.tracing.values.standing import is_stand_in

REPLACEMENTS: dict[Any, Callable[..., Any]] = {
    **functions.REPLACEMENTS,
    **mathematics.REPLACEMENTS,
    **ranking.REPLACEMENTS,
    **output.REPLACEMENTS,
}
_BY_ID = {id(real): replacement for real, replacement in REPLACEMENTS.items()}
_CONVERSIONS: dict[int, Callable[[Any], Any]] = {-1: lambda item: item, ord("s"): str, ord("r"): repr, ord("a"): ascii}


def callee(function: Any) -> Any:
    """What is called in the place of `function`."""
    if replacement := _BY_ID.get(id(function)):
        return replacement
    if function is map:
        return _map
    if type(function) is BuiltinMethodType:
        replacement = _of_text(function) or output.stand_in_for(function) or outside.stand_in_for(function)
    return replacement or (type(function).__module__ in _NUMPYS and arrays.stand_in_for(function)) or function


_NUMPYS = ("numpy", "builtins")
"""The modules of the types of numpy's functions."""


def _map(function: Any, *iterables: Any, **keywords: Any) -> Any:
    return map(callee(function), *iterables, **keywords)


def _of_text(method: BuiltinMethodType) -> Callable[..., Any] | None:
    if type(method.__self__) is not str:
        return None
    if method.__name__ == "join":
        return lambda parts: made(method, list(parts))
    return partial(made, method) if method.__name__ in ("format", "format_map") else None


def same(left: Any, right: Any) -> bool:
    """`is`. Equal bids may or may not be one object, and no test records which."""
    stand_in = next(filter(is_stand_in, (left, right)), None)
    if stand_in is not None and isinstance(left, Number) and left.__class__ is right.__class__:
        stand_in._recording.lose('it compares numbers with "is", and equal bids may be one object')
    return left is right


def modulo(left: Any, right: Any) -> Any:
    return made(operator.mod, left, right) if type(left) is str else left % right


def joined(*parts: Any) -> Any:
    return made("".join, parts) if any(map(is_opaque, parts)) else "".join(parts)


def field(item: Any, conversion: int, layout: Any) -> Any:
    """One field of an f-string."""
    layout = revealed(layout)
    return made(lambda real: format(_CONVERSIONS[conversion](real), layout), item)


def real_text(text: Any) -> Any:
    """What `__str__` and its kin return, which Python demands to be real."""
    return written(text) if is_opaque(text) else text


def sorting(holder: list[Any]) -> Callable[..., Any]:
    """A function that sorts what is in `holder`, and returns what its variable is to hold from then on.

    That can be another object only if nothing else refers to the list.
    """
    is_alone = type(holder[0]) is list and sys.getrefcount(holder[0]) == _references_of_a_list_in_one_variable()
    return partial(ranking.sort, holder[0], may_be_replaced=is_alone)


def _references_of_a_list_in_one_variable() -> int:
    variable: list[Any] = []
    holder = [variable]
    return sys.getrefcount(holder[0])
