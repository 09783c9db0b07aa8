"""What the calls showed of an algorithm, and the way to find that for any market: a table of its outcomes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

from exactbic.calling.instance import Instance
from exactbic.errors import InputError, LimitError
from exactbic.exact.methods.walk import UTILITY_FLOATS_NOTE, Survey
from exactbic.exact.payments import FoundPayments, find_payments
from exactbic.exact.plan import AnalysisPlan
from exactbic.exact.reports.agents import AgentReport
from exactbic.exact.reports.base import BaseReport
from exactbic.exact.reports.general import AgentFigures, Charge, GeneralReport, agent_figures
from exactbic.exact.reports.sides import GeneralVerdicts, JudgedSide
from exactbic.exact.surveying import tabulate, vacuity_warnings
from exactbic.judges.table import judge
from exactbic.model.market import Market
from exactbic.model.profiles import Profiles
from exactbic.model.rule import Rule
from exactbic.properties.bic import Lie
from exactbic.properties.demands import PROPERTIES
from exactbic.properties.judging.mechanism import NONE_MADE_UP, Mechanism, Need, lacking_in
from exactbic.properties.judging.offers import OfferTable
from exactbic.rational import show_count

_CORRELATED = "under a correlated prior, a redrawn report changes what the other agents expect"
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


class Judged(NamedTuple):
    """The verdicts on the algorithm and on its repairs."""

    algorithm: JudgedSide
    ironed: JudgedSide | None
    transport: JudgedSide
    """Its fields are those that a whole report has for the transport repair, and are None if there is none."""


ReportFields: TypeAlias = tuple[type[BaseReport], dict[str, Any]]


class Findings(ABC):
    """All that `certify` does differently for one independent value each. Making one calls the algorithm."""

    instance: Instance
    plan: AnalysisPlan
    """It may have dropped a costly check that nobody asked for, now that the rule is known."""
    survey: Survey

    @abstractmethod
    def mechanism(self) -> Mechanism:
        """The algorithm with the payments that are judged. This may call the user's own utility."""

    def ironing(self, given: Mechanism) -> Mechanism | None:
        """The ironing of the algorithm, if it has curves to iron."""
        return None

    @abstractmethod
    def report_fields(self, given: Mechanism, judged: Judged) -> ReportFields:
        """The class of the report, and those of its fields that differ from class to class."""


class TableFindings(Findings):
    """Any prior, any types and any preferences: all is judged from the definitions."""

    def __init__(self, instance: Instance, plan: AnalysisPlan) -> None:
        self.instance, self.plan = instance, plan
        profiles = _profiles_to_run(instance.market, plan)
        self._as_returned, self.survey = tabulate(instance, profiles, plan.execution, inspect=plan.inspect)

    @cached_property
    def _found(self) -> FoundPayments | None:
        return _payments_found_for(self._as_returned)

    @cached_property
    def _rule(self) -> Rule:
        payments = self._found and self._found.payments
        return self._as_returned.charging(payments) if payments else self._as_returned

    @property
    def _is_priced(self) -> bool:
        return self._found is None or self._found.payments is not None

    def mechanism(self) -> Mechanism:
        rule = self._rule
        lacks = lacking_in(rule.market, is_priced=rule.has_own_payments, is_read=rule.is_read)
        return _mechanism(rule, lacks if self._is_priced else {"payments": _NO_PAYMENTS})

    def report_fields(self, given: Mechanism, judged: Judged) -> ReportFields:
        market, rule, found, algorithm = given.market, self._rule, self._found, dict(judged.algorithm.fields)
        if found:
            algorithm |= {"cycle": found.cycle, "dsic_cycle": found.dsic_cycle if algorithm["dsic"] is False else None}
        agents = [agent_figures(rule, agent, own, is_priced=self._is_priced) for agent, own in enumerate(given.offers)]
        lie = _lie_without_payments(self._as_returned, self.plan) if rule.pricing and market.is_typed else None
        has_floats = bool(rule.own and rule.own.floats)
        return GeneralReport, {
            **judged.transport.fields,
            "ironed": None,
            "correlated": market.joint is not None,
            "own_payments": rule.has_own_payments,
            "payments_exist": None if found is None else self._is_priced,
            "agents": with_ex_post_regrets(agents, given),
            "algorithm": GeneralVerdicts(**algorithm),
            "found_payments": _charges(rule) if rule.pricing else None,
            "not_checked": {
                **judged.transport.not_checked,
                **judged.algorithm.not_checked,
                "ironed": _why_not_ironed(market),
            },
            "notes": (
                *_notes(rule.profiles, found),
                *market.notes,
                *self.survey.notes,
                *[UTILITY_FLOATS_NOTE] * has_floats,
            ),
            "warnings": (*self.survey.warnings, *_vacuity_warnings(self.instance, rule)),
            "market": market,
            "is_partial": not rule.profiles.is_whole,
            "lie_without_payments": lie,
            "_has_floats": self.survey.has_floats or has_floats,
        }


T = TypeVar("T", AgentReport, AgentFigures)


def with_ex_post_regrets(agents: Sequence[T], given: Mechanism) -> tuple[T, ...]:
    if (regrets := given.mean_ex_post_regrets) is None:
        return tuple(agents)
    return tuple(replace(agent, mean_ex_post_regret=regret) for agent, regret in zip(agents, regrets, strict=True))


def why_no_repair(market: Market) -> str | None:
    """What rules out both ironing and transport."""
    if not market.preferences.are_usual:
        return f"a repair sets prices for values that anyone may report, and the case has {market.what_is_general}"
    return _CORRELATED if market.joint else None


def _payments_found_for(rule: Rule) -> FoundPayments | None:
    """Payments for an algorithm that sets none. None if it is judged as it stands."""
    preferences = rule.market.preferences
    if rule.has_own_payments or not preferences.are_quasilinear:
        return None
    if preferences.limit_reports:
        raise InputError(NONE_MADE_UP)
    return find_payments(rule)


def _mechanism(rule: Rule, lacks: Mapping[Need, str]) -> Mechanism:
    offers = [OfferTable.of(rule, agent) for agent in range(rule.market.agents)]
    at_values = rule.on_values.first_infeasible()
    cost = None if at_values else rule.profiles.mean(rule.costs)
    return Mechanism(rule.market, offers, cost, at_values or rule.first_infeasible(), rule, lacks=lacks)


def _lie_without_payments(unpriced: Rule, plan: AnalysisPlan) -> Lie | None:
    """A lie that pays if nobody is charged: on average if there is such a lie, and else at some profile."""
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
