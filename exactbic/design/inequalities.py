"""A problem as linear inequalities about the outcome at each profile. Profiles go by their index."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial, reduce
from itertools import product
from operator import add
from typing import Any, NamedTuple

from exactbic.calling.companions import utility_arguments
from exactbic.calling.linear import LinearFunction
from exactbic.calling.preferences import CalledPreferences
from exactbic.design.problem import Constraint, Function, Problem
from exactbic.errors import ExactBICError, InputError
from exactbic.model.chunks import index_in
from exactbic.model.outcome import Allocation, Outcome
from exactbic.model.preferences import utility_of
from exactbic.model.rule import Costs
from exactbic.model.types import Profile, show_profile
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import COST, PAYMENT, REVENUE, WELFARE, Deviation, Figure, Over
from exactbic.rational import ONE, ZERO

MINUS_ONE = -ONE
OUTCOME_OF_A_DESIGN = (
    "design gives the utility an Outcome, whose allocation and payments have an entry for each agent. "
    "It must be linear in those payments."
)


@dataclass(frozen=True, eq=False)
class LinearFigure:
    """A figure of one outcome: what its allocation gives, plus each agent's payment times a slope."""

    of_allocation: Callable[[Allocation], Fraction]
    slopes: tuple[Fraction, ...]

    def __add__(self, other: "LinearFigure") -> "LinearFigure":
        slopes = tuple(map(add, self.slopes, other.slopes))
        return LinearFigure(lambda allocation: self.of_allocation(allocation) + other.of_allocation(allocation), slopes)

    def __neg__(self) -> "LinearFigure":
        return LinearFigure(lambda allocation: -self.of_allocation(allocation), tuple(-slope for slope in self.slopes))

    def __sub__(self, other: "LinearFigure") -> "LinearFigure":
        return self + -other


class Term(NamedTuple):
    """`weight` times the mean of `figure` over the lottery at `profile`."""

    weight: Fraction
    profile: int
    figure: LinearFigure


class Label(NamedTuple):
    """Which inequality of its `kind` it is. Types and reports go by their positions."""

    kind: str
    agent: int | None = None
    truth: int | None = None
    profile: int | None = None
    report: int | None = None
    number: int | None = None
    """Among those that a user's own constraints make, or 1 for the upper half of an equality."""

    @property
    def name(self) -> str:
        """As a certificate has it."""
        return " ".join(str(part) for part in self if part is not None)


class Inequality(NamedTuple):
    """The sum of `terms` is at least `bound`."""

    label: Label
    terms: list[Term]
    bound: Fraction = ZERO

    def reversed(self) -> "Inequality":
        """That the sum is at most the bound."""
        terms = [term._replace(weight=-term.weight) for term in self.terms]
        return Inequality(self.label._replace(number=1), terms, -self.bound)


class Formulation:
    """The `objective`, which is a sum of terms, and the `inequalities` of a problem."""

    def __init__(self, problem: Problem, cost_of: Costs) -> None:
        self.problem, self._cost_of = problem, cost_of
        self._market, self._profiles = problem.market, problem.profiles
        self._masses = self._profiles.masses.fractions()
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
            return self._mean(self._own_figures(objective, "the objective"))
        return self._mean(partial(self.at, REVENUE - COST if objective == "revenue" else WELFARE, None))

    @cached_property
    def inequalities(self) -> list[Inequality]:
        made: list[Inequality] = []
        for claim in self.problem.demands:
            own = list(self._deviations(claim) if claim.deviation else self._floors(claim))
            made += own + [each.reversed() for each in own if claim.is_equality]
        return [*made, *self._payment_caps(), *self._own_constraints()]

    def _floors(self, claim: Property) -> Iterator[Inequality]:
        """That the figure is at least 0, wherever the property says."""
        figure = claim.figure
        assert figure is not None
        for agent in self._agents if figure.is_personal else [None]:
            at = partial(self.at, figure, agent)
            if claim.over is Over.THE_PRIOR:
                floor = self._floor(claim, lambda: self._profiles.mean(self.problem.optima))
                yield Inequality(Label(claim.name, agent), self._mean(at), floor)
            elif claim.over is Over.EACH_TYPE:
                for truth, beliefs in self._beliefs(agent):
                    terms = [Term(chance, line[truth], at(line[truth])) for line, chance in beliefs]
                    yield Inequality(Label(claim.name, agent, truth), terms)
            else:
                for profile in range(len(self._rows)):
                    floor = self._floor(claim, partial(self.problem.optima.at, profile))
                    yield Inequality(
                        Label(claim.name, agent, profile=profile), [Term(ONE, profile, at(profile))], floor
                    )

    def _floor(self, claim: Property, optimum: Callable[[], Fraction]) -> Fraction:
        """The optimum is no unknown of the program, so it goes on the other side of the inequality."""
        if claim.least_welfare:
            return claim.least_welfare(optimum())
        assert claim.figure is not None
        return -Fraction(claim.figure.of(lambda name: optimum() if name == "optimum" else ZERO))

    def _deviations(self, claim: Property) -> Iterator[Inequality]:
        """That the figure is as high by the truth as by each other bid."""
        assert claim.figure is not None
        for agent in self._agents:
            at = partial(self.at, claim.figure, agent)
            if claim.over is Over.EACH_TYPE:
                for truth, beliefs in self._beliefs(agent):
                    honest = [Term(chance, line[truth], at(line[truth])) for line, chance in beliefs]
                    against = [
                        (line, -term.weight, term.figure) for (line, _), term in zip(beliefs, honest, strict=True)
                    ]
                    for report in self._reports(claim, agent, truth):
                        lying = [Term(weight, line[report], figure) for line, weight, figure in against]
                        yield Inequality(Label(claim.name, agent, truth, report=report), honest + lying)
                continue
            for line in self._profiles.lines[agent].tolist():
                for truth, profile in enumerate(line):
                    term = Term(ONE, profile, at(profile))
                    for report in self._reports(claim, agent, truth):
                        label = Label(claim.name, agent, profile=profile, report=report)
                        yield Inequality(label, [term, Term(MINUS_ONE, line[report], term.figure)])

    def _reports(self, claim: Property, agent: int, truth: int) -> list[int]:
        first = truth + 1 if claim.deviation is Deviation.A_HIGHER_BID else 0
        reports = [report for report in range(first, self._market.shape[agent]) if report != truth]
        if claim.deviation is Deviation.A_HIGHER_BID or not self._market.preferences.limit_reports:
            return reports
        types = self._market.marginals[agent].values
        allowed = self._own.allowed(agent, types, range(len(types)), 1)
        return [report for report in reports if allowed[truth, report]]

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
                sums = [self._mean(figure_at)]
            else:
                terms = [Term(ONE, profile, figure_at(profile)) for profile in range(len(self._rows))]
                sums = [terms] if constraint.over == "sum" else [[term] for term in terms]
            for (sign, bound), terms in product(constraint.sides, sums):
                label = Label("constraint", number=len(self.sources))
                self.sources.append((constraint, terms[0].profile if constraint.over == "each" else None))
                yield Inequality(label, [term._replace(weight=sign * term.weight) for term in terms], bound)

    def _beliefs(self, agent: Any) -> Iterator[tuple[int, list[tuple[Sequence[int], Fraction]]]]:
        """Each of the agent's types, with the lines that it thinks possible and their chances."""
        lines = self._profiles.lines[agent].tolist()
        for truth in range(self._market.shape[agent]):
            chances = self._profiles.beliefs(agent, truth).fractions()
            yield truth, [(line, chance) for line, chance in zip(lines, chances, strict=True) if chance]

    def _mean(self, figure_at: Callable[[int], LinearFigure]) -> list[Term]:
        return [Term(mass, profile, figure_at(profile)) for profile, mass in enumerate(self._masses) if mass]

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
            return LinearFigure(lambda _: ZERO, free)  # Nothing is burned, and the optimum is left to `_floor`.

        linear: LinearFigure = figure.of(amount)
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
