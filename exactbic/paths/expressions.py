"""What a symbolic value stands for: an expression in the bids, with bounds on the integers that it is made of."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from operator import add, mul, sub, truediv
from typing import Any, Literal, TypeAlias

from exactbic.model.arrays import Rationals
from exactbic.model.distribution import Distribution
from exactbic.rational import ONE, ZERO

Operator: TypeAlias = Literal["bid", "constant", "+", "-", "*", "/", "floor"]

OPERATORS: dict[Operator, Callable[[Any, Any], Any]] = {"+": add, "-": sub, "*": mul, "/": truediv}

_DEEPEST = 200
_MOST_BITS = 4096


@dataclass(frozen=True, eq=False, slots=True)
class Expression:
    """A fraction whose numerator is at most `top` in size, and whose denominator is positive and at most `bottom`.

    Equal expressions of one `Algebra` are the same object.
    """

    algebra: "Algebra" = field(repr=False)
    operator: Operator
    operands: tuple["Expression", ...]
    agents: tuple[int, ...]
    """The agents on whose bids it depends, in order."""
    top: int
    bottom: int
    fixed: bool
    """Whether the denominator is `bottom` at every profile."""
    depth: int
    number: int
    """Its place in the order of making."""
    constant: Fraction | None = None

    @property
    def is_unwieldy(self) -> bool:
        """Whether it is cheaper to concretize its operands than to work it out at every profile."""
        return self.depth > _DEEPEST or max(self.top, self.bottom).bit_length() > _MOST_BITS

    def __add__(self, other: "Expression") -> "Expression":
        return self.algebra.combine("+", self, other)

    def __sub__(self, other: "Expression") -> "Expression":
        return self.algebra.combine("-", self, other)

    def __mul__(self, other: "Expression") -> "Expression":
        return self.algebra.combine("*", self, other)

    def __neg__(self) -> "Expression":
        return self.algebra.combine("-", self.algebra.zero, self)


class Algebra:
    """Makes the expressions over some priors, each only once. So paths share their comparisons."""

    is_finite = True

    def __init__(self, priors: Sequence[Distribution]) -> None:
        self.values = {agent: Rationals.of(prior.values) for agent, prior in enumerate(priors) if len(prior) > 1}
        """The values of each agent that has more than one. The other agents' bids are constants."""
        self._agents = len(priors)
        self._made: dict[object, Expression] = {}
        self.bids = {
            agent: self._keep(agent, "bid", (), (agent,), values.bound, values.denominator, True)
            for agent, values in self.values.items()
        }
        self.zero = self.constant(0)

    def __len__(self) -> int:
        return len(self._made)

    def constant(self, numerator: int, denominator: int = 1) -> Expression:
        """The fraction is in lowest terms."""
        key = (numerator, denominator)
        if (known := self._made.get(key)) is not None:
            return known
        return self._keep(key, "constant", (), (), max(1, abs(numerator)), denominator, True, Fraction(*key))

    def fraction(self, number: Fraction) -> Expression:
        return self.constant(*number.as_integer_ratio())

    def second_bid(self, agent: int) -> Expression:
        """Another bid of the agent, for comparing a lie with the truth. It counts as an agent after them all."""
        place, values = self._agents + agent, self.values[agent]
        self.values[place] = values
        return self._made.get(place) or self._keep(place, "bid", (), (place,), values.bound, values.denominator, True)

    def combine(self, operator: Operator, left: Expression, right: Expression) -> Expression:
        """A sum, a difference, a product, or a quotient by something that is not 0 on the path."""
        key = (operator, left, right)
        if (known := self._made.get(key)) is None:
            known = self._made[key] = self._simplified(operator, left, right) or self._new(operator, left, right)
        return known

    def floor(self, operand: Expression) -> Expression:
        if operand.fixed and operand.bottom == 1:
            return operand
        if operand.constant is not None:
            return self.constant(math.floor(operand.constant))
        key = ("floor", operand)
        top = operand.top // operand.bottom + 1 if operand.fixed else operand.top
        return self._made.get(key) or self._keep(key, "floor", (operand,), operand.agents, top, 1, True)

    def _simplified(self, operator: Operator, left: Expression, right: Expression) -> Expression | None:
        a, b = left.constant, right.constant
        if a is not None and b is not None:
            return self.fraction(OPERATORS[operator](a, b))
        if operator == "/" and b is not None:
            return self.combine("*", left, self.fraction(1 / b))
        if (operator == "-" and left is right) or (operator == "*" and 0 in (a, b)):
            return self.constant(0)
        if (operator, b) in (("+", ZERO), ("-", ZERO), ("*", ONE)):
            return left
        return right if (operator, a) in (("+", ZERO), ("*", ONE)) else None

    def _new(self, operator: Operator, left: Expression, right: Expression) -> Expression:
        fixed = left.fixed and right.fixed and operator != "/"
        if operator == "*":
            top, bottom = left.top * right.top, left.bottom * right.bottom
        elif operator == "/":
            top, bottom = left.top * right.bottom, left.bottom * right.top
        elif fixed:
            bottom = math.lcm(left.bottom, right.bottom)
            top = left.top * (bottom // left.bottom) + right.top * (bottom // right.bottom)
        else:
            top, bottom = left.top * right.bottom + right.top * left.bottom, left.bottom * right.bottom
        agents = tuple(sorted({*left.agents, *right.agents}))
        return self._keep((operator, left, right), operator, (left, right), agents, top, bottom, fixed)

    def _keep(
        self,
        key: object,
        operator: Operator,
        operands: tuple[Expression, ...],
        agents: tuple[int, ...],
        top: int,
        bottom: int,
        fixed: bool,
        constant: Fraction | None = None,
    ) -> Expression:
        depth = 1 + max((operand.depth for operand in operands), default=0)
        made = Expression(self, operator, operands, agents, top, bottom, fixed, depth, len(self._made), constant)
        self._made[key] = made
        return made


class EndlessAlgebra(Algebra):
    """Over all real numbers, or the multiples of a step for each. Nothing is evaluated in bulk, so `top` is idle."""

    is_finite = False

    def __init__(self, steps: Sequence[Fraction | None]) -> None:
        """Where a bid holds several numbers, each passes for the bid of an agent."""
        super().__init__([])
        for place, step in enumerate(steps):
            self.bids[place] = self._keep(place, "bid", (), (place,), 1, step.denominator if step else 1, bool(step))

    def unknown(self, place: int) -> Expression:
        """A number that nothing is known of. It passes for the bid of an agent at `place`, beyond the real ones."""
        return self._made.get(place) or self._keep(place, "bid", (), (place,), 1, 1, False)


def value_at(expression: Expression, bids: Sequence[Fraction], known: dict[Expression, Fraction]) -> Fraction:
    """The value at one profile. `known` holds what has been worked out there."""
    if expression.constant is not None:
        return expression.constant
    if expression.operator == "bid":
        return bids[expression.agents[0]]
    if expression not in known:
        operands = [value_at(operand, bids, known) for operand in expression.operands]
        if expression.operator == "floor":
            known[expression] = Fraction(math.floor(operands[0]))
        else:
            known[expression] = OPERATORS[expression.operator](*operands)
    return known[expression]


def weighted_sum(algebra: Algebra, terms: Iterable[tuple[Fraction, Expression]]) -> Expression:
    terms = list(terms)
    if len(terms) == 1 and terms[0][0] == 1:  # Code that draws nothing.
        return terms[0][1]
    weights: dict[Expression, Fraction] = {}
    for weight, expression in terms:
        weights[expression] = weights[expression] + weight if expression in weights else weight
    return sum((algebra.fraction(weight) * expression for expression, weight in weights.items()), algebra.zero)
