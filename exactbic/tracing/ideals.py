"""Floats and Decimals as they would be with no rounding, which is how a proof takes code that uses them."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from exactbic.rational import rational

_SMALL_DENOMINATOR = 10**6
_ROUNDINGS = 4


def meant(item: Any) -> Any:
    """A finite float or Decimal as a fraction. Anything else is returned as it is."""
    if type(item) is Decimal and item.is_finite():
        return Fraction(item)
    return _meant_by(float(item)) if issubclass(type(item), float) and math.isfinite(item) else item


@lru_cache(1024)
def _meant_by(number: float) -> Fraction:
    """0.1 means 1/10. What was rounded before any bid came into it, as 0.07 / 0.3 is, means a simple fraction."""
    printed, simple = rational(number), Fraction(number).limit_denominator(_SMALL_DENOMINATOR)
    is_within_rounding = abs(simple - Fraction(number)) <= _ROUNDINGS * Fraction(math.ulp(number))
    return simple if is_within_rounding and simple.denominator < printed.denominator else printed


def as_ideal_type(real: Any, ideal: type) -> Any:
    """A fraction as the nearest float or Decimal. An integer stays one, as the result of `math.floor` does."""
    if type(real) is not Fraction:
        return real
    return float(real) if ideal is float else Decimal(real.numerator) / real.denominator
