"""From an instance to its report."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypedDict, Unpack

from exactbic.errors import AlgorithmError, LimitError
from exactbic.exact import expost
from exactbic.exact.arrays import Rationals
from exactbic.exact.columns import Columns
from exactbic.exact.enumeration import MAX_PROFILES, Journal, Pass, Progress
from exactbic.exact.interim import judge_agent, judge_mechanism
from exactbic.exact.methods import survey_by
from exactbic.exact.optimum import optimal_welfare, ratio, worst_ratio
from exactbic.exact.report import Infeasibility, MechanismReport, Report
from exactbic.exact.structure import outgrows_table
from exactbic.exact.survey import Survey
from exactbic.exact.table import Table
from exactbic.exact.tally import remembered_costs
from exactbic.model.instance import Instance
from exactbic.rational import Number, at_least, show_all, show_count

EX_POST_PROFILES = 250_000
"""The most profiles for which the ex post checks run unasked."""
_EX_POST_BITS = 10**8
"""And the most for profiles times the length of the ironed figures, which thousands of blocks can make vast."""


class Options(TypedDict, total=False):
    """The keyword arguments of `certify`."""

    interim_only: bool
    """Skip the optimum and the ex post checks, unless one is switched on by name."""
    optimum: bool | None
    """Whether to compute the optimum. None, the default, does so when it is cheap."""
    ex_post: bool | None
    """Whether to check DSIC, ex post IR and the worst-case ratio. None, the default, does so when it is cheap."""
    tolerance: Number
    """The gain or loss that `Report.holds` forgives."""
    method: str | None
    """One of "enumeration", "symmetry" or "structure". None, the default, takes the fastest that will do."""
    max_profiles: int
    """The most profiles at which the algorithm may be run."""
    workers: int
    """How many processes share the calls."""
    scheduler: str | None
    """The address of a Dask scheduler, whose workers share the calls."""
    progress: Progress | None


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
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"certify() got an unexpected keyword argument {min(unknown)!r}")
    tolerance = at_least(options.get("tolerance", 0), 0, "tolerance")
    unasked = False if options.get("interim_only") else None
    optimum = unasked if options.get("optimum") is None else options["optimum"]
    ex_post = unasked if options.get("ex_post") is None else options["ex_post"]
    method = options.get("method")
    how = Pass(
        max_profiles=options.get("max_profiles", MAX_PROFILES),
        workers=options.get("workers", 1),
        scheduler=options.get("scheduler"),
        progress=options.get("progress"),
        journal=journal,
    )
    if keep_table and method is None and instance.profiles <= how.max_profiles:
        method = "enumeration"  # A table that is handed on must rest on calls alone, not on a declaration.
    small = instance.profiles <= min(EX_POST_PROFILES, how.max_profiles)
    examine = small and (method is not None or not outgrows_table(instance)) if ex_post is None else ex_post
    survey = survey_by(method, instance, how, keep_table=examine or (keep_table and method == "enumeration"))
    report = _judge_interim(instance, survey, tolerance)
    if ex_post is None and examine:
        examine = instance.profiles * expost.redrawn_bits(instance, report.agents) <= _EX_POST_BITS
    table = survey.table if examine else None
    report, optima = _add_optimum(instance, survey, report, wanted=optimum, keep=table is not None)
    if table is not None:
        return Analysis(_add_ex_post(instance, table, report, optima), table)
    size = f"skipped for size ({show_count(instance.profiles)} profiles); ask for it with --ex-post"
    reason = "the structure method keeps no table" if examine else size if ex_post is None else "switched off"
    return Analysis(_skipping(report, reason, "dsic", "ex_post_ir", "worst_case_ratio"), survey.table)


def _skipping(report: Report, reason: str, *keys: str) -> Report:
    """`report` with `reason` recorded for those of `keys` that have none yet."""
    return replace(report, not_checked={**dict.fromkeys(keys, reason), **report.not_checked})


def _judge_interim(instance: Instance, survey: Survey, tolerance: Fraction) -> Report:
    payments = survey.payments or [None] * instance.agents
    agents = tuple(map(judge_agent, instance.names, instance.priors, survey.allocations, payments))
    # Redrawing leaves the distribution of the algorithm's input as it is, and with it feasibility and the mean cost.
    offence = _infeasibility(instance, survey.infeasible)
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
        algorithm=before,
        ironed=after,
        optimal_welfare=None,
        welfare_dominance=all(agent.welfare_dominance for agent in agents),
        tolerance=tolerance,
        not_checked={"feasible": "there is no setting"} if feasible is None else {},
        notes=(*instance.notes, *survey.notes),
    )
    if offence:
        reason = "an infeasible allocation has no finite cost"
        return _skipping(report, reason, "cost", "welfare", "bayesian_ratio", "worst_case_ratio")
    return report


def _infeasibility(instance: Instance, index: int | None) -> Infeasibility | None:
    if index is None:
        return None
    bids, costs = instance.bids_at(index), remembered_costs(instance)
    for _, allocation, _ in instance.answer(bids).branches:
        if costs(allocation) is None:
            return Infeasibility(bids, allocation)
    raise AlgorithmError(f"the algorithm's answer or its cost at bids {show_all(bids)} changed between two calls.")


def _add_optimum(
    instance: Instance, survey: Survey, report: Report, *, wanted: bool | None, keep: bool
) -> tuple[Report, Rationals | None]:
    def skipped(reason: str) -> tuple[Report, None]:
        return _skipping(report, reason, "optimal_welfare", "bayesian_ratio", "worst_case_ratio"), None

    if instance.setting is None:
        return skipped("there is no setting")
    if wanted is False:
        return skipped("switched off")
    if not survey.covered:
        return skipped("the algorithm hands out quantities that the setting does not list under quantities")
    try:
        optimum, optima = optimal_welfare(instance, instance.setting, forced=bool(wanted), keep=keep)
    except LimitError as error:
        return skipped(str(error).rstrip("."))
    before, after = (
        side if side.welfare is None else replace(side, bayesian_ratio=ratio(optimum, side.welfare))
        for side in (report.algorithm, report.ironed)
    )
    return replace(report, optimal_welfare=optimum, algorithm=before, ironed=after), optima


def _add_ex_post(instance: Instance, table: Table, report: Report, optima: Rationals | None) -> Report:
    def judged(side: MechanismReport, columns: Columns) -> MechanismReport:
        side = expost.judge_ex_post(instance, side, columns.served, columns.paid)
        if optima is None or columns.welfare is None:
            return side
        worst, index = worst_ratio(optima, columns.welfare)
        return replace(side, worst_case_ratio=worst, worst_case_bids=instance.bids_at(index))

    return replace(
        report,
        algorithm=judged(report.algorithm, Columns(instance, report, table)),
        ironed=judged(report.ironed, Columns(instance, report, table, ironed=True)),
    )
