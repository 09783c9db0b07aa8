"""The verdicts that look at every profile of listed values by itself, also at those without mass."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from exactbic.calling.instance import Instance
from exactbic.errors import LimitError
from exactbic.exact.demands import ON_REQUEST, Demand
from exactbic.exact.report import Deficit, ExPostWitness, Loss, RevenueDrop
from exactbic.exact.verdicts import budget
from exactbic.exact.verdicts.coalitions import worst_coalition
from exactbic.exact.verdicts.deals import with_deals
from exactbic.general.report import GeneralVerdicts
from exactbic.general.rule import Rule

INFEASIBLE = "an infeasible allocation has no finite cost"


def judge_ex_post(
    verdicts: GeneralVerdicts, rule: Rule, door: Instance, demands: Sequence[Demand], tolerance: Fraction
) -> tuple[GeneralVerdicts, dict[str, str]]:
    """`verdicts` with DSIC, ex post IR and what else is demanded, and the reason for each that could not be checked."""
    searches: dict[str, Callable[[], object]] = {
        "dsic": partial(worst_lie, rule),
        "ex_post_ir": partial(worst_loss, rule),
        "ex_post_budget_balance": partial(_worst_deficit, rule, door, verdicts),
        "no_subsidies": partial(budget.worst_subsidy, door, rule.payments),
        "group_strategyproof": partial(worst_coalition, door, rule.utility, np.arange(len(rule.domain)), tolerance),
        "revenue_monotone": partial(_worst_revenue_drop, rule, door),
    }
    found: dict[str, Any] = {}
    reasons = {}
    for name in (name for name in searches if name in demands or name not in ON_REQUEST):
        try:
            witness = with_deals(searches[name](), rule.deal_at)
        except LimitError as error:
            reasons[name] = str(error)
        else:
            found |= {name: witness is None, f"{name}_witness": witness}
    return replace(verdicts, **found), reasons


def worst_lie(rule: Rule) -> ExPostWitness | None:
    """Among equal gains, the first agent's, at the first profile, with the first report."""
    domain, market = rule.domain, rule.domain.market
    lies = []
    for agent, lines in enumerate(domain.lines):
        for truth in range(market.shape[agent]):
            utilities = rule.utility(agent, truth)[lines]
            gains = utilities.max(axis=1) - utilities[:, truth]
            line = int(gains.numerators.argmax())
            lies.append((-gains.at(line), agent, int(lines[line, truth]), int(utilities.numerators[line].argmax())))
    shortfall, agent, profile, report = min(lies)
    if not shortfall:
        return None
    bids = domain.profile(profile)
    return ExPostWitness(agent, bids[agent], market.type_at(agent, report), -shortfall, bids)


def worst_loss(rule: Rule) -> Loss | None:
    lowest = []
    for agent, payments in enumerate(rule.payments):
        utilities = rule.served(agent) - payments
        profile = int(utilities.numerators.argmin())
        lowest.append((utilities.at(profile), agent, profile))
    utility, agent, profile = min(lowest)
    bids = rule.domain.profile(profile)
    return Loss(agent, bids[agent], utility, bids) if utility < 0 else None


def _worst_deficit(rule: Rule, door: Instance, verdicts: GeneralVerdicts) -> Deficit | None:
    if verdicts.feasible is False:
        raise LimitError(INFEASIBLE)
    return budget.worst_deficit(door, rule.revenue, rule.costs)


def _worst_revenue_drop(rule: Rule, door: Instance) -> RevenueDrop | None:
    if rule.domain.market.is_typed:
        raise LimitError("it is about raising a bid, and types have no order")
    return budget.worst_revenue_drop(door, rule.revenue)
