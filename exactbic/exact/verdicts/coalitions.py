"""Group-strategyproofness: no group can lie so that one member gains and none loses. Members pay each other nothing."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.instance import Instance
from exactbic.errors import LimitError
from exactbic.exact.report import Coalition
from exactbic.model.arrays import MACHINE_LIMIT, Rationals
from exactbic.model.chunks import whole_space
from exactbic.rational import show_count

_MOST_STEPS = 10**9


def worst_coalition(
    instance: Instance,
    utility: Callable[[int, int], Rationals],
    truths: NDArray[np.intp],
    tolerance: Fraction,
) -> Coalition | None:
    """Try every profile of reports against each of the profiles `truths`.

    `utility` gives, for an agent and the position of its value, what that earns at each profile of reports.

    The witness is the most persuasive one: it gains more than the `tolerance` if any does, and then the liar who gains
    least gains as much as can be. Among equals it has the fewest liars.
    """
    if (steps := len(truths) * instance.profiles * instance.agents) > _MOST_STEPS:
        raise LimitError(f"it takes {show_count(steps)} steps, and the limit is {_MOST_STEPS:,}")
    positions = whole_space(instance.shape).positions(np.arange(instance.profiles)).T
    utilities, denominator = _utilities(instance, utility)
    firsts = np.cumsum([0, *instance.shape[:-1]])
    forgiven = tolerance * denominator // 1
    best: tuple[tuple[bool, int, int, int], Coalition] | None = None
    for truth in truths.tolist():
        earned = utilities[firsts + positions[:, truth]]
        gains = earned - earned[:, truth, None]
        lying = positions != positions[:, truth, None]
        (tempting,) = ((gains > 0).any(axis=0) & ~(lying & (gains < 0)).any(axis=0)).nonzero()
        if not len(tempting):
            continue
        most = gains[:, tempting].max(axis=0)
        least = np.where(lying[:, tempting], gains[:, tempting], most).min(axis=0)
        honest = (~lying[:, tempting]).sum(axis=0)
        ranks = list(zip((most > forgiven).tolist(), least.tolist(), most.tolist(), honest.tolist(), strict=True))
        if best is None or max(ranks) > best[0]:
            report = int(tempting[ranks.index(max(ranks))])
            members = _members(gains[:, report].tolist(), lying[:, report].tolist())
            shares = tuple(Fraction(int(gains[agent, report]), denominator) for agent in members)
            best = max(ranks), Coalition(members, shares, instance.bids_at(truth), instance.bids_at(report))
    return best and best[1]


def _utilities(instance: Instance, utility: Callable[[int, int], Rationals]) -> tuple[NDArray[Any], int]:
    """Numerators over one denominator: a row for each value of each agent, and a column for each profile of reports."""
    rows = [utility(agent, position) for agent, size in enumerate(instance.shape) for position in range(size)]
    joined = Rationals.join(rows)
    numerators = joined.numerators if 2 * joined.bound < MACHINE_LIMIT else joined.numerators.astype(object)
    return numerators.reshape(len(rows), -1), joined.denominator


def _members(gains: Sequence[int], lying: Sequence[bool]) -> tuple[int, ...]:
    """The liars, and the agent that gains most, who may just look on."""
    return tuple(agent for agent, lies in enumerate(lying) if lies or agent == gains.index(max(gains)))
