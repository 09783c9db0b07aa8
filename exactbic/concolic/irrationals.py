"""Ties that only irrational bids can make, such as a^2 = 2 b^2. Code takes fractions, so it never meets one."""

import operator
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce

import sympy
import z3

from exactbic.judges.solver.formulas import Formula, Formulas
from exactbic.paths.expressions import OPERATORS, Expression


def facts_about_fractions(formulas: Formulas, expressions: Iterable[Expression]) -> Iterator[Formula]:
    """What is true of all rational bids: an irreducible polynomial in one bid, or in the ratio of two, is not 0."""
    symbols = sympy.symbols(f"b:{len(formulas.bids)}")
    for expression in expressions:
        if (function := _as_function(expression, symbols)) is None:
            continue
        numerator = sympy.Poly(sympy.numer(sympy.together(function)), *symbols)
        for factor, _ in numerator.factor_list()[1]:
            bids = [bid for bid, degree in zip(formulas.bids, factor.degree_list(), strict=True) if degree]
            if factor.total_degree() > 1 and (len(bids) == 1 or (len(bids) == 2 and factor.is_homogeneous)):
                yield z3.Implies(_term(formulas, factor) == 0, z3.And([bid == 0 for bid in bids]))


def _as_function(expression: Expression, symbols: tuple[sympy.Symbol, ...]) -> sympy.Expr | None:
    """The expression as a rational function of the bids. None if it rounds anything."""
    if expression.constant is not None:
        return sympy.Rational(*expression.constant.as_integer_ratio())
    if expression.operator == "bid":
        return symbols[expression.agents[0]]
    operands = [_as_function(operand, symbols) for operand in expression.operands]
    if expression.operator == "floor" or any(operand is None for operand in operands):
        return None
    return OPERATORS[expression.operator](*operands)


def _term(formulas: Formulas, polynomial: sympy.Poly) -> Formula:
    monomials = []
    for powers, coefficient in polynomial.terms():
        factors = [bid for bid, power in zip(formulas.bids, powers, strict=True) for _ in range(power)]
        monomials.append(reduce(operator.mul, factors, formulas.number(Fraction(coefficient.p, coefficient.q))))
    return z3.Sum(monomials)
