"""Rounding spelled out in floors and comparisons, and floats and Decimals as they would be with no rounding."""

import decimal
import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from exactbic.paths.expressions import Expression
from exactbic.rational import rational

_HALF = Fraction(1, 2)
_SMALL_DENOMINATOR = 10**6
_LAST_PLACES = 4
_DECIMAL_ROUNDING = Fraction(1, 10**26)
"""That of the 28 digits which a Decimal has by default."""


def ceiling(number: Any) -> Any:
    return -math.floor(-number)


def toward_zero(number: Any) -> Any:
    return ceiling(number) if number < 0 else math.floor(number)


def away_from_zero(number: Any) -> Any:
    return math.floor(number) if number < 0 else ceiling(number)


def half_up(number: Any) -> Any:
    return ceiling(number - _HALF) if number < 0 else math.floor(number + _HALF)


def half_down(number: Any) -> Any:
    return math.floor(number + _HALF) if number < 0 else ceiling(number - _HALF)


def half_even(number: Any) -> Any:
    nearest = math.floor(number + _HALF)
    return nearest - nearest % 2 if nearest == number + _HALF else nearest


_ROUNDINGS: dict[str, Callable[[Any], Any]] = {
    decimal.ROUND_FLOOR: lambda number: math.floor(number),
    decimal.ROUND_CEILING: ceiling,
    decimal.ROUND_DOWN: toward_zero,
    decimal.ROUND_UP: away_from_zero,
    decimal.ROUND_HALF_UP: half_up,
    decimal.ROUND_HALF_DOWN: half_down,
    decimal.ROUND_HALF_EVEN: half_even,
}


def decimal_is_exact(expression: Expression) -> bool:
    """Whether a Decimal holds the value of `expression` at every profile, with no rounding."""
    context = decimal.getcontext()
    if not expression.fixed or not _is_ordinary(context):
        return False
    places = next((places for places in range(context.prec + 1) if 10**places % expression.bottom == 0), None)
    return places is not None and expression.top * (10**places // expression.bottom) < 10**context.prec


def decimal_rounder(
    expression: Expression | None, exp: Any, rounding: Any, context: Any
) -> Callable[[Any], Any] | None:
    """What `quantize` does to a fraction with these arguments. None if it could fail at some profile.

    With no `expression`, the number is unrounded, and has as many digits as it needs.
    """
    context = context or decimal.getcontext()
    to_whole = _ROUNDINGS.get(rounding or context.rounding)
    exponent = Decimal(exp).as_tuple().exponent
    if to_whole is None or not isinstance(exponent, int) or abs(exponent) > context.prec or not _is_ordinary(context):
        return None
    unit = Fraction(10) ** exponent
    if expression and not (
        expression.fixed and Fraction(expression.top, expression.bottom) / unit + 1 < 10**context.prec
    ):
        return None
    return lambda number: to_whole(number / unit) * unit


def _is_ordinary(context: decimal.Context) -> bool:
    """Whether it traps no rounding, and has room for any exponent that comes of so many digits."""
    has_room = context.Emax > 2 * context.prec and context.Emin < -2 * context.prec
    return has_room and not context.traps[decimal.Inexact] and not context.traps[decimal.Rounded]


def meant(item: Any) -> Any:
    """A finite float or Decimal as a fraction. Anything else is returned as it is."""
    if type(item) is Decimal and item.is_finite():
        return _meant_by_decimal(item)
    return _meant_by(float(item)) if issubclass(type(item), float) and math.isfinite(item) else item


def _meant_by_decimal(number: Decimal) -> Fraction:
    """A Decimal that fills every digit, as 1 / Decimal("0.9") does, may be a simple fraction that was rounded."""
    exact = Fraction(number)
    if len(number.as_tuple().digits) < decimal.getcontext().prec:
        return exact
    simple = exact.limit_denominator(_SMALL_DENOMINATOR)
    return simple if abs(simple - exact) <= _DECIMAL_ROUNDING * abs(exact) else exact


@lru_cache(1024)
def _meant_by(number: float) -> Fraction:
    """0.1 means 1/10. What was rounded before any bid came into it, as 0.07 / 0.3 is, means a simple fraction."""
    printed, simple = rational(number), Fraction(number).limit_denominator(_SMALL_DENOMINATOR)
    is_within_rounding = abs(simple - Fraction(number)) <= _LAST_PLACES * Fraction(math.ulp(number))
    return simple if is_within_rounding and simple.denominator < printed.denominator else printed
