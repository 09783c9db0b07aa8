"""The figures that properties bound, and the deviations that they allow."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import reduce
from operator import add
from typing import Any


@dataclass(frozen=True)
class Figure:
    """A sum of amounts less a sum of others, such as `REVENUE - COST`. Each judge has its own numbers for them."""

    added: tuple[str, ...]
    subtracted: tuple[str, ...] = ()

    def __add__(self, other: "Figure") -> "Figure":
        return Figure(self.added + other.added, self.subtracted + other.subtracted)

    def __neg__(self) -> "Figure":
        return Figure(self.subtracted, self.added)

    def __sub__(self, other: "Figure") -> "Figure":
        return self + -other

    @property
    def amounts(self) -> tuple[str, ...]:
        return self.added + self.subtracted

    def uses(self, *others: "Figure") -> bool:
        return any(amount in self.amounts for other in others for amount in other.amounts)

    @property
    def is_personal(self) -> bool:
        """Whether each agent has its own."""
        return self.uses(UTILITY, PAYMENT)

    def of(self, amount: Callable[[str], Any]) -> Any:
        """The figure, given each `amount` by its name."""
        total = reduce(add, map(amount, self.added)) if self.added else None
        for name in self.subtracted:
            total = -amount(name) if total is None else total - amount(name)
        return total


# The first two are one agent's. All are in expectation over the mechanism's random draws.
UTILITY = Figure(("utility",))
PAYMENT = Figure(("payment",))
REVENUE = Figure(("revenue",))
BURNED = Figure(("burned",))
COST = Figure(("cost",))
WELFARE = Figure(("welfare",))
OPTIMUM = Figure(("optimum",))


class Over(Enum):
    """Where a property must hold."""

    EACH_PROFILE = auto()
    EACH_TYPE = auto()
    """Interim: for each type of each agent, on average over the others. The figure is then a personal one."""
    THE_PRIOR = auto()
    """Ex ante: on average over everyone."""
    THE_RUN = auto()
    """It is about how the verdicts were reached, and not about the mechanism."""


class Deviation(Enum):
    """What may be bid in place of the truth."""

    ANY_OTHER_BID = auto()
    A_HIGHER_BID = auto()
    """It is for a figure at each profile that does not depend on the agent's true value."""
    A_GROUP = auto()
    """Several agents lie at once. A property that allows this has its own judges."""
    FURTHER_BIDS = auto()
    """Bids are added at the end of the list. A property that allows this has its own judges too."""
