"""Ironing at every profile, and the payments that go with it. `curves/` has the same on one agent's interim rule."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from operator import mul

from exactbic.exact.reports.agents import AgentReport
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import along, by_own_value, index_in
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation
from exactbic.model.redrawing import Blocks
from exactbic.model.rule import Rule
from exactbic.rational import ZERO


def with_threshold_payments(rule: Rule) -> Rule:
    """The rule with Myerson's payments at each profile, for an algorithm that sets none."""
    return replace(rule, pricing=_threshold_payments)


def ironed_rule(rule: Rule, agents: Sequence[AgentReport], *, per_unit: bool = False) -> Rule:
    """Each bid is redrawn within its block. The payments are threshold prices if those are DSIC, else `unit_prices`."""

    def pricing(ironed: Rule) -> list[Rationals]:
        if not per_unit and _is_ex_post_monotone(ironed):
            return _threshold_payments(ironed)
        prices = (Rationals.of(unit_prices(own))[ironed.profiles.positions(agent)] for agent, own in enumerate(agents))
        return list(map(mul, prices, ironed.quantities))

    rule = rule.on_values
    block_at = [[tuple(block) for block in agent.blocks for _ in block] for agent in agents]

    def told(profile: int) -> tuple[tuple[int, ...], ...]:
        return tuple(blocks[rule.profiles.positions(agent)[profile]] for agent, blocks in enumerate(block_at))

    @cache
    def allocations_in(blocks: tuple[tuple[int, ...], ...]) -> list[Allocation]:
        answers = (rule.table[index_in(rule.profiles.shape, positions)] for positions in product(*blocks))
        return list(dict.fromkeys(branch.allocation for answer in answers for branch in answer.branches))

    def runs(profile: int) -> Iterator[tuple[Allocation, tuple[Fraction, ...]]]:
        return ((each, ironed.shared_out(profile, each)) for each in allocations_in(told(profile)))

    redraw = redrawing(rule.market, [agent.blocks for agent in agents])
    ironed = replace(rule, pricing=pricing, redraw=redraw, told=told, runs=runs)
    return ironed


def ironed_rules(rule: Rule, agents: Sequence[AgentReport]) -> dict[str, Rule]:
    """The ironing under each pricing that is right for it, by name. Threshold prices need a rule that never falls."""
    per_unit = ironed_rule(rule, agents, per_unit=True)
    return {
        **({"threshold": ironed_rule(rule, agents)} if _is_ex_post_monotone(per_unit) else {}),
        "per-unit": per_unit,
    }


def redrawing(market: Market, blocks: Sequence[Blocks]) -> Callable[[Rationals], Rationals]:
    """From a column to its expectation at each profile when every bid is redrawn within its block."""
    merged = [agent for agent, runs in enumerate(blocks) if len(runs) < market.shape[agent]]
    if not merged:
        return lambda column: column
    shares = {agent: _shares(market.marginals[agent].weights, blocks[agent]) for agent in merged}

    def average(column: Rationals) -> Rationals:
        shape = list(market.shape)
        for agent in merged:
            starts = [block[0] for block in blocks[agent]]
            column = (along(column, shape, agent) * shares[agent]).sum_runs(starts, axis=1)
            shape[agent] = len(starts)
        for agent in merged:
            column = along(column, shape, agent)[:, [place for place, block in enumerate(blocks[agent]) for _ in block]]
            shape[agent] = market.shape[agent]
        return column.reshape(-1)

    return average


def _shares(weights: Sequence[int], blocks: Blocks) -> Rationals:
    """Each value's chance within its block."""
    totals = [sum(weights[at] for at in block) for block in blocks]
    return _own([Fraction(weights[at], total) for block, total in zip(blocks, totals, strict=True) for at in block])


def redrawn_bits(market: Market, agents: Sequence[AgentReport]) -> int:
    """How much longer `redrawing` makes a column's denominator."""
    return sum(
        math.lcm(*{sum(prior.weights[at] for at in block) for block in agent.blocks if len(block) > 1}).bit_length()
        for prior, agent in zip(market.marginals, agents, strict=True)
        if not agent.monotone
    )


def unit_prices(agent: AgentReport) -> tuple[Fraction, ...]:
    """The price per unit at each value that collects the ironed interim payment. It is never above the value."""
    pairs = zip(agent.ironed_payments, agent.ironed_allocation, strict=True)
    return tuple(payment / quantity if quantity else ZERO for payment, quantity in pairs)


def _is_ex_post_monotone(rule: Rule) -> bool:
    """Whether no agent ever gets less by bidding more, which is when some payments make the rule DSIC."""
    return all((_rises(rule, agent).numerators >= 0).all() for agent in range(rule.market.agents))


def _threshold_payments(rule: Rule) -> list[Rationals]:
    """Myerson's formula against each profile of the others. Its mean is the interim formula."""
    charges = (_rises(rule, agent) * _own(bids) for agent, bids in enumerate(rule.market.allowed_bids))
    return [column.running_sum(axis=1).reshape(-1) for column in charges]


def _rises(rule: Rule, agent: int) -> Rationals:
    return by_own_value(rule.quantities[agent], rule.profiles.shape, agent).rises(axis=1)


def _own(figures: Sequence[Fraction]) -> Rationals:
    """One figure per value of an agent, shaped to broadcast against `by_own_value`."""
    return Rationals.of(figures).reshape(1, -1, 1)
