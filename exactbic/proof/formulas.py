"""Expressions and tests as z3 knows them, over one symbol for each agent's bid."""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import z3

from exactbic.proof.domain import Domain
from exactbic.rational import ONE, as_fraction
from exactbic.tracing.expressions import EndlessAlgebra, Expression
from exactbic.tracing.recording import Test

Term: TypeAlias = Any
Formula: TypeAlias = Any


class Unknown(NamedTuple):
    """A bid that z3 chooses. Where bids are multiples of a step, its `symbol` is the whole number of steps."""

    symbol: Term
    bid: Term


class _Quotient(NamedTuple):
    """A numerator over a positive `scale`, and over the product of the numerators of some expressions.

    Where bids are multiples of a step, numerators are integers. z3 is far better at those than at reals made of them.
    """

    numerator: Term
    scale: int
    divisors: Counter[Expression]


class Formulas:
    def __init__(self, domain: Domain) -> None:
        self.domain, self.algebra = domain, EndlessAlgebra(len(domain.spans), domain.step)
        self.context = z3.Context()
        """One of its own, since what z3 has seen before would change which witness it finds."""
        self.unknowns = [self.unknown(f"bid {agent}") for agent in range(len(domain.spans))]
        self.bids = [unknown.bid for unknown in self.unknowns]
        self.in_domain = z3.And([self.within(agent, bid) for agent, bid in enumerate(self.bids)])
        self.has_rounding = False
        self._quotients: dict[Expression, _Quotient] = {}
        self._conditions: dict[tuple[Test, bool], Formula] = {}

    def number(self, number: Fraction | int) -> Term:
        return z3.RealVal(as_fraction(number), self.context)

    def truth(self, value: bool) -> Formula:
        return z3.BoolVal(value, self.context)

    def real(self, name: str) -> Term:
        return z3.Real(name, self.context)

    def level(self, name: str, among: Iterable[Expression]) -> Term:
        """An unknown that can take every value of these expressions.

        If those are all multiples of one unit, then so is it: one real number among whole ones can stall z3.
        """
        expressions = set(among)
        if not all(expression.fixed for expression in expressions):
            return self.real(name)
        unit = Fraction(1, math.lcm(*(expression.bottom for expression in expressions)))
        return z3.ToReal(z3.Int(name, self.context)) * self.number(unit)

    def unknown(self, name: str) -> Unknown:
        if self.domain.step is None:
            return Unknown(self.real(name), self.real(name))
        steps = z3.Int(name, self.context)
        return Unknown(steps, z3.ToReal(steps) * self.number(self.domain.step))

    def multiple(self, unit: Fraction) -> Unknown:
        """A new unknown that can stand in the place of one of ours. `unit` is a multiple of any step."""
        count = z3.FreshInt(ctx=self.context)
        bid = z3.ToReal(count) * self.number(unit)
        return Unknown(bid if self.domain.step is None else count * int(unit / self.domain.step), bid)

    def within(self, agent: int, bid: Term) -> Formula:
        low, high = self.domain.spans[agent]
        above = self.truth(True) if low is None else bid >= self.number(low)
        return above if high is None else z3.And(above, bid <= self.number(high))

    def term(self, expression: Expression) -> Term:
        numerator, scale, divisors = self._quotient(expression)
        scaled = _as_real(numerator) * self.number(Fraction(1, scale))
        return scaled / _as_real(self._product(divisors)) if divisors else scaled

    def condition(self, test: Test, outcome: bool) -> Formula:
        """That a comparison has this outcome."""
        if (test, outcome) not in self._conditions:
            self._conditions[test, outcome] = self._passes(test) if outcome else z3.Not(self.condition(test, True))
        return self._conditions[test, outcome]

    def _passes(self, test: Test) -> Formula:
        """Only the signs of the divisors count, so a comparison of size over bid stays linear.

        No divisor is 0, since a path tests each before it divides.
        """
        numerator, _, divisors = self._quotient(test.expression)
        if test.relation == "=":
            return numerator == 0
        same, flipped = (numerator < 0, numerator > 0) if test.relation == "<" else (numerator > 0, numerator < 0)
        signs = [self._quotient(divisor).numerator < 0 for divisor, power in divisors.items() if power % 2]
        return z3.If(reduce(z3.Xor, signs), flipped, same) if signs else same

    def _quotient(self, expression: Expression) -> _Quotient:
        if expression not in self._quotients:
            self._quotients[expression] = self._translate(expression)
        return self._quotients[expression]

    def _translate(self, expression: Expression) -> _Quotient:
        step = self.domain.step
        if expression.constant is not None:
            whole = z3.IntVal(as_fraction(expression.constant.numerator), self.context)
            return _Quotient(
                whole if step else self.number(expression.constant.numerator), expression.bottom, Counter()
            )
        if expression.operator == "bid":
            times, scale = (step or ONE).as_integer_ratio()
            return _Quotient(_scaled(self.unknowns[expression.agents[0]].symbol, times), scale, Counter())
        if expression.operator == "floor":
            return _Quotient(self._floor(expression.operands[0]), 1, Counter())
        left, right = map(self._quotient, expression.operands)
        if expression.operator == "*":
            return _Quotient(left.numerator * right.numerator, left.scale * right.scale, left.divisors + right.divisors)
        if expression.operator == "/":
            numerator = self._times(_scaled(left.numerator, right.scale), right.divisors)
            return _Quotient(numerator, left.scale, left.divisors + Counter(expression.operands[1:]))
        scale, divisors = math.lcm(left.scale, right.scale), left.divisors | right.divisors
        first, second = (
            self._times(_scaled(part.numerator, scale // part.scale), divisors - part.divisors)
            for part in (left, right)
        )
        return _Quotient(first + second if expression.operator == "+" else first - second, scale, divisors)

    def _floor(self, operand: Expression) -> Term:
        self.has_rounding = True
        numerator, scale, divisors = self._quotient(operand)
        if self.domain.step is None:
            return z3.ToReal(z3.ToInt(self.term(operand)))
        if divisors:
            return z3.ToInt(self.term(operand))
        return numerator / scale  # Between integers, z3's "/" rounds down.

    def _product(self, divisors: Counter[Expression]) -> Term:
        return reduce(mul, (self._quotient(divisor).numerator for divisor in divisors.elements()))

    def _times(self, term: Term, divisors: Counter[Expression]) -> Term:
        return term * self._product(divisors) if divisors else term


def _scaled(term: Term, factor: int) -> Term:
    return term if factor == 1 else term * factor


def _as_real(term: Term) -> Term:
    return z3.ToReal(term) if term.is_int() else term
