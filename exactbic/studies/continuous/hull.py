"""Ironing in closed form: the lower convex hull of a cumulative curve that is made of convex polynomial arcs.

A line of slope t, raised from below, first meets an arc at the value where the arc's level is t. The hull leaves one
arc for a later one at the slope where the line meets both at once, and between them the ironed curve is that slope.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product

import sympy

from exactbic.errors import LimitError
from exactbic.studies.continuous.algebraic import Algebraic, Expr, V, polynomial, real_roots
from exactbic.studies.continuous.prior import Stretch

MAX_DEGREE = 6
"""The highest degree of a curve that can be ironed. That of the flat level grows with its square."""

_SLOPE, _INTERCEPT = sympy.symbols("t c")


@dataclass(frozen=True)
class _Arc:
    """The points (quantile(v), area(v)) for v between the rationals `low` and `high`. Its slope `level` never falls."""

    low: Expr
    high: Expr
    quantile: Expr
    area: Expr
    level: Expr

    def point(self, value: Expr) -> tuple[Expr, Expr]:
        return self.quantile.eval(value), self.area.eval(value)

    def touch(self, slope: Algebraic) -> Algebraic:
        """The lowest value at which a line of this slope supports the arc."""
        if slope <= Algebraic.of(self.level.eval(self.low)):
            return Algebraic.of(self.low)
        if slope >= Algebraic.of(self.level.eval(self.high)):
            return Algebraic.of(self.high)
        return slope.preimage(self.level, self.low)

    def intercepts(self, slope: Expr) -> Iterator[tuple[Expr, Expr]]:
        """Ever tighter bounds on the intercept of the supporting line with a rational slope."""
        height, low, high = self.area - self.quantile * slope, self.low, self.high
        while True:
            # The height is convex and is least between low and high, so it stays above its tangent at low.
            most = height.eval(low)
            yield most + min(0, height.diff().eval(low)) * (high - low), most
            middle = (low + high) / 2
            low, high = (middle, high) if self.level.eval(middle) < slope else (low, middle)

    @cached_property
    def supporting(self) -> list[Expr]:
        """Polynomials in slope and intercept: each supporting line is a zero of one. Two are for the arc's ends."""
        misses = self.area.as_expr() - _SLOPE * self.quantile.as_expr() - _INTERCEPT
        lines = [misses.subs(V, self.low), misses.subs(V, self.high)]
        if self.level.degree() > 0:
            lines.append(sympy.resultant(self.level.as_expr() - _SLOPE, misses, V))
        return [sympy.Poly(line, _INTERCEPT, _SLOPE, domain="QQ").clear_denoms(convert=True)[1] for line in lines]


def iron(stretches: Sequence[Stretch], areas: Sequence[Expr]) -> list[Stretch]:
    """Iron a curve that never falls within a stretch. `areas` is its cumulative on each, as a formula in the value.

    The stretches' ends and coefficients must be rational.
    """
    arcs = [
        _Arc(stretch.low.exact, stretch.high.exact, *map(polynomial, (stretch.quantile, area, stretch.formula)))
        for stretch, area in zip(stretches, areas, strict=True)
    ]
    hull: list[_Arc] = arcs[:1]
    slopes: list[Algebraic] = []
    for arc in arcs[1:]:
        slope = _common_slope(hull[-1], arc)
        while slopes and slope < slopes[-1]:
            del hull[-1], slopes[-1]
            slope = _common_slope(hull[-1], arc)
        hull.append(arc)
        slopes.append(slope)
    flats = [(left.touch(t), right.touch(t), t) for (left, right), t in zip(pairwise(hull), slopes, strict=True)]
    return [part for stretch in stretches for part in _flattened(stretch, flats)]


def _flattened(stretch: Stretch, flats: Sequence[tuple[Algebraic, Algebraic, Algebraic]]) -> Iterator[Stretch]:
    inside = {end for flat in flats for end in flat[:2] if stretch.low < end < stretch.high}
    for low, high in pairwise([stretch.low, *sorted(inside), stretch.high]):
        level = next((level for start, end, level in flats if start <= low and high <= end), None)
        yield replace(stretch, low=low, high=high, formula=level.exact if level else stretch.formula, level=level)


def _common_slope(left: _Arc, right: _Arc) -> Algebraic:
    """The slope of a line that supports both arcs."""
    last = left.level.eval(left.high)
    if left.point(left.high) == right.point(right.low) and last <= right.level.eval(right.low):
        return Algebraic.of(last)
    if (degree := max(left.level.degree(), right.level.degree())) > MAX_DEGREE:
        raise LimitError(f"the curve has degree {degree}, and ironing in closed form stops at degree {MAX_DEGREE}")
    # Lines that both polynomials allow. If the two share a whole family, the lines that the family holds twice.
    conditions = [
        one.resultant(other) or (one * other).sqf_part().discriminant()
        for one, other in product(left.supporting, right.supporting)
    ]
    slopes = real_roots(*(polynomial(sympy.Poly(c, _SLOPE).as_expr().subs(_SLOPE, V)) for c in conditions))

    def passed(place: int) -> bool:
        return _meets_right_first(left, right, slopes[place].between(slopes[place + 1]))

    return slopes[bisect_left(range(len(slopes) - 1), True, key=passed)]


def _meets_right_first(left: _Arc, right: _Arc, slope: Expr) -> bool:
    """Whether a line raised from below meets `right` before `left`. It must not meet both at once."""
    bounds = zip(left.intercepts(slope), right.intercepts(slope), strict=True)
    return next(bool(theirs[1] < mine[0]) for mine, theirs in bounds if theirs[1] < mine[0] or mine[1] < theirs[0])
