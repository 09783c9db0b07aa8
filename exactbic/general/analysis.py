"""From any instance to its report: survey it, find payments if it sets none, judge it, and repair it."""

from dataclasses import dataclass, fields, replace
from typing import Any

from exactbic.calling.costs import remembered_costs
from exactbic.calling.instance import Instance
from exactbic.errors import LimitError
from exactbic.exact.analysis import Analysis
from exactbic.exact.demands import ON_REQUEST, Predicate, needs_ex_post
from exactbic.exact.plan import Check, Options
from exactbic.exact.report import MechanismReport, PredicateVerdict, Report
from exactbic.exact.verdicts.predicates import judge_report, judge_sales
from exactbic.exact.verdicts.ratios import ratio, worst_ratio
from exactbic.exact.verdicts.warnings import prior_warnings, vacuity_warnings
from exactbic.general import transporting
from exactbic.general.domain import Domain, Matrix
from exactbic.general.ex_post import INFEASIBLE, judge_ex_post
from exactbic.general.instance import market_and_door
from exactbic.general.interim import agent_figures, diagonal, judge_interim
from exactbic.general.market import Market
from exactbic.general.optimum import optimal_welfare
from exactbic.general.payments import Found, find_payments
from exactbic.general.plan import GeneralPlan, plan_general
from exactbic.general.report import Charge, GeneralReport, GeneralVerdicts, RepairedReport, Transport
from exactbic.general.rule import Offers, Rule
from exactbic.general.surveying import survey
from exactbic.model.arrays import Rationals
from exactbic.rational import dot

CORRELATED = "under a correlated prior, a redrawn report changes what the other agents expect"
_UNASKED = "ask for it with --repair transport"
_NO_PAYMENTS = "no payments make the algorithm as given BIC"
_FOUND = {
    "dominant": "the highest that are DSIC and ex post IR",
    "interim": "the highest that are BIC and interim IR and whose mean depends on the agent's report alone",
    "bets": "some that are BIC and interim IR. They include bets on the others' reports, and others may earn more",
}


@dataclass(frozen=True)
class GeneralAnalysis:
    """A report, with the mechanism that was judged."""

    report: GeneralReport
    rule: Rule


class _Judge:
    """Judges the algorithm and its repair by one plan, and keeps the reason for each verdict that it leaves out."""

    def __init__(self, door: Instance, plan: GeneralPlan) -> None:
        self.door, self.plan = door, plan
        self.not_checked: dict[str, str] = {}
        self.optima: Rationals | None = None

    def skip(self, reason: str, *keys: str) -> None:
        self.not_checked = {**dict.fromkeys(keys, reason), **self.not_checked}

    def find_optima(self, rule: Rule, check: Check) -> None:
        setting, reason = rule.domain.market.setting, check.skipped
        if setting is not None and reason is None:
            if not all(setting.covers(branch.allocation) for one in rule.table.answers for branch in one.branches):
                reason = "the algorithm hands out quantities that the setting does not list under quantities"
            else:
                try:
                    self.optima = optimal_welfare(rule.domain, setting, forced=check.forced)
                except LimitError as error:
                    reason = str(error).rstrip(".")
        if reason:
            self.skip(reason, "optimal_welfare", "bayesian_ratio", "worst_case_ratio")

    def as_given(self, rule: Rule, offers: list[Offers], found: Found | None) -> GeneralVerdicts:
        """`found` is None if the algorithm sets its own payments."""
        market = rule.domain.market
        if market.setting is None:
            self.skip("there is no setting", "feasible")
        if offence := rule.infeasibility():
            self.skip(INFEASIBLE, "cost", "welfare", "budget_balance", "bayesian_ratio", "worst_case_ratio")
        cost = None if offence else rule.domain.mean(rule.costs)
        verdicts = self.with_ratios(judge_interim(market, offers, cost, offence), rule)
        if found and found.payments is None:
            verdicts = self.without_payments(verdicts, found)
        else:
            verdicts = self.with_ex_post(verdicts, rule, as_given=True)
        return replace(verdicts, dsic_cycle=found.dsic_cycle) if found and verdicts.dsic is False else verdicts

    def as_repaired(self, verdicts: GeneralVerdicts, rule: Rule, transports: tuple[Transport, ...]) -> GeneralVerdicts:
        """`rule` is the algorithm's. It is redrawn only if a check looks at single profiles."""
        if self.plan.ex_post.runs:
            rule = transporting.transported_rule(rule, transports)
        return self.with_ex_post(self.with_ratios(verdicts, rule), rule, as_given=False)

    def with_ratios(self, verdicts: GeneralVerdicts, rule: Rule) -> GeneralVerdicts:
        if self.optima is None or verdicts.welfare is None:
            return verdicts
        verdicts = replace(verdicts, bayesian_ratio=ratio(rule.domain.mean(self.optima), verdicts.welfare))
        if self.plan.ex_post.skipped:
            return verdicts
        worst, profile = worst_ratio(self.optima, rule.welfare)
        return replace(verdicts, worst_case_ratio=worst, worst_case_bids=rule.domain.profile(profile))

    def with_ex_post(self, verdicts: GeneralVerdicts, rule: Rule, *, as_given: bool) -> GeneralVerdicts:
        if self.plan.ex_post.skipped:
            self.skip(self.plan.ex_post.skipped, "dsic", "worst_case_ratio")
            return self.without_ex_post(verdicts, self.plan.ex_post.skipped)
        verdicts, reasons = judge_ex_post(verdicts, rule, self.door, self.plan.demands, self.plan.tolerance)
        self.not_checked = reasons | self.not_checked
        tried = (
            judge_sales(each, rule.sales()) if as_given else PredicateVerdict(each.name, None) for each in self.tests
        )
        return replace(verdicts, predicates=tuple(tried) or None)

    def without_ex_post(self, verdicts: GeneralVerdicts, reason: str) -> GeneralVerdicts:
        asked = (str(demand) for demand in self.plan.demands if demand in ON_REQUEST)
        self.skip(reason, "ex_post_ir", *asked, *(each.name for each in self.tests))
        return replace(verdicts, predicates=tuple(PredicateVerdict(each.name, None) for each in self.tests) or None)

    def without_payments(self, verdicts: GeneralVerdicts, found: Found) -> GeneralVerdicts:
        """Strike out all that was judged as if nobody paid."""
        self.skip(_NO_PAYMENTS, "regret", "interim_ir", "revenue", "budget_balance")
        if self.plan.ex_post.skipped:
            self.skip(self.plan.ex_post.skipped, "worst_case_ratio")
        unknown: dict[str, Any] = dict.fromkeys(("regret", "witness", "interim_ir", "interim_ir_witness", "revenue"))
        unknown |= dict.fromkeys(("budget_balance", "budget_balance_witness"))
        verdicts = replace(verdicts, bic=False, dsic=False, cycle=found.cycle, **unknown)
        return self.without_ex_post(verdicts, _NO_PAYMENTS)

    @property
    def tests(self) -> list[Predicate]:
        """The user's predicates on profiles."""
        return [demand for demand in self.plan.demands if isinstance(demand, Predicate) and needs_ex_post(demand)]


def analyze_general(
    instance: Instance, options: Options, *, repair: bool = False, needs_table: bool = False
) -> GeneralAnalysis:
    """Judge any instance from the definitions. With `repair`, judge its transport too."""
    market, door = market_and_door(instance)
    if repair and market.joint is None:
        transporting.check_types(market.shape)
    plan = plan_general(market, options, needs_table=needs_table)
    rule, notes, warnings = survey(door, plan.domain, plan.execution)
    found = None if rule.has_own_payments else find_payments(rule)
    if found and found.payments:
        rule = rule.charging(found.payments)
    priced = found is None or found.payments is not None
    offers = [rule.offers(agent) for agent in range(market.agents)]

    judge = _Judge(door, plan)
    judge.skip(_why_not_ironed(market), "ironed")
    judge.find_optima(rule, plan.optimum)
    given = judge.as_given(rule, offers, found)
    transports = repaired = dominance = None
    if repair and market.joint is None:
        transports, repaired, dominance = _repair(market, [own.worths for own in offers], given)
        repaired = judge.as_repaired(repaired, rule, transports)
    else:
        judge.skip(CORRELATED if market.joint else _UNASKED, "transported", "welfare_dominance")

    agents = tuple(agent_figures(rule, agent, own, priced=priced) for agent, own in enumerate(offers))
    report = GeneralReport(
        title=market.title,
        method="enumeration",
        profiles=market.profiles,
        correlated=market.joint is not None,
        own_payments=found is None,
        payments_exist=None if found is None else priced,
        agents=agents,
        algorithm=given,
        ironed=None,
        transported=repaired,
        transport=transports,
        optimal_welfare=None if judge.optima is None else plan.domain.mean(judge.optima),
        welfare_dominance=dominance,
        found_payments=_charges(rule) if rule.charged else None,
        tolerance=plan.tolerance,
        not_checked=judge.not_checked,
        notes=(*_notes(plan.domain, found), *market.notes, *notes),
        warnings=(*warnings, *_warnings(door, rule)),
        calls=len(plan.domain),
        demands=tuple(map(str, plan.demands)),
        market=market,
    )
    return GeneralAnalysis(_with_report_predicates(report, plan), rule)


def add_transport(instance: Instance, analysis: Analysis, options: Options) -> RepairedReport:
    """The report on an ordinary instance, with the transport beside its ironing. The algorithm is not run again."""
    report = analysis.report
    market, door = market_and_door(instance)
    worths = [[[value * quantity for quantity in own.allocation] for value in own.values] for own in report.agents]
    transports, repaired, dominance = _repair(market, worths, report.algorithm)
    if analysis.table is not None and report.algorithm.dsic is not None:
        plan = plan_general(market, {**options, "method": None, "ex_post": True})
        judge = _Judge(door, plan)
        rule = Rule(plan.domain, analysis.table, remembered_costs(door))
        if report.algorithm.worst_case_ratio is not None:
            judge.find_optima(rule, Check(forced=True))
        repaired = judge.as_repaired(repaired, rule, transports)
    if report.optimal_welfare is not None and repaired.welfare is not None:
        repaired = replace(repaired, bayesian_ratio=ratio(report.optimal_welfare, repaired.welfare))
    parts = {field.name: getattr(report, field.name) for field in fields(Report)}
    parts["welfare_dominance"] = report.welfare_dominance and dominance
    # Predicates come out for the transport as for the ironing: those on profiles are not tried.
    repaired = replace(repaired, predicates=report.ironed.predicates)
    return RepairedReport(**parts, transported=repaired, transport=transports, market=market)


def _why_not_ironed(market: Market) -> str:
    if market.joint:
        return CORRELATED
    if market.is_typed:
        return "types with several parameters have no curve to iron; --repair transport takes its place"
    return "these are independent values, and it is an Instance of them that is ironed"


def _repair(
    market: Market, worths: list[Matrix], given: MechanismReport
) -> tuple[tuple[Transport, ...], GeneralVerdicts, bool]:
    """The plans, the interim verdicts under them, and whether each agent keeps its value.

    The algorithm's input keeps its distribution, so feasibility and the mean cost are as `given`.
    """
    transports = tuple(transporting.transport_agent(market, agent, own) for agent, own in enumerate(worths))
    offers = list(map(transporting.transported_offers, transports, worths))
    dominance = all(
        dot(prior.probabilities, diagonal(after.worths)) >= dot(prior.probabilities, diagonal(before))
        for prior, before, after in zip(market.marginals, worths, offers, strict=True)
    )
    return transports, judge_interim(market, offers, given.cost, given.feasible_witness), dominance


def _charges(rule: Rule) -> tuple[Charge, ...]:
    by_profile = zip(*(column.fractions() for column in rule.payments), strict=True)
    return tuple(map(Charge, rule.domain.profiles(), by_profile))


def _notes(domain: Domain, found: Found | None) -> list[str]:
    notes = []
    if found and found.kind:
        where = "" if domain.is_whole or found.kind != "dominant" else " where the others tell the truth"
        notes.append(f"The algorithm sets no payments, so it is judged with {_FOUND[found.kind]}{where}.")
    if not domain.is_whole:
        notes.append(f"It was run only at the {len(domain):,} profiles that have mass or are one lie away from one.")
    return notes


def _warnings(door: Instance, rule: Rule) -> list[str]:
    allocations = [branch.allocation for answer in rule.table.answers for branch in answer.branches]
    return [*vacuity_warnings(door, allocations), *prior_warnings(door)]


def _with_report_predicates(report: Any, plan: GeneralPlan) -> GeneralReport:
    tests = [demand for demand in plan.demands if isinstance(demand, Predicate) and not needs_ex_post(demand)]
    verdicts = [judge_report(predicate, report) for predicate in tests]
    for name in ("algorithm", "transported"):
        if verdicts and (side := getattr(report, name)):
            report = replace(report, **{name: replace(side, predicates=(*(side.predicates or ()), *verdicts))})
    judged: GeneralReport = report
    return judged
