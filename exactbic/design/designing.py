"""From priors and demands to the best mechanism: state the program, solve it exactly, and read the answer."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from typing import Any

import numpy as np

from exactbic.calling.costs import Costs, remembered_costs
from exactbic.calling.instance import Instance
from exactbic.calling.subject import Subject, case_at
from exactbic.design.columns import Columns, exact
from exactbic.design.inequalities import Formulation, Label
from exactbic.design.linear.program import Deadline, OutOfTimeError, Solution, Sparse, times
from exactbic.design.problem import (
    INCENTIVES,
    MAX_SIZE,
    OBJECTIVES,
    PARTICIPATION,
    REQUIREMENTS,
    Constraint,
    Function,
    Problem,
    choice,
)
from exactbic.design.result import Binding, Chance, Design, MenuEntry, Proof, Row
from exactbic.design.standing import judge_algorithm
from exactbic.errors import InputError
from exactbic.general.instance import market_and_door
from exactbic.general.interim import agent_figures
from exactbic.general.market import Market, Priors
from exactbic.general.optimum import best_of
from exactbic.general.payments import find_payments, spread
from exactbic.general.rule import Rule
from exactbic.model.arrays import Rationals
from exactbic.model.setting import Setting
from exactbic.model.table import Table
from exactbic.rational import Number, at_least, listed, rational, show, whole

SECONDS = 300
_FOREVER = Fraction(10**9)

_UNBOUNDED = "there is no best mechanism, since the objective has no upper limit. Demand some IR, or cap the payments"


def design(
    subject: Subject | Market | Priors,
    setting: Setting | None = None,
    *,
    objective: str | Function = "revenue",
    ic: str = "bic",
    ir: str = "interim",
    require: str | Iterable[str] = (),
    max_payment: Number | None = None,
    constraints: Iterable[Constraint] = (),
    max_size: int = MAX_SIZE,
    seconds: Number = SECONDS,
) -> Design:
    """The best randomized mechanism for priors and a `setting`, or for an instance, whose algorithm is then compared.

    `objective` is "revenue", which is net of cost, "welfare", or a function of `(values, allocation, payments)` that is
    linear in the payments. Its mean is maximized. `ic` is "bic" or "dsic". `ir` is "interim", "ex-post", "ex-ante" or
    "none". `require` takes "budget-balance", "ex-post-budget-balance", "no-subsidies" and "efficient".

    A program of more than `max_size` coefficients is refused, and after `seconds` the answer is "undecided".
    """
    market, door = _market_and_door(subject, setting)
    own = listed(constraints, "constraints")
    if not all(isinstance(constraint, Constraint) for constraint in own):
        raise InputError("constraints must list Constraint objects, such as Constraint(function, at_least=0).")
    required = [require] if isinstance(require, str) else listed(require, "require", ordered=False)
    names = {choice(name, REQUIREMENTS, "require") for name in required}
    problem = Problem(
        market,
        objective if callable(objective) else choice(objective, OBJECTIVES, "objective"),
        choice(ic, INCENTIVES, "ic"),
        choice(ir, PARTICIPATION, "ir"),
        tuple(name for name in REQUIREMENTS if name in names),
        None if max_payment is None else rational(max_payment, "max_payment"),
        own,
    )
    patience = at_least(seconds, 0, "seconds")
    problem.check_size(whole(max_size, 1, "max_size"))
    formulation = Formulation(problem, remembered_costs(door) if door else dict(problem.options).get)
    result = _undecided(problem)
    if door:  # First, so that a fault in the algorithm does not wait for the long work.
        standing, (_, notes, warnings) = judge_algorithm(door, formulation)
        result = replace(result, algorithm=standing, notes=(*result.notes, *notes), warnings=result.warnings + warnings)
        if door.bids:
            result = replace(result, notes=(*result.notes, "The further bids were not used: only values are reported."))
    return _solved(result, formulation, patience)


def _market_and_door(subject: Subject | Market | Priors, setting: Setting | None) -> tuple[Market, Instance | None]:
    if isinstance(subject, str | PathLike):
        case = case_at(subject, needs_algorithm=False)
        subject = case.instance if case.has_algorithm else market_and_door(case.instance)[0]
    if not isinstance(subject, Instance | Market):
        return Market.of(subject, setting), None
    if setting is not None:
        raise InputError("an instance has its own setting. Give a setting only with priors.")
    return (subject, None) if isinstance(subject, Market) else market_and_door(subject)


def _undecided(problem: Problem) -> Design:
    market = problem.market
    return Design(
        title=market.title,
        status="undecided",
        objective=problem.objective if isinstance(problem.objective, str) else "custom",
        ic=problem.ic,
        ir=problem.ir,
        require=problem.require,
        max_payment=problem.max_payment,
        constraints=len(problem.constraints),
        profiles=market.profiles,
        allocations=len(problem.options),
        optimal_welfare=problem.domain.mean(best_of(problem.domain, problem.options)),
        notes=market.notes,
        warnings=tuple(dict.fromkeys(warning for prior in market.marginals for warning in prior.warnings)),
        market=market,
    )


def _solved(result: Design, formulation: Formulation, seconds: Fraction) -> Design:
    from exactbic.design.linear.solving import solve

    problem, columns = formulation.problem, Columns(formulation)
    try:
        solution = solve(columns.program, Deadline.after(float(min(seconds, _FOREVER))))
    except OutOfTimeError:
        return replace(result, reason=f"there was no proof within {show(seconds)} seconds. Raise --seconds")
    if solution.status == "unbounded":
        return replace(result, reason=_UNBOUNDED)
    multipliers = columns.multipliers(solution.multipliers)
    result = replace(result, binding=_binding(problem, multipliers))
    if solution.status == "infeasible":
        ceiling = exact(columns.program.ceiling({}, solution.multipliers))
        return replace(result, status="infeasible", proof=Proof(formulation, multipliers, None, ceiling))
    rule = _rule(problem, columns, _tidied(problem, columns, solution))
    value = exact(times(columns.program.objective, solution.point))
    rows = _rows(rule)
    rival = result.algorithm.value if result.algorithm else None
    return replace(
        result,
        status="optimal",
        value=value,
        revenue=problem.domain.mean(rule.revenue),
        cost=problem.domain.mean(rule.costs),
        welfare=problem.domain.mean(rule.welfare),
        agents=tuple(agent_figures(rule, agent, rule.offers(agent)) for agent in range(problem.market.agents)),
        mechanism=rows,
        menu=_menu(rows) if problem.market.agents == 1 else None,
        gap=None if rival is None else value - rival,
        proof=Proof(formulation, multipliers, rule.table, value),
    )


def _rule(problem: Problem, columns: Columns, point: Sparse) -> Rule:
    answers = columns.answers(point)
    costs: Costs = dict(problem.options).get
    return Rule(problem.domain, Table(answers, np.arange(len(answers), dtype=np.int32)), costs)


def _tidied(problem: Problem, columns: Columns, solution: Solution) -> Sparse:
    """The same optimum with plainer payments, if those meet every inequality too.

    Where only means count, a vertex of the program may collect all of a payment at one profile, or make needless bets.
    """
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
    means = (list(rule.domain.truthful_means(agent, paid)) for agent, paid in enumerate(rule.payments))
    yield [spread(rule, agent, own) for agent, own in enumerate(means)]


def _rows(rule: Rule) -> tuple[Row, ...]:
    market, rows = rule.domain.market, []
    for bids, answer in zip(rule.domain.profiles(), rule.table, strict=True):
        lottery = tuple(Chance(chance, market.written(allocation)) for chance, allocation, _ in answer.branches)
        rows.append(Row(bids, lottery, tuple(map(answer.payment, range(market.agents)))))
    return tuple(rows)


def _menu(rows: Iterable[Row]) -> tuple[MenuEntry, ...]:
    """By rising price."""
    choosers: dict[tuple[Fraction, tuple[Chance, ...]], list[Any]] = {}
    for row in sorted(rows, key=lambda row: row.payments):
        choosers.setdefault((row.payments[0], row.lottery), []).append(row.bids[0])
    return tuple(MenuEntry(lottery, price, tuple(types)) for (price, lottery), types in choosers.items())


def _binding(problem: Problem, multipliers: Mapping[Label, Fraction]) -> tuple[Binding, ...]:
    binding = []
    for label, multiplier in multipliers.items():
        bids = None if label.profile is None else problem.domain.profile(label.profile)
        value = report = None
        if label.agent is not None:
            types = problem.market.marginals[label.agent].values
            value = bids[label.agent] if bids else None if label.truth is None else types[label.truth]
            report = None if label.report is None else types[label.report]
        binding.append(Binding(label.kind, label.agent, value, report, bids, multiplier))
    return tuple(binding)
