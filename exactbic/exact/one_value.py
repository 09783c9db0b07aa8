"""The shortcut for one independent value each: the interim rules are curves, which many methods can find.

Further bids have no mass, so they change no curve. Each is only one more lie to try.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from exactbic.calling.instance import Instance, remembered_costs
from exactbic.curves import Curve
from exactbic.curves.payments import myerson_payments
from exactbic.errors import AlgorithmError
from exactbic.exact.ironing import with_threshold_payments
from exactbic.exact.methods.walk import Survey
from exactbic.exact.plan import AnalysisPlan, Options, plan_analysis
from exactbic.exact.surveying import infeasibility, inspected, take_survey
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, Bids, Table
from exactbic.model.profiles import Profiles
from exactbic.model.rule import Rule
from exactbic.properties.judging.offers import OfferCurves
from exactbic.rational import ZERO


class SurveyedCurves(NamedTuple):
    """What the surveys of an instance found."""

    survey: Survey
    """At the values, with the calls and the warnings of all the surveys."""
    offers: list[OfferCurves]
    infeasible: tuple[Bids, Allocation] | None
    rule: Rule | None
    """The algorithm with the payments that are judged, if a table was kept."""


def survey_curves(instance: Instance, plan: AnalysisPlan) -> SurveyedCurves:
    survey = take_survey(instance, plan)
    infeasible, table, market = infeasibility(instance, survey.infeasible), survey.table, instance.market.without_bids
    by_agent: dict[int, Survey] = {}
    if instance.bids:
        further = _survey_further_bids(instance, plan)
        survey, by_agent, infeasible = _joined(survey, further), further.surveys, infeasible or further.infeasible
        if further.table:
            table, market = further.table, instance.market
    offers = [_offers(instance, agent, survey, by_agent.get(agent)) for agent in range(instance.agents)]
    if table is None:
        return SurveyedCurves(survey, offers, infeasible, None)
    rule = Rule(Profiles(market), table, remembered_costs(instance))
    return SurveyedCurves(survey, offers, infeasible, rule if survey.payments else with_threshold_payments(rule))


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
