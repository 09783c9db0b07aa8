"""Priors of any kind with their setting: all that a question is about, but for the algorithm."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap
from typing import Any, TypeAlias

from exactbic.data import context
from exactbic.display.notation import are_costs
from exactbic.errors import InputError, suggestion
from exactbic.model.distribution import Distribution
from exactbic.model.joint import Joint
from exactbic.model.outcome import Allocation
from exactbic.model.preferences import Preferences, Valuation, no_utility
from exactbic.model.records import Record, field_order, like
from exactbic.model.setting import Setting
from exactbic.model.types import Share, TypedSetting, Types, form_of, read_bid, shares
from exactbic.rational import listed

Priors: TypeAlias = Joint | Iterable[Distribution | Types]
"""A prior over profiles, or an independent one for each agent."""
USUAL = Preferences()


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
    preferences: Preferences = USUAL
    _are_asks: bool = context(False)
    """Whether the code takes asks. Then even the tables that hold signed values for other sellers hold costs."""

    @classmethod
    def of(
        cls,
        priors: Priors,
        setting: Setting | None,
        names: Iterable[str] | None = None,
        title: str = "",
        notes: Iterable[str] = (),
        bids: Iterable[Iterable[Any]] | None = None,
        preferences: Preferences | None = None,
    ) -> "Market":
        """Check that the parts fit together."""
        marginals = priors.marginals if isinstance(priors, Joint) else listed(priors, "priors")
        if not marginals or not all(isinstance(prior, Distribution | Types) for prior in marginals):
            raise InputError("priors must be a Joint, or list a Distribution or Types for each agent.")
        marginals = _alike(marginals)
        given = tuple(map(str, range(1, len(marginals) + 1) if names is None else listed(names, "names")))
        if len(given) != len(marginals):
            raise InputError(f"there are {len(given)} names for {len(marginals)} agents. Give one for each.")
        joint = priors if isinstance(priors, Joint) and not priors.is_independent else None
        preferences = _checked(USUAL if preferences is None else preferences, marginals)
        setting, further = _fitted(setting, marginals, preferences), further_bids(marginals, bids)
        return cls(marginals, joint, setting, given, title, listed(notes, "notes"), further, preferences)

    def on(self, priors: Priors) -> "Market":
        """The same agents with other priors, and no further bids."""
        return Market.of(priors, self.setting, self.names, self.title, preferences=self.preferences)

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
        """Whether a bid is a list or a record, and not one value."""
        return any(isinstance(prior, Types) for prior in self.marginals[:1])

    @property
    def has_records(self) -> bool:
        return self.is_typed and isinstance(self.marginals[0].values[0], Record)

    @property
    def is_general(self) -> bool:
        """Whether it goes beyond one independent value for each agent, with the usual preferences."""
        return self.is_typed or self.joint is not None or not self.preferences.are_usual

    @cached_property
    def sellers(self) -> frozenset[int]:
        """The agents whose values are costs with the sign changed. A utility of one's own gives a sign no meaning."""
        if self._are_asks:
            return frozenset(range(len(self.names)))
        if self.is_typed or self.preferences.utility:
            return frozenset()
        return frozenset(agent for agent, prior in enumerate(self.marginals) if are_costs(prior.values))

    @property
    def is_procurement(self) -> bool:
        """Whether every agent is a seller."""
        return 0 < len(self.sellers) == self.agents

    @property
    def what_is_general(self) -> str:
        """To follow "the case has"."""
        if not self.preferences.are_usual:
            return self.preferences.what_is_unusual
        return "types with several parameters" if self.is_typed else "a joint prior"

    @cached_property
    def valuation(self) -> Valuation:
        return Valuation(self.setting if isinstance(self.setting, TypedSetting) else None)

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
        """How many quantities an allocation has for each agent."""
        return self.setting.width if isinstance(self.setting, TypedSetting) else 1

    def held_in(self, field: str) -> list[list[Any]]:
        """For each agent, what its records hold in this field, each once and in order."""
        records: Any = (prior.values for prior in self.marginals)
        return [sorted({record[field] for record in own}, key=field_order) for own in records]

    def type_at(self, agent: int, position: int) -> Any:
        """A value, or a tuple of them."""
        return self.marginals[agent].values[position]

    def profile_at(self, positions: Iterable[int]) -> tuple[Any, ...]:
        return tuple(self.type_at(agent, position) for agent, position in enumerate(positions))

    def _shown(self, amounts: Iterable[Any]) -> tuple[Any, ...]:
        """Bids or payments as the code has them, which for asks is with the other sign."""
        return tuple(-amount for amount in amounts) if self._are_asks else tuple(amounts)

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


def _alike(marginals: Sequence[Any]) -> tuple[Any, ...]:
    """The priors, whose types must all have one form. Records get their fields in one order."""
    first = marginals[0].values[0]
    if any(form_of(prior.values[0]) != form_of(first) for prior in marginals):
        raise InputError("every agent needs types of the same length, or records, or else single values.")
    if not isinstance(first, Record):
        return tuple(marginals)

    def ordered(number: int, prior: Types) -> Types:
        if list(like(first, prior.values[0], f"agent {number}", "agent 1")) == list(prior.values[0]):
            return prior
        return Types(({field: own[field] for field in first} for own in prior.values), prior.probabilities)

    return tuple(starmap(ordered, enumerate(marginals, start=1)))


def _checked(preferences: Preferences, marginals: Sequence[Distribution | Types]) -> Preferences:
    """The preferences, which must fit the agents' types."""
    if not isinstance(preferences, Preferences):
        raise InputError("preferences must be a Preferences, such as Preferences(utility=profit).")
    first = marginals[0].values[0]
    if isinstance(first, Record) and preferences.utility is None:
        preferences = replace(preferences, utility=no_utility)
    for name in preferences.public:
        if not isinstance(first, Record):
            raise InputError("public names fields of records, and the bids are no records. Use allowed instead.")
        if name not in first:
            raise InputError(f'public names "{name}", which is no field. {suggestion(str(name), first)}')
    return preferences


def _fitted(
    setting: Setting | None, marginals: Sequence[Distribution | Types], preferences: Preferences
) -> Setting | None:
    if setting is not None and not isinstance(setting, Setting):
        raise InputError("setting must be Items, Outcomes or one from exactbic.catalog.")
    example = marginals[0].values[0]
    width = len(example) if isinstance(example, tuple) else 0
    if isinstance(setting, TypedSetting) and preferences.utility is not None:
        if not (setting.width or width):
            raise InputError('the setting must name its items, as in items = ["a", "b"], since the bids do not.')
        return setting.fitted(setting.width or width)
    if width and isinstance(setting, TypedSetting):
        return setting.fitted(width)
    if width and preferences.utility is None:
        raise InputError('types need a setting that says what their values are for, of kind "items" or "outcomes".')
    if setting is not None:
        setting.check_agents(len(marginals))
    return setting
