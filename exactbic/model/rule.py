"""A mechanism at every profile. Ironing and transport each make a rule from a rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from itertools import accumulate
from operator import add
from typing import Any, TypeAlias

import numpy as np

from exactbic.model.arrays import Rationals
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation, Answer, Table
from exactbic.model.preferences import utility_of, worth_of
from exactbic.model.profiles import Profiles
from exactbic.model.types import Profile, Type
from exactbic.rational import ZERO

Costs: TypeAlias = Callable[[Allocation], Fraction | None]
"""The cost of an allocation, or None if it is infeasible."""


@dataclass(frozen=True)
class Deal:
    """What an agent expects from one `bid`: a `quantity` that has this `worth` to it, for a `payment`.

    The bid is None for a mixed strategy, the quantity for a type, and the payment where there are no payments.
    """

    bid: Type | None
    quantity: Fraction | None
    worth: Fraction
    payment: Fraction | None

    @classmethod
    def to_value(cls, value: Fraction, bid: Fraction | None, quantity: Fraction, payment: Fraction) -> "Deal":
        return cls(bid, quantity, worth_of(value, quantity), payment)

    @property
    def utility(self) -> Fraction:
        return utility_of(self.worth, self.payment or ZERO)


@dataclass(frozen=True, eq=False)
class Rule:
    """Its columns are in expectation over the mechanism's random draws. Each is worked out when it is first read."""

    profiles: Profiles
    table: Table
    cost_of: Costs
    pricing: "Callable[[Rule], Sequence[Rationals]] | None" = None
    """Gives each agent's payments, where they are not the table's."""
    redraw: Callable[[Rationals], Rationals] = lambda column: column
    """From a column of the table to its expectation once the bids are redrawn. It is for one value each."""

    @property
    def market(self) -> Market:
        return self.profiles.market

    @cached_property
    def has_own_payments(self) -> bool:
        return any(branch.payments for answer in self.table.answers for branch in answer.branches)

    @cached_property
    def quantities(self) -> list[Rationals]:
        """A column for each agent, or for each parameter of each agent's type."""
        places = range(self.market.agents * self.market.width)
        return [self.redraw(self.table.quantities(place)) for place in places]

    @cached_property
    def payments(self) -> Sequence[Rationals]:
        return self.pricing(self) if self.pricing else list(map(self.table.payments, range(self.market.agents)))

    def charging(self, payments: Sequence[Rationals]) -> "Rule":
        """The same allocations with other payments. What is known about the allocations is kept."""
        rule = replace(self, pricing=lambda _: payments)
        vars(rule).update({name: known for name, known in vars(self).items() if name in ("quantities", "worths")})
        return rule

    @cached_property
    def on_values(self) -> "Rule":
        """The rule at the profiles that hold no further bid."""
        if self.market.bids is None:
            return self
        kept = self.profiles.truthful
        table = Table.join([Table(self.table.answers, self.table.indices[kept])])
        pricing = self.pricing and (lambda _: [column[kept] for column in self.payments])
        return Rule(self.profiles.on_values, table, self.cost_of, pricing)

    @cached_property
    def worths(self) -> list[Rationals]:
        """For each agent, what each distinct answer (a row) is worth to each of its types (a column)."""
        # Answers that differ only in their payments are many, and are worth the same.
        lotteries: dict[tuple[tuple[Fraction, Allocation], ...], int] = {}
        places = [
            lotteries.setdefault(tuple(branch[:2] for branch in answer.branches), len(lotteries))
            for answer in self.table.answers
        ]
        chances = Rationals.of([chance for lottery in lotteries for chance, _ in lottery])
        starts = list(accumulate(map(len, lotteries), initial=0))[:-1]
        allocations: dict[Allocation, int] = {}
        drawn = [allocations.setdefault(each, len(allocations)) for lottery in lotteries for _, each in lottery]
        worths = []
        for agent, types in enumerate(self.market.allowed_bids):
            by_branch = self.market.preferences.worths(agent, types, list(allocations))[:, drawn]
            worths.append((by_branch * chances).sum_runs(starts, axis=1).swap(0, 1)[places])
        return worths

    def worth(self, agent: int, truth: int | None = None) -> Rationals:
        """What each outcome is worth to the agent's type at position `truth`, or else to the type that it reports."""
        own = self.profiles.positions(agent) if truth is None else np.array([truth])
        if self.market.is_typed:
            return self.worths[agent][self.table.indices, own]
        return worth_of(self._values[agent][own], self.quantities[agent])

    def utility(self, agent: int, truth: int | None = None) -> Rationals:
        return utility_of(self.worth(agent, truth), self.payments[agent])

    def deal_at(self, agent: int, own: Any, bids: Sequence[Any]) -> Deal:
        """How the agent whose value or type is `own` fares at `bids`."""
        profile, truth = self.profiles.index_of(bids), self.market.allowed_bids[agent].index(own)
        quantity = None if self.market.is_typed else self.quantities[agent].at(profile)
        return Deal(bids[agent], quantity, self.worth(agent, truth).at(profile), self.payments[agent].at(profile))

    @cached_property
    def revenue(self) -> Rationals:
        return reduce(add, self.payments)

    @cached_property
    def costs(self) -> Rationals:
        """An infeasible branch counts for nothing here."""
        return self.redraw(self.table.column(lambda answer: expected_cost(answer, self.cost_of)))

    @cached_property
    def welfare(self) -> Rationals:
        return reduce(add, map(self.worth, range(self.market.agents))) - self.costs

    def first_infeasible(self) -> tuple[Profile, Any] | None:
        """The first bids at which the setting forbids an allocation, with that allocation as it is written."""

        def forbidden(answer: Answer) -> list[Allocation]:
            return [branch.allocation for branch in answer.branches if self.cost_of(branch.allocation) is None]

        places = self.table.where(lambda answer: bool(forbidden(answer)))
        if not len(places):
            return None
        return self.profiles.at(places[0]), self.market.written(min(forbidden(self.table[places[0]])))

    @cached_property
    def _values(self) -> list[Rationals]:
        return list(map(Rationals.of, self.market.allowed_bids))


def expected_cost(answer: Answer, costs: Costs) -> Fraction:
    """The mean cost of an answer's feasible branches."""
    return sum((chance * cost for chance, allocation, _ in answer.branches if (cost := costs(allocation))), ZERO)
