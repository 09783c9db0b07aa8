"""Expressions and tests as z3 knows them, over one symbol for each number in the bids."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from itertools import starmap
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import z3

from exactbic.model.domain import Domain, Extent
from exactbic.paths.expressions import EndlessAlgebra, Expression
from exactbic.paths.tree import Choice, Fork, Path, Test, Tree
from exactbic.rational import ONE, as_fraction

Term: TypeAlias = Any
Formula: TypeAlias = Any

_FEW_OUTCOMES = 2


class Unknown(NamedTuple):
    """A number that z3 chooses. Where it is a multiple of a `step`, its `symbol` is the whole number of steps."""

    symbol: Term
    bid: Term
    step: Fraction | None


class Placed(NamedTuple):
    """A whole bid that z3 chooses, from among those of `agent`."""

    agent: int
    unknowns: Sequence[Unknown]

    @property
    def terms(self) -> list[Term]:
        return [unknown.bid for unknown in self.unknowns]


class _Quotient(NamedTuple):
    """A numerator over a positive `scale`, and over the product of the numerators of some expressions.

    Where bids are multiples of a step, numerators are integers. z3 is far better at those than at reals made of them.
    """

    numerator: Term
    scale: int
    divisors: Counter[Expression]


class Formulas:
    """The z3 symbols for the bids of a domain, and the formulas in them."""

    def __init__(self, domain: Domain, beside: "Formulas | None" = None, label: str = "") -> None:
        """Formulas `beside` others can be joined with theirs. The `label` keeps their symbols apart."""
        self.domain, self.algebra = domain, EndlessAlgebra([extent.step for extent in domain.extents])
        self.context: z3.Context = beside.context if beside else z3.Context()
        """Each proof has its own context, since what z3 has seen before would change which witness it finds."""
        self._is_whole = all(extent.step for extent in domain.extents)
        self.placed = [self.place(agent, f"{label}bid {agent}") for agent in range(len(domain.forms))]
        of_parameters = domain.extents[len(domain.of_the_bids) :]
        self.parameters = [self._unknown(f"parameter {place}", extent) for place, extent in enumerate(of_parameters)]
        """They bear no label, since all the code in one question has the same parameters."""
        self.unknowns = [*(unknown for placed in self.placed for unknown in placed.unknowns), *self.parameters]
        self.bids = [unknown.bid for unknown in self.unknowns]
        in_range = map(self._in_extent, of_parameters, (unknown.bid for unknown in self.parameters))
        self.in_domain = z3.And([*map(self.within, self.placed), *in_range])
        self.has_rounding = False
        self.rounds_a_quotient = False
        """Whether something is rounded that was divided by a bid."""
        self._quotients: dict[Expression, _Quotient] = {}
        self._conditions: dict[tuple[Test | Choice, int], Formula] = {}

    def number(self, number: Fraction | int) -> Term:
        return z3.RealVal(as_fraction(number), self.context)

    def truth(self, value: bool) -> Formula:
        return z3.BoolVal(value, self.context)

    # z3's own `And`, `Or` and `If` check and convert each argument, which takes most of the time for a large tree.

    def all_of(self, formulas: Sequence[Formula]) -> Formula:
        return self._joined(z3.Z3_mk_and, formulas)

    def any_of(self, formulas: Sequence[Formula]) -> Formula:
        return self._joined(z3.Z3_mk_or, formulas)

    def either(self, condition: Formula, then: Formula, otherwise: Formula) -> Formula:
        return z3.BoolRef(z3.Z3_mk_ite(self.context.ref(), condition.ast, then.ast, otherwise.ast), self.context)

    def _joined(self, join: Callable[..., Any], formulas: Sequence[Formula]) -> Formula:
        parts = (z3.Ast * len(formulas))(*(formula.ast for formula in formulas))
        return z3.BoolRef(join(self.context.ref(), len(formulas), parts), self.context)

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

    def place(self, agent: int, name: str) -> Placed:
        """A new bid of the same form as the agent's."""
        extents = enumerate(self.domain.by_agent[agent])
        return Placed(agent, [self._unknown(f"{name}.{part}" if part else name, extent) for part, extent in extents])

    def _unknown(self, name: str, extent: Extent) -> Unknown:
        """A place in a list is a real number among real ones, since z3 does far better where there is no integer."""
        if extent.step is None or (extent.listed and not self._is_whole):
            return Unknown(self.real(name), self.real(name), None)
        steps = z3.Int(name, self.context)
        return Unknown(steps, z3.ToReal(steps) * self.number(extent.step), extent.step)

    def multiple(self, unit: Fraction, old: Unknown) -> Unknown:
        """A new unknown that can stand in the place of `old`, and is a multiple of `unit` if its step allows that."""
        if old.step and unit % old.step:
            unit = old.step
        count = z3.FreshInt(ctx=self.context)
        bid = z3.ToReal(count) * self.number(unit)
        return Unknown(count * int(unit / old.step) if old.step else bid, bid, unit)

    def within(self, placed: Placed) -> Formula:
        parts = list(map(self._in_extent, self.domain.by_agent[placed.agent], placed.terms))
        return z3.And(parts) if len(parts) > 1 else parts[0]

    def _in_extent(self, extent: Extent, number: Term) -> Formula:
        if extent.listed:
            return z3.Or([number == place for place in range(len(extent.listed))])
        above = self.truth(True) if extent.low is None else number >= self.number(extent.low)
        return above if extent.high is None else z3.And(above, number <= self.number(extent.high))

    def term(self, expression: Expression) -> Term:
        numerator, scale, divisors = self._quotient(expression)
        scaled = _as_real(numerator) * self.number(Fraction(1, scale))
        return scaled / _as_real(self._product(divisors)) if divisors else scaled

    def condition(self, test: Test | Choice, outcome: int) -> Formula:
        """The formula which says that a comparison or a choice has this outcome."""
        if (test, outcome) not in self._conditions:
            if isinstance(test, Choice):
                condition = self.all_of(list(starmap(self.condition, test.comparisons(outcome))))
            else:
                condition = self._passes(test) if outcome else z3.Not(self.condition(test, True))
            self._conditions[test, outcome] = condition
        return self._conditions[test, outcome]

    def somewhere(self, tree: Tree[Path], on_path: Callable[[Path], Formula]) -> Formula:
        """The formula which says that the bids lie on a path of `tree`, and satisfy `on_path` of that path."""
        never, below = self.truth(False), dict[int, Formula]()
        for place, node in reversed(list(enumerate(tree.nodes))):
            if isinstance(node, Fork):
                by_outcome = {outcome: below.pop(child) for outcome, child in node.children}
                below[place] = self._by_outcome(node.test, by_outcome)
            else:
                below[place] = never if node is None else on_path(node)
        return below[0]

    def _by_outcome(self, test: Test | Choice, formulas: dict[int, Formula]) -> Formula:
        """Bids have one of these outcomes, so the commonest formula needs no condition if the others are few.

        If they are many, z3 would have to work out that one of n numbers is the highest, which it is very slow at.
        """
        first, *others = formulas.values()
        if all(formula is first for formula in others):  # Most tests make no difference to one agent.
            return first
        identities = {outcome: formula.get_id() for outcome, formula in formulas.items()}
        ((commonest, times),) = Counter(identities.values()).most_common(1)
        if len(formulas) - times > _FEW_OUTCOMES:
            cases = ([self.condition(test, outcome), formula] for outcome, formula in formulas.items())
            return self.any_of(list(map(self.all_of, cases)))
        joined = next(formulas[outcome] for outcome, identity in identities.items() if identity == commonest)
        for outcome, identity in identities.items():
            if identity != commonest:
                joined = self.either(self.condition(test, outcome), formulas[outcome], joined)
        return joined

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
        if expression.constant is not None:
            whole = z3.IntVal(as_fraction(expression.constant.numerator), self.context)
            return _Quotient(
                whole if self._is_whole else self.number(expression.constant.numerator), expression.bottom, Counter()
            )
        if expression.operator == "bid":
            symbol, _, step = self.unknowns[expression.agents[0]]
            times, scale = (step or ONE).as_integer_ratio()
            return _Quotient(_scaled(symbol if self._is_whole else _as_real(symbol), times), scale, Counter())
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
        self.rounds_a_quotient = self.rounds_a_quotient or bool(divisors)
        if not self._is_whole:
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
