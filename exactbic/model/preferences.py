"""What an outcome is worth to a type. Every utility is computed here, but for the integer loops of `curves/`."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from exactbic.model.arrays import Rationals
from exactbic.model.outcome import Allocation
from exactbic.model.types import Profile, Share, Type, TypedSetting, parameters
from exactbic.rational import ZERO

Amount = TypeVar("Amount", bound=Any)
"""A fraction, an array of them, or a solver's term."""


@dataclass(frozen=True)
class Preferences:
    """A type values what it gets as the `setting` says. With no such setting, it has one value for each unit."""

    setting: TypedSetting | None = None

    def worth(self, agent: int, own: Type, allocation: Allocation) -> Fraction:
        """What `allocation` is worth to the agent if its type is `own`."""
        width = len(parameters(own))
        worth: Fraction = self.worth_of_share(own, allocation[agent * width : (agent + 1) * width])
        return worth

    def value_served(self, types: Profile, allocation: Allocation) -> Fraction:
        """What `allocation` is worth to all the agents together."""
        return sum((self.worth(agent, own, allocation) for agent, own in enumerate(types)), ZERO)

    def worth_of_share(self, own: Any, share: Share) -> Any:
        return worth_of(own, share[0]) if self.setting is None else self.setting.worth(own, share)

    def worths(self, agent: int, types: Sequence[Any], allocations: Sequence[Allocation]) -> Rationals:
        """`worth`, with a row for each of `types` and a column for each of `allocations`."""
        if self.setting is None:
            quantities = Rationals.of([allocation[agent] for allocation in allocations])
            return worth_of(Rationals.of(types)[:, None], quantities)
        flat = [self.worth(agent, own, allocation) for own in types for allocation in allocations]
        return Rationals.of(flat).reshape(len(types), -1)


def worth_of(value: Amount, quantity: Amount) -> Amount:
    """For an agent with one value. It is linear, so a mean quantity gives the mean worth."""
    worth: Amount = value * quantity
    return worth


def utility_of(worth: Amount, payment: Amount) -> Amount:
    """Utility is quasilinear, and an agent that stays away has none."""
    utility: Amount = worth - payment
    return utility
