"""Settings with general costs, which need not be downward closed."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

from exactbic.calling.failures import guarded
from exactbic.catalog.packing import binary_winners
from exactbic.errors import InputError
from exactbic.model.outcome import Allocation, serving
from exactbic.model.setting import Setting
from exactbic.rational import ONE, ZERO, at_least, dot, is_bool, listed, ranges, rational, rationals, show_all


@dataclass(frozen=True)
class PublicGood(Setting):
    """A project that is built at `cost` and serves everyone, or, if `excludable`, any set of agents.

    Fractional entries are chances of being served, so the largest of them is the chance of building.
    """

    kind = "public-good"
    cost: Fraction
    excludable: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "cost", at_least(self.cost, 0, "cost"))
        if not isinstance(self.excludable, bool):
            raise InputError("excludable must be true or false.")

    def cost_of(self, allocation: Allocation) -> Fraction | None:
        built = max(allocation)
        return built * self.cost if built <= 1 and (self.excludable or min(allocation) == built) else None

    def candidates(self, agents: int) -> Iterator[Allocation]:
        return product((ZERO, ONE), repeat=agents) if self.excludable else iter([(ZERO,) * agents, (ONE,) * agents])

    def optimum(self, values: Sequence[Fraction]) -> Allocation:
        """Build when the value served covers the cost, also when it only just does."""
        served = serving((at for at, value in enumerate(values) if value >= 0 or not self.excludable), len(values))
        return served if dot(values, served) >= self.cost else serving((), len(values))


@dataclass(frozen=True)
class Sets(Setting):
    """The feasible `allocations`, each a list of one quantity per agent, and their `costs` (0 if not given)."""

    kind = "sets"
    allocations: Sequence[Allocation]
    costs: Sequence[Fraction] | None = None

    def __post_init__(self) -> None:
        given = listed(self.allocations, "allocations")
        rows = tuple(rationals(row, f"allocations[{place}]", least=0) for place, row in enumerate(given))
        costs = (ZERO,) * len(rows) if self.costs is None else rationals(self.costs, "costs")
        if len({len(row) for row in rows}) != 1:
            raise InputError("allocations must be lists of one quantity per agent, as in [[0, 0], [1, 0], [1, 1]].")
        if len(set(rows)) != len(rows):
            raise InputError("allocations lists one allocation twice. Keep it once, with its cost.")
        if len(costs) != len(rows):
            raise InputError(f"costs has {len(costs)} entries for {len(rows)} allocations. Give one for each.")
        object.__setattr__(self, "allocations", rows)
        object.__setattr__(self, "costs", costs)

    @property
    def agents(self) -> int:
        return len(self.allocations[0])

    @cached_property
    def _cost(self) -> dict[Allocation, Fraction]:
        return dict(zip(self.allocations, self.costs or (), strict=True))

    def cost_of(self, allocation: Allocation) -> Fraction | None:
        cost = self._cost.get(allocation)
        if cost is None and all(quantity.denominator == 1 for row in self.allocations for quantity in row):
            binary_winners(allocation, self.kind)  # A fractional entry is a lottery in disguise: ask for a real one.
        return cost

    def candidates(self, agents: int) -> Iterator[Allocation]:
        return iter(self.allocations)


@dataclass(frozen=True)
class CostFunction(Setting):
    """Any setting, as a `function` from an allocation to its cost, or to None or infinity if it is infeasible.

    It may instead answer True or False, for feasible at no cost and infeasible. The optimum is sought among the
    allocations whose entries are all in `quantities`, and is not reported if the algorithm hands out any other.
    """

    kind = "python"
    function: Callable[[Allocation], object]
    quantities: Sequence[Fraction] = (ZERO, ONE)

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError("the cost function must be a function of an allocation.")
        written = ranges(self.quantities, "quantities") if isinstance(self.quantities, str) else self.quantities
        object.__setattr__(self, "quantities", tuple(sorted(set(rationals(written, "quantities", least=0)))))

    def _with_function(self, change: Callable[[Any], Any]) -> "CostFunction":
        return replace(self, function=change(self.function))

    def cost_of(self, allocation: Allocation) -> Fraction | None:
        def read() -> Fraction | None:
            cost = self.function(allocation)
            if is_bool(cost):
                return ZERO if cost else None
            return None if cost is None or cost == math.inf else rational(cost, "the cost")

        return guarded(read, lambda: f"the cost function failed at allocation {show_all(allocation)}")

    def candidates(self, agents: int) -> Iterator[Allocation]:
        return product(self.quantities, repeat=agents)

    def covers(self, allocation: Allocation) -> bool:
        return all(quantity in self.quantities for quantity in allocation)
