"""The questions whose answers would refute a property. If z3 answers no to all of them, it holds on every path."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property, reduce
from typing import Any, NamedTuple

import z3

from exactbic.calling.instance import Instance, remembered_costs
from exactbic.model.outcome import Answer
from exactbic.model.preferences import utility_of, worth_of
from exactbic.model.rule import expected_cost
from exactbic.proof.attempt import Traced
from exactbic.proof.exploring import Exploration
from exactbic.proof.formulas import Formula, Term, Unknown
from exactbic.proof.solving import UnsettledError
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import COST, OPTIMUM, WELFARE, Deviation, Figure
from exactbic.tracing.all_bids import expected_payment, expected_quantity, expected_revenue
from exactbic.tracing.tracer import Path

_MOST_OPTIONS = 4096
_QUANTITY = Figure(("quantity",))


class Question(NamedTuple):
    """Are there bids, and a second bid for each of the `liars`, that make the formula true?"""

    formula: Formula
    unknowns: Sequence[Unknown]
    """The bids, and then the second bids."""
    liars: tuple[int, ...]


class Questions:
    """The paths that have been traced so far. Its public members are what `Paths` promises to a property."""

    def __init__(self, instance: Instance, exploration: Exploration[Traced], *, is_priced: bool) -> None:
        self._instance, self._exploration = instance, exploration
        self._formulas, self._algebra = exploration.formulas, exploration.formulas.algebra
        self._paths = [traced.paths[0] for _, traced in exploration.examples]
        self._costs = remembered_costs(instance)
        self.agents = range(instance.agents)
        self.bids: Sequence[Term] = self._formulas.bids
        self.is_priced = is_priced
        self.is_complete = not exploration.waiting and not exploration.reason

    def against(self, claim: Property) -> Iterable[Question]:
        if claim.on_paths:
            return claim.on_paths(self)
        assert claim.figure is not None
        figure, deviation = claim.figure, claim.deviation
        if claim.is_truthfulness and not self.is_priced:
            figure, deviation = -_QUANTITY, Deviation.A_HIGHER_BID  # Then Myerson's payments do, and no others could.
        if deviation:
            return (self._deviation(figure, deviation, agent) for agent in self.agents)
        fails = (lambda amount: amount != 0) if claim.is_equality else (lambda amount: amount < 0)
        agents = self.agents if figure.is_personal else [0]
        return (self.question(self.somewhere(figure, fails, agent)) for agent in agents)

    def _deviation(self, figure: Figure, deviation: Deviation, agent: int) -> Question:
        """Ask whether some other bid gives `agent` more of the figure than the truth does.

        Comparing every truthful path with every lying one would square the formula. So both are compared with one
        unknown level instead: the truth is at or below it, and the lie is above.
        """
        level, reports = self.level(figure, agent), self.reports([agent])
        conditions = [
            self.somewhere(figure, lambda amount: amount <= level, agent),
            self.somewhere(figure, lambda amount: amount > level, agent, reports),
        ]
        if deviation is Deviation.A_HIGHER_BID:
            conditions.append(reports[agent].bid > self.bids[agent])
        return self.question(*conditions, reports=reports)

    def question(self, *conditions: Formula, reports: Mapping[int, Unknown] | None = None) -> Question:
        """Whether all the `conditions` can hold together."""
        second = reports or {}
        in_range = [self._formulas.within(agent, report.bid) for agent, report in second.items()]
        return Question(z3.And(*conditions, *in_range), [*self._formulas.unknowns, *second.values()], tuple(second))

    def reports(self, agents: Iterable[int]) -> Mapping[int, Unknown]:
        """A second bid for each of `agents`."""
        return {agent: self._formulas.unknown("second bid" + "'" * nth) for nth, agent in enumerate(agents)}

    def somewhere(
        self,
        figure: Figure,
        test: Callable[[Term], Formula],
        agent: int = 0,
        reports: Mapping[int, Unknown] | None = None,
    ) -> Formula:
        """That the bids lie on a path where the agent's `figure` passes `test`, or where it has no finite cost.

        With `reports`, those are bid in place of their agents' bids. The agent's true value is still its own bid.
        """
        value = self._formulas.real("value")

        @cache
        def passes(*parts: Any) -> Formula:
            if None in parts:
                return self._formulas.truth(True)
            by_name = dict(zip(figure.amounts, parts, strict=True))
            return test(figure.of(lambda name: self._term(name, by_name[name], value)))

        formula = self._on_a_path(lambda path: passes(*(self._parts(name, path, agent) for name in figure.amounts)))
        if reports:
            swaps = ((self._formulas.unknowns[liar].symbol, report.symbol) for liar, report in reports.items())
            formula = z3.substitute(formula, *swaps)
        return z3.substitute(formula, (value, self.bids[agent]))

    def some_answer(self, test: Callable[[Answer], bool]) -> Formula:
        """That the bids lie on a path whose answer, where it was traced, passes `test`."""
        return self._on_a_path(lambda path: self._formulas.truth(test(path.example)))

    def level(self, figure: Figure, agent: int, nth: int = 0) -> Term:
        """An unknown that can equal the agent's `figure` on any path. Several in one question differ in `nth`."""
        label = "level" + "'" * nth
        if figure.uses(COST, WELFARE, OPTIMUM):
            return self._formulas.real(label)
        combine, own = self._algebra.combine, self._algebra.bids[agent]
        parts = {(name, self._parts(name, path, agent)) for name in figure.amounts for path in self._paths}
        among = (
            combine("-", combine("*", own, part[0]), part[1]) if kind == "utility" else part for kind, part in parts
        )
        return self._formulas.level(label, among)

    def welfares(self) -> list[Term]:
        """Those of the allocations among which there is an optimal one."""
        setting = self._instance.setting
        assert setting is not None
        options = setting.options(self._instance.agents, _MOST_OPTIONS)
        if options is None:
            raise UnsettledError(f"the setting has more than {_MOST_OPTIONS:,} allocations to hold it against")
        feasible = (path.example for path in self._paths if self.is_feasible(path.example))
        if not all(setting.covers(branch.allocation) for answer in feasible for branch in answer.branches):
            raise UnsettledError("it hands out quantities that the setting does not list under quantities")
        return [self._welfare(*option) for option in options]

    def is_feasible(self, answer: Answer) -> bool:
        return all(self._costs(branch.allocation) is not None for branch in answer.branches)

    def number(self, number: Fraction) -> Term:
        return self._formulas.number(number)

    def any_of(self, formulas: Iterable[Formula]) -> Formula:
        return z3.Or(*formulas)

    def either(self, condition: Formula, then: Term, otherwise: Term) -> Term:
        return z3.If(condition, then, otherwise)

    def _on_a_path(self, formula_for: Callable[[Path], Formula]) -> Formula:
        return self._exploration.somewhere(lambda traced: formula_for(traced.paths[0]))

    def _parts(self, name: str, path: Path, agent: int) -> Any:
        """What an amount is made of on `path`, which many paths share. None if it needs the cost, and that is infinite.

        Where the cost counts, a path has one allocation for all its bids, so its example will do.
        """
        algebra, answer = self._algebra, path.example
        match name:
            case "utility":
                return expected_quantity(algebra, path, agent), expected_payment(algebra, path, agent)
            case "quantity":
                return expected_quantity(algebra, path, agent)
            case "payment":
                return expected_payment(algebra, path, agent)
            case "revenue":
                return expected_revenue(algebra, path)
            case "optimum":
                return ()
        if not self.is_feasible(answer):
            return None
        cost = expected_cost(answer, self._costs)
        return cost if name == "cost" else (tuple(map(answer.quantity, self.agents)), cost)

    def _term(self, name: str, parts: Any, value: Term) -> Term:
        match name:
            case "utility":
                quantity, payment = map(self._formulas.term, parts)
                return utility_of(worth_of(value, quantity), payment)
            case "cost":
                return self.number(parts)
            case "welfare":
                return self._welfare(*parts)
            case "optimum":
                return self._optimum
        return self._formulas.term(parts)

    @cached_property
    def _optimum(self) -> Term:
        return reduce(lambda best, other: z3.If(other > best, other, best), self.welfares())

    def _welfare(self, quantities: Sequence[Fraction], cost: Fraction) -> Term:
        return z3.Sum(*map(worth_of, self.bids, map(self.number, quantities)), self.number(-cost))
