"""`certify`: from any instance to its report. It finds what the mechanism does, repairs it, and judges each side."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, TypeVar, Unpack, overload

from exactbic.calling.general import GeneralInstance
from exactbic.calling.instance import Instance
from exactbic.calling.processes.forking import out_of_sight
from exactbic.calling.watching.identifiers import identifier_notes
from exactbic.catalog.descriptions import about
from exactbic.errors import InputError, LimitError
from exactbic.exact.further_calls import CallsOnDemand
from exactbic.exact.ironing import ironed_rule, redrawn_bits
from exactbic.exact.methods.walk import MAX_PROFILES, UTILITY_FLOATS_NOTE, Journal, Progress, Survey
from exactbic.exact.on_paths import with_path_verdicts
from exactbic.exact.one_value import survey_curves
from exactbic.exact.optimum import optimal_welfare
from exactbic.exact.payments import FoundPayments, find_payments
from exactbic.exact.plan import AnalysisPlan, Check, Options, ex_post_skipped, plan_analysis
from exactbic.exact.reports.agents import AgentReport, report_on_agent
from exactbic.exact.reports.base import BaseReport
from exactbic.exact.reports.general import AgentFigures, Charge, GeneralReport, agent_figures
from exactbic.exact.reports.report import RepairedReport, Report
from exactbic.exact.reports.sides import GeneralVerdicts, MechanismReport, PredicateVerdict, judge_side
from exactbic.exact.surveying import preferences_inspected, tabulate, vacuity_warnings
from exactbic.exact.transport import check_types, transported
from exactbic.formats.cases.subject import Subject, with_demands
from exactbic.model.market import Market
from exactbic.model.outcome import Table
from exactbic.model.profiles import Profiles
from exactbic.model.rule import Rule
from exactbic.properties.bic import Lie
from exactbic.properties.demands import PROPERTIES, Requirement, read_demands
from exactbic.properties.judging.definition import INFEASIBLE, NO_SETTING, Property
from exactbic.properties.judging.falls import steepest_fall
from exactbic.properties.judging.mechanism import EXTRA_BIDS, NONE_MADE_UP, FurtherCalls, Mechanism, Need, lacking_in
from exactbic.properties.judging.offers import OfferCurves, OfferTable
from exactbic.properties.judging.table import judge
from exactbic.rational import ZERO, Number, show_count

_EX_POST_BITS = 10**8
"""Unasked, the ex post checks stop at this for profiles times the length of the ironed figures."""

T = TypeVar("T", AgentReport, AgentFigures)
_CORRELATED = "under a correlated prior, a redrawn report changes what the other agents expect"
_UNASKED = "ask for it with --repair transport"
_NO_PAYMENTS = "no payments make the algorithm as given BIC"
_FOUND = {
    "dominant": "the highest that are DSIC and ex post IR",
    "interim": "the highest that are BIC and interim IR and whose mean depends on the agent's report alone",
    "bets": "some that are BIC and interim IR. They include bets on the others' reports, and others may earn more",
}
_NO_LIE_ALLOWED = "No lie was tried, since no type may make any report but its own."
_PRICED_OUT = (
    "Each further bid was given a price that deters it, since the algorithm sets none. They test no incentive."
)


@dataclass(frozen=True)
class Analysis:
    report: Any
    rule: Rule | None
    """The algorithm at the profiles of values, with the payments that were judged, if a table was kept."""

    @property
    def table(self) -> Table | None:
        return self.rule.table if self.rule else None


@overload
def certify(  # type: ignore[overload-overlap]
    instance: GeneralInstance, *, repair: str | None = None, **options: Unpack[Options]
) -> GeneralReport: ...
@overload
def certify(instance: Subject, *, repair: Literal["transport"], **options: Unpack[Options]) -> RepairedReport: ...
@overload
def certify(instance: Subject, *, repair: None = None, **options: Unpack[Options]) -> Report: ...
def certify(
    instance: Subject,
    *,
    repair: str | None = None,
    prices: str | None = None,
    require: Requirement | Iterable[Requirement] = (),
    tolerance: Number = 0,
    extra_bids: int = EXTRA_BIDS,
    interim_only: bool = False,
    optimum: bool | None = None,
    ex_post: bool | None = None,
    method: str | None = None,
    max_profiles: int = MAX_PROFILES,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Report | GeneralReport:
    """Judge an algorithm and its ironing exactly: incentives, participation, feasibility, welfare and revenue.

    `instance` is an `Instance`, or the path of a case, whose own demands are then made too.

    - `repair="transport"` judges that repair as well. Its `prices` are the "least", or on request the "highest".
    - `require` has more to check: properties by name, bounds such as "worst-case-ratio<=2", or predicates.
    - `tolerance` is the gain or loss that `report.holds` forgives.
    - `extra_bids` is the most bids that a Sybil or a shill may add.
    - `optimum` and `ex_post` switch the costly checks, which by default run when they are cheap. `interim_only`
      switches off both.
    - `method` is "enumeration", "symmetry", "structure" or "tracing", and by default the fastest that will do.
    - `max_profiles` limits the calls. Under tracing, a hundred profiles count as one call, and paths that can be
      summed count by the work that they take, however many profiles they have.
    - `workers`, or a Dask `scheduler`, share the calls. `progress` is told how many are done, and of how many.

    It returns a `Report`, or a `GeneralReport` for a `GeneralInstance`. Whatever was skipped is None there, with the
    reason in `not_checked`. A refutation is part of the report: an `ExactBICError` means that there is no verdict.

    >>> report = certify(Instance([Distribution([1, 2, 3])] * 2, catalog.first_price()))
    >>> report.holds("bic"), report.algorithm.regret
    (False, Fraction(2, 3))
    """
    options = Options(
        prices=prices,
        require=require,
        tolerance=tolerance,
        extra_bids=extra_bids,
        interim_only=interim_only,
        optimum=optimum,
        ex_post=ex_post,
        method=method,
        max_profiles=max_profiles,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    instance, options = with_own_demands(instance, options)

    def report(progress: Progress | None) -> Report | GeneralReport:
        judged: Report | GeneralReport = analyze(instance, repair=repair, **options | {"progress": progress}).report
        return judged

    is_shared_out = workers != 1 or scheduler is not None
    return report(progress) if is_shared_out else out_of_sight(instance.caller.watch, report, progress)


def with_own_demands(subject: Subject, options: Options) -> tuple[Instance, Options]:
    """The instance, and `options` with what its case requires, if `subject` is the path of one."""
    instance, demands = with_demands(subject)
    return instance, options | {"require": (*demands, *read_demands(options.get("require", ())))}


def analyze(
    instance: Instance,
    *,
    repair: str | None = None,
    keep_table: bool = False,
    journal: Journal | None = None,
    **options: Unpack[Options],
) -> Analysis:
    """`certify`, for callers that keep a `journal`, or that need the outcome at every profile if it can be had."""
    return carry_out(instance, plan_analysis(instance, options, repair=repair, needs_table=keep_table, journal=journal))


def carry_out(instance: Instance, plan: AnalysisPlan) -> Analysis:
    if plan.transport and not why_no_repair(instance.market):
        check_types(instance.market.shape)
    further = CallsOnDemand(instance, plan)
    with identifier_notes() as notes:
        report, rule = (_from_the_table if instance.is_general else _from_curves)(instance, plan, further)
    if notes:
        report = _with_remarks(report, notes, ())
    for survey in further.surveys:
        report = _with_remarks(replace(report, calls=report.calls + survey.calls), survey.notes, survey.warnings)
    return Analysis(_with_report_predicates(report, plan.demands), rule and rule.on_values)


def _from_curves(instance: Instance, plan: AnalysisPlan, further: FurtherCalls) -> tuple[Report, Rule | None]:
    """One independent value each: Myerson's formula gives any missing payments, and the ironing is judged too."""
    market = instance.market
    survey, offers, infeasible, rule = survey_curves(instance, plan)
    is_priced = survey.payments is not None
    agents = tuple(map(partial(report_on_agent, is_priced=is_priced), market.names, offers))
    if not plan.ex_post.forced and plan.ex_post.runs and market.profiles * redrawn_bits(market, agents) > _EX_POST_BITS:
        plan = replace(plan, ex_post=Check(skipped=ex_post_skipped(instance)))
    cost = survey.cost if survey.infeasible is None else None
    given = _completed(Mechanism(market, offers, cost, infeasible, rule, further=further), survey, plan)
    ironed_offers = [
        OfferCurves(prior, agent.values, agent.ironed_allocation, agent.ironed_payments)
        for prior, agent in zip(instance.priors, agents, strict=True)
    ]
    algorithm, not_checked = judge_side(given, plan.demands)
    if (lie := algorithm["witness"]) and not is_priced:
        own = offers[lie.agent]
        algorithm["witness"] = replace(lie, fall=steepest_fall(lie.agent, own.bids, own.allocation, own.prior.values))
    ironed, _ = judge_side(given.repaired(ironed_offers, given.rule and ironed_rule(given.rule, agents)), plan.demands)
    parts: dict[str, Any] = {
        **_common_parts(given, survey, plan),
        "own_payments": is_priced,
        "agents": _with_ex_post_regrets(agents, given),
        "algorithm": MechanismReport(**algorithm),
        "ironed": MechanismReport(**ironed),
        "welfare_dominance": all(agent.welfare_dominance for agent in agents),
        "not_checked": not_checked,
        "notes": (*market.notes, *survey.notes),
        "warnings": (*survey.warnings, *vacuity_warnings(instance, survey.allocations)),
        "priors": instance.priors,
        "about": about(instance),
    }
    if survey.path_verdicts:
        parts |= with_path_verdicts(parts, survey.path_verdicts)
    if not plan.transport:
        return Report(**parts), rule
    repair, _ = _transport_parts(given, plan)
    repair["welfare_dominance"] &= parts["welfare_dominance"]
    return RepairedReport(**parts | repair, market=market), rule


def _from_the_table(instance: Instance, plan: AnalysisPlan, further: FurtherCalls) -> tuple[GeneralReport, Rule]:
    """Any prior, any types and any preferences: all is judged from the definitions."""
    rule, survey = tabulate(instance, _profiles_to_run(instance.market, plan), plan.execution, inspect=plan.inspect)
    with preferences_inspected(instance if plan.inspect else None) as warnings:
        report, rule = _judged(instance, rule, survey, plan, further)
    return _with_remarks(report, [UTILITY_FLOATS_NOTE] if rule.own and rule.own.floats else [], warnings), rule


def _judged(
    instance: Instance, unpriced: Rule, survey: Survey, plan: AnalysisPlan, further: FurtherCalls
) -> tuple[GeneralReport, Rule]:
    market, found = instance.market, _payments_found_for(unpriced)
    rule = unpriced.charging(found.payments) if found and found.payments else unpriced
    is_priced = found is None or found.payments is not None
    lacks = lacking_in(market, is_priced=rule.has_own_payments, is_read=rule.is_read)
    given = _completed(_mechanism(rule, lacks if is_priced else {"payments": _NO_PAYMENTS}, further), survey, plan)
    algorithm, not_checked = judge_side(given, plan.demands)
    if found:
        algorithm |= {"cycle": found.cycle, "dsic_cycle": found.dsic_cycle if algorithm["dsic"] is False else None}
    repair, not_repaired = _transport_parts(given, plan)
    agents = [agent_figures(rule, agent, own, is_priced=is_priced) for agent, own in enumerate(given.offers)]
    report = GeneralReport(
        **_common_parts(given, survey, plan),
        **repair,
        correlated=market.joint is not None,
        own_payments=rule.has_own_payments,
        payments_exist=None if found is None else is_priced,
        agents=_with_ex_post_regrets(agents, given),
        algorithm=GeneralVerdicts(**algorithm),
        ironed=None,
        found_payments=_charges(rule) if rule.pricing else None,
        not_checked=not_repaired | not_checked | {"ironed": _why_not_ironed(market)},
        notes=(*_notes(rule.profiles, found), *market.notes, *survey.notes),
        warnings=(*survey.warnings, *_vacuity_warnings(instance, rule)),
        market=market,
        about=about(instance),
        is_partial=not rule.profiles.is_whole,
        lie_without_payments=_lie_without_payments(unpriced, plan) if rule.pricing and market.is_typed else None,
    )
    return report, rule


def _payments_found_for(rule: Rule) -> FoundPayments | None:
    """None if the algorithm is judged as it stands."""
    preferences = rule.market.preferences
    if rule.has_own_payments or not preferences.are_quasilinear:
        return None
    if preferences.limit_reports:
        raise InputError(NONE_MADE_UP)
    return find_payments(rule)


def _mechanism(rule: Rule, lacks: Mapping[Need, str], further: FurtherCalls | None = None) -> Mechanism:
    offers = [OfferTable.of(rule, agent) for agent in range(rule.market.agents)]
    at_values = rule.on_values.first_infeasible()
    cost = None if at_values else rule.profiles.mean(rule.costs)
    return Mechanism(
        rule.market, offers, cost, at_values or rule.first_infeasible(), rule, lacks=lacks, further=further
    )


def _lie_without_payments(unpriced: Rule, plan: AnalysisPlan) -> Lie | None:
    """One that pays on average if there is any, and else one that pays at some profile."""
    free = _mechanism(unpriced, {"table": plan.ex_post.skipped} if plan.ex_post.skipped else {})
    lie: Lie | None = judge(PROPERTIES["bic"], free).witness or judge(PROPERTIES["dsic"], free).witness
    return lie


def _vacuity_warnings(instance: Instance, rule: Rule) -> list[str]:
    market, answers = rule.market, rule.table.answers
    warnings = vacuity_warnings(instance, (branch.allocation for answer in answers for branch in answer.branches))
    if rule.pricing and market.bids:
        warnings.append(_PRICED_OUT)
    if len(rule.profiles) > 1 and market.preferences.utility and len(answers) == 1:
        warnings.append("The outcome is the same at every profile, so no lie could change it.")
    permissions = (rule.allowed((agent,)) for agent in range(market.agents))
    if len(rule.profiles) > 1 and all(each is not None and each.sum() == len(each) for each in permissions):
        warnings.append(_NO_LIE_ALLOWED)
    return warnings


def _completed(given: Mechanism, survey: Survey, plan: AnalysisPlan) -> Mechanism:
    """`given` with the optimum, and with the reason for whatever else the plan or the survey leaves it without."""
    optimum = optima = None
    no_optimum = plan.optimum.skipped
    if not no_optimum and not survey.covered:
        no_optimum = "the algorithm hands out quantities that the setting does not list under quantities"
    if not no_optimum:
        try:
            market, limit = given.market.without_bids, plan.execution.max_profiles
            optimum, optima = optimal_welfare(market, forced=plan.optimum.forced, keep=plan.ex_post.runs, limit=limit)
        except LimitError as error:
            no_optimum = str(error).rstrip(".")
    reasons: dict[Need, str | None] = {
        "table": plan.ex_post.skipped,
        "cost": INFEASIBLE if given.cost is None else None,
        "setting": NO_SETTING if given.market.setting is None else None,
        "optimum": no_optimum,
    }
    lacks = {**given.lacks, **{need: reason for need, reason in reasons.items() if reason}}
    rule = given.rule if plan.ex_post.runs else None
    limits: dict[str, Any] = {"tolerance": plan.tolerance, "extra_bids": plan.extra_bids}
    return replace(given, rule=rule, optimum=optimum, optima=optima, lacks=lacks, **limits)


def _with_ex_post_regrets(agents: Sequence[T], given: Mechanism) -> tuple[T, ...]:
    if given.why_not("payments", "table"):
        return tuple(agents)
    regret = given.columns.mean_ex_post_regret
    return tuple(replace(agent, mean_ex_post_regret=regret(place)) for place, agent in enumerate(agents))


def _with_remarks(report: Any, notes: Iterable[str], warnings: Iterable[str]) -> Any:
    notes, warnings = (dict.fromkeys(both) for both in ((*report.notes, *notes), (*report.warnings, *warnings)))
    return replace(report, notes=tuple(notes), warnings=tuple(warnings))


def _common_parts(given: Mechanism, survey: Survey, plan: AnalysisPlan) -> dict[str, Any]:
    return {
        "title": given.market.title,
        "method": survey.method,
        "profiles": given.market.profiles,
        "optimal_welfare": given.optimum,
        "tolerance": plan.tolerance,
        "calls": survey.calls,
        "demands": tuple(map(str, plan.demands)),
        "extra_bids": plan.extra_bids if any(claim.adds_bids for claim in plan.demands) else None,
    }


def _transport_parts(given: Mechanism, plan: AnalysisPlan) -> tuple[dict[str, Any], dict[str, str]]:
    """What a report says of the transport repair, and the reason for what it leaves unchecked."""
    if (obstacle := why_no_repair(given.market)) or not plan.transport:
        reasons = dict.fromkeys(("transported", "welfare_dominance"), obstacle or _UNASKED)
        return dict.fromkeys(("transported", "transport", "welfare_dominance")), reasons
    repaired, transports = transported(given, plan.prices)
    verdicts, reasons = judge_side(repaired, plan.demands)
    pairs = zip(repaired.offers, given.offers, strict=True)
    dominance = all(after.value_served >= before.value_served for after, before in pairs)
    return {
        "transported": GeneralVerdicts(**verdicts),
        "transport": transports,
        "highest_revenue": sum(own.highest_revenue or ZERO for own in transports),
        "welfare_dominance": dominance,
    }, reasons


def _profiles_to_run(market: Market, plan: AnalysisPlan) -> Profiles:
    """Under a correlated prior, the profiles that no single lie leads to are run only if the whole table is kept."""
    every, limit = Profiles(market), plan.execution.max_profiles
    calls = whole = math.prod(every.shape)
    if market.joint and not plan.keep_table:
        calls = min(whole, len(market.joint.profiles) * sum(every.shape))
    if calls > limit:
        raise LimitError(
            f"there are {show_count(calls)} profiles to run, and the limit is {limit:,}. Raise it with "
            "--max-profiles, or use fewer agents or types."
        )
    return every if calls == whole else Profiles.within_one_lie(market)


def why_no_repair(market: Market) -> str | None:
    """What rules out both ironing and transport."""
    if not market.preferences.are_usual:
        return f"a repair sets prices for values that anyone may report, and the case has {market.what_is_general}"
    return _CORRELATED if market.joint else None


def _why_not_ironed(market: Market) -> str:
    if obstacle := why_no_repair(market):
        return obstacle
    if market.is_typed:
        return "types with several parameters have no curve to iron; --repair transport takes its place"
    return "these are independent values, and it is an Instance of them that is ironed"


def _charges(rule: Rule) -> tuple[Charge, ...]:
    by_profile = zip(*(column.fractions() for column in rule.payments), strict=True)
    return tuple(map(Charge, rule.profiles, by_profile))


def _notes(profiles: Profiles, found: FoundPayments | None) -> list[str]:
    notes = []
    if found and found.kind:
        where = "" if profiles.is_whole or found.kind != "dominant" else " where the others tell the truth"
        notes.append(f"The algorithm sets no payments, so it is judged with {_FOUND[found.kind]}{where}.")
    if not profiles.is_whole:
        notes.append(f"It was run only at the {len(profiles):,} profiles that have mass or are one lie away from one.")
    return notes


def _with_report_predicates(report: BaseReport, demands: Sequence[Property]) -> BaseReport:
    """A predicate on the whole report can only be tried once that is made. Its verdict goes with every side."""
    verdicts = [
        PredicateVerdict(claim.name, claim.on_report(report, None, None).holds)
        for claim in demands
        if claim.predicate and claim.on_report
    ]
    if not verdicts:
        return report
    sides = {
        name: replace(side, predicates=(*(side.predicates or ()), *verdicts)) for name, side in report.sides.items()
    }
    return replace(report, **sides)  # type: ignore[type-var]
