"""The checks that look at every profile by itself: dominant strategies, ex post IR and welfare at each profile.

A column is a flat array with one entry per profile, in lexicographic order.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.instance import Instance
from exactbic.curves.menus import best_utilities_by_menu
from exactbic.exact.report import AgentReport, ExPostWitness, Loss
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import along, by_own_value
from exactbic.model.redrawing import Blocks
from exactbic.rational import ZERO

_LONG_SUPPORT = 12
"""Past this many values, k log k intricate steps beat k^2 plain ones."""


def _own(figures: Sequence[Fraction]) -> Rationals:
    """One figure per value of an agent, shaped to broadcast against `by_own_value`."""
    return Rationals.of(figures).reshape(1, -1, 1)


def redrawing(instance: Instance, blocks: Sequence[Blocks]) -> Callable[[Rationals], Rationals]:
    """From a column to its expectation at each profile when every bid is redrawn within its block."""
    merged = [agent for agent, runs in enumerate(blocks) if len(runs) < instance.shape[agent]]
    if not merged:
        return lambda column: column
    shares = {agent: _shares(instance.priors[agent].weights, blocks[agent]) for agent in merged}

    def average(column: Rationals) -> Rationals:
        shape = list(instance.shape)
        for agent in merged:
            starts = [block[0] for block in blocks[agent]]
            column = (along(column, shape, agent) * shares[agent]).sum_runs(starts, axis=1)
            shape[agent] = len(starts)
        for agent in merged:
            column = along(column, shape, agent)[:, [place for place, block in enumerate(blocks[agent]) for _ in block]]
            shape[agent] = instance.shape[agent]
        return column.reshape(-1)

    return average


def _shares(weights: Sequence[int], blocks: Blocks) -> Rationals:
    """Each value's chance within its block."""
    totals = [sum(weights[at] for at in block) for block in blocks]
    return _own([Fraction(weights[at], total) for block, total in zip(blocks, totals, strict=True) for at in block])


def redrawn_bits(instance: Instance, agents: Sequence[AgentReport]) -> int:
    """How much longer `redrawing` makes a column's denominator."""
    return sum(
        math.lcm(*{sum(prior.weights[at] for at in block) for block in agent.blocks if len(block) > 1}).bit_length()
        for prior, agent in zip(instance.priors, agents, strict=True)
        if not agent.monotone
    )


def is_ex_post_monotone(instance: Instance, quantities: Sequence[Rationals]) -> bool:
    """Whether no agent ever gets less by bidding more, which is when some payments make the rule DSIC."""
    rises = (by_own_value(column, instance.shape, agent).rises(axis=1) for agent, column in enumerate(quantities))
    return all((rise.numerators >= 0).all() for rise in rises)


def threshold_payments(instance: Instance, agent: int, quantities: Rationals) -> Rationals:
    """Myerson's formula against each profile of the others. Its mean is the interim formula."""
    rises = by_own_value(quantities, instance.shape, agent).rises(axis=1)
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
        (by_own_value(column, instance.shape, agent) * _own(unit_prices(agents[agent]))).reshape(-1)
        for agent, column in enumerate(quantities)
    ]


def welfare_column(instance: Instance, quantities: Sequence[Rationals], costs: Rationals) -> Rationals:
    """The value served less the cost, at each profile."""
    welfare = Rationals.of([ZERO]) - costs
    for agent, (prior, column) in enumerate(zip(instance.priors, quantities, strict=True)):
        welfare += (by_own_value(column, instance.shape, agent) * _own(prior.values)).reshape(-1)
    return welfare


def worst_loss(instance: Instance, quantities: Sequence[Rationals], payments: Sequence[Rationals]) -> Loss | None:
    """The most that a truthful agent loses at one profile. Among equals it is the first agent's, at the first one."""
    losses = []
    for agent, prior in enumerate(instance.priors):
        served, paid = (by_own_value(columns[agent], instance.shape, agent) for columns in (quantities, payments))
        losses.append(_largest(paid - served * _own(prior.values), agent))
    if (worst := _worst(losses)) is None:
        return None
    bids = instance.bids_at(worst.profile)
    return Loss(worst.agent, bids[worst.agent], -worst.size, bids)


def worst_lie(
    instance: Instance,
    quantities: Sequence[Rationals],
    payments: Sequence[Rationals],
    truths: Callable[[int], NDArray[np.intp]] | None = None,
) -> ExPostWitness | None:
    """The most that a lie pays at one profile, with the lowest report that earns it. Equals go as in `worst_loss`.

    `truths` gives for an agent the profiles at which its bid can be its value. By default all can.
    """
    gains = []
    for agent, prior in enumerate(instance.priors):
        if len(prior) > 1:
            values = _own(prior.values)
            served, paid = (by_own_value(columns[agent], instance.shape, agent) for columns in (quantities, payments))
            gained = _best_utilities(values, served, paid) + (paid - served * values)
            gains.append(_largest(gained, agent, truths(agent) if truths else None))
    worst = _worst(gains)
    return worst and _lie(instance, worst, quantities[worst.agent], payments[worst.agent])


class _Peak(NamedTuple):
    """An agent's largest gain or loss, and the first profile that has it."""

    size: Fraction
    agent: int
    profile: int


def _largest(column: Rationals, agent: int, among: NDArray[np.intp] | None = None) -> _Peak:
    numerators = column.numerators.reshape(-1)
    profile = int(numerators.argmax() if among is None else among[numerators[among].argmax()])
    return _Peak(column.at(profile), agent, profile)


def _worst(peaks: Sequence[_Peak]) -> _Peak | None:
    return max((peak for peak in peaks if peak.size > 0), key=lambda peak: peak.size, default=None)


def _lie(instance: Instance, gain: _Peak, quantities: Rationals, payments: Rationals) -> ExPostWitness:
    """The witness to `gain`, with the lowest report that earns it."""
    agent, bids = gain.agent, instance.bids_at(gain.profile)
    served, paid = along(quantities, instance.shape, agent), along(payments, instance.shape, agent)
    before, _, after = np.unravel_index(gain.profile, served.numerators.shape)
    earned = served[before, :, after] * Rationals.of([bids[agent]]) - paid[before, :, after]
    report = instance.priors[agent].values[int(earned.numerators.argmax())]
    return ExPostWitness(agent, bids[agent], report, gain.size, bids)


def _best_utilities(values: Rationals, served: Rationals, paid: Rationals) -> Rationals:
    """What the agent earns at each profile by its best report."""
    before, count, after = served.numerators.shape
    if count > _LONG_SUPPORT:
        menus = (column.swap(1, 2).reshape(-1, count) for column in (served, paid))
        return best_utilities_by_menu(values.reshape(-1), *menus).reshape(before, after, count).swap(1, 2)
    rows = [(served * values[:, at : at + 1] - paid).max(axis=1).reshape(-1) for at in range(count)]
    return Rationals.join(rows).reshape(count, before, after).swap(0, 1)
