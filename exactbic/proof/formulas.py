"""Expressions and tests as z3 knows them, over one symbol for each agent's bid."""

from collections import Counter
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import z3

from exactbic.proof.domain import Domain
from exactbic.rational import show
from exactbic.tracing.expressions import EndlessAlgebra, Expression
from exactbic.tracing.recording import Test

Term: TypeAlias = Any
Formula: TypeAlias = Any


class Unknown(NamedTuple):
    """A bid that z3 chooses. Where bids are multiples of a step, its `symbol` is the whole number of steps."""

    symbol: Term
    bid: Term


class _Quotient(NamedTuple):
    """A numerator over the product of the numerators of some expressions."""

    numerator: Term
    divisors: Counter[Expression]


class Formulas:
    def __init__(self, domain: Domain) -> None:
        self.domain, self.algebra = domain, EndlessAlgebra(len(domain.spans), domain.step)
        self.context = z3.Context()
        """One of its own, since what z3 has seen before would change which witness it finds."""
        self.unknowns = [self.unknown(f"bid {agent}") for agent in range(len(domain.spans))]
        self.bids = [unknown.bid for unknown in self.unknowns]
        self.in_domain = z3.And([self.within(agent, bid) for agent, bid in enumerate(self.bids)])
        self._quotients: dict[Expression, _Quotient] = {}
        self._conditions: dict[tuple[Test, bool], Formula] = {}

    def number(self, number: Fraction | int) -> Term:
        return z3.RealVal(show(number), self.context)

    def truth(self, value: bool) -> Formula:
        return z3.BoolVal(value, self.context)

    def real(self, name: str) -> Term:
        return z3.Real(name, self.context)

    def unknown(self, name: str) -> Unknown:
        if self.domain.step is None:
            return Unknown(self.real(name), self.real(name))
        steps = z3.Int(name, self.context)
        return Unknown(steps, z3.ToReal(steps) * self.number(self.domain.step))

    def within(self, agent: int, bid: Term) -> Formula:
        low, high = self.domain.spans[agent]
        above = self.truth(True) if low is None else bid >= self.number(low)
        return above if high is None else z3.And(above, bid <= self.number(high))

    def term(self, expression: Expression) -> Term:
        numerator, divisors = self._quotient(expression)
        return numerator / self._product(divisors) if divisors else numerator

    def condition(self, test: Test, outcome: bool) -> Formula:
        """That a comparison has this outcome."""
        if (test, outcome) not in self._conditions:
            self._conditions[test, outcome] = self._passes(test) if outcome else z3.Not(self.condition(test, True))
        return self._conditions[test, outcome]

    def _passes(self, test: Test) -> Formula:
        """Only the signs of the divisors count, so a comparison of size over bid stays linear.

        No divisor is 0, since a path tests each before it divides.
        """
        numerator, divisors = self._quotient(test.expression)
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
        if expression.constant is not None:
            return _Quotient(self.number(expression.constant), Counter())
        if expression.operator == "bid":
            return _Quotient(self.bids[expression.agents[0]], Counter())
        if expression.operator == "floor":
            return _Quotient(z3.ToReal(z3.ToInt(self.term(expression.operands[0]))), Counter())
        left, right = map(self._quotient, expression.operands)
        if expression.operator == "*":
            return _Quotient(left.numerator * right.numerator, left.divisors + right.divisors)
        if expression.operator == "/":
            return _Quotient(
                self._times(left.numerator, right.divisors), left.divisors + Counter(expression.operands[1:])
            )
        common = left.divisors | right.divisors
        first, second = (self._times(part.numerator, common - part.divisors) for part in (left, right))
        return _Quotient(first + second if expression.operator == "+" else first - second, common)

    def _product(self, divisors: Counter[Expression]) -> Term:
        return reduce(mul, (self._quotient(divisor).numerator for divisor in divisors.elements()))

    def _times(self, term: Term, divisors: Counter[Expression]) -> Term:
        return term * self._product(divisors) if divisors else term
