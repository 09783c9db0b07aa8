"""Logarithms as rationals, rounded to the side that the caller names."""

from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal
from fractions import Fraction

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
