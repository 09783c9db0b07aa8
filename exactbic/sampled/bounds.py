"""Logarithms and square roots as rationals, rounded to the safe side."""

import math
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal
from fractions import Fraction

from exactbic.errors import InputError
from exactbic.rational import rational, show

DIGITS = 30


def log_above(number: Fraction, digits: int = DIGITS) -> Fraction:
    """A rational that is at least the natural logarithm of a positive `number`, and very near it."""
    context = Context(prec=digits, rounding=ROUND_CEILING, Emax=MAX_EMAX, Emin=MIN_EMIN)
    # Decimal's ln is rounded to the nearest whatever the context says, so one step up is sure to be above.
    log = context.ln(context.divide(Decimal(number.numerator), Decimal(number.denominator)))
    return Fraction(context.next_plus(log) if log else log)


def log_below(number: Fraction, digits: int = DIGITS) -> Fraction:
    """A rational that is at most the natural logarithm of a positive `number`, and very near it."""
    return -log_above(1 / number, digits)


def entropy_exceeds(average: Fraction, mean: Fraction, threshold: Fraction) -> bool:
    """Whether D(average, mean), the relative entropy of two coins, is certainly above `threshold`.

    For N independent draws from [0, 1] with this `mean`, an average at least as far to one side as `average` has
    probability at most exp(-N D) (Hoeffding 1963, Theorem 1). It holds at every N.
    """
    sides = [(observed, true) for observed, true in ((average, mean), (1 - average, 1 - mean)) if observed]
    if not all(true for _, true in sides):
        return True  # Something was seen that this mean makes impossible.
    return sum(observed * log_below(observed / true) for observed, true in sides) > threshold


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
