"""From an instance to its report."""

from dataclasses import dataclass, replace
from fractions import Fraction
from operator import truediv
from typing import TypedDict, Unpack

from exactbic.errors import AlgorithmError, LimitError
from exactbic.exact import expost
from exactbic.exact.arrays import Rationals
from exactbic.exact.enumeration import MAX_PROFILES, Progress, Survey, enumerate_profiles
from exactbic.exact.interim import judge_agent, judge_mechanism
from exactbic.exact.optimum import optimal_welfare, ratio, worst_ratio
from exactbic.exact.report import Infeasibility, MechanismReport, Report
from exactbic.exact.table import Table
from exactbic.exact.tally import expected_cost, remembered_costs
from exactbic.model.instance import Instance
from exactbic.rational import Number, at_least, show_all, show_count

EX_POST_PROFILES = 250_000
"""The most profiles for which the ex post checks run unasked."""

_FLOATS = (
    "The algorithm gave floats. Each was read as the decimal that prints it, so 0.1 is 1/10 and 1/3 is not a third."
)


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
    max_profiles: int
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


def analyze(instance: Instance, *, keep_table: bool = False, **options: Unpack[Options]) -> Analysis:
    """`certify`, for callers that also need the outcome at every profile."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"certify() got an unexpected keyword argument {min(unknown)!r}")
    tolerance = at_least(options.get("tolerance", 0), 0, "tolerance")
    unasked = False if options.get("interim_only") else None
    optimum = unasked if options.get("optimum") is None else options["optimum"]
    ex_post = unasked if options.get("ex_post") is None else options["ex_post"]
    examine = instance.profiles <= EX_POST_PROFILES if ex_post is None else ex_post
    survey = enumerate_profiles(
        instance,
        keep_table=keep_table or examine,
        max_profiles=options.get("max_profiles", MAX_PROFILES),
        progress=options.get("progress"),
    )
    report = _judge_interim(instance, survey, tolerance)
    report, optima = _add_optimum(instance, survey, report, wanted=optimum, keep=examine)
    if examine and survey.table is not None:
        return Analysis(_add_ex_post(instance, survey.table, report, optima), survey.table)
    size = f"skipped for size ({show_count(instance.profiles)} profiles); ask for it with --ex-post"
    reason = size if ex_post is None else "switched off"
    return Analysis(_skipping(report, reason, "dsic", "ex_post_ir", "worst_case_ratio"), survey.table)


def _skipping(report: Report, reason: str, *keys: str) -> Report:
    """`report` with `reason` recorded for those of `keys` that have none yet."""
    return replace(report, not_checked={**dict.fromkeys(keys, reason), **report.not_checked})


def _judge_interim(instance: Instance, survey: Survey, tolerance: Fraction) -> Report:
    tally = survey.tally
    if tally.priced and tally.unpriced is not None:
        raise AlgorithmError(
            f"the algorithm sets payments at some bids, but serves with none at bids "
            f"{show_all(instance.bids_at(tally.unpriced))}. Give payments always (payments={{}} is free), or never."
        )
    agents = tuple(
        judge_agent(
            name,
            prior,
            tuple(map(truediv, served, prior.probabilities)),
            tuple(map(truediv, paid, prior.probabilities)) if tally.priced else None,
        )
        for name, prior, served, paid in zip(
            instance.names, instance.priors, tally.allocation, tally.payments, strict=True
        )
    )
    # Redrawing leaves the distribution of the algorithm's input as it is, and with it feasibility and the mean cost.
    offence = _infeasibility(instance, tally.infeasible)
    feasible = None if instance.setting is None else offence is None
    before, after = (
        judge_mechanism(
            instance.priors,
            [agent.ironed_allocation if ironed else agent.allocation for agent in agents],
            [agent.ironed_payments if ironed else agent.payments for agent in agents],
            cost=None if offence else tally.cost,
            feasible=feasible,
            feasible_witness=offence,
        )
        for ironed in (False, True)
    )
    report = Report(
        title=instance.title,
        method=survey.method,
        profiles=instance.profiles,
        own_payments=tally.priced,
        agents=agents,
        algorithm=before,
        ironed=after,
        optimal_welfare=None,
        welfare_dominance=all(agent.welfare_dominance for agent in agents),
        tolerance=tolerance,
        not_checked={"feasible": "there is no setting"} if feasible is None else {},
        notes=(*instance.notes, *survey.notes, *([_FLOATS] if tally.floats else [])),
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
    if not survey.tally.covered:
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
    agents, blocks = range(instance.agents), [agent.blocks for agent in report.agents]
    served = [table.quantities(agent) for agent in agents]
    paid = [
        table.payments(agent) if report.own_payments else expost.threshold_payments(instance, agent, served[agent])
        for agent in agents
    ]
    ironed = [expost.redrawn(instance, blocks, column) for column in served]
    before = expost.judge_ex_post(instance, report.algorithm, served, paid)
    after = expost.judge_ex_post(
        instance, report.ironed, ironed, expost.ironed_payments(instance, report.agents, ironed)
    )
    if optima is not None and before.feasible:
        cost_of = remembered_costs(instance)
        costs = table.column(lambda answer: expected_cost(answer, cost_of))

        def with_worst_case(side: MechanismReport, quantities: list[Rationals], spent: Rationals) -> MechanismReport:
            worst, index = worst_ratio(optima, expost.welfare_column(instance, quantities, spent))
            return replace(side, worst_case_ratio=worst, worst_case_bids=instance.bids_at(index))

        before = with_worst_case(before, served, costs)
        after = with_worst_case(after, ironed, expost.redrawn(instance, blocks, costs))
    return replace(report, algorithm=before, ironed=after)
