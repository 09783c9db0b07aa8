"""Settings that hand out a list of slots, at most one to each agent.

They can judge fractional entries: an allocation is feasible when some lottery over assignments has it as its mean.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, combinations, groupby

from exactbic.errors import InputError
from exactbic.model.outcome import Allocation
from exactbic.model.setting import Setting
from exactbic.rational import ONE, ZERO, rationals, whole


class Slots(Setting):
    """What the single item, identical units and positions have in common."""

    @abstractmethod
    def slots(self, agents: int) -> tuple[Fraction, ...]:
        """The quantity in each slot that `agents` agents could fill, largest first."""

    @property
    def downward_closed(self) -> bool:
        return True

    def cost_of(self, allocation: Allocation) -> Fraction | None:
        supply = (*self.slots(len(allocation)), *[ZERO] * len(allocation))
        demand = sorted((quantity for quantity in allocation if quantity), reverse=True)
        fits = all(taken <= held for taken, held in zip(accumulate(demand), accumulate(supply), strict=False))
        return ZERO if fits else None

    def candidates(self, agents: int) -> Iterator[Allocation]:
        slots = self.slots(agents)
        for filled in range(len(slots) + 1):
            yield from _assignments((ZERO,) * agents, [(size, len(list(run))) for size, run in groupby(slots[:filled])])

    def optimum(self, values: Sequence[Fraction]) -> Allocation:
        ranked = sorted((agent for agent, value in enumerate(values) if value >= 0), key=lambda agent: -values[agent])
        won = dict(zip(ranked, self.slots(len(values)), strict=False))
        return tuple(won.get(agent, ZERO) for agent in range(len(values)))


def _assignments(partial: Allocation, runs: list[tuple[Fraction, int]]) -> Iterator[Allocation]:
    """Every way to give the remaining runs of equal slots to agents that have none."""
    if not runs:
        yield partial
        return
    size, count = runs[0]
    for chosen in combinations((agent for agent, held in enumerate(partial) if not held), count):
        yield from _assignments(
            tuple(size if agent in chosen else held for agent, held in enumerate(partial)), runs[1:]
        )


@dataclass(frozen=True)
class SingleItem(Slots):
    """At most one agent wins."""

    kind = "single-item"

    def slots(self, agents: int) -> tuple[Fraction, ...]:
        return (ONE,)


@dataclass(frozen=True)
class Units(Slots):
    """At most `units` agents win one unit each."""

    kind = "units"
    units: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", whole(self.units, 1, "units"))

    def slots(self, agents: int) -> tuple[Fraction, ...]:
        return (ONE,) * min(self.units, agents)


@dataclass(frozen=True)
class Positions(Slots):
    """Advertising slots. An agent's quantity is the `clicks` of its slot, and its value is per click."""

    kind = "positions"
    clicks: Sequence[Fraction]

    def __post_init__(self) -> None:
        object.__setattr__(self, "clicks", tuple(sorted(rationals(self.clicks, "clicks", least=0), reverse=True)))
        if not any(self.clicks):
            raise InputError("clicks has no positive entry. List the clicks of each slot.")

    def slots(self, agents: int) -> tuple[Fraction, ...]:
        return tuple(clicks for clicks in self.clicks[:agents] if clicks)
