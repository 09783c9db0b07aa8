"""`certify`: from any instance to its report. It finds what the mechanism does, repairs it, and judges each side."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Unpack, overload

from exactbic.arguments import checked
from exactbic.calling.checks.fit import check_fit, given_sentence
from exactbic.calling.general import GeneralInstance
from exactbic.calling.instance import Instance
from exactbic.calling.notes import collected_notes
from exactbic.calling.processes.forking import out_of_sight
from exactbic.catalog.descriptions import about
from exactbic.errors import LimitError
from exactbic.exact.findings import Findings, Judged, TableFindings, why_no_repair
from exactbic.exact.further_calls import CallsOnDemand
from exactbic.exact.methods.walk import MAX_PROFILES, Journal, Survey
from exactbic.exact.one_value import CurveFindings
from exactbic.exact.optimum import optimal_welfare
from exactbic.exact.plan import AnalysisPlan, Options, plan_analysis
from exactbic.exact.reports.base import BaseReport
from exactbic.exact.reports.general import GeneralReport
from exactbic.exact.reports.report import RepairedReport, Report
from exactbic.exact.reports.sides import GeneralVerdicts, JudgedSide, PredicateVerdict, judge_side
from exactbic.exact.surveying import preferences_inspected
from exactbic.exact.transport import check_types, transported
from exactbic.formats.cases.subject import Function, Subject, under_uniform_priors, with_demands
from exactbic.model.chunks import Progress
from exactbic.model.outcome import Table
from exactbic.model.rule import Rule
from exactbic.properties.demands import Requirement, predicates_in, read_demands
from exactbic.properties.judging.definition import INFEASIBLE, NO_SETTING, Property
from exactbic.properties.judging.mechanism import EXTRA_BIDS, Mechanism, Need
from exactbic.rational import ZERO, Number

_UNASKED = "ask for it with --repair transport"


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
def certify(instance: Subject | Function, *, repair: None = None, **options: Unpack[Options]) -> Report: ...
@checked
def certify(
    instance: Subject | Function,
    *,
    values: str | Iterable[Number] | None = None,
    agents: int | None = None,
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

    `instance` is an `Instance`, or the path of a case, whose own demands are then made too. It may be a bare function,
    whose `agents`, by default 3, are each equally likely to have any of the `values`, by default "1..5".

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
        values=values,
        agents=agents,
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


def with_own_demands(subject: Subject | Function, options: Options) -> tuple[Instance, Options]:
    """The instance, and `options` with what its case requires, if `subject` is the path of one."""
    instance, demands = with_demands(under_uniform_priors(subject, options.get("values"), options.get("agents")))
    demands = (*demands, *read_demands(options.get("require", ())))
    check_fit(instance, predicates_in(demands))
    return instance, options | {"require": demands}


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
    """Call the algorithm, judge it and its repairs, and make the report."""
    if plan.transport and not why_no_repair(instance.market):
        check_types(instance.market.shape)
    with collected_notes() as notes:
        findings = TableFindings(instance, plan) if instance.is_general else CurveFindings(instance, plan)
        further = CallsOnDemand(instance, plan, sets_payments=findings.survey.payments is not None)
        with preferences_inspected(instance if plan.inspect else None) as warnings:
            found = replace(findings.mechanism(), further=further)
            given = _completed(found, findings.survey, findings.plan)
            report_type, fields = findings.report_fields(given, _judged(given, findings))
    fields |= _common_fields(given, findings)
    fields |= _with_further_calls(fields, notes, warnings, further.surveys)
    report = _with_report_predicates(report_type(**fields), plan.demands)
    return Analysis(report, found.rule and found.rule.on_values)


def _judged(given: Mechanism, findings: Findings) -> Judged:
    plan, ironing = findings.plan, findings.ironing(given)
    algorithm = judge_side(given, plan.demands)
    ironed = judge_side(ironing, plan.demands) if ironing else None
    return Judged(algorithm, ironed, _transport_repair(given, plan))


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


def _common_fields(given: Mechanism, findings: Findings) -> dict[str, Any]:
    plan = findings.plan
    return {
        "title": given.market.title,
        "about": about(findings.instance),
        "parameters": findings.instance.algorithm._given.data() or None,
        "_given": given_sentence(findings.instance.algorithm),
        "method": findings.survey.method,
        "profiles": given.market.profiles,
        "optimal_welfare": given.optimum,
        "tolerance": plan.tolerance,
        "calls": findings.survey.calls,
        "demands": tuple(map(str, plan.demands)),
        "extra_bids": plan.extra_bids if any(claim.adds_bids for claim in plan.demands) else None,
    }


def _with_further_calls(
    fields: Mapping[str, Any], notes: Iterable[str], warnings: Iterable[str], surveys: Sequence[Survey]
) -> dict[str, Any]:
    """The fields that gain from what happened during the judging: its own remarks, and the calls that it made."""
    notes = [*fields["notes"], *notes, *(note for survey in surveys for note in survey.notes)]
    warnings = [*fields["warnings"], *warnings, *(warning for survey in surveys for warning in survey.warnings)]
    return {
        "notes": tuple(dict.fromkeys(notes)),
        "warnings": tuple(dict.fromkeys(warnings)),
        "calls": fields["calls"] + sum(survey.calls for survey in surveys),
        "_has_floats": fields["_has_floats"] or any(survey.has_floats for survey in surveys),
    }


def _transport_repair(given: Mechanism, plan: AnalysisPlan) -> JudgedSide:
    """What a report says of the transport repair, and the reason for what it leaves unchecked."""
    if (obstacle := why_no_repair(given.market)) or not plan.transport:
        reasons = dict.fromkeys(("transported", "welfare_dominance"), obstacle or _UNASKED)
        return JudgedSide(dict.fromkeys(("transported", "transport", "welfare_dominance")), reasons)
    repaired, transports = transported(given, plan.prices)
    side = judge_side(repaired, plan.demands)
    pairs = zip(repaired.offers, given.offers, strict=True)
    fields = {
        "transported": GeneralVerdicts(**side.fields),
        "transport": transports,
        "highest_revenue": sum(own.highest_revenue or ZERO for own in transports),
        "welfare_dominance": all(after.value_served >= before.value_served for after, before in pairs),
    }
    return JudgedSide(fields, side.not_checked)


def _with_report_predicates(report: BaseReport, demands: Sequence[Property]) -> BaseReport:
    """A predicate on the whole report can only be tried once that is made. Its verdict goes with every side."""
    verdicts = {
        claim.name: claim.on_report(report, None, None) for claim in demands if claim.predicate and claim.on_report
    }
    if not verdicts:
        return report
    added = [PredicateVerdict(name, verdict.holds) for name, verdict in verdicts.items()]
    sides = {
        name: replace(side, predicates=(*(side.predicates or ()), *added), _verdicts={**side._verdicts, **verdicts})
        for name, side in report.sides.items()
    }
    return replace(report, **sides)  # type: ignore[type-var]
