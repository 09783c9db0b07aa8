"""Where the money goes at each profile: deficits, subsidies, and revenue that falls as a bid rises."""

from collections.abc import Sequence

import numpy as np

from exactbic.calling.instance import Instance
from exactbic.exact.report import Deficit, RevenueDrop, Subsidy
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import along


def worst_deficit(instance: Instance, revenue: Rationals, costs: Rationals) -> Deficit | None:
    profile = int((costs - revenue).numerators.argmax())
    if revenue.at(profile) >= costs.at(profile):
        return None
    return Deficit(revenue.at(profile), costs.at(profile), instance.bids_at(profile))


def worst_subsidy(instance: Instance, payments: Sequence[Rationals]) -> Subsidy | None:
    lowest = []
    for agent, column in enumerate(payments):
        profile = int(column.numerators.argmin())
        lowest.append((column.at(profile), agent, profile))
    payment, agent, profile = min(lowest)
    return Subsidy(agent, payment, instance.bids_at(profile)) if payment < 0 else None


def worst_revenue_drop(instance: Instance, revenue: Rationals) -> RevenueDrop | None:
    """The furthest that the revenue falls when one agent raises its bid to a higher value."""
    drops = []
    for agent, prior in enumerate(instance.priors):
        if len(prior) == 1:
            continue
        lines = along(revenue, instance.shape, agent).numerators
        falls = np.maximum.accumulate(lines, axis=1).astype(object) - lines
        before, high, after = np.unravel_index(falls.argmax(), lines.shape)
        low = lines[before, : high + 1, after].argmax()
        start, end = (int(np.ravel_multi_index((before, own, after), lines.shape)) for own in (low, high))
        drops.append(
            RevenueDrop(agent, prior.values[high], revenue.at(start), revenue.at(end), instance.bids_at(start))
        )
    falling = (drop for drop in drops if drop.then < drop.revenue)
    return max(falling, key=lambda drop: drop.revenue - drop.then, default=None)
