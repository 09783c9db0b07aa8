"""For each property, the questions whose answers would refute it. If z3 answers no to all, it holds on every path."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import z3

from exactbic.calling.costs import remembered_costs
from exactbic.calling.instance import Instance
from exactbic.exact.demands import RatioBound
from exactbic.proof.exploring import Exploration
from exactbic.proof.formulas import Formula, Term, Unknown
from exactbic.proof.solving import UnsettledError
from exactbic.rational import ZERO
from exactbic.tracing.expressions import Expression
from exactbic.tracing.outcomes import expected_payment, expected_quantity, expected_revenue
from exactbic.tracing.tracer import Path

_MOST_OPTIONS = 4096


class Question(NamedTuple):
    """Are there bids, and for an `agent` a second bid, that make the formula true?"""

    formula: Formula
    unknowns: Sequence[Unknown]
    """The bids, and then the second bid if there is one."""
    agent: int | None = None


class Questions:
    def __init__(self, instance: Instance, exploration: Exploration[Path], *, priced: bool) -> None:
        self._instance, self._somewhere, self._priced = instance, exploration.somewhere, priced
        self._formulas, self._algebra = exploration.formulas, exploration.formulas.algebra
        self._paths = [path for _, path in exploration.examples]
        self._costs = remembered_costs(instance)

    def against(self, demand: str | RatioBound) -> Iterator[Question]:
        agents = range(self._instance.agents)
        if isinstance(demand, RatioBound):
            return iter([self._high_ratio(demand.bound)])
        if demand in ("feasible", "ex_post_budget_balance"):
            return iter([self._infeasibility() if demand == "feasible" else self._deficit()])
        for_an_agent: dict[str, Callable[[int], Question]] = {
            "dsic": self._lie if self._priced else self._falling_quantity,
            "ex_post_ir": self._loss,
            "no_subsidies": self._subsidy,
            "revenue_monotone": self._falling_revenue,
        }
        return map(for_an_agent[demand], agents)

    def _lie(self, agent: int) -> Question:
        """Some level of utility is not passed by the truth, and is passed by the lie."""
        combine, own = self._algebra.combine, self._algebra.bids[agent]
        offers = {self._offer(path, agent) for path in self._paths}
        level = self._formulas.level(combine("-", combine("*", own, served), paid) for served, paid in offers)
        value = self._formulas.real("value")

        @cache
        def utility(quantity: Expression, payment: Expression) -> Term:
            return value * self._formulas.term(quantity) - self._formulas.term(payment)

        @cache
        def passes(quantity: Expression, payment: Expression, *, by_lying: bool) -> Formula:
            return utility(quantity, payment) > level if by_lying else utility(quantity, payment) <= level

        honest = self._somewhere(lambda path: passes(*self._offer(path, agent), by_lying=False))
        lying = self._somewhere(lambda path: passes(*self._offer(path, agent), by_lying=True))
        question = self._with_second_bid(agent, honest, lying)
        return question._replace(formula=z3.substitute(question.formula, (value, self._formulas.bids[agent])))

    def _falling_quantity(self, agent: int) -> Question:
        return self._falls(agent, lambda path: expected_quantity(self._algebra, path, agent))

    def _falling_revenue(self, agent: int) -> Question:
        return self._falls(agent, lambda path: expected_revenue(self._algebra, path))

    def _falls(self, agent: int, figure: Callable[[Path], Expression]) -> Question:
        """The `figure` passes some level, and does not once the agent raises its bid."""
        level = self._formulas.level(map(figure, self._paths))
        passes = cache(lambda expression: self._formulas.term(expression) > level)
        before = self._somewhere(lambda path: passes(figure(path)))
        after = self._somewhere(lambda path: z3.Not(passes(figure(path))))
        question = self._with_second_bid(agent, before, after)
        return question._replace(
            formula=z3.And(question.formula, question.unknowns[-1].bid > question.unknowns[agent].bid)
        )

    def _with_second_bid(self, agent: int, first: Formula, second: Formula) -> Question:
        other = self._formulas.unknown("second bid")
        moved = z3.substitute(second, (self._formulas.unknowns[agent].symbol, other.symbol))
        formula = z3.And(first, moved, self._formulas.within(agent, other.bid))
        return Question(formula, [*self._formulas.unknowns, other], agent)

    def _loss(self, agent: int) -> Question:
        @cache
        def loses(quantity: Expression, payment: Expression) -> Formula:
            return self._formulas.bids[agent] * self._formulas.term(quantity) < self._formulas.term(payment)

        return self._at_one_profile(lambda path: loses(*self._offer(path, agent)))

    def _subsidy(self, agent: int) -> Question:
        is_negative = cache(lambda payment: self._formulas.term(payment) < 0)
        return self._at_one_profile(lambda path: is_negative(expected_payment(self._algebra, path, agent)))

    def _infeasibility(self) -> Question:
        return self._at_one_profile(lambda path: self._formulas.truth(self._cost(path) is None))

    def _deficit(self) -> Question:
        def falls_short(path: Path) -> Formula:
            if (cost := self._cost(path)) is None:
                return self._formulas.truth(True)
            return self._formulas.term(expected_revenue(self._algebra, path)) < self._formulas.number(cost)

        return self._at_one_profile(falls_short)

    def _high_ratio(self, bound: Fraction) -> Question:
        """Some feasible allocation is more than `bound` times as good. Where even it is a net cost, costs compare."""
        setting, factor = self._instance.setting, self._formulas.number(bound)
        assert setting is not None
        options = setting.options(self._instance.agents, _MOST_OPTIONS)
        if options is None:
            raise UnsettledError(f"the setting has more than {_MOST_OPTIONS:,} allocations to hold it against")
        rivals = [self._welfare(allocation, cost) for allocation, cost in options]

        @cache
        def is_beaten(quantities: tuple[Fraction, ...], cost: Fraction) -> Formula:
            got = self._welfare(quantities, cost)
            return z3.Or(
                [z3.If(best < 0, got < factor * best, z3.And(best > got, best > factor * got)) for best in rivals]
            )

        def on_path(path: Path) -> Formula:
            if (cost := self._cost(path)) is None:
                return self._formulas.truth(True)
            if not all(setting.covers(branch.allocation) for branch in path.example.branches):
                raise UnsettledError("it hands out quantities that the setting does not list under quantities")
            return is_beaten(tuple(map(path.example.quantity, range(self._instance.agents))), cost)

        return self._at_one_profile(on_path)

    def _at_one_profile(self, on_path: Callable[[Path], Formula]) -> Question:
        return Question(self._somewhere(on_path), self._formulas.unknowns)

    def _offer(self, path: Path, agent: int) -> tuple[Expression, Expression]:
        return expected_quantity(self._algebra, path, agent), expected_payment(self._algebra, path, agent)

    def _cost(self, path: Path) -> Fraction | None:
        """The mean cost, or None if an allocation is infeasible. Where costs count, a path's quantities are pinned."""
        total = ZERO
        for chance, allocation, _ in path.example.branches:
            if (cost := self._costs(allocation)) is None:
                return None
            total += chance * cost
        return total

    def _welfare(self, quantities: Sequence[Fraction], cost: Fraction) -> Term:
        worth = (bid * self._formulas.number(x) for bid, x in zip(self._formulas.bids, quantities, strict=True))
        return z3.Sum(*worth, self._formulas.number(-cost))
