"""The verdicts that need only the interim rules."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from exactbic.curves import Curve
from exactbic.curves.ironing import average_within, ironing_blocks, is_monotone
from exactbic.curves.payments import myerson_payments, payment_ranges, utilities
from exactbic.curves.regret import best_lie
from exactbic.exact.report import AgentReport, Deal, Deficit, Infeasibility, Loss, MechanismReport, Witness
from exactbic.model.distribution import Distribution
from exactbic.rational import ZERO, over_common_denominator


class _Offer(NamedTuple):
    """What one bid gets and pays on average."""

    bid: Fraction
    quantity: Fraction
    payment: Fraction

    def utility(self, value: Fraction) -> Fraction:
        return value * self.quantity - self.payment


def value_served(prior: Distribution, allocation: Curve) -> Fraction:
    """The agent's expected value for what it gets."""
    return _mean_product(prior.probabilities, prior.values, allocation)


def _mean_product(*curves: Curve) -> Fraction:
    """The sum of the entrywise product. Integers spare a gcd at each step, on figures of hundreds of digits."""
    numerators, denominators = zip(*map(over_common_denominator, curves), strict=True)
    return Fraction(sum(map(math.prod, zip(*numerators, strict=True))), math.prod(denominators))


def judge_agent(name: str, prior: Distribution, allocation: Curve, own_payments: Curve | None) -> AgentReport:
    """One agent's interim rule, with its ironing and the payments for both."""
    values, masses = prior.values, prior.probabilities
    payments = myerson_payments(values, allocation) if own_payments is None else own_payments
    monotone = is_monotone(allocation)
    lie = best_lie(values, allocation, payments)
    blocks = ironing_blocks(masses, allocation)
    ironed = average_within(blocks, masses, allocation)
    before, after = value_served(prior, allocation), value_served(prior, ironed)
    return AgentReport(
        name=name,
        values=values,
        probabilities=masses,
        allocation=allocation,
        payments=payments,
        monotone=monotone,
        regret=lie.gain if lie else ZERO,
        payment_ranges=payment_ranges(values, allocation, payments) if monotone and own_payments else None,
        blocks=blocks,
        ironed_allocation=ironed,
        ironed_payments=myerson_payments(values, ironed),
        value_served=before,
        ironed_value_served=after,
        welfare_dominance=after >= before,
    )


def judge_mechanism(
    priors: Sequence[Distribution],
    allocations: Sequence[Curve],
    payments: Sequence[Curve],
    *,
    cost: Fraction | None,
    feasible: bool | None,
    feasible_witness: Infeasibility | None = None,
) -> MechanismReport:
    """BIC and interim IR from their inequalities, with welfare and revenue. `cost` is None if it is infinite."""
    lies, losses = [], []
    for agent, (prior, allocation, paid) in enumerate(zip(priors, allocations, payments, strict=True)):
        offers = list(map(_Offer, prior.values, allocation, paid))
        if lie := best_lie(prior.values, allocation, paid):
            lies.append(_lie(agent, offers[lie.truth], offers[lie.report]))
        # Where no lie pays, a higher value can copy a lower one's bid, so the lowest value earns the least.
        some = slice(None if lie else 1)
        earned = utilities(prior.values[some], allocation[some], paid[some])
        if (least := min(earned)) < 0:
            offer = offers[earned.index(least)]
            losses.append(Loss(agent, offer.bid, least, deals=(Deal.to_value(offer.bid, *offer),)))
    witness = worst_witness(lies)
    served = sum(map(value_served, priors, allocations), ZERO)
    payers = zip(priors, payments, strict=True)
    revenue = sum((_mean_product(prior.probabilities, paid) for prior, paid in payers), ZERO)
    return MechanismReport(
        bic=witness is None,
        regret=witness.gain if witness else ZERO,
        witness=witness,
        interim_ir=not losses,
        interim_ir_witness=min(losses, key=lambda loss: loss.utility, default=None),
        feasible=feasible,
        feasible_witness=feasible_witness,
        value_served=served,
        cost=cost,
        welfare=None if cost is None else served - cost,
        revenue=revenue,
        budget_balance=None if cost is None else revenue >= cost,
        budget_balance_witness=None if cost is None or revenue >= cost else Deficit(revenue, cost),
    )


def best_further_lie(place: int, agent: AgentReport) -> Witness | None:
    """The lie among the agent's further bids that pays most, if one pays. Among equals it is the lowest value's."""
    further = [_Offer(*offer) for offer in agent.further_offers]
    if not further:
        return None
    lies = []
    for truth in map(_Offer, agent.values, agent.allocation, agent.payments):
        best = max(further, key=lambda offer: offer.utility(truth.bid))
        lies.append(_lie(place, truth, best))
    return worst_witness(lies)


def _lie(agent: int, truth: _Offer, lie: _Offer) -> Witness:
    value = truth.bid
    deals = (Deal.to_value(value, *truth), Deal.to_value(value, *lie))
    return Witness(agent, value, lie.bid, lie.utility(value) - truth.utility(value), deals)


def worst_witness(lies: Iterable[Witness | None]) -> Witness | None:
    """The lie that pays most. Among equals it is the first agent's, at its lowest value, with the lowest report."""
    paying = (lie for lie in lies if lie and lie.gain > 0)
    return min(paying, key=lambda lie: (-lie.gain, lie.agent, lie.value, lie.report), default=None)
