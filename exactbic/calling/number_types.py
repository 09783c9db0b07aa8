"""The types in which an algorithm can be handed its bids."""

from collections.abc import Callable
from decimal import Context, Decimal, Inexact
from fractions import Fraction
from typing import Any

from exactbic.errors import InputError
from exactbic.rational import show


def _as_int(bid: Fraction) -> int:
    if bid.denominator != 1:
        raise InputError(f'numbers = "int" cannot carry the value {show(bid)}. Scale the values to integers.')
    return bid.numerator


def _as_float(bid: Fraction) -> float:
    try:
        return float(bid)
    except OverflowError:
        raise InputError('numbers = "float" cannot carry a value this large. Use "fraction".') from None


def _as_decimal(bid: Fraction) -> Decimal:
    # A decimal that ends has no more digits than its fraction has bits.
    context = Context(prec=bid.numerator.bit_length() + bid.denominator.bit_length(), traps=[Inexact])
    try:
        return context.divide(Decimal(bid.numerator), Decimal(bid.denominator))
    except Inexact:
        raise InputError(
            f'numbers = "decimal" cannot carry the value {show(bid)}. Round it, or use "fraction".'
        ) from None


def _as_fast(bid: Fraction) -> Any:
    from gmpy2 import mpq

    return mpq(bid.numerator, bid.denominator)


NUMBER_TYPES: dict[str, Callable[[Fraction], Any]] = {
    "fraction": lambda bid: bid,
    "int": _as_int,
    "float": _as_float,
    "fast": _as_fast,
    "decimal": _as_decimal,
}
