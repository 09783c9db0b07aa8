"""Bids beyond the values. They have no mass, so they change no interim rule: each is only one more lie to try."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.curves.payments import myerson_payments
from exactbic.curves.regret import best_lie
from exactbic.errors import AlgorithmError
from exactbic.exact.methods.survey import Survey
from exactbic.exact.methods.walk import Execution
from exactbic.exact.plan import AnalysisPlan, Options, plan_analysis
from exactbic.exact.report import AgentReport, Infeasibility, MechanismReport
from exactbic.exact.surveying import infeasibility, inspected, take_survey
from exactbic.exact.verdicts.interim import best_further_lie, worst_witness
from exactbic.model.distribution import Distribution
from exactbic.model.table import Table
from exactbic.rational import ZERO


@dataclass(frozen=True)
class FurtherBids:
    """What the algorithm does at the bids that are no values."""

    bids: tuple[Curve, ...]
    surveys: dict[int, Survey]
    """For each agent that has some: it places them, and the others bid their values."""
    table: Table | None
    """At every profile of allowed bids, for the ex post checks."""
    offence: Infeasibility | None
    warnings: tuple[str, ...]
    calls: int


def survey_further_bids(instance: Instance, plan: AnalysisPlan, execution: Execution) -> FurtherBids:
    widened, taken, offences = instance.widened(), [], []

    def survey(variant: Instance, *, keep_table: bool = False) -> Survey:
        options = Options(optimum=False, ex_post=keep_table, max_profiles=plan.max_profiles)
        if plan.methods in (("enumeration",), ("tracing",)):
            options["method"] = plan.methods[0]
        own_plan = replace(plan_analysis(variant, options), inspect=False)
        taken.append(take_survey(variant, own_plan, replace(execution, journal=None)))
        offences.append(infeasibility(variant, taken[-1].infeasible))
        return taken[-1]

    with inspected(widened if plan.inspect else None) as warnings:
        surveys = {
            agent: survey(_placing(instance, agent, bids)) for agent, bids in enumerate(instance.bids or ()) if bids
        }
        table = survey(widened, keep_table=True).table if plan.ex_post.runs else None
    offence = next(filter(None, offences), None)
    return FurtherBids(instance.bids or (), surveys, table, offence, tuple(warnings), sum(one.calls for one in taken))


def _placing(instance: Instance, agent: int, bids: Curve) -> Instance:
    """An agent's interim rule does not depend on its own masses, so any will do."""
    return instance.tried_on([*instance.priors[:agent], Distribution(bids), *instance.priors[agent + 1 :]])


def joined(survey: Survey, further: FurtherBids) -> Survey:
    """`survey` with the further calls and warnings. If only those set payments, it served nobody and charged 0."""
    warnings = tuple(dict.fromkeys((*survey.warnings, *further.warnings)))
    survey = replace(survey, calls=survey.calls + further.calls, warnings=warnings)
    surveys = [survey, *further.surveys.values()]
    if all(one.payments is None for one in surveys):
        return survey
    if any(one.payments is None and any(map(any, one.allocations)) for one in surveys):
        raise AlgorithmError("the algorithm sets payments at some of the bids, and serves with none at others.")
    return survey if survey.payments else replace(survey, payments=survey.allocations)


def with_further_curves(
    agents: Sequence[AgentReport], further: FurtherBids, *, priced: bool
) -> tuple[AgentReport, ...]:
    judged = list(agents)
    for place, survey in further.surveys.items():
        judged[place] = _with_curves(place, agents[place], further.bids[place], survey, priced=priced)
    return tuple(judged)


def _with_curves(place: int, agent: AgentReport, bids: Curve, survey: Survey, *, priced: bool) -> AgentReport:
    """`agent`, with its curves at `bids`. If the algorithm sets no payments, Myerson's formula runs over all bids."""
    served = survey.allocations[place]
    if priced:
        paid = survey.payments[place] if survey.payments else (ZERO,) * len(bids)
    else:
        levels = dict(zip((*agent.values, *bids), (*agent.allocation, *served), strict=True))
        grid = sorted(levels)
        formula = dict(zip(grid, myerson_payments(grid, [levels[bid] for bid in grid]), strict=True))
        paid = tuple(formula[bid] for bid in bids)
        agent = replace(agent, payments=tuple(formula[value] for value in agent.values))
    agent = replace(agent, bids=bids, bid_allocation=served, bid_payments=paid)
    lies = [best_lie(agent.values, agent.allocation, agent.payments), best_further_lie(place, agent)]
    return replace(agent, regret=max((lie.gain for lie in lies if lie), default=ZERO))


def with_further_lies(side: MechanismReport, agents: Sequence[AgentReport], further: FurtherBids) -> MechanismReport:
    """The verdicts on the algorithm as given, once further bids count."""
    witness = worst_witness([side.witness, *(best_further_lie(place, agent) for place, agent in enumerate(agents))])
    side = replace(side, bic=witness is None, regret=witness.gain if witness else ZERO, witness=witness)
    if side.feasible and further.offence:
        return replace(side, feasible=False, feasible_witness=further.offence)
    return side
