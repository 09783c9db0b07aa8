"""From priors and demands to the best mechanism: state the program, solve it exactly, and read the answer."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from os import PathLike
from typing import Any

import numpy as np

from exactbic.arguments import checked
from exactbic.calling.instance import Instance, remembered_costs
from exactbic.calling.notes import with_notes
from exactbic.calling.time_limit import TimeLimitError, load_in_time, time_limit
from exactbic.design.columns import Columns, exact
from exactbic.design.inequalities import OUTCOME_OF_A_DESIGN, Formulation
from exactbic.design.linear.program import Deadline, OutOfTimeError, Solution, Sparse, times
from exactbic.design.menus import MenuEntry
from exactbic.design.problem import (
    INCENTIVES,
    MAX_SIZE,
    OBJECTIVES,
    PARTICIPATION,
    Constraint,
    Function,
    Problem,
    choice,
)
from exactbic.design.result import Binding, Design, Duality, Row, Standing
from exactbic.errors import InputError
from exactbic.exact.methods.walk import Execution, Survey
from exactbic.exact.payments import find_payments, spread
from exactbic.exact.reports.general import agent_figures
from exactbic.exact.surveying import preferences_inspected, prior_warnings, tabulate
from exactbic.formats.cases.subject import Subject, case_at
from exactbic.judges.linear import Label, LinearFigure, Term
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import Progress
from exactbic.model.market import Market, Priors
from exactbic.model.outcome import Chance, Table
from exactbic.model.preferences import Preferences
from exactbic.model.rule import Costs, Rule
from exactbic.model.setting import Setting
from exactbic.model.types import show_profile
from exactbic.properties.demands import Requirement, check_taken, read_demands
from exactbic.properties.judging.definition import NO_ORDER, Property
from exactbic.properties.judging.figures import UTILITY, Deviation
from exactbic.properties.judging.offers import OfferTable
from exactbic.rational import ONE, ZERO, Number, at_least, dot, listed, rational, show, whole

SECONDS = 300
_FOREVER = Fraction(10**9)

_FURTHER_BIDS = "The further bids were not used: only values are reported."
_UNBOUNDED = "there is no best mechanism, since the objective has no upper limit. Demand some IR, or cap the payments"


@checked
@with_notes
def design(
    subject: Subject | Market | Priors,
    setting: Setting | None = None,
    *,
    objective: str | Function = "revenue",
    ic: str = "bic",
    ir: str = "interim",
    require: Requirement | Iterable[Requirement] = (),
    max_payment: Number | None = None,
    constraints: Iterable[Constraint] = (),
    preferences: Preferences | None = None,
    max_size: int = MAX_SIZE,
    seconds: Number = SECONDS,
    progress: Progress | None = None,
) -> Design:
    """The best randomized mechanism for priors and a `setting`, or for an instance, whose algorithm is then compared.

    `objective` is "revenue", which is net of cost, "welfare", or a function of `(values, allocation, payments)` that is
    linear in the payments. Its mean is maximized. `ic` is "bic", "dsic" or "none". `ir` is "interim", "ex-post",
    "ex-ante" or "none". `require` takes each property that is linear, spelled as `certify` takes it. A utility among
    the `preferences` gets an `Outcome`, and must be linear in its payments.

    It returns a `Design`, whose `status` is "optimal", "infeasible", or after `seconds` "undecided". A program of more
    than `max_size` coefficients is refused with a `LimitError`.

    >>> design([Distribution([0, 1, 2])] * 2, catalog.SingleItem()).value
    Fraction(10, 9)
    """
    read = partial(_market_and_caller, setting=setting, preferences=preferences)
    (market, caller), seconds = load_in_time(read, subject, seconds)
    own = listed(constraints, "constraints")
    if not all(isinstance(constraint, Constraint) for constraint in own):
        raise InputError("constraints must list Constraint objects, such as Constraint(function, at_least=0).")
    problem = Problem(
        market.without_bids,
        objective if callable(objective) else choice(objective, OBJECTIVES, "objective"),
        choice(ic, INCENTIVES, "ic"),
        choice(ir, PARTICIPATION, "ir"),
        _required(require, market),
        None if max_payment is None else rational(max_payment, "max_payment"),
        own,
    )
    patience = at_least(seconds, 0, "seconds")
    problem.check_preferences()
    problem.check_size(whole(max_size, 1, "max_size"))
    deadline, result = Deadline.after(float(min(patience, _FOREVER)), progress), _undecided(problem)
    try:
        with time_limit(deadline.seconds):
            formulation = Formulation(problem, remembered_costs(caller) if caller else dict(problem.options).get)
            if caller:  # First, so that a fault in the algorithm does not wait for the long work.
                standing, survey = judge_algorithm(caller, formulation)
                notes, warnings = result.notes + survey.notes, result.warnings + survey.warnings
                result = replace(result, algorithm=standing, notes=notes, warnings=warnings)
            if market.bids:
                result = replace(result, notes=(*result.notes, _FURTHER_BIDS))
            return _solved(result, formulation, deadline)
    except (OutOfTimeError, TimeLimitError) as error:
        if getattr(error, "bids", None):
            return replace(result, reason=str(error).replace("\n  ", ", at "))
        return replace(result, reason=f"there was no proof within {show(patience)} seconds. Raise --seconds")


def _required(require: Requirement | Iterable[Requirement], market: Market) -> tuple[Property, ...]:
    """Of two bounds on one ratio only the tighter is kept."""
    demands = {}
    for claim in sorted(read_demands(require), key=lambda claim: (claim.place, claim.name, -(claim.bound or 0))):
        demands[claim.name] = check_taken(claim, "design")
        if claim.deviation is Deviation.A_HIGHER_BID and market.is_typed:
            raise InputError(f'"{claim.spelled}" cannot be demanded here: {NO_ORDER}.')
    return tuple(demands.values())


def _market_and_caller(
    subject: Subject | Market | Priors, setting: Setting | None, preferences: Preferences | None
) -> tuple[Market, Instance | None]:
    if isinstance(subject, str | PathLike):
        case = case_at(subject, needs_algorithm=False)
        subject = case.instance if case.has_algorithm else case.instance.market
    if not isinstance(subject, Instance | Market):
        return Market.of(subject, setting, preferences=preferences), None
    if setting is not None or preferences is not None:
        raise InputError("an instance has its own setting and preferences. Give those only with priors.")
    return (subject, None) if isinstance(subject, Market) else (subject.market, subject.caller)


def _undecided(problem: Problem) -> Design:
    market = problem.market
    return Design(
        title=market.title,
        status="undecided",
        objective=problem.objective if isinstance(problem.objective, str) else "custom",
        ic=problem.ic,
        ir=problem.ir,
        require=tuple(claim.spelled for claim in problem.require),
        max_payment=problem.max_payment,
        constraints=len(problem.constraints),
        profiles=market.profiles,
        allocations=len(problem.options),
        optimal_welfare=None if market.preferences.utility else problem.profiles.mean(problem.optima),
        notes=market.notes,
        warnings=tuple(prior_warnings(market)),
        market=market,
    )


def _solved(result: Design, formulation: Formulation, deadline: Deadline) -> Design:
    from exactbic.design.linear.solving import solve

    problem, columns = formulation.problem, Columns(formulation)
    solution = solve(columns.program, deadline)
    if solution.status == "unbounded":
        return replace(result, reason=_UNBOUNDED)
    multipliers = columns.multipliers(solution.multipliers)
    result = replace(result, binding=_binding(formulation, multipliers))
    if solution.status == "infeasible":
        ceiling = exact(columns.program.ceiling({}, solution.multipliers))
        return replace(result, status="infeasible", proof=Duality(formulation, multipliers, None, ceiling))
    rule = _rule(problem, columns, _tidied(problem, columns, solution))
    value = exact(times(columns.program.objective, solution.point))
    rows = _rows(rule)
    if not problem.market.preferences.are_usual:  # The user's functions are then called as certify calls them.
        designed = replace(result, mechanism=rows).instance
        rule, _ = tabulate(designed, problem.profiles, Execution())
        with preferences_inspected(designed) as warnings:
            pass
        result = replace(result, warnings=(*result.warnings, *warnings))
    rival = result.algorithm.value if result.algorithm else None
    return replace(
        result,
        status="optimal",
        value=value,
        revenue=problem.profiles.mean(rule.revenue),
        cost=problem.profiles.mean(rule.costs),
        welfare=None if problem.market.preferences.utility else problem.profiles.mean(rule.welfare),
        agents=tuple(agent_figures(rule, agent, OfferTable.of(rule, agent)) for agent in range(problem.market.agents)),
        mechanism=rows,
        menu=_menu(rows) if problem.market.agents == 1 else None,
        gap=None if rival is None else value - rival,
        proof=Duality(formulation, multipliers, rule.table, value),
    )


def _rule(problem: Problem, columns: Columns, point: Sparse) -> Rule:
    answers = columns.answers(point)
    costs: Costs = dict(problem.options).get
    return Rule(problem.profiles, Table(answers, np.arange(len(answers), dtype=np.int32)), costs)


def _tidied(problem: Problem, columns: Columns, solution: Solution) -> Sparse:
    """The same optimum with plainer payments, if those meet every inequality too.

    Where only means count, a vertex of the program may collect all of a payment at one profile, or make needless bets.
    """
    if not problem.market.preferences.are_usual:
        return solution.point
    for payments in _plain_payments(_rule(problem, columns, solution.point)):
        point = columns.charging(solution.point, (column.fractions() for column in payments))
        if replace(solution, point=point).is_proved(columns.program):
            return point
    return solution.point


def _plain_payments(rule: Rule) -> Iterator[Sequence[Rationals]]:
    """Those that `certify` would find for the allocations, and then ones that follow the value received."""
    found = find_payments(rule)
    if found.payments and found.kind != "bets":
        yield found.payments
    means = (list(rule.profiles.truthful_means(agent, paid)) for agent, paid in enumerate(rule.payments))
    yield [spread(rule, agent, own) for agent, own in enumerate(means)]


def _rows(rule: Rule) -> tuple[Row, ...]:
    market, rows = rule.market, []
    for bids, answer in zip(rule.profiles, rule.table, strict=True):
        lottery = tuple(Chance(chance, market.written(allocation)) for chance, allocation, _ in answer.branches)
        rows.append(Row(bids, lottery, tuple(map(answer.payment, range(market.agents)))))
    return tuple(rows)


def _menu(rows: Iterable[Row]) -> tuple[MenuEntry, ...]:
    """By rising price."""
    choosers: dict[tuple[Fraction, tuple[Chance, ...]], list[Any]] = {}
    for row in sorted(rows, key=lambda row: row.payments):
        choosers.setdefault((row.payments[0], row.lottery), []).append(row.bids[0])
    return tuple(MenuEntry(lottery, price, tuple(types)) for (price, lottery), types in choosers.items())


def _binding(formulation: Formulation, multipliers: Mapping[Label, Fraction]) -> tuple[Binding, ...]:
    problem, binding = formulation.problem, []
    for label, multiplier in multipliers.items():
        name, profile = None, label.profile
        if label.kind == "constraint":
            constraint, profile = formulation.sources[label.number or 0]
            name = constraint.name
        bids = None if profile is None else problem.profiles.at(profile)
        value = report = None
        if label.agent is not None:
            types = problem.market.marginals[label.agent].values
            value = bids[label.agent] if bids else None if label.truth is None else types[label.truth]
            report = None if label.report is None else types[label.report]
        binding.append(Binding(label.kind, label.agent, value, report, bids, multiplier, name))
    return tuple(binding)


def judge_algorithm(caller: Instance, formulation: Formulation) -> tuple[Standing, Survey]:
    """One that sets no payments gets those that `certify` would find."""
    rule, survey = tabulate(caller, formulation.problem.profiles, Execution())
    own, inequalities = rule.has_own_payments, formulation.inequalities
    _check_outcomes(rule, formulation)
    if rule.first_infeasible():
        return Standing(None, own, ("feasible",)), survey
    stands_as_it_is = own or not rule.market.preferences.are_usual
    payments = None if stands_as_it_is else find_payments(rule).payments
    totals = _Totals(rule.charging(payments) if payments else rule)
    value: Fraction | None = totals.of(formulation.objective)
    if not stands_as_it_is and payments is None:
        value = None if _needs_payments(formulation.objective) else value
        if formulation.problem.ic != "none":
            return Standing(value, own, (formulation.problem.ic,)), survey
        inequalities = [each for each in inequalities if not _needs_payments(each.terms)]
    broken = (label.kind for label, terms, bound in inequalities if totals.of(terms) < bound)
    return Standing(value, own, tuple(dict.fromkeys(broken))), survey


def _check_outcomes(rule: Rule, formulation: Formulation) -> None:
    """A utility that was written for the algorithm's outcomes must make the same of those that a design gives it."""
    totals = _Totals(rule)
    for agent in range(rule.market.agents) if rule.market.preferences.utility else ():
        for profile, utility in enumerate(rule.utility(agent).fractions()):
            if totals.of([Term(ONE, profile, formulation.at(UTILITY, agent, profile))]) != utility:
                raise InputError(
                    f"at bids {show_profile(rule.profiles.at(profile))} the utility reads the algorithm's outcome "
                    f"otherwise than the same one from a design. {OUTCOME_OF_A_DESIGN}"
                )


def _needs_payments(terms: Iterable[Term]) -> bool:
    return any(any(term.figure.slopes) for term in terms)


class _Totals:
    def __init__(self, rule: Rule) -> None:
        self._table = rule.table
        self._payments = list(zip(*(column.fractions() for column in rule.payments), strict=True))
        self._mean = cache(self._mean_at)

    def of(self, terms: Iterable[Term]) -> Fraction:
        return sum((weight * self._mean(profile, figure) for weight, profile, figure in terms), ZERO)

    def _mean_at(self, profile: int, figure: LinearFigure) -> Fraction:
        by_branch = (chance * figure.of_allocation(x) for chance, x, _ in self._table[profile].branches)
        return sum(by_branch, dot(figure.slopes, self._payments[profile]))
