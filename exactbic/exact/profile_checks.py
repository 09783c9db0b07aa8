"""Adding to a report the verdicts that look at each profile by itself, and the user's own predicates."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from exactbic.errors import LimitError
from exactbic.exact.demands import ON_REQUEST, Demand, Predicate, needs_ex_post
from exactbic.exact.ex_post_rule import ExPostRule
from exactbic.exact.report import Coalition, Deficit, MechanismReport, PredicateVerdict, Report
from exactbic.exact.verdicts import budget, ex_post
from exactbic.exact.verdicts.coalitions import worst_coalition
from exactbic.exact.verdicts.deals import with_deals
from exactbic.exact.verdicts.predicates import judge_report, judge_sales
from exactbic.exact.verdicts.ratios import worst_ratio
from exactbic.model.arrays import Rationals


def _deficit(rule: ExPostRule) -> Deficit | None:
    if rule.costs is None:
        raise LimitError("an infeasible allocation has no finite cost")
    return budget.worst_deficit(rule.instance, rule.revenue, rule.costs)


def _coalition(rule: ExPostRule) -> Coalition | None:
    wide = rule.of_all_bids

    def utility(agent: int, position: int) -> Rationals:
        value = wide.instance.priors[agent].values[position]
        return wide.served[agent] * Rationals.of([value]) - wide.paid[agent]

    return worst_coalition(wide.instance, utility, rule.truthful_profiles, rule.report.tolerance)


_WITNESSES: dict[str, Callable[[ExPostRule], object]] = {
    "dsic": ExPostRule.worst_lie,
    "ex_post_ir": lambda rule: ex_post.worst_loss(rule.instance, rule.served, rule.paid),
    "ex_post_budget_balance": _deficit,
    "no_subsidies": lambda rule: budget.worst_subsidy(rule.instance, rule.paid),
    "group_strategyproof": _coalition,
    "revenue_monotone": lambda rule: budget.worst_revenue_drop(rule.instance, rule.revenue),
}
"""For each property, the search for a witness against it. One that cannot be made raises a `LimitError`."""


def add_profile_checks(given: ExPostRule, optima: Rationals | None, demands: Sequence[Demand]) -> Report:
    """The report of `given`, with the ex post verdicts on the algorithm and on its ironing."""
    report, sides = given.report, []
    for side, rule in ((report.algorithm, given), (report.ironed, replace(given, ironed=True))):
        found: dict[str, Any] = {}
        for name in (name for name in _WITNESSES if name in demands or name not in ON_REQUEST):
            try:
                witness = with_deals(_WITNESSES[name](rule), rule.deal_at)
            except LimitError as error:
                report = report.skipping(str(error), name)
            else:
                found |= {name: witness is None, f"{name}_witness": witness}
        if optima is not None and rule.welfare is not None:
            worst, profile = worst_ratio(optima, rule.welfare)
            found |= {"worst_case_ratio": worst, "worst_case_bids": rule.instance.bids_at(profile)}
        sides.append(replace(side, **found))
    predicates = _predicates(demands, about_profiles=True)
    algorithm = _adding(sides[0], [judge_sales(predicate, given.sales()) for predicate in predicates])
    ironed = _adding(sides[1], [PredicateVerdict(predicate.name, None) for predicate in predicates])
    return replace(report, algorithm=algorithm, ironed=ironed)


def skip_profile_checks(report: Report, reason: str, demands: Sequence[Demand]) -> Report:
    asked = [str(demand) for demand in demands if demand in ON_REQUEST]
    unjudged = [PredicateVerdict(predicate.name, None) for predicate in _predicates(demands, about_profiles=True)]
    names = ["dsic", "ex_post_ir", "worst_case_ratio", *asked, *(verdict.name for verdict in unjudged)]
    return _adding_to_both(report.skipping(reason, *names), unjudged)


def add_report_predicates(report: Report, demands: Sequence[Demand]) -> Report:
    predicates = _predicates(demands, about_profiles=False)
    return _adding_to_both(report, [judge_report(predicate, report) for predicate in predicates])


def _predicates(demands: Sequence[Demand], *, about_profiles: bool) -> list[Predicate]:
    return [demand for demand in demands if isinstance(demand, Predicate) and needs_ex_post(demand) == about_profiles]


def _adding(side: MechanismReport, verdicts: Sequence[PredicateVerdict]) -> MechanismReport:
    return replace(side, predicates=(*(side.predicates or ()), *verdicts)) if verdicts else side


def _adding_to_both(report: Report, verdicts: Sequence[PredicateVerdict]) -> Report:
    if not verdicts:
        return report
    return replace(report, algorithm=_adding(report.algorithm, verdicts), ironed=_adding(report.ironed, verdicts))
