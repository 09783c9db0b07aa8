"""The checks that look at every profile by itself: dominant strategies, ex post IR and welfare at each profile.

A column is a flat array with one entry per profile, in lexicographic order.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactbic.calling.instance import Instance
from exactbic.curves.regret import best_utilities, in_integers
from exactbic.exact.report import AgentReport, ExPostWitness, Loss, MechanismReport
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import along
from exactbic.model.redrawing import Blocks
from exactbic.rational import ZERO

_LONG_SUPPORT = 512
"""Past this many values, k log k steps in Python beat k^2 in numpy."""


def _own(figures: Sequence[Fraction]) -> Rationals:
    """One figure per value of an agent, shaped to broadcast against `along`."""
    return Rationals.of(figures).reshape(1, -1, 1)


def redrawn(instance: Instance, blocks: Sequence[Blocks], column: Rationals) -> Rationals:
    """The expectation of `column` at each profile when every bid is redrawn within its block."""
    shape = list(instance.shape)
    merged = [agent for agent, runs in enumerate(blocks) if len(runs) < shape[agent]]
    for agent in merged:
        masses = instance.priors[agent].probabilities
        totals = [sum((masses[at] for at in block), ZERO) for block in blocks[agent]]
        shares = [masses[at] / total for block, total in zip(blocks[agent], totals, strict=True) for at in block]
        column = (along(column, shape, agent) * _own(shares)).sum_runs([block[0] for block in blocks[agent]], axis=1)
        shape[agent] = len(blocks[agent])
    for agent in merged:
        column = along(column, shape, agent)[:, [place for place, block in enumerate(blocks[agent]) for _ in block]]
        shape[agent] = instance.shape[agent]
    return column.reshape(-1)


def redrawn_bits(instance: Instance, agents: Sequence[AgentReport]) -> int:
    """How much longer `redrawn` makes a column's denominator."""
    return sum(
        math.lcm(*{sum(prior.weights[at] for at in block) for block in agent.blocks if len(block) > 1}).bit_length()
        for prior, agent in zip(instance.priors, agents, strict=True)
        if not agent.monotone
    )


def is_ex_post_monotone(instance: Instance, quantities: Sequence[Rationals]) -> bool:
    """Whether no agent ever gets less by bidding more, which is when some payments make the rule DSIC."""
    rises = (along(column, instance.shape, agent).rises(axis=1) for agent, column in enumerate(quantities))
    return all((rise.numerators >= 0).all() for rise in rises)


def threshold_payments(instance: Instance, agent: int, quantities: Rationals) -> Rationals:
    """Myerson's formula against each profile of the others. Its mean is the interim formula."""
    rises = along(quantities, instance.shape, agent).rises(axis=1)
    return (rises * _own(instance.priors[agent].values)).running_sum(axis=1).reshape(-1)


def unit_prices(agent: AgentReport) -> tuple[Fraction, ...]:
    """The price per unit at each value that collects the ironed interim payment. It is never above the value."""
    pairs = zip(agent.ironed_payments, agent.ironed_allocation, strict=True)
    return tuple(payment / quantity if quantity else ZERO for payment, quantity in pairs)


def ironed_payments(
    instance: Instance, agents: Sequence[AgentReport], quantities: Sequence[Rationals]
) -> list[Rationals]:
    """What the ironed mechanism charges: threshold payments if they make it DSIC, and otherwise `unit_prices`."""
    if is_ex_post_monotone(instance, quantities):
        return [threshold_payments(instance, agent, column) for agent, column in enumerate(quantities)]
    return [
        (along(column, instance.shape, agent) * _own(unit_prices(agents[agent]))).reshape(-1)
        for agent, column in enumerate(quantities)
    ]


def welfare_column(instance: Instance, quantities: Sequence[Rationals], costs: Rationals) -> Rationals:
    """The value served less the cost, at each profile."""
    welfare = Rationals.of([ZERO]) - costs
    for agent, (prior, column) in enumerate(zip(instance.priors, quantities, strict=True)):
        welfare += (along(column, instance.shape, agent) * _own(prior.values)).reshape(-1)
    return welfare


def judge_ex_post(
    instance: Instance, side: MechanismReport, quantities: Sequence[Rationals], payments: Sequence[Rationals]
) -> MechanismReport:
    """`side` with the verdicts on dominant strategies and ex post IR filled in."""
    lies, losses = [], []
    for agent, prior in enumerate(instance.priors):
        served, paid = along(quantities[agent], instance.shape, agent), along(payments[agent], instance.shape, agent)
        honest = served * _own(prior.values) - paid
        if (utility := honest.at(worst := int(honest.numerators.argmin()))) < 0:
            bids = instance.bids_at(worst)
            losses.append(Loss(agent, bids[agent], utility, bids))
        gains = _best_utilities(prior.values, served, paid) - honest
        if (gain := gains.at(worst := int(gains.numerators.argmax()))) > 0:
            bids = instance.bids_at(worst)
            before, _, after = np.unravel_index(worst, gains.numerators.shape)
            earned = served[before, :, after] * Rationals.of([bids[agent]]) - paid[before, :, after]
            lies.append(ExPostWitness(agent, bids[agent], prior.values[int(earned.numerators.argmax())], gain, bids))
    return replace(
        side,
        dsic=not lies,
        dsic_witness=max(lies, key=lambda lie: lie.gain, default=None),
        ex_post_ir=not losses,
        ex_post_ir_witness=min(losses, key=lambda loss: loss.utility, default=None),
    )


def _best_utilities(values: Sequence[Fraction], served: Rationals, paid: Rationals) -> Rationals:
    """What the agent earns at each profile by its best report."""
    before, count, after = served.numerators.shape
    if count > _LONG_SUPPORT:
        lines = ((served[row, :, column], paid[row, :, column]) for row in range(before) for column in range(after))
        menus = (in_integers(values, x.fractions(), p.fractions()) for x, p in lines)
        best = [Fraction(most, scale) for worth, offers, scale in menus for most in best_utilities(worth, offers)]
        return Rationals.of(best).reshape(before, after, count).swap(1, 2)
    own = Rationals.of(values)
    rows = [(served * own[at : at + 1] - paid).max(axis=1).reshape(-1) for at in range(count)]
    return Rationals.join(rows).reshape(count, before, after).swap(0, 1)
