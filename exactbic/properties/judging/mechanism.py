"""All that `certify` knows of one mechanism, which is what a property is judged on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

from exactbic.model.arrays import Rationals
from exactbic.model.market import Market
from exactbic.model.rule import Rule
from exactbic.model.types import Profile
from exactbic.properties.judging.offers import Offers
from exactbic.rational import ZERO

Need: TypeAlias = Literal["payments", "table", "cost", "setting", "optimum"]
"""What a verdict rests on, beyond the interim allocations. The table has the outcome at every profile."""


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

    @cached_property
    def value_served(self) -> Fraction:
        return sum((own.value_served for own in self.offers), ZERO)

    @cached_property
    def revenue(self) -> Fraction:
        return sum((own.mean_payment for own in self.offers), ZERO)

    @property
    def welfare(self) -> Fraction | None:
        return None if self.cost is None else self.value_served - self.cost

    def repaired(self, offers: Sequence[Offers], rule: Rule | None) -> "Mechanism":
        """A repair of it. That has payments, and gives the algorithm only values, in their own distribution."""
        lacks: dict[Need, str] = {need: reason for need, reason in self.lacks.items() if need != "payments"}
        infeasible = self.infeasible if self.cost is None else None
        market = self.market.without_bids
        return replace(
            self, market=market, offers=offers, infeasible=infeasible, rule=rule, lacks=lacks, is_repair=True
        )

    def why_not(self, *needs: Need) -> str | None:
        """The reason for the first of `needs` that it lacks."""
        return next((self.lacks[need] for need in needs if need in self.lacks), None)
