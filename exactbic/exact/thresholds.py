"""The ironed rule along one agent's bids, which is what threshold prices are made from."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import along, index_in
from exactbic.model.outcome import Bids
from exactbic.model.redrawing import Blocks
from exactbic.model.table import Table

Lines: TypeAlias = Callable[[int, Sequence[int]], Curve]
"""Given an agent and everyone's position: its quantity at each of its own values, up to a positive factor."""


def lines_by_formula(instance: Instance, quantity: Callable[[int, Bids], Fraction]) -> Lines:
    """For a rule that is monotone at every profile, and that ironing therefore leaves as it is."""

    def line(agent: int, positions: Sequence[int]) -> Curve:
        bids = instance.bids_of(positions)
        return tuple(
            quantity(agent, (*bids[:agent], value, *bids[agent + 1 :])) for value in instance.priors[agent].values
        )

    return line


def lines_by_table(instance: Instance, blocks: Sequence[Blocks], table: Table) -> Lines | None:
    """None if, after ironing, some agent can get less by bidding more. No prices make such a rule DSIC."""
    shape = [len(own) for own in blocks]
    block_at = [[number for number, block in enumerate(own) for _ in block] for own in blocks]
    totals = [
        [Fraction(sum(prior.weights[at] for at in block)) for block in own]
        for prior, own in zip(instance.priors, blocks, strict=True)
    ]

    def block_sums(agent: int) -> Rationals:
        return along(_summed_within(instance, blocks, table.quantities(agent)), shape, agent)

    for agent in (agent for agent, count in enumerate(shape) if count > 1):
        sums, masses = block_sums(agent), Rationals.of(totals[agent]).reshape(1, -1, 1)
        if ((sums[:, 1:] * masses[:, :-1] - sums[:, :-1] * masses[:, 1:]).numerators < 0).any():
            return None
    remembered_sums = cache(block_sums)

    def line(agent: int, positions: Sequence[int]) -> Curve:
        cell = [own[position] for own, position in zip(block_at, positions, strict=True)]
        before, after = index_in(shape[:agent], cell[:agent]), index_in(shape[agent + 1 :], cell[agent + 1 :])
        sums = remembered_sums(agent)[before, :, after].fractions()
        return tuple(sums[block] / totals[agent][block] for block in block_at[agent])

    return line


def _summed_within(instance: Instance, blocks: Sequence[Blocks], column: Rationals) -> Rationals:
    """The weighted sum over each choice of one block for each agent. Dividing for the mean would make vast numbers."""
    shape = list(instance.shape)
    for agent, (prior, own) in enumerate(zip(instance.priors, blocks, strict=True)):
        if shape[agent] > 1:
            weights = Rationals.over(prior.weights).reshape(1, -1, 1)
            column = (along(column, shape, agent) * weights).sum_runs([block[0] for block in own], axis=1)
            shape[agent] = len(own)
    return column
