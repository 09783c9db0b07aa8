"""Python's own functions that would see through a stand-in, or take it apart."""

import json
import math
import pprint
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.tracing.values.opaque import is_opaque, made, revealed
from exactbic.tracing.values.standing import is_stand_in, passes_for
from exactbic.tracing.values.symbolic import is_symbolic, retyped, to_fraction

_real_new = Fraction.__new__


def _type(*arguments: Any, **keywords: Any) -> Any:
    return type(*map(passes_for, arguments), **keywords)


def _id(item: Any) -> int:
    if is_symbolic(item) or is_opaque(item):
        item._recording.lose("it takes the id() of a number")
    return id(item)


def _converted(kind: type, number: Any, how: str) -> Any:
    """Text may fail to be a number, so that of a bid is looked at. A float cannot."""
    is_text_of_a_bid = is_opaque(number) and number._is_from_bids and isinstance(number, str | bytes)
    return kind(revealed(number)) if is_text_of_a_bid else made(kind, number, how=how)


def _int(*arguments: Any, **keywords: Any) -> Any:
    if len(arguments) != 1 or keywords or not (is_symbolic(arguments[0]) or is_opaque(arguments[0])):
        return int(*map(revealed, arguments), **keywords)
    (number,) = arguments
    if is_opaque(number):
        return _converted(int, number, "it calls int()")
    whole = number if hasattr(number, "__index__") else math.trunc(to_fraction(number))
    return retyped(whole, int(number._given))


def _float(*arguments: Any) -> Any:
    if len(arguments) != 1 or not (is_symbolic(arguments[0]) or is_opaque(arguments[0])):
        return float(*arguments)
    (number,) = arguments
    if is_symbolic(number) and number._recording.ideal is float:
        return retyped(number, float(number._given))
    return _converted(float, number, "it makes a float")


def _str(*arguments: Any, **keywords: Any) -> Any:
    text = made(str, *arguments, **keywords)
    if is_opaque(text) and len(arguments) == 1 and is_symbolic(arguments[0]):
        text._spelled = arguments[0]
    return text


def _read_back(item: Any) -> Any:
    """The symbolic value that some text spells, as in `Decimal(str(price))`. Anything else is looked at."""
    if not is_opaque(item) or item._spelled is None:
        return revealed(item)
    return item._spelled if item._recording.ideal or not isinstance(item._spelled, float) else revealed(item)


def _decimal(*arguments: Any, **keywords: Any) -> Any:
    if len(arguments) != 1 or keywords or not is_stand_in(arguments[0]):
        return Decimal(*arguments, **keywords)
    given, number = Decimal(passes_for(arguments[0])), _read_back(arguments[0])
    if is_symbolic(number) and not isinstance(number, Decimal | int | float):
        number._escaped("it makes a Decimal")  # The text of a fraction is a Decimal only where that is whole.
        return given
    return retyped(number, given)


def new_fraction(cls: type, numerator: Any = 0, denominator: Any = None, **keywords: Any) -> Any:
    """`Fraction(bid)` and `Fraction(bid, 2)` would take the bid apart, and so concretize it."""
    if cls is not Fraction or not (is_stand_in(numerator) or is_stand_in(denominator)):
        return _real_new(cls, numerator, denominator, **keywords)
    if denominator is None:
        given = _real_new(Fraction, passes_for(numerator))
        return retyped(_read_back(numerator), given)
    numerator, denominator = revealed(numerator), revealed(denominator)
    if not denominator:
        raise ZeroDivisionError("Fraction(..., 0)")
    _real_new(Fraction, passes_for(numerator), passes_for(denominator))  # It refuses some types.
    return to_fraction(numerator) / to_fraction(denominator)


REPLACEMENTS: dict[Any, Callable[..., Any]] = {
    type: _type,
    id: _id,
    int: _int,
    float: _float,
    str: _str,
    Decimal: _decimal,
    **{real: partial(made, real) for real in (repr, ascii, format, json.dumps, pprint.pformat)},
}
