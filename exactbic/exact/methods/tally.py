"""What is kept of a run of profiles: sums that merge exactly, in any order."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import Chunk, by_own_value
from exactbic.model.outcome import Answer, Table
from exactbic.model.rule import Costs, expected_cost
from exactbic.rational import ZERO


@dataclass(frozen=True)
class Tally:
    """Sums over profiles, each weighted by its probability. Profiles are named by their lexicographic index."""

    allocation: tuple[Curve, ...]
    """For each agent and value, the quantity served: the interim rule times the value's own probability."""
    payments: tuple[Curve, ...]
    cost: Fraction = ZERO
    infeasible: int | None = None
    """The first profile at which an infeasible allocation may be returned."""
    priced: bool = False
    """Whether any answer has payments."""
    unpriced: int | None = None
    """The first profile at which someone is served with no payments given."""
    floats: bool = False
    burns: bool = False
    covered: bool = True
    """Whether the setting's search for the optimum covers every allocation returned."""
    calls: int = 0
    reason: str | None = None
    """What in the code stood in the way of tracing."""

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            allocation=_add_curves(self.allocation, other.allocation),
            payments=_add_curves(self.payments, other.payments),
            cost=self.cost + other.cost,
            infeasible=_earlier(self.infeasible, other.infeasible),
            priced=self.priced or other.priced,
            unpriced=_earlier(self.unpriced, other.unpriced),
            floats=self.floats or other.floats,
            burns=self.burns or other.burns,
            covered=self.covered and other.covered,
            calls=self.calls + other.calls,
            reason=min(filter(None, (self.reason, other.reason)), default=None),
        )


def _add_curves(left: tuple[Curve, ...], right: tuple[Curve, ...]) -> tuple[Curve, ...]:
    return tuple(tuple(map(_add, mine, theirs)) for mine, theirs in zip(left, right, strict=True))


def _add(left: Fraction, right: Fraction) -> Fraction:
    """A chunk leaves most values at 0, and adding fractions is slow."""
    return left if right is ZERO else left + right


def _earlier(left: int | None, right: int | None) -> int | None:
    return min((index for index in (left, right) if index is not None), default=None)


def summarize(
    instance: Instance,
    table: Table,
    costs: Costs,
    *,
    marginals: Callable[[Callable[[int], Rationals]], tuple[Curve, ...]],
    mean: Callable[[Rationals], Fraction],
    earliest: Callable[[Any], int],
) -> Tally:
    """The tally of `table`, given how its columns are weighed and which profile is the `earliest` among some rows."""

    def first(test: Callable[[Answer], bool]) -> int | None:
        places = table.where(test)
        return earliest(places) if len(places) else None

    branches = [branch for answer in table.answers for branch in answer.branches]
    priced = any(branch.payments for branch in branches)
    allocation = marginals(table.quantities)
    return Tally(
        allocation=allocation,
        payments=marginals(table.payments) if priced else tuple((ZERO,) * len(curve) for curve in allocation),
        cost=mean(table.column(lambda answer: expected_cost(answer, costs))),
        infeasible=first(lambda answer: any(costs(branch.allocation) is None for branch in answer.branches)),
        priced=priced,
        unpriced=first(lambda answer: any(paid is None and any(served) for _, served, paid in answer.branches)),
        floats=any(answer.floats for answer in table.answers),
        burns=any(answer.burned for answer in table.answers),
        covered=instance.setting is None or all(instance.setting.covers(branch.allocation) for branch in branches),
        calls=len(table),
    )


def fold(instance: Instance, chunk: Chunk, table: Table, costs: Costs) -> Tally:
    """The tally of one chunk."""
    factor, weights = chunk.weights(instance.priors)
    shape = chunk.shape

    def marginal(column: Rationals, agent: int) -> Curve:
        span = chunk.spans[agent]
        sums = by_own_value(column * weights, shape, agent).sum(0, 2).fractions()
        return (*[ZERO] * span.start, *(factor * part for part in sums), *[ZERO] * (instance.shape[agent] - span.stop))

    return summarize(
        instance,
        table,
        costs,
        marginals=lambda columns: tuple(marginal(columns(agent), agent) for agent in range(instance.agents)),
        mean=lambda column: factor * (column * weights).sum(0).at(0),
        earliest=lambda places: chunk.start + int(places[0]),
    )
