"""The verdicts that look at every profile of listed values by itself, also at those without mass."""

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from exactbic.calling.failures import guarded
from exactbic.calling.instance import Instance
from exactbic.errors import AlgorithmError, LimitError
from exactbic.exact.demands import ON_REQUEST, Demand, Predicate
from exactbic.exact.report import Coalition, Deficit, ExPostWitness, Loss, PredicateVerdict, RevenueDrop
from exactbic.exact.verdicts import budget
from exactbic.general.report import GeneralVerdicts
from exactbic.general.rule import Rule
from exactbic.model.arrays import Rationals
from exactbic.model.types import show_profile
from exactbic.rational import show_count

INFEASIBLE = "an infeasible allocation has no finite cost"
_MOST_COALITION_STEPS = 10**9


def judge_ex_post(
    verdicts: GeneralVerdicts, rule: Rule, door: Instance, demands: Sequence[Demand]
) -> tuple[GeneralVerdicts, dict[str, str]]:
    """`verdicts` with DSIC, ex post IR and what else is demanded, and the reason for each that could not be checked."""
    searches: dict[str, Callable[[], object]] = {
        "dsic": partial(worst_lie, rule),
        "ex_post_ir": partial(worst_loss, rule),
        "ex_post_budget_balance": partial(_worst_deficit, rule, door, verdicts),
        "no_subsidies": partial(budget.worst_subsidy, door, rule.payments),
        "group_strategyproof": partial(worst_coalition, rule),
        "revenue_monotone": partial(_worst_revenue_drop, rule, door),
    }
    found: dict[str, Any] = {}
    reasons = {}
    for name in (name for name in searches if name in demands or name not in ON_REQUEST):
        try:
            witness = searches[name]()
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


def worst_coalition(rule: Rule) -> Coalition | None:
    """Of the joint lies by which no liar loses, the one by which someone gains most."""
    domain, market = rule.domain, rule.domain.market
    if (steps := len(domain) ** 2 * market.agents) > _MOST_COALITION_STEPS:
        raise LimitError(f"it takes {show_count(steps)} steps, and the limit is {_MOST_COALITION_STEPS:,}")
    types = [(agent, truth) for agent, size in enumerate(market.shape) for truth in range(size)]
    utilities = Rationals.join([rule.utility(*each) for each in types]).reshape(len(types), -1)
    firsts = np.cumsum([0, *market.shape[:-1]])
    most, worst = 0, None
    for truth, positions in enumerate(domain.rows):
        earned = utilities[firsts + positions]
        gains = (earned - earned[:, truth, None]).numerators
        lying = (domain.rows != positions).T
        tops = np.where((lying & (gains < 0)).any(axis=0), 0, gains.max(axis=0))
        if tops[report := int(tops.argmax())] > most:
            most = tops[report]
            members = sorted({*np.flatnonzero(lying[:, report]).tolist(), int(gains[:, report].argmax())})
            shares = tuple(Fraction(int(gains[agent, report]), utilities.denominator) for agent in members)
            worst = Coalition(tuple(members), shares, domain.profile(truth), domain.profile(report))
    return worst


def judge_predicate(rule: Rule, predicate: Predicate) -> PredicateVerdict:
    """The witness is the first thing that may happen of which it is False."""
    for sale in rule.sales():
        ask = partial(predicate.function, sale.bids, sale.allocation, sale.payments)
        answer = guarded(ask, partial("the predicate failed at bids {}".format, show_profile(sale.bids)))
        if type(answer).__name__ != "bool":  # numpy has a bool of its own
            raise AlgorithmError(f"the predicate returned {reprlib.repr(answer)}. Return True or False.")
        if not answer:
            return PredicateVerdict(predicate.name, False, sale)
    return PredicateVerdict(predicate.name, True)


def _worst_deficit(rule: Rule, door: Instance, verdicts: GeneralVerdicts) -> Deficit | None:
    if verdicts.feasible is False:
        raise LimitError(INFEASIBLE)
    return budget.worst_deficit(door, rule.revenue, rule.costs)


def _worst_revenue_drop(rule: Rule, door: Instance) -> RevenueDrop | None:
    if rule.domain.market.is_typed:
        raise LimitError("it is about raising a bid, and types have no order")
    return budget.worst_revenue_drop(door, rule.revenue)
