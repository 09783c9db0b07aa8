"""Piecewise-uniform priors, and functions of a value that have a formula on each stretch of one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, pairwise

import sympy

from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.rational import ZERO, Number, listed, rational, rationals, show
from exactbic.studies.continuous.algebraic import Algebraic, Expr, V, antiderivative


@dataclass(frozen=True, init=False)
class PiecewiseUniform:
    """A value that is uniform between each two neighbours of the rising `breaks`, with one probability for each piece.

    Give `probabilities`, or `weights` in any unit, or neither for the same mass on each piece. A piece without mass is
    a gap.
    """

    breaks: tuple[Fraction, ...]
    probabilities: tuple[Fraction, ...]

    def __init__(
        self,
        breaks: Iterable[Number],
        probabilities: Iterable[Number] | None = None,
        *,
        weights: Iterable[Number] | None = None,
    ) -> None:
        points = rationals(breaks, "breaks")
        if len(points) < 2 or any(low >= high for low, high in pairwise(points)):
            raise InputError("breaks must be two or more numbers, each above the one before, as in [0, 1].")
        pieces = len(points) - 1
        given = {"probabilities": probabilities, "weights": weights}
        masses = {name: listed(entries, name) for name, entries in given.items() if entries is not None}
        for name, entries in masses.items():
            if len(entries) != pieces:
                raise InputError(f"{name} has {len(entries)} entries for {pieces} pieces. Give one for each piece.")
        chosen = Distribution(points[:-1], **masses)
        mass_from = dict(zip(chosen.values, chosen.probabilities, strict=True))
        object.__setattr__(self, "breaks", points)
        object.__setattr__(self, "probabilities", tuple(mass_from.get(low, ZERO) for low in points[:-1]))


@dataclass(frozen=True)
class Stretch:
    """Values from `low` to `high` within one piece of a prior, where `quantile` is its distribution function."""

    low: Algebraic
    high: Algebraic
    quantile: Expr
    formula: Expr
    level: Algebraic | None = None
    """The constant that `formula` is, where ironing has made it one."""

    def integral(self, integrand: Expr) -> Expr:
        """The expectation of a polynomial in the value, over this stretch alone."""
        primitive = antiderivative(integrand * self.quantile.diff(V), V)
        return sympy.expand(primitive.subs(V, self.high.exact) - primitive.subs(V, self.low.exact))


def virtual_values(prior: PiecewiseUniform) -> list[Stretch]:
    """v - (1 - F(v)) / f(v) on each piece that has mass. It is always 2v less a constant."""
    stretches = []
    below = accumulate(prior.probabilities, initial=ZERO)
    for (low, high), mass, start in zip(pairwise(prior.breaks), prior.probabilities, below, strict=False):
        if mass:
            density = sympy.Rational(mass / (high - low))
            quantile = sympy.expand(start + density * (V - low))
            formula = sympy.expand(V - (1 - quantile) / density)
            stretches.append(Stretch(Algebraic.of(low), Algebraic.of(high), quantile, formula))
    return stretches


@dataclass(frozen=True)
class Formula:
    """A function of the value, on the support of a prior."""

    _stretches: Sequence[Stretch]

    @property
    def pieces(self) -> list[tuple[Expr, Expr, Expr]]:
        """Each (low, high, expression in v), from the lowest values up."""
        merged: list[Stretch] = []
        for stretch in self._stretches:
            if merged and (merged[-1].high, merged[-1].formula) == (stretch.low, stretch.formula):
                merged[-1] = replace(merged[-1], high=stretch.high)
            else:
                merged.append(stretch)
        return [(stretch.low.exact, stretch.high.exact, stretch.formula) for stretch in merged]

    def covers(self, value: Number) -> bool:
        """Whether `value` is in the support."""
        return self._holding(rational(value, "the value")) is not None

    def __call__(self, value: Number) -> Expr:
        """The function at `value`. Where two pieces meet, the lower one counts."""
        point = rational(value, "the value")
        if (stretch := self._holding(point)) is None:
            raise InputError(f"{show(point)} is outside the prior's support.")
        return sympy.expand(stretch.formula.subs(V, sympy.Rational(point)))

    def _holding(self, value: Fraction) -> Stretch | None:
        point = Algebraic.of(value)
        return next((stretch for stretch in self._stretches if stretch.low <= point <= stretch.high), None)
