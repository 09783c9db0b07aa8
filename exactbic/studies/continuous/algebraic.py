"""Real algebraic numbers, compared exactly.

sympy orders irrational numbers by evaluating them in floating point. Here two numbers are equal when they are the same
root of the same irreducible polynomial, and otherwise rational intervals around them are narrowed until they part.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, total_ordering
from typing import Any, TypeAlias

import sympy
from sympy.printing.str import StrPrinter

from exactbic.rational import as_fraction

Expr: TypeAlias = Any
"""A sympy expression. sympy has no types."""

V = sympy.Symbol("v")
"""The variable of every formula: an agent's value."""


def polynomial(expression: Expr) -> Expr:
    """A formula in `V` with rational coefficients, as a `sympy.Poly`."""
    return sympy.Poly(expression, V, domain="QQ")


def antiderivative(expression: Expr, variable: Expr) -> Expr:
    """The integral from 0 of a polynomial, term by term: sympy's general method is slow on algebraic coefficients."""
    terms = (term.as_coeff_exponent(variable) for term in sympy.Add.make_args(sympy.expand(expression)))
    return sympy.Add(*(coefficient * variable ** (power + 1) / (power + 1) for coefficient, power in terms))


@total_ordering
@dataclass(frozen=True)
class Algebraic:
    """The real root of the monic, irreducible `minimal` that has `index` real roots below it."""

    minimal: Expr
    index: int

    @classmethod
    def of(cls, rational: Expr) -> "Algebraic":
        return cls(polynomial(V - rational), 0)

    @cached_property
    def exact(self) -> Expr:
        """The number as a rational, with a square root, or else as a `sympy.CRootOf`."""
        match self.minimal.all_coeffs():
            case [_, constant]:
                return -constant
            case [_, linear, constant]:
                return -linear / 2 + (1 if self.index else -1) * sympy.sqrt(linear**2 / 4 - constant)
        return sympy.CRootOf(self.minimal.as_expr().subs(V, sympy.Symbol("x")), self.index)

    @cached_property
    def _known(self) -> list[tuple[Expr, Expr]]:
        """Ever narrower intervals around the number, kept for the next comparison."""
        rational = self.minimal.degree() == 1
        return [(self.exact, self.exact) if rational else self.minimal.intervals(sqf=True)[self.index]]

    def _narrowing(self) -> Iterator[tuple[Expr, Expr]]:
        while True:
            low, high = self._known[-1]
            yield low, high
            middle = (low + high) / 2
            above = self.minimal.eval(low) * self.minimal.eval(middle) > 0
            self._known[-1] = (middle, high) if above else (low, middle)

    def _apart_from(self, other: "Algebraic") -> tuple[bool, Expr]:
        """Whether it is below `other`, which must differ from it, and a rational strictly between the two."""
        for (low, high), (other_low, other_high) in zip(self._narrowing(), other._narrowing(), strict=True):
            if high < other_low:
                return True, (high + other_low) / 2
            if other_high < low:
                return False, (other_high + low) / 2
        raise AssertionError("the intervals never end")

    def __lt__(self, other: "Algebraic") -> bool:
        return self != other and self._apart_from(other)[0]

    def between(self, other: "Algebraic") -> Expr:
        """A rational strictly between two different numbers."""
        return self._apart_from(other)[1]

    def scaled(self, factor: Expr, shift: Expr) -> "Algebraic":
        """`factor` times the number plus `shift`, both rational and the first positive."""
        return Algebraic(self.minimal.compose(polynomial((V - shift) / factor)).monic(), self.index)

    def preimage(self, rising: Expr, start: Expr) -> "Algebraic":
        """Where the polynomial `rising` reaches this number, which it must do by rising strictly from `start`."""
        # On that stretch, the roots of minimal(rising(v)) are the preimages of minimal's roots, in the same order.
        first, floor = Algebraic.of(start), Algebraic.of(rising.eval(start))
        passed = sum(floor <= Algebraic(self.minimal, index) for index in range(self.index))
        return [root for root in real_roots(self.minimal.compose(rising)) if first <= root][passed]


def real_roots(*polynomials: Expr) -> list[Algebraic]:
    """The distinct real roots of nonzero polynomials, from the lowest up."""
    factors = {factor.monic() for given in polynomials for factor, _ in given.factor_list()[1]}
    return sorted(Algebraic(factor, index) for factor in factors for index in range(len(factor.intervals(sqf=True))))


class _Printer(StrPrinter):  # type: ignore[misc]
    """sympy's own notation, with numbers of any length."""

    def _print_Rational(self, number: Expr) -> str:  # noqa: N802
        return as_fraction(Fraction(int(number.p), int(number.q)))

    _print_Integer = _print_Rational  # noqa: N815


def closed_form(expression: Expr) -> str:
    """Exact text such as "1 - sqrt(210)/24"."""
    return str(_Printer().doprint(expression))
