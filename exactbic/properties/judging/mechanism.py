"""All that `certify` knows of one mechanism, which is what a property is judged on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, Protocol, TypeAlias

from exactbic.model.arrays import Rationals
from exactbic.model.market import Market
from exactbic.model.rule import Rule
from exactbic.model.types import Profile
from exactbic.properties.judging.columns import RuleColumns
from exactbic.properties.judging.offers import Offers
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import ZERO

Need: TypeAlias = Literal["utility", "payments", "money", "allocation", "worth", "table", "cost", "setting", "optimum"]
"""What a verdict rests on. The table has the outcome at every profile.

The first five are lacking only in a general market: "utility" for records that have none, "payments" where none can be
made up, and the next three where a utility of the user's own, or the lack of money, leaves open what is paid, what is
allocated and what that is worth.
"""

EXTRA_BIDS = 1
NONE_MADE_UP = (
    "the algorithm sets no payments, and none are made up where some reports are not allowed. Return its payments, or "
    "add money = false under [preferences]."
)
NO_WORTH = "a utility of your own does not say what an allocation is worth"


class FurtherCalls(Protocol):
    """How a property calls the algorithm again, for what its table does not hold."""

    @property
    def takes_asks(self) -> bool: ...

    @property
    def sets_payments(self) -> bool: ...

    def with_copies(self, copied: tuple[int, ...]) -> Rule:
        """The algorithm at every profile, once a copy of each of these agents is added at the end of the list."""

    def distinct_copies(self) -> Sequence[int]:
        """An agent of each kind. Two are of a kind if the algorithm could not tell a copy of one from the other's."""

    def first_failure(self, predicate: Callable[..., object], repair: Rule | None) -> tuple[Profile, Any] | None:
        """The first bids, with an outcome there, of which a function of `(bids, outcome)` is False.

        Under a `repair`, the outcomes are those at all the bids that the algorithm may be told.
        """


def lacking_in(market: Market, *, is_priced: bool, is_read: bool) -> dict[Need, str]:
    """What the preferences leave unknown of an algorithm, and why."""
    lacks: dict[Need, str] = {}
    if market.preferences._lack_a_utility:
        lacks["utility"] = "the records have no utility"
    if market.preferences.utility:
        lacks["worth"] = NO_WORTH
        if not is_read:
            lacks["allocation"] = lacks["money"] = "the outcome is no Outcome, and the case declares no form for it"
        elif not is_priced:
            lacks["money"] = "the algorithm sets no payments"
    if not market.preferences.money:
        lacks["money"] = "there is no money"
    return lacks


@dataclass(frozen=True)
class Mechanism:
    """All that is known of one mechanism: the algorithm as it is given, or a repair of it."""

    market: Market
    offers: Sequence[Offers]
    cost: Fraction | None
    """The mean, or None if an allocation is infeasible."""
    infeasible: tuple[Profile, Any] | None = None
    """The first bids at which the setting forbids an allocation, and that allocation."""
    rule: Rule | None = None
    optimum: Fraction | None = None
    optima: Rationals | None = None
    """At each profile of values."""
    lacks: Mapping[Need, str] = field(default_factory=dict)
    """What is not known of it, and why."""
    tolerance: Fraction = ZERO
    is_repair: bool = False
    further: FurtherCalls | None = None
    extra_bids: int = EXTRA_BIDS
    """The most bids that an attack may add."""
    charges_myersons: bool = False
    """Whether the algorithm sets no payments, and its offers have those of Myerson's formula."""
    from_the_tree: Mapping[str, Verdict] = field(default_factory=dict)
    """Where it has no table: the verdicts on properties of each profile that the tree of its paths gave."""

    @cached_property
    def columns(self) -> RuleColumns:
        assert self.rule is not None
        return RuleColumns(self.rule, self.optima)

    @cached_property
    def value_served(self) -> Fraction:
        return sum((own.value_served for own in self.offers), ZERO)

    @cached_property
    def revenue(self) -> Fraction:
        return sum((own.mean_payment for own in self.offers), ZERO)

    @cached_property
    def mean_ex_post_regrets(self) -> list[Fraction] | None:
        """For each agent, its largest gain at a profile, on average over the profiles. None if that is not known."""
        if not self.why_not("utility", "payments", "table"):
            return list(map(self.columns.mean_ex_post_regret, range(self.market.agents)))
        dsic = self.from_the_tree.get("dsic")
        return [ZERO] * self.market.agents if dsic and dsic.holds else None

    @property
    def burned(self) -> Fraction:
        assert self.rule is not None
        return self.rule.profiles.mean(self.rule.burned)

    @property
    def welfare(self) -> Fraction | None:
        return None if self.cost is None else self.value_served - self.cost

    def repaired(self, offers: Sequence[Offers], rule: Rule | None) -> "Mechanism":
        """A repair of it. That has payments, and gives the algorithm only values, in their own distribution."""
        lacks: dict[Need, str] = {need: reason for need, reason in self.lacks.items() if need != "payments"}
        infeasible = self.infeasible if self.cost is None else None
        return replace(
            self,
            market=self.market.without_bids,
            offers=offers,
            infeasible=infeasible,
            rule=rule,
            lacks=lacks,
            is_repair=True,
            charges_myersons=False,
            from_the_tree={},
        )

    def why_not(self, *needs: Need) -> str | None:
        """The reason for the first of `needs` that it lacks."""
        return next((self.lacks[need] for need in needs if need in self.lacks), None)
