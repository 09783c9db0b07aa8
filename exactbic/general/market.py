"""Priors of any kind with their setting: all that a question is about, but for the algorithm."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.model.joint import Joint
from exactbic.model.outcome import Allocation
from exactbic.model.setting import Setting
from exactbic.model.typed_setting import Share, TypedSetting, shares
from exactbic.model.types import Types, parameters
from exactbic.rational import listed

Priors: TypeAlias = Joint | Iterable[Distribution | Types]
"""A prior over profiles, or an independent one for each agent."""


@dataclass(frozen=True)
class Market:
    """`marginals` are the agents' own priors, and they are independent unless there is a `joint` one."""

    marginals: tuple[Distribution | Types, ...]
    joint: Joint | None
    setting: Setting | None
    names: tuple[str, ...]
    title: str = ""
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        priors: Priors,
        setting: Setting | None,
        names: Iterable[str] | None = None,
        title: str = "",
        notes: Iterable[str] = (),
    ) -> "Market":
        """Check that the parts fit together."""
        marginals = priors.marginals if isinstance(priors, Joint) else listed(priors, "priors")
        if not marginals or not all(isinstance(prior, Distribution | Types) for prior in marginals):
            raise InputError("priors must be a Joint, or list a Distribution or Types for each agent.")
        given = tuple(map(str, range(1, len(marginals) + 1) if names is None else listed(names, "names")))
        if len(given) != len(marginals):
            raise InputError(f"there are {len(given)} names for {len(marginals)} agents. Give one for each.")
        joint = priors if isinstance(priors, Joint) and not priors.is_independent else None
        return cls(marginals, joint, _fitted(setting, marginals), given, title, listed(notes, "notes"))

    @property
    def agents(self) -> int:
        return len(self.marginals)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.marginals))

    @property
    def profiles(self) -> int:
        """How many profiles of listed values there are, with mass or without."""
        return math.prod(self.shape)

    @property
    def is_typed(self) -> bool:
        return isinstance(self.setting, TypedSetting)

    @cached_property
    def width(self) -> int:
        """How many parameters a type has."""
        return len(parameters(self.marginals[0].values[0]))

    def type_at(self, agent: int, position: int) -> Any:
        """A value, or a tuple of them."""
        return self.marginals[agent].values[position]

    def profile_at(self, positions: Iterable[int]) -> tuple[Any, ...]:
        return tuple(self.type_at(agent, position) for agent, position in enumerate(positions))

    def share(self, allocation: Allocation, agent: int) -> Share:
        return allocation[agent * self.width : (agent + 1) * self.width]

    def worth(self, agent: int, position: int, allocation: Allocation) -> Fraction:
        """What `allocation` is worth to the agent's type at `position`."""
        own = parameters(self.type_at(agent, position))
        if isinstance(self.setting, TypedSetting):
            return self.setting.worth(own, self.share(allocation, agent))
        return own[0] * allocation[agent]

    def written(self, allocation: Allocation) -> Any:
        """`allocation` as an algorithm would return it."""
        return self.setting.written(allocation) if isinstance(self.setting, TypedSetting) else allocation

    def shares(self, allocation: Allocation) -> list[Share]:
        return shares(allocation, self.width)


def _fitted(setting: Setting | None, marginals: Sequence[Distribution | Types]) -> Setting | None:
    if setting is not None and not isinstance(setting, Setting):
        raise InputError("setting must be Items, Outcomes or one from exactbic.catalog.")
    widths = {len(prior.values[0]) if isinstance(prior, Types) else 0 for prior in marginals}
    if len(widths) > 1:
        raise InputError("every agent needs types of the same length, or else every agent needs single values.")
    (width,) = widths
    if width and isinstance(setting, TypedSetting):
        return setting.fitted(width)
    if width:
        raise InputError('types need a setting that says what their values are for, of kind "items" or "outcomes".')
    if setting is not None:
        setting.check_agents(len(marginals))
    return setting
