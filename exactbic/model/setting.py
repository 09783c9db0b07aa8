"""What can be allocated, and at what cost."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, ClassVar

from exactbic.errors import InputError, LimitError
from exactbic.model.outcome import Allocation
from exactbic.rational import dot

MAX_CANDIDATES = 2**18
_MOST_HELD = 2**23
"""How many quantities are held in memory before it is known that they are wanted."""


class Setting(ABC):
    """A cost for each allocation. The ready ones in `exactbic.catalog` are dataclasses whose fields are case keys."""

    kind: ClassVar[str] = "custom"

    @property
    def agents(self) -> int | None:
        """The number of agents that it is made for, or None if any number will do."""
        return None

    def check_agents(self, agents: int) -> None:
        """Refuse a number of agents that it does not describe."""
        if self.agents not in (None, agents):
            raise InputError(
                f"the {self.kind} setting describes {self.agents} agents, and there are priors for {agents}. "
                "Make them agree."
            )

    @property
    def downward_closed(self) -> bool:
        """Whether every subset of feasible winners is known to be feasible, and all of them free of cost."""
        return False

    def _with_function(self, change: Callable[[Any], Any]) -> "Setting":
        """With `change` made to the user's function that it is made of, if it has one."""
        return self

    @abstractmethod
    def cost_of(self, allocation: Allocation) -> Fraction | None:
        """The cost of `allocation`, or None if it is infeasible."""

    @abstractmethod
    def candidates(self, agents: int) -> Iterator[Allocation]:
        """Allocations among which there is a best one for any values. Infeasible ones may be among them."""

    def covers(self, allocation: Allocation) -> bool:
        """Whether the best of the candidates is sure to be as good as the feasible `allocation`."""
        return True

    def optimum(self, values: Sequence[Fraction]) -> Allocation:
        """An allocation of the highest welfare. This tries every candidate; most settings know a faster way."""
        return max(every_option(self, len(values)), key=lambda option: dot(values, option[0]) - option[1])[0]

    def options(self, agents: int, limit: int) -> list[tuple[Allocation, Fraction]] | None:
        """The feasible candidates with their costs, or None if there are more than `limit` candidates."""
        # Where they would fill the memory, see first whether there are too many, and keep none.
        if agents * limit > _MOST_HELD and next(islice(self.candidates(agents), limit, None), None) is not None:
            return None
        candidates = list(islice(self.candidates(agents), limit + 1))
        if len(candidates) > limit:
            return None
        feasible = [(allocation, cost) for allocation in candidates if (cost := self.cost_of(allocation)) is not None]
        if not feasible:
            raise InputError("the setting has no feasible allocation.")
        return feasible

    def optimal_welfare(self, values: Sequence[Fraction]) -> Fraction:
        """The welfare of the optimum."""
        best = self.optimum(values)
        cost = self.cost_of(best)
        if cost is None:
            raise InputError("the setting's optimum is an allocation that the setting calls infeasible.")
        return dot(values, best) - cost


def every_option(setting: Setting, agents: int) -> list[tuple[Allocation, Fraction]]:
    """All of the setting's `options`, or a `LimitError`."""
    options = setting.options(agents, MAX_CANDIDATES)
    if options is None:
        raise LimitError(f"the setting has more than {MAX_CANDIDATES:,} allocations to search.")
    return options
