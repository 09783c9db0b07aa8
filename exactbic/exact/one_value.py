"""The shortcut for one independent value each: the interim rules are curves, which many methods can find.

Further bids have no mass, so they change no curve. Each is only one more lie to try.
"""

from dataclasses import dataclass, replace
from functools import partial

from exactbic.calling.instance import Instance, remembered_costs
from exactbic.curves import Curve
from exactbic.curves.payments import myerson_payments
from exactbic.errors import AlgorithmError
from exactbic.exact.findings import Findings, Judged, ReportFields, with_ex_post_regrets
from exactbic.exact.ironing import ironed_rule, redrawn_bits, with_threshold_payments
from exactbic.exact.methods.walk import Survey
from exactbic.exact.plan import AnalysisPlan, Check, Options, ex_post_skipped, plan_analysis
from exactbic.exact.reports.agents import report_on_agent
from exactbic.exact.reports.report import RepairedReport, Report
from exactbic.exact.reports.sides import MechanismReport
from exactbic.exact.surveying import infeasibility, inspected, take_survey, vacuity_warnings
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, Bids, Table
from exactbic.model.profiles import Profiles
from exactbic.model.rule import Rule
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.offers import OfferCurves
from exactbic.rational import ZERO

_EX_POST_BITS = 10**8
"""Unasked, the ex post checks stop at this for profiles times the length of the ironed figures."""
_NO_MEAN = "where a lie pays, its mean takes a table of every profile"


class CurveFindings(Findings):
    """Myerson's formula gives any missing payments, and the ironing is judged too."""

    def __init__(self, instance: Instance, plan: AnalysisPlan) -> None:
        survey = take_survey(instance, plan)
        self._infeasible = infeasibility(instance, survey.infeasible)
        self._table, self._tabulated = survey.table, instance.market.without_bids
        by_agent: dict[int, Survey] = {}
        if instance.bids:
            further = _survey_further_bids(instance, plan)
            survey, by_agent = _joined(survey, further), further.surveys
            self._infeasible = self._infeasible or further.infeasible
            if further.table:
                self._table, self._tabulated = further.table, instance.market
        self.instance, self.plan, self.survey = instance, plan, survey
        self._is_priced = survey.payments is not None
        self._offers = [_offers(instance, agent, survey, by_agent.get(agent)) for agent in range(instance.agents)]
        self._agents = tuple(map(partial(report_on_agent, is_priced=self._is_priced), instance.names, self._offers))
        is_unasked = plan.ex_post.runs and not plan.ex_post.forced
        if is_unasked and instance.market.profiles * redrawn_bits(instance.market, self._agents) > _EX_POST_BITS:
            self.plan = replace(plan, ex_post=Check(skipped=ex_post_skipped(instance)))

    def mechanism(self) -> Mechanism:
        rule = None
        if self._table is not None:
            rule = Rule(Profiles(self._tabulated), self._table, remembered_costs(self.instance))
            rule = rule if self._is_priced else with_threshold_payments(rule)
        return Mechanism(
            self.instance.market,
            self._offers,
            self.survey.cost if self.survey.infeasible is None else None,
            self._infeasible,
            rule,
            charges_myersons=not self._is_priced,
            from_the_tree=self.survey.verdicts,
        )

    def ironing(self, given: Mechanism) -> Mechanism:
        offers = [
            OfferCurves(prior, agent.values, agent.ironed_allocation, agent.ironed_payments)
            for prior, agent in zip(self.instance.priors, self._agents, strict=True)
        ]
        repaired = given.repaired(offers, given.rule and ironed_rule(given.rule, self._agents))
        return replace(repaired, from_the_tree=self.survey.ironed_verdicts)

    def report_fields(self, given: Mechanism, judged: Judged) -> ReportFields:
        assert judged.ironed is not None
        instance, survey = self.instance, self.survey
        is_dominant = all(agent.welfare_dominance for agent in self._agents)
        fields = {
            "own_payments": self._is_priced,
            "agents": with_ex_post_regrets(self._agents, given),
            "algorithm": MechanismReport(**judged.algorithm.fields),
            "ironed": MechanismReport(**judged.ironed.fields),
            "welfare_dominance": is_dominant,
            "not_checked": judged.algorithm.not_checked | _left_open_by_the_tree(survey),
            "notes": (*instance.market.notes, *survey.notes),
            "warnings": (*survey.warnings, *vacuity_warnings(instance, survey.allocations)),
            "priors": instance.priors,
            "_are_asks": instance.market._are_asks,
            "_has_floats": survey.has_floats,
        }
        if not self.plan.transport:
            return Report, fields
        repair = judged.transport.fields
        is_dominant = is_dominant and repair["welfare_dominance"]
        return RepairedReport, fields | repair | {"welfare_dominance": is_dominant, "market": instance.market}


def _left_open_by_the_tree(survey: Survey) -> dict[str, str]:
    """What a table would have given along with a verdict on the algorithm, and the tree of paths does not."""
    reasons = {
        f"ironed_{name}": str(verdict.reason)
        for name, verdict in survey.ironed_verdicts.items()
        if verdict.holds is None and survey.verdicts[name].holds is not None
    }
    if "dsic" in survey.verdicts and survey.verdicts["dsic"].holds is False:
        reasons["mean_ex_post_regret"] = _NO_MEAN
    return reasons


def _offers(instance: Instance, agent: int, at_values: Survey, further: Survey | None) -> OfferCurves:
    """If the algorithm sets no payments, Myerson's formula runs over all the allowed bids."""
    prior = instance.priors[agent]
    bids, served = prior.values, at_values.allocations[agent]
    paid = at_values.payments[agent] if at_values.payments else myerson_payments(bids, served)
    if further is None or instance.bids is None:
        return OfferCurves(prior, bids, served, paid)
    bids, served = bids + instance.bids[agent], served + further.allocations[agent]
    if at_values.payments:
        paid += further.payments[agent] if further.payments else (ZERO,) * len(instance.bids[agent])
    else:
        rising, levels = zip(*sorted(zip(bids, served, strict=True)), strict=True)
        formula = dict(zip(rising, myerson_payments(rising, levels), strict=True))
        paid = tuple(formula[bid] for bid in bids)
    return OfferCurves(prior, bids, served, paid)


@dataclass(frozen=True)
class _FurtherBids:
    """What the algorithm does at the bids that are no values."""

    surveys: dict[int, Survey]
    """For each agent that has some: it places them, and the others bid their values."""
    table: Table | None
    """At every profile of allowed bids, for the ex post checks."""
    infeasible: tuple[Bids, Allocation] | None
    warnings: tuple[str, ...]
    calls: int


def _survey_further_bids(instance: Instance, plan: AnalysisPlan) -> _FurtherBids:
    widened, taken, offences = instance.widened(), [], []

    def survey(variant: Instance, *, keep_table: bool = False) -> Survey:
        options = Options(optimum=False, ex_post=keep_table, max_profiles=plan.execution.max_profiles)
        if plan.methods in (("enumeration",), ("tracing",)):
            options["method"] = plan.methods[0]
        own_plan = replace(
            plan_analysis(variant, options), inspect=False, execution=replace(plan.execution, journal=None)
        )
        taken.append(take_survey(variant, own_plan))
        offences.append(infeasibility(variant, taken[-1].infeasible))
        return taken[-1]

    with inspected(widened if plan.inspect else None) as warnings:
        surveys = {
            agent: survey(_placing(instance, agent, bids)) for agent, bids in enumerate(instance.bids or ()) if bids
        }
        table = survey(widened, keep_table=True).table if plan.ex_post.runs else None
    offence = next(filter(None, offences), None)
    return _FurtherBids(surveys, table, offence, tuple(warnings), sum(one.calls for one in taken))


def _placing(instance: Instance, agent: int, bids: Curve) -> Instance:
    """An agent's interim rule does not depend on its own masses, so any will do."""
    return instance.tried_on([*instance.priors[:agent], Distribution(bids), *instance.priors[agent + 1 :]])


def _joined(survey: Survey, further: _FurtherBids) -> Survey:
    """`survey` with the further calls and warnings. If only those set payments, it served nobody and charged 0."""
    warnings = tuple(dict.fromkeys((*survey.warnings, *further.warnings)))
    survey = replace(survey, calls=survey.calls + further.calls, warnings=warnings)
    surveys = [survey, *further.surveys.values()]
    if all(one.payments is None for one in surveys):
        return survey
    if any(one.payments is None and any(map(any, one.allocations)) for one in surveys):
        raise AlgorithmError("the algorithm sets payments at some of the bids, and serves with none at others.")
    return survey if survey.payments else replace(survey, payments=survey.allocations)
