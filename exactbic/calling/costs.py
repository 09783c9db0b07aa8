"""Asking a setting for costs. That may be a user's code too."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import TypeAlias

from exactbic.calling.instance import Instance
from exactbic.calling.watching.watch import Watch
from exactbic.model.outcome import Allocation, Answer
from exactbic.rational import ZERO

Costs: TypeAlias = Callable[[Allocation], Fraction | None]
_REMEMBERED_COSTS = 2**16


def remembered_costs(instance: Instance) -> Costs:
    """The setting's cost function, asked once for each distinct allocation. Without a setting, all is free."""
    if (setting := instance.setting) is None:
        return lambda _: ZERO

    watch = Watch(setting)

    def watched(allocation: Allocation) -> Fraction | None:
        return watch.without_draws("the cost function", partial(setting.cost_of, allocation))

    return lru_cache(_REMEMBERED_COSTS)(watched)


def expected_cost(answer: Answer, costs: Costs) -> Fraction:
    """The mean cost of an answer's feasible branches."""
    return sum((chance * cost for chance, allocation, _ in answer.branches if (cost := costs(allocation))), ZERO)
