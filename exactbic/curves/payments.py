"""The payments that make a monotone rule truthful."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from exactbic.curves import Curve
from exactbic.model.distribution import Distribution
from exactbic.rational import ONE, ZERO, over_common_denominator


def myerson_payments(values: Sequence[Fraction], allocation: Sequence[Fraction]) -> Curve:
    """Myerson's formula (Theorem 2.1): every step up in `allocation` is paid for at the value that earns it.

    No higher payments are both BIC and IR.
    """
    steps = zip(values, pairwise((ZERO, *allocation)), strict=True)
    return tuple(accumulate(value * (level - below) for value, (below, level) in steps))


def payment_ranges(
    values: Sequence[Fraction], allocation: Sequence[Fraction], payments: Sequence[Fraction]
) -> tuple[tuple[Fraction | None, Fraction], ...]:
    """The least and the most that each value could pay under a monotone `allocation`, given what the one below pays.

    The payments are BIC and interim IR exactly when each lies in its range. The lowest value has no least payment.
    """
    ranges: list[tuple[Fraction | None, Fraction]] = [(None, values[0] * allocation[0])]
    for (lower, value), (below, level), paid in zip(pairwise(values), pairwise(allocation), payments, strict=False):
        ranges.append((paid + lower * (level - below), paid + value * (level - below)))
    return tuple(ranges)


def rate_and_fee(payment: Fraction, worth: Fraction, *, in_proportion: bool) -> tuple[Fraction, Fraction]:
    """How to collect a mean `payment` from a type that gets a mean `worth`: a rate on the value received, and a fee.

    If the payment is at most the worth, no outcome is then a loss. For that, a type that may both gain and be harmed
    cannot pay `in_proportion`. It pays all that it receives, and gets its mean utility back.
    """
    rate = payment / worth if worth and in_proportion else ONE
    return rate, payment - rate * worth


def utilities(values: Sequence[Fraction], allocation: Sequence[Fraction], payments: Sequence[Fraction]) -> Curve:
    """What each value earns by telling the truth."""
    return tuple(value * level - paid for value, level, paid in zip(values, allocation, payments, strict=True))


def value_served(prior: Distribution, allocation: Curve) -> Fraction:
    """The agent's expected value for what it gets."""
    return mean_product(prior.probabilities, prior.values, allocation)


def mean_product(*curves: Curve) -> Fraction:
    """The sum of the entrywise product. Integers spare a gcd at each step, on figures of hundreds of digits."""
    numerators, denominators = zip(*map(over_common_denominator, curves), strict=True)
    return Fraction(sum(map(math.prod, zip(*numerators, strict=True))), math.prod(denominators))
