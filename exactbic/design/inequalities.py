"""A problem as linear inequalities about the outcome at each profile, the user's own functions included."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, partial, reduce
from itertools import product
from operator import add
from typing import Any

from exactbic.calling.companions import utility_arguments
from exactbic.calling.linear import LinearFunction
from exactbic.calling.preferences import CalledPreferences
from exactbic.design.problem import Constraint, Function, Problem
from exactbic.errors import ExactBICError, InputError
from exactbic.judges.linear import MINUS_ONE, Inequality, Label, LinearFigure, LinearJudge, Term
from exactbic.model.chunks import index_in
from exactbic.model.outcome import Allocation, Outcome
from exactbic.model.preferences import utility_of
from exactbic.model.rule import Costs
from exactbic.model.types import Profile, show_profile
from exactbic.properties.judging.figures import COST, PAYMENT, REVENUE, WELFARE, Figure
from exactbic.rational import ONE, ZERO

OUTCOME_OF_A_DESIGN = (
    "design gives the utility an Outcome, whose allocation and payments have an entry for each agent. "
    "It must be linear in those payments."
)


class Formulation:
    """The `objective`, which is a sum of terms, and the `inequalities` of a problem."""

    def __init__(self, problem: Problem, cost_of: Costs) -> None:
        self.problem, self._cost_of = problem, cost_of
        self._market, self._profiles = problem.market, problem.profiles
        self._judge = LinearJudge(self._profiles, self.at, lambda: problem.optima, cache(self._allowed))
        self._agents = range(self._market.agents)
        self._rows: list[list[int]] = self._profiles.rows.tolist()
        self._linear = cache(self._linear_figure)
        self._worth = cache(lambda agent, truth: cache(self._worth_to(agent, truth)))
        self._utility_figures = cache(self._figures_of_the_utility)
        self.sources: list[tuple[Constraint, int | None]] = []
        """For each inequality that a user's constraints make: which one, and the profile if it is about only one."""

    @cached_property
    def objective(self) -> list[Term]:
        objective = self.problem.objective
        if callable(objective):
            return self._judge.mean(self._own_figures(objective, "the objective"))
        return self._judge.mean(partial(self.at, REVENUE - COST if objective == "revenue" else WELFARE, None))

    @cached_property
    def inequalities(self) -> list[Inequality]:
        made = [each for claim in self.problem.demands for each in self._judge.inequalities(claim)]
        return [*made, *self._payment_caps(), *self._own_constraints()]

    def _allowed(self, agent: int) -> Any:
        types = self._market.marginals[agent].values
        return self._own.allowed(agent, types, range(len(types)), 1)

    @cached_property
    def _own(self) -> CalledPreferences:
        return CalledPreferences(self._market.preferences, lambda bid: bid)

    def _payment_caps(self) -> Iterator[Inequality]:
        if (cap := self.problem.max_payment) is not None:
            for agent, profile in product(self._agents, range(len(self._rows))):
                term = Term(MINUS_ONE, profile, self.at(PAYMENT, agent, profile))
                yield Inequality(Label("max_payment", agent, profile=profile), [term], -cap)

    def _own_constraints(self) -> Iterator[Inequality]:
        for place, constraint in enumerate(self.problem.constraints):
            figure_at = self._own_figures(constraint.function, f"constraints[{place}]")
            if constraint.over == "mean":
                sums = [self._judge.mean(figure_at)]
            else:
                terms = [Term(ONE, profile, figure_at(profile)) for profile in range(len(self._rows))]
                sums = [terms] if constraint.over == "sum" else [[term] for term in terms]
            for (sign, bound), terms in product(constraint.sides, sums):
                label = Label("constraint", number=len(self.sources))
                self.sources.append((constraint, terms[0].profile if constraint.over == "each" else None))
                yield Inequality(label, [term._replace(weight=sign * term.weight) for term in terms], bound)

    def at(self, figure: Figure, agent: int | None, profile: int) -> LinearFigure:
        """The figure when the true types are those of `profile`. Profiles share one where they can, for speed."""
        is_of_all = "welfare" in figure.amounts or self._market.preferences.are_interdependent
        truths = tuple(self._rows[profile]) if is_of_all else None
        truth = self._rows[profile][agent] if agent is not None and "utility" in figure.amounts else None
        return self._linear(figure, agent, truth, truths)

    def _linear_figure(self, figure: Figure, agent: Any, truth: Any, truths: Any) -> LinearFigure:
        free = (ZERO,) * self._market.agents

        def amount(name: str) -> LinearFigure:
            match name:
                case "payment" | "revenue" if not self._market.preferences.money:
                    return LinearFigure(lambda _: ZERO, free)
                case "utility" if self._market.preferences.utility:
                    return self._own_utility(agent, truth, truths)
                case "utility":
                    return utility_of(LinearFigure(self._worth(agent, truth), free), amount("payment"))
                case "payment":
                    return LinearFigure(
                        lambda _: ZERO, tuple(ONE if other == agent else ZERO for other in self._agents)
                    )
                case "revenue":
                    return LinearFigure(lambda _: ZERO, (ONE,) * self._market.agents)
                case "cost":
                    return LinearFigure(lambda allocation: self._cost_of(allocation) or ZERO, free)
                case "welfare":
                    return reduce(add, (LinearFigure(self._worth(*own), free) for own in enumerate(truths))) - amount(
                        "cost"
                    )
            return LinearFigure(lambda _: ZERO, free)  # Nothing is burned, and the optimum is left to the judge.

        linear: LinearFigure = replace(figure, constant=ZERO).of(amount)
        return linear

    def _worth_to(self, agent: int, truth: int) -> Callable[[Allocation], Fraction]:
        return partial(self._market.valuation.worth, agent, self._market.type_at(agent, truth))

    def _own_utility(self, agent: int, truth: int, truths: Sequence[int] | None) -> LinearFigure:
        positions = truths or [truth if other == agent else 0 for other in self._agents]
        try:
            return self._utility_figures(agent)(index_in(self._market.shape, positions))
        except ExactBICError as error:
            raise InputError(f"{error}\n{OUTCOME_OF_A_DESIGN}") from error

    def _figures_of_the_utility(self, agent: int) -> Callable[[int], LinearFigure]:
        preferences = self._market.preferences
        utility = preferences.utility
        assert utility is not None

        def function(values: Profile, allocation: Any, payments: Any) -> Any:
            outcome = Outcome(allocation, payments)
            return utility(**utility_arguments(preferences.utility_takes, [agent], values), outcome=outcome)

        return self._own_figures(function, "the utility")

    def _own_figures(self, function: Function, subject: str) -> Callable[[int], LinearFigure]:
        linear = LinearFunction(function, subject, self._market.agents, has_money=self._market.preferences.money)
        allocations = [allocation for allocation, _ in self.problem.options]

        def figure_at(profile: int) -> LinearFigure:
            values = self._profiles.at(profile)
            found = linear.at(values, list(map(self._market.written, allocations)))
            if len({each.slopes for each in found}) > 1:
                raise InputError(
                    f"{subject} is not linear at values {show_profile(values)}: it multiplies a payment by something "
                    "that depends on the allocation."
                )
            listed = dict(zip(allocations, (each.constant for each in found), strict=True))

            def of_allocation(allocation: Allocation) -> Fraction:
                if allocation in listed:
                    return listed[allocation]
                return linear.at(values, [self._market.written(allocation)])[0].constant

            return LinearFigure(of_allocation, found[0].slopes)

        return figure_at
