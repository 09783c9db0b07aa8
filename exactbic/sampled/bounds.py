"""The paper's logarithms and square roots as rationals, rounded to the safe side."""

import math
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal
from fractions import Fraction

from exactbic.errors import InputError
from exactbic.rational import rational, show
from exactbic.sampled.logarithms import DIGITS, log_above, log_below


def read_epsilon(number: object, name: str = "epsilon") -> Fraction:
    """`number` as a fraction strictly between 0 and 1."""
    epsilon = rational(number, name)
    if not 0 < epsilon < 1:
        raise InputError(f'{name} is {show(epsilon)}, but must be above 0 and below 1. Try "1/10".')
    return epsilon


def floor_log(number: Fraction, base: Fraction) -> int:
    """The largest t with base^t <= `number`, for a `number` of 1 or more. The power may be too large to write down."""
    digits = DIGITS + base.denominator.bit_length()
    while True:
        low = math.floor(log_below(number, digits) / log_above(base, digits))
        high = math.floor(log_above(number, digits) / log_below(base, digits))
        if low == high:
            return low
        # No precision settles an exact power, but the numerator of base^t has more than t bits.
        if high == low + 1 and high <= number.numerator.bit_length():
            return high if base**high <= number else low
        digits *= 2


def root_above(number: Fraction) -> Fraction:
    """The square root of `number` if that is rational, and otherwise a rational just above it."""
    scale = number.denominator * 10**9
    return Fraction(math.isqrt(int(number * scale**2) - 1) + 1, scale)


def rounded_up(number: Fraction, digits: int = 4) -> Fraction:
    """The least decimal of so many significant `digits` that is at least `number`."""
    context = Context(prec=digits, rounding=ROUND_CEILING, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return Fraction(context.divide(Decimal(number.numerator), Decimal(number.denominator)))


def sample_size(epsilon: Fraction, rates: int) -> int:
    """The samples for each of so many `rates` that put all within epsilon/2, with probability 1 - epsilon/2."""
    return math.ceil(4 / epsilon**2 * log_above(2 * rates / epsilon))
