"""A problem as linear inequalities about the outcome at each profile. Profiles go by their index."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import NamedTuple

from exactbic.calling.costs import Costs
from exactbic.calling.linear import LinearFunction
from exactbic.design.problem import Function, Problem
from exactbic.errors import InputError
from exactbic.general.optimum import best_of
from exactbic.model.outcome import Allocation
from exactbic.model.types import show_profile
from exactbic.rational import ONE, ZERO

MINUS_ONE = -ONE


@dataclass(frozen=True, eq=False)
class Figure:
    """A figure of one outcome: what its allocation gives, plus each agent's payment times a slope."""

    of_allocation: Callable[[Allocation], Fraction]
    slopes: tuple[Fraction, ...]


class Term(NamedTuple):
    """`weight` times the mean of `figure` over the lottery at `profile`."""

    weight: Fraction
    profile: int
    figure: Figure


class Label(NamedTuple):
    """Which inequality of its `kind` it is. Types and reports go by their positions."""

    kind: str
    agent: int | None = None
    truth: int | None = None
    profile: int | None = None
    report: int | None = None
    number: int | None = None
    """Among those that a user's own constraints make."""

    @property
    def name(self) -> str:
        """As a certificate has it."""
        return " ".join(str(part) for part in self if part is not None)


class Inequality(NamedTuple):
    """The sum of `terms` is at least `bound`."""

    label: Label
    terms: list[Term]
    bound: Fraction = ZERO


class Formulation:
    """The `objective`, which is a sum of terms, and the `inequalities` of a problem."""

    def __init__(self, problem: Problem, cost_of: Costs) -> None:
        self.problem, self._cost_of = problem, cost_of
        self._market, self._domain = problem.market, problem.domain
        self._masses = self._domain.masses.fractions()
        self._profiles = range(len(self._domain))
        self._agents = range(self._market.agents)
        self._rows: list[list[int]] = self._domain.rows.tolist()
        self._utilities = [
            [self._utility(agent, own) for own in range(self._market.shape[agent])] for agent in self._agents
        ]
        self._surplus = Figure(lambda allocation: -self._cost(allocation), (ONE,) * self._market.agents)

    @cached_property
    def objective(self) -> list[Term]:
        objective = self.problem.objective
        if objective == "revenue":
            return self._mean(lambda _: self._surplus)
        if objective == "welfare":
            return self._mean(self._welfare)
        assert callable(objective)
        return self._mean(self._own_figures(objective, "the objective"))

    @cached_property
    def inequalities(self) -> list[Inequality]:
        problem = self.problem
        kinds: dict[str, Callable[[], Iterator[Inequality]]] = {
            "bic": self._bic,
            "dsic": self._dsic,
            "interim": self._interim_ir,
            "ex-post": self._ex_post_ir,
            "ex-ante": self._ex_ante_ir,
            "budget-balance": self._budget_balance,
            "ex-post-budget-balance": self._ex_post_budget_balance,
            "no-subsidies": partial(self._payment_bounds, "no_subsidies", ONE, ZERO),
            "efficient": self._efficient,
        }
        asked = [kinds[kind] for kind in (problem.ic, problem.ir, *problem.require) if kind != "none"]
        if problem.max_payment is not None:
            asked.append(partial(self._payment_bounds, "max_payment", MINUS_ONE, -problem.max_payment))
        return [inequality for make in (*asked, self._own_constraints) for inequality in make()]

    def _bic(self) -> Iterator[Inequality]:
        for agent, truth, beliefs in self._types():
            utility = self._utilities[agent][truth]
            honest = [Term(chance, line[truth], utility) for line, chance in beliefs]
            against = [(line, -chance) for line, chance in beliefs]
            for report in range(self._market.shape[agent]):
                if report != truth:
                    lying = [Term(weight, line[report], utility) for line, weight in against]
                    yield Inequality(Label("bic", agent, truth, report=report), honest + lying)

    def _dsic(self) -> Iterator[Inequality]:
        for agent in self._agents:
            for line in self._domain.lines[agent].tolist():
                for profile, utility in zip(line, self._utilities[agent], strict=True):
                    honest = Term(ONE, profile, utility)
                    for report, lie in enumerate(line):
                        if lie != profile:
                            label = Label("dsic", agent, profile=profile, report=report)
                            yield Inequality(label, [honest, Term(MINUS_ONE, lie, utility)])

    def _interim_ir(self) -> Iterator[Inequality]:
        for agent, truth, beliefs in self._types():
            terms = [Term(chance, line[truth], self._utilities[agent][truth]) for line, chance in beliefs]
            yield Inequality(Label("interim_ir", agent, truth), terms)

    def _ex_post_ir(self) -> Iterator[Inequality]:
        for agent in self._agents:
            for profile in self._profiles:
                term = Term(ONE, profile, self._truthful_utility(agent, profile))
                yield Inequality(Label("ex_post_ir", agent, profile=profile), [term])

    def _ex_ante_ir(self) -> Iterator[Inequality]:
        for agent in self._agents:
            yield Inequality(Label("ex_ante_ir", agent), self._mean(partial(self._truthful_utility, agent)))

    def _budget_balance(self) -> Iterator[Inequality]:
        yield Inequality(Label("budget_balance"), self._mean(lambda _: self._surplus))

    def _ex_post_budget_balance(self) -> Iterator[Inequality]:
        for profile in self._profiles:
            yield Inequality(Label("ex_post_budget_balance", profile=profile), [Term(ONE, profile, self._surplus)])

    def _payment_bounds(self, kind: str, sign: Fraction, bound: Fraction) -> Iterator[Inequality]:
        for agent in self._agents:
            payment = Figure(lambda _: ZERO, self._slopes(agent, ONE))
            for profile in self._profiles:
                yield Inequality(Label(kind, agent, profile=profile), [Term(sign, profile, payment)], bound)

    def _efficient(self) -> Iterator[Inequality]:
        for profile, best in enumerate(best_of(self._domain, self.problem.options).fractions()):
            yield Inequality(Label("efficient", profile=profile), [Term(ONE, profile, self._welfare(profile))], best)

    def _own_constraints(self) -> Iterator[Inequality]:
        made: list[tuple[list[Term], Fraction]] = []
        for place, constraint in enumerate(self.problem.constraints):
            figure_at = self._own_figures(constraint.function, f"constraints[{place}]")
            if constraint.over == "mean":
                sums = [self._mean(figure_at)]
            else:
                terms = [Term(ONE, profile, figure_at(profile)) for profile in self._profiles]
                sums = [terms] if constraint.over == "sum" else [[term] for term in terms]
            for sign, bound in constraint.sides:
                made += [([term._replace(weight=sign * term.weight) for term in terms], bound) for terms in sums]
        for number, (terms, bound) in enumerate(made):
            yield Inequality(Label("constraint", number=number), terms, bound)

    def _types(self) -> Iterator[tuple[int, int, list[tuple[Sequence[int], Fraction]]]]:
        """Each agent and type, with the lines that the type thinks possible and their chances."""
        for agent in self._agents:
            lines = self._domain.lines[agent].tolist()
            for truth in range(self._market.shape[agent]):
                chances = self._domain.beliefs(agent, truth).fractions()
                yield agent, truth, [(line, chance) for line, chance in zip(lines, chances, strict=True) if chance]

    def _mean(self, figure_at: Callable[[int], Figure]) -> list[Term]:
        return [Term(mass, profile, figure_at(profile)) for profile, mass in enumerate(self._masses) if mass]

    def _utility(self, agent: int, truth: int) -> Figure:
        return Figure(cache(partial(self._market.worth, agent, truth)), self._slopes(agent, MINUS_ONE))

    def _truthful_utility(self, agent: int, profile: int) -> Figure:
        return self._utilities[agent][self._rows[profile][agent]]

    def _welfare(self, profile: int) -> Figure:
        worths = [self._truthful_utility(agent, profile).of_allocation for agent in self._agents]

        def welfare(allocation: Allocation) -> Fraction:
            return sum((worth(allocation) for worth in worths), -self._cost(allocation))

        return Figure(welfare, (ZERO,) * self._market.agents)

    def _cost(self, allocation: Allocation) -> Fraction:
        return self._cost_of(allocation) or ZERO

    def _slopes(self, agent: int, slope: Fraction) -> tuple[Fraction, ...]:
        return tuple(slope if other == agent else ZERO for other in self._agents)

    def _own_figures(self, function: Function, subject: str) -> Callable[[int], Figure]:
        linear = LinearFunction(function, subject, self._market.agents)
        allocations = [allocation for allocation, _ in self.problem.options]

        def figure_at(profile: int) -> Figure:
            values = self._domain.profile(profile)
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

            return Figure(of_allocation, found[0].slopes)

        return figure_at
