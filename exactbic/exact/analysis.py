"""From an instance to its report: make the plan, and carry it out."""

from dataclasses import dataclass, replace
from typing import Unpack

from exactbic.calling.instance import Instance
from exactbic.errors import LimitError
from exactbic.exact.ex_post_rule import ExPostRule
from exactbic.exact.further_bids import FurtherBids, joined, survey_further_bids, with_further_curves, with_further_lies
from exactbic.exact.methods.optimum import optimal_welfare
from exactbic.exact.methods.survey import Survey
from exactbic.exact.methods.walk import Execution, Journal
from exactbic.exact.plan import AnalysisPlan, Check, Options, ex_post_skipped, plan_analysis
from exactbic.exact.profile_checks import add_profile_checks, add_report_predicates, skip_profile_checks
from exactbic.exact.report import Report
from exactbic.exact.surveying import infeasibility, take_survey
from exactbic.exact.verdicts import ex_post
from exactbic.exact.verdicts.interim import judge_agent, judge_mechanism
from exactbic.exact.verdicts.ratios import ratio
from exactbic.exact.verdicts.warnings import prior_warnings, vacuity_warnings
from exactbic.model.arrays import Rationals
from exactbic.model.table import Table

_EX_POST_BITS = 10**8
"""Unasked, the ex post checks stop at this for profiles times the length of the ironed figures."""


@dataclass(frozen=True)
class Analysis:
    """A report, with the table behind it if that was kept."""

    report: Report
    table: Table | None


def certify(instance: Instance, **options: Unpack[Options]) -> Report:
    """Judge the algorithm and its ironing exactly: incentives, participation, feasibility, welfare and revenue.

    `interim_only`, `optimum` and `ex_post` switch the costly checks, and whatever is skipped is None in the report,
    with the reason in `not_checked`. See `Options` for the rest.
    """
    return analyze(instance, **options).report


def analyze(
    instance: Instance, *, keep_table: bool = False, journal: Journal | None = None, **options: Unpack[Options]
) -> Analysis:
    """`certify`, for callers that keep a `journal`, or that need the outcome at every profile if it can be had."""
    return carry_out(instance, plan_analysis(instance, options, needs_table=keep_table), options, journal)


def carry_out(instance: Instance, plan: AnalysisPlan, options: Options, journal: Journal | None = None) -> Analysis:
    """Of the `options`, only those count here that say how the calls are made."""
    execution = Execution(
        max_profiles=plan.max_profiles,
        workers=options.get("workers", 1),
        scheduler=options.get("scheduler"),
        progress=options.get("progress"),
        journal=journal,
    )
    survey = take_survey(instance, plan, execution)
    further = survey_further_bids(instance, plan, execution) if instance.bids else None
    report = _judge_interim(instance, survey, further, plan)
    skipped = plan.ex_post.skipped or _too_vast(instance, report, plan.ex_post)
    report, optima = _add_optimum(instance, survey, report, plan.optimum, keep=not skipped)
    if skipped:
        report = skip_profile_checks(report, skipped, plan.demands)
    else:
        assert survey.table is not None
        widened = further and further.table and ExPostRule(instance.widened(), report, further.table)
        rule = ExPostRule(instance, report, survey.table, widened=widened or None)
        report = add_profile_checks(rule, optima, plan.demands)
    return Analysis(add_report_predicates(report, plan.demands), survey.table)


def _too_vast(instance: Instance, report: Report, check: Check) -> str | None:
    """Why the ex post checks give way, now that the blocks are known."""
    if check.forced or instance.profiles * ex_post.redrawn_bits(instance, report.agents) <= _EX_POST_BITS:
        return None
    return ex_post_skipped(instance)


def _judge_interim(instance: Instance, survey: Survey, further: FurtherBids | None, plan: AnalysisPlan) -> Report:
    if further:
        survey = joined(survey, further)
    payments = survey.payments or [None] * instance.agents
    agents = tuple(map(judge_agent, instance.names, instance.priors, survey.allocations, payments))
    if further:
        agents = with_further_curves(agents, further, priced=survey.payments is not None)
    # Redrawing leaves the distribution of the algorithm's input as it is, and with it feasibility and the mean cost.
    offence = infeasibility(instance, survey.infeasible)
    feasible = None if instance.setting is None else offence is None
    before, after = (
        judge_mechanism(
            instance.priors,
            [agent.ironed_allocation if ironed else agent.allocation for agent in agents],
            [agent.ironed_payments if ironed else agent.payments for agent in agents],
            cost=None if offence else survey.cost,
            feasible=feasible,
            feasible_witness=offence,
        )
        for ironed in (False, True)
    )
    report = Report(
        title=instance.title,
        method=survey.method,
        profiles=instance.profiles,
        own_payments=survey.payments is not None,
        agents=agents,
        algorithm=with_further_lies(before, agents, further) if further else before,
        ironed=after,
        optimal_welfare=None,
        welfare_dominance=all(agent.welfare_dominance for agent in agents),
        tolerance=plan.tolerance,
        not_checked={"feasible": "there is no setting"} if feasible is None else {},
        notes=(*instance.notes, *survey.notes),
        warnings=(*survey.warnings, *vacuity_warnings(instance, survey.allocations), *prior_warnings(instance)),
        calls=survey.calls,
        demands=tuple(map(str, plan.demands)),
        priors=instance.priors,
    )
    if offence:
        reason = "an infeasible allocation has no finite cost"
        return report.skipping(reason, "cost", "welfare", "budget_balance", "bayesian_ratio", "worst_case_ratio")
    return report


def _add_optimum(
    instance: Instance, survey: Survey, report: Report, check: Check, *, keep: bool
) -> tuple[Report, Rationals | None]:
    def skipped(reason: str) -> tuple[Report, None]:
        return report.skipping(reason, "optimal_welfare", "bayesian_ratio", "worst_case_ratio"), None

    if check.skipped:
        return skipped(check.skipped)
    assert instance.setting is not None
    if not survey.covered:
        return skipped("the algorithm hands out quantities that the setting does not list under quantities")
    try:
        optimum, optima = optimal_welfare(instance, instance.setting, forced=check.forced, keep=keep)
    except LimitError as error:
        return skipped(str(error).rstrip("."))
    before, after = (
        side if side.welfare is None else replace(side, bayesian_ratio=ratio(optimum, side.welfare))
        for side in (report.algorithm, report.ironed)
    )
    return replace(report, optimal_welfare=optimum, algorithm=before, ironed=after), optima
