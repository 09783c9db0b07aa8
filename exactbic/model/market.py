"""Priors of any kind with their setting: all that a question is about, but for the algorithm."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.model.joint import Joint
from exactbic.model.outcome import Allocation
from exactbic.model.preferences import Preferences
from exactbic.model.setting import Setting
from exactbic.model.types import Share, TypedSetting, Types, parameters, read_bid, shares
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
    bids: tuple[tuple[Any, ...], ...] | None = None
    """For each agent, the further bids that it may place. They have no mass. None if no agent has any."""

    @classmethod
    def of(
        cls,
        priors: Priors,
        setting: Setting | None,
        names: Iterable[str] | None = None,
        title: str = "",
        notes: Iterable[str] = (),
        bids: Iterable[Iterable[Any]] | None = None,
    ) -> "Market":
        """Check that the parts fit together."""
        marginals = priors.marginals if isinstance(priors, Joint) else listed(priors, "priors")
        if not marginals or not all(isinstance(prior, Distribution | Types) for prior in marginals):
            raise InputError("priors must be a Joint, or list a Distribution or Types for each agent.")
        given = tuple(map(str, range(1, len(marginals) + 1) if names is None else listed(names, "names")))
        if len(given) != len(marginals):
            raise InputError(f"there are {len(given)} names for {len(marginals)} agents. Give one for each.")
        joint = priors if isinstance(priors, Joint) and not priors.is_independent else None
        setting = _fitted(setting, marginals)
        return cls(marginals, joint, setting, given, title, listed(notes, "notes"), further_bids(marginals, bids))

    @classmethod
    def named(cls, names: Iterable[str]) -> "Market":
        """Agents with one value each, of whom only the names matter. That is enough to put a witness in words."""
        return cls((), None, None, tuple(names))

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

    @property
    def is_general(self) -> bool:
        """Whether it goes beyond one independent value for each agent."""
        return self.is_typed or self.joint is not None

    @cached_property
    def preferences(self) -> Preferences:
        return Preferences(self.setting if isinstance(self.setting, TypedSetting) else None)

    @cached_property
    def allowed_bids(self) -> tuple[tuple[Any, ...], ...]:
        """Each agent's values and further bids, in rising order."""
        if self.bids is None:
            return tuple(prior.values for prior in self.marginals)
        pairs = zip(self.marginals, self.bids, strict=True)
        return tuple(tuple(sorted((*prior.values, *further))) for prior, further in pairs)

    @property
    def without_bids(self) -> "Market":
        return replace(self, bids=None) if self.bids else self

    @cached_property
    def width(self) -> int:
        """How many parameters a type has."""
        return len(parameters(self.marginals[0].values[0]))

    def type_at(self, agent: int, position: int) -> Any:
        """A value, or a tuple of them."""
        return self.marginals[agent].values[position]

    def profile_at(self, positions: Iterable[int]) -> tuple[Any, ...]:
        return tuple(self.type_at(agent, position) for agent, position in enumerate(positions))

    def written(self, allocation: Allocation) -> Any:
        """`allocation` as an algorithm would return it."""
        return self.setting.written(allocation) if isinstance(self.setting, TypedSetting) else allocation

    def shares(self, allocation: Allocation) -> list[Share]:
        return shares(allocation, self.width)


def further_bids(
    priors: Sequence[Distribution | Types], lists: Iterable[Iterable[Any]] | None
) -> tuple[tuple[Any, ...], ...] | None:
    """Those bids in each agent's list that are not among its values, in rising order. None if there are none."""
    if lists is None:
        return None
    given = listed(lists, "bids")
    if len(given) != len(priors):
        raise InputError(f"bids has {len(given)} entries for {len(priors)} agents. Give a list for each.")
    further = []
    for agent, (prior, own) in enumerate(zip(priors, given, strict=True)):
        name = f"bids[{agent}]"
        written = listed(own, name, ordered=False)
        read: set[Any] = {read_bid(bid, prior, f"{name}[{place}]") for place, bid in enumerate(written)}
        further.append(tuple(sorted(read - {*prior.values})))
    return tuple(further) if any(further) else None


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
