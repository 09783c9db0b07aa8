"""What an outcome is worth to a type, and what a type may report.

Every utility is computed here, but for a user's own and for the integer loops of `curves/`.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, reduce
from operator import add
from typing import Any, TypeVar

from exactbic.errors import InputError
from exactbic.model.arrays import Rationals
from exactbic.model.outcome import Allocation
from exactbic.model.types import Profile, Share, Type, TypedSetting, shares
from exactbic.rational import ZERO, is_bool, listed

Amount = TypeVar("Amount", bound=Any)
"""A fraction, an array of them, or a solver's term."""


UTILITY_TAKES = ("agent", "agents", "truth", "truths", "outcome")
ALLOWED_TAKES = ("agent", "truth", "report", "reports")


@dataclass(frozen=True, kw_only=True)
class Preferences:
    """How agents differ from the usual ones, who may report anything and want the most value less payment.

    `utility` is a function of `agent`, `truth` and `outcome`, which go by name. The outcome is what the algorithm
    returned. With `truths` it gets every agent's type, and with `agents` all the identities of one owner.
    `allowed` says whether a `truth` may make a `report`, or with `reports` all the bids of one owner. `public` names
    the fields of a record that cannot be misreported. Without `money` nobody pays, no payments are made up, and IR is
    not demanded.

    >>> near = Preferences(utility=lambda truth, outcome: -abs(outcome - truth), money=False)
    >>> median = GeneralInstance([Distribution([0, 1, 5])] * 3, lambda peaks: sorted(peaks)[1], preferences=near)
    >>> certify(median).holds("dsic")
    True
    """

    utility: Callable[..., Any] | None = None
    allowed: Callable[..., Any] | None = None
    public: Sequence[str] = ()
    money: bool = True
    _origins: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """Where each of the two functions can be loaded afresh from, if it came from a case file."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "public", listed(self.public, "public", ordered=False))
        if not is_bool(self.money):
            raise InputError("money must be true or false.")
        if self.utility is not None and "outcome" not in self.utility_takes:
            raise InputError("utility has no parameter named outcome, so nothing could matter to it. Add one.")
        if self.allowed is not None and ("report" in self.allowed_takes) == ("reports" in self.allowed_takes):
            raise InputError("allowed needs a parameter named report, or else one named reports.")

    @cached_property
    def utility_takes(self) -> tuple[str, ...]:
        return _named_parameters(self.utility, UTILITY_TAKES, "utility")

    @cached_property
    def allowed_takes(self) -> tuple[str, ...]:
        return _named_parameters(self.allowed, ALLOWED_TAKES, "allowed")

    @property
    def are_usual(self) -> bool:
        return self.are_quasilinear and not self.limit_reports

    @property
    def are_quasilinear(self) -> bool:
        """Whether a utility is a value less a payment, so that payments can be made up for an algorithm."""
        return self.utility is None and self.money

    @property
    def limit_reports(self) -> bool:
        return self.allowed is not None or bool(self.public)

    @property
    def _lack_a_utility(self) -> bool:
        return self.utility is no_utility

    @property
    def are_interdependent(self) -> bool:
        return "truths" in self.utility_takes

    @property
    def what_is_unusual(self) -> str:
        """To follow "the case has"."""
        if self.utility is not None:
            return "a utility of its own"
        return "reports that are not allowed" if self.money else "no money"


NO_UTILITY = "records need a utility, which says what their fields mean. Name one under [preferences]"


def no_utility(outcome: object) -> int:
    """What stands in for the utility of records that have none. Only predicates and the like are then judged."""
    return 0


def _named_parameters(function: object, known: Sequence[str], name: str) -> tuple[str, ...]:
    """Those of the `known` that the function takes. Any other that it needs must be a parameter of the case."""
    if function is None:
        return ()
    if not callable(function):
        raise InputError(f"{name} must be a function, not {type(function).__name__}.")
    try:
        taken = inspect.signature(function).parameters
    except ValueError:  # Some functions written in C have no signature.
        return ()
    for each in taken.values():
        if each.default is each.empty and each.kind is each.POSITIONAL_ONLY:
            raise InputError(
                f'{name} cannot be given "{each.name}": its parameters go by name. Use {", ".join(known)}.'
            )
    return tuple(each for each in known if each in taken)


@dataclass(frozen=True)
class Valuation:
    """A type values what it gets as the `setting` says. With no such setting, it has one value for each unit."""

    setting: TypedSetting | None = None

    def worth(self, agent: int, own: Type, allocation: Allocation) -> Fraction:
        """What `allocation` is worth to the agent if its type is `own`."""
        width = self.setting.width if self.setting else 1
        worth: Fraction = self.worth_of_share(own, allocation[agent * width : (agent + 1) * width])
        return worth

    def value_served(self, types: Profile, allocation: Allocation) -> Fraction:
        """What `allocation` is worth to all the agents together."""
        return sum((self.worth(agent, own, allocation) for agent, own in enumerate(types)), ZERO)

    def worth_of_share(self, own: Any, share: Share, largest: Callable[[Any], Any] = max) -> Any:
        """A solver's terms come with their own way to find the `largest` of several."""
        return worth_of(own, share[0]) if self.setting is None else self.setting.worth(own, share, largest)

    def worth_to_owner(self, own: Any, held: Sequence[Share], largest: Callable[[Any], Any] = max) -> Any:
        """What the shares of several bids are worth to their one owner.

        A buyer has a use for the largest quantity alone. A seller, whose value is negative, must deliver them all.
        """
        if self.setting is not None:
            return self.setting.worth(own, self.setting.together(held), largest)
        quantities = [quantity for (quantity,) in held]
        used, delivered = worth_of(own, largest(quantities)), worth_of(own, sum(quantities))
        return -largest([-used, -delivered])

    def is_linear_on(self, allocations: Iterable[Allocation]) -> bool:
        """Whether each share in them is worth each value times its chance, so that a mean share gives the mean worth.

        Under unit demand that fails for a bundle of several items.
        """
        setting = self.setting
        if setting is None or not setting.is_ours:
            return False
        if getattr(setting, "valuation", "additive") == "additive":
            return True
        return all(sum(share) <= 1 for allocation in allocations for share in shares(allocation, setting.width))

    def worths(self, agent: int, types: Sequence[Any], allocations: Sequence[Allocation]) -> Rationals:
        """`worth`, with a row for each of `types` and a column for each of `allocations`."""
        if self.setting is None:
            quantities = Rationals.of([allocation[agent] for allocation in allocations])
            return worth_of(Rationals.of(types)[:, None], quantities)
        if self.is_linear_on(allocations):
            places = range(agent * self.setting.width, (agent + 1) * self.setting.width)
            chances = [Rationals.of([allocation[place] for allocation in allocations]) for place in places]
            return linear_worth([values[:, None] for values in by_parameter(types)], chances)
        flat = [self.worth(agent, own, allocation) for own in types for allocation in allocations]
        return Rationals.of(flat).reshape(len(types), -1)


def worth_of(value: Amount, quantity: Amount) -> Amount:
    """For an agent with one value. It is linear, so a mean quantity gives the mean worth."""
    worth: Amount = value * quantity
    return worth


def by_parameter(types: Sequence[Any]) -> list[Rationals]:
    """For each item or outcome, its value to each of `types`."""
    return list(map(Rationals.of, zip(*types, strict=True)))


def linear_worth(values: Iterable[Rationals], chances: Iterable[Rationals]) -> Rationals:
    """Where `Valuation.is_linear_on` says so. Each has an array for each item or outcome."""
    return reduce(add, map(worth_of, values, chances))


def utility_of(worth: Amount, payment: Amount) -> Amount:
    """Utility is quasilinear, and an agent that stays away has none."""
    utility: Amount = worth - payment
    return utility
