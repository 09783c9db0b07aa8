"""Ironing an interim rule (Hartline and Lucier, Section 3), and Myerson's ironing of virtual values (Appendix B)."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import mul

from exactbic.curves import Curve
from exactbic.model.distribution import Distribution
from exactbic.model.redrawing import Blocks
from exactbic.rational import ZERO, dot, over_common_denominator


def is_monotone(curve: Sequence[Fraction]) -> bool:
    """Whether `curve` never falls."""
    return all(before <= after for before, after in pairwise(curve))


def cumulative(masses: Sequence[Fraction], curve: Sequence[Fraction]) -> Curve:
    """The area under `curve` up to each quantile, from 0. Ironing takes the lower convex hull of these points."""
    return tuple(accumulate((mass * level for mass, level in zip(masses, curve, strict=True)), initial=ZERO))


def ironing_blocks(masses: Sequence[Fraction], curve: Sequence[Fraction]) -> Blocks:
    """The support, cut at every point that lies on the lower convex hull of the cumulative curve (Definition 3.2).

    Collinear points cut too, so the blocks are the finest possible and a monotone curve is left alone.
    """
    widths, heights = over_common_denominator(masses)[0], over_common_denominator(curve)[0]
    quantiles, areas = list(accumulate(widths, initial=0)), list(accumulate(map(mul, widths, heights), initial=0))

    def above_chord(left: int, point: int, right: int) -> bool:
        rise, run = areas[right] - areas[left], quantiles[right] - quantiles[left]
        return (areas[point] - areas[left]) * run > rise * (quantiles[point] - quantiles[left])

    hull = [0]
    for point in range(1, len(quantiles)):
        while len(hull) > 1 and above_chord(hull[-2], hull[-1], point):
            hull.pop()
        hull.append(point)
    return tuple(tuple(range(start, end)) for start, end in pairwise(hull))


def average_within(blocks: Blocks, masses: Sequence[Fraction], curve: Sequence[Fraction]) -> Curve:
    """What `curve` becomes when a bid is redrawn from the prior within its block."""
    averaged: list[Fraction] = []
    for block in blocks:
        run = slice(block[0], block[-1] + 1)
        averaged += curve[run] if len(block) == 1 else [dot(masses[run], curve[run]) / sum(masses[run])] * len(block)
    return tuple(averaged)


def iron(masses: Sequence[Fraction], curve: Sequence[Fraction]) -> Curve:
    """The monotone curve whose cumulative is the hull of `curve`'s (Definition 3.3)."""
    return average_within(ironing_blocks(masses, curve), masses, curve)


def virtual_values(prior: Distribution) -> Curve:
    """The revenue per unit served at each value: the value, less the rent that serving it leaves to higher values.

    Under Myerson's payments, the revenue of any rule is its expected virtual value served.
    """
    values, masses = prior.values, prior.probabilities
    steps = zip(values, (*values[1:], values[-1]), masses, accumulate(masses), strict=True)
    return tuple(value - (above - value) * (1 - quantile) / mass for value, above, mass, quantile in steps)


def ironed_virtual_values(prior: Distribution) -> Curve:
    """The virtual values, made monotone by the same hull that irons an allocation rule."""
    return iron(prior.probabilities, virtual_values(prior))
