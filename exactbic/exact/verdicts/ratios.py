"""How far a mechanism is from the optimum."""

import math
from fractions import Fraction

from exactbic.exact.report import Ratio
from exactbic.model.arrays import Rationals
from exactbic.rational import ONE


def ratio(optimum: Fraction, welfare: Fraction) -> Ratio:
    """The optimum over the welfare; or, where even the optimum is a net cost, the cost over the least cost."""
    if optimum == welfare:
        return ONE
    if welfare > 0:
        return optimum / welfare
    return welfare / optimum if optimum < 0 else math.inf


def worst_ratio(optima: Rationals, welfare: Rationals) -> tuple[Ratio, int]:
    """The largest ratio over the profiles, and the first profile that has it."""
    top, bottom, worst = 1, 1, 0
    pairs = zip(optima.numerators.tolist(), welfare.numerators.tolist(), strict=True)
    for index, (best, got) in enumerate(pairs):
        best, got = best * welfare.denominator, got * optima.denominator
        if best == got:
            continue
        if got <= 0 <= best:
            return math.inf, index
        over, under = (best, got) if got > 0 else (-got, -best)
        if over * bottom > top * under:
            top, bottom, worst = over, under, index
    return ratio(optima.at(worst), welfare.at(worst)), worst
