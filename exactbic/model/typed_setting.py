"""Settings for types with several parameters.

Inside, an allocation is still a row of quantities, so that lotteries and tables need nothing new. Each agent has a run
of them, its *share*, with one quantity for each parameter of its type.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Self, TypeAlias

from exactbic.errors import InputError
from exactbic.model.outcome import Allocation
from exactbic.model.setting import Setting
from exactbic.rational import dot

Share: TypeAlias = tuple[Fraction, ...]

AgentIndex: TypeAlias = Callable[[Any], int]
"""Finds an agent by its index or its name."""


class TypedSetting(Setting):
    """What a share is worth, and how an algorithm writes an allocation."""

    def check_agents(self, agents: int) -> None:
        """Only agents with one value each are checked in this way. For types there is `fitted`."""
        raise InputError(
            f"the {self.kind} setting needs types, such as [[1, 2], [3, 0]], and here agents have one value."
        )

    @abstractmethod
    def fitted(self, width: int) -> Self:
        """The setting for types of `width` parameters. It refuses a width that it does not describe."""

    @abstractmethod
    def read(self, written: Any, agents: int, index: AgentIndex) -> Allocation:
        """The allocation that an algorithm means by `written`."""

    @abstractmethod
    def written(self, allocation: Allocation) -> Any:
        """`allocation` as an algorithm would return it."""

    def worth(self, own: Sequence[Fraction], share: Share) -> Fraction:
        """The value of `share` to the type `own`."""
        return dot(own, share)


def shares(allocation: Allocation, width: int) -> list[Share]:
    """Each agent's part of `allocation`."""
    return [allocation[start : start + width] for start in range(0, len(allocation), width)]
