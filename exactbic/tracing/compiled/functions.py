"""Python's own functions that would see through a proxy, or take it apart."""

import copy
import json
import math
import operator
import pprint
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Number
from types import CodeType
from typing import Any

from exactbic.calling.watching.swaps import Swaps, swap
from exactbic.errors import Obstacle
from exactbic.tracing.compiled.row import rows
from exactbic.tracing.recording import Cause, caller_of_tracing
from exactbic.tracing.steps import run_of
from exactbic.tracing.values.opaque import MAKES_A_FLOAT, is_opaque, is_state, made, revealed, tested
from exactbic.tracing.values.proxies import concrete_value, is_proxy
from exactbic.tracing.values.symbolic import is_symbolic, retyped, to_fraction

_BY_IDENTITY = Obstacle('it compares numbers with "is", and equal bids may be one object', "identity")
_real_new = Fraction.__new__


def _about_its_type(real: Callable[..., Any], item: Any, *others: Any) -> Any:
    return real(concrete_value(item), *others)


def is_(left: Any, right: Any) -> bool:
    """Equal bids may or may not be one object, and no test records which."""
    if is_state(left) or is_state(right):
        return bool(tested(operator.is_, left, right))
    proxy = next(filter(is_proxy, (left, right)), None)
    if proxy is not None and isinstance(left, Number) and left.__class__ is right.__class__:
        proxy._recording.abandon(_BY_IDENTITY)
    return left is right


def is_not(left: Any, right: Any) -> bool:
    return not is_(left, right)


def _id(real: object, item: Any) -> int:
    if is_symbolic(item) or is_opaque(item):
        item._recording.abandon("it takes the id() of a number")
    return id(item)


def _converted(kind: type, number: Any, how: Cause) -> Any:
    """Text may fail to be a number, so that of a bid is looked at. A float cannot."""
    is_text_of_a_bid = is_opaque(number) and number._is_from_bids and isinstance(number, str | bytes)
    return kind(revealed(number)) if is_text_of_a_bid else made(kind, number, how=how)


def _int(real: object, *arguments: Any) -> Any:
    if not arguments or not (is_symbolic(arguments[0]) or is_opaque(arguments[0])):
        return int(*arguments)
    (number,) = arguments
    if is_opaque(number):
        return _converted(int, number, "it calls int()")
    whole = number if hasattr(number, "__index__") else math.trunc(to_fraction(number))
    return retyped(whole, int(number._given))


def _float(real: object, *arguments: Any) -> Any:
    if not arguments or not (is_symbolic(arguments[0]) or is_opaque(arguments[0])):
        return float(*arguments)
    (number,) = arguments
    if is_symbolic(number) and number._recording.unrounded is float:
        return retyped(number, float(number._given))
    return _converted(float, number, MAKES_A_FLOAT)


def _str(real: object, object: Any = "") -> Any:
    text = made(str, object)
    if is_opaque(text) and is_symbolic(object):
        text._spelled = object
    return text


def _text(real: Callable[..., str], /, *arguments: Any, **keywords: Any) -> Any:
    return made(real, *arguments, **keywords)


def _join(real: Callable[..., str], separator: str, parts: Any, /) -> Any:
    return made(real, separator, list(parts))


def _read_back(item: Any) -> Any:
    """The symbolic value that some text spells, as in `Decimal(str(price))`. Anything else is looked at."""
    if not is_opaque(item) or item._spelled is None:
        return revealed(item)
    return item._spelled if item._recording.unrounded or not isinstance(item._spelled, float) else revealed(item)


def _decimal(real: object, value: Any = "0") -> Any:
    if not is_proxy(value):
        return Decimal(value)
    given, number = Decimal(concrete_value(value)), _read_back(value)
    if is_symbolic(number) and not isinstance(number, Decimal | int | float):
        number._concretize("it makes a Decimal")  # The text of a fraction is a Decimal only where that is whole.
        return given
    return retyped(number, given)


def _new_fraction(cls: type, numerator: Any = 0, denominator: Any = None, **keywords: Any) -> Any:
    """`Fraction(bid)` and `Fraction(bid, 2)` would take the bid apart, and so concretize it."""
    is_plain = type(numerator) is type(denominator) is int  # As in all of Fraction's own arithmetic.
    if is_plain or cls is not Fraction or not (is_proxy(numerator) or is_proxy(denominator)):
        return _real_new(cls, numerator, denominator, **keywords)
    if denominator is None:
        given = _real_new(Fraction, concrete_value(numerator))
        return retyped(_read_back(numerator), given)
    numerator, denominator = revealed(numerator), revealed(denominator)
    if not denominator:
        raise ZeroDivisionError("Fraction(..., 0)")
    _real_new(Fraction, concrete_value(numerator), concrete_value(denominator))  # It refuses some types.
    return to_fraction(numerator) / to_fraction(denominator)


FRACTION_OF_A_PROXY = Swaps([swap(Fraction, "__new__", staticmethod(_new_fraction))])
"""The class itself is changed, and has no row, so that our own built-in algorithms get the same."""


def _summary(real: Callable[..., Any], items: Any, /, *arguments: Any, **keywords: Any) -> Any:
    """`len` or `sum`. Code may keep figures on its own log without depending on them."""
    return made(real, items, *arguments, **keywords) if is_state(items) else real(items, *arguments, **keywords)


def _copy(real: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """It is not followed inside, where it would tell numbers apart by `id`. Each proxy knows how to copy itself."""
    return real(*arguments, **keywords)


def _run_source(real: Callable[..., Any], source: Any, *namespaces: Any) -> Any:
    """`eval` or `exec`. The code that they make is instrumented like any other."""
    caller = caller_of_tracing(sys._getframe())
    assert caller is not None
    if not isinstance(source, CodeType):
        text = source.lstrip(" \t") if real is eval and isinstance(source, str) else source
        source = compile(text, "<string>", real.__name__, dont_inherit=True)
    if not namespaces or namespaces[0] is None:
        namespaces = (caller.f_globals, *(namespaces[1:] or [caller.f_locals]))
    run = run_of(caller)
    return real(run.copy_of(source) if run else source, *namespaces)


ROWS = [
    *rows("object", type, model=_about_its_type),
    *rows("object, classes", isinstance, hasattr, model=_about_its_type),
    *rows("x, y", operator.is_, model=lambda real, left, right, /: is_(left, right)),
    *rows("x, y", operator.is_not, model=lambda real, left, right, /: is_not(left, right)),
    *rows("object", id, model=_id),
    *rows("x", int, model=_int),
    *rows("x", float, model=_float),
    *rows("value", Decimal, model=_decimal),
    *rows("object", str, model=_str),
    *rows("object", repr, ascii, model=_text),
    *rows("object, layout!", format, model=_text),
    *rows("self, *items, **fields", str.format, str.format_map, model=_text),
    *rows("self, texts", str.join, model=_join),
    *rows("obj, *, default(), indent!, sort_keys!, separators!, ensure_ascii!, cls!", json.dumps, model=_text),
    *rows("object, indent!, width!, *, compact!, sort_dicts!", pprint.pformat, model=_text),
    *rows("items", len, model=_summary),
    *rows("iterable, start", sum, model=_summary),
    *rows("x", copy.copy, model=_copy),
    *rows("x, memo", copy.deepcopy, model=_copy),
    *rows("source!, *namespaces", eval, exec, model=_run_source),
]
