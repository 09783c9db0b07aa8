"""A mechanism at every profile. Ironing and transport each make a rule from a rule."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, partial, reduce
from itertools import accumulate
from operator import add
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactbic.model.arrays import Rationals
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation, Answer, Branch, Chance, Table, mix
from exactbic.model.preferences import by_parameter, linear_worth, utility_of, worth_of
from exactbic.model.profiles import Profiles
from exactbic.model.types import Profile, Type
from exactbic.rational import ONE, ZERO

Costs: TypeAlias = Callable[[Allocation], Fraction | None]
"""The cost of an allocation, or None if it is infeasible."""


@dataclass(frozen=True)
class Deal:
    """What an agent expects from one `bid`: a `quantity` that has this `worth` to it, for a `payment`.

    The bid is None for a mixed strategy, the quantity for a type, and the payment where there are no payments. Under a
    utility of the user's own, the worth is that utility with the payment added back.
    """

    bid: Type | None
    quantity: Fraction | None
    worth: Fraction
    payment: Fraction | None
    lottery: tuple[Chance, ...] = ()
    """What happens, where it is at one profile and no quantity tells it."""

    @classmethod
    def to_value(cls, value: Fraction, bid: Fraction | None, quantity: Fraction, payment: Fraction) -> "Deal":
        return cls(bid, quantity, worth_of(value, quantity), payment)

    @property
    def utility(self) -> Fraction:
        return utility_of(self.worth, self.payment or ZERO)


class OwnPreferences(Protocol):
    """The user's `Preferences`, ready to be called. Bids and true types go by their positions."""

    floats: bool

    def allowed(self, agent: int, bids: Sequence[Any], truths: Sequence[int], reports: int) -> NDArray[np.bool_]:
        """Whether each true type may place so many bids. It has an axis for the truth, and one for each bid."""

    def utilities(self, rule: "Rule", identities: tuple[int, ...]) -> tuple[Rationals, NDArray[Any]]:
        """The utility of their owner, with a row for each true type; and the column that stands for each profile."""


@dataclass(frozen=True, eq=False)
class Rule:
    """Its columns are in expectation over the mechanism's random draws. Each is worked out when it is first read."""

    profiles: Profiles
    table: Table
    cost_of: Costs
    pricing: "Callable[[Rule], Sequence[Rationals]] | None" = None
    """Gives each agent's payments, where they are not the table's."""
    redraw: Callable[[Rationals], Rationals] | None = None
    """From a column of the table to its expectation once the bids are redrawn. It is for one value each."""
    own: OwnPreferences | None = None
    told: Callable[[int], Sequence[Sequence[int]]] | None = None
    """For a repair: at a profile, the positions of the bids that the algorithm may be told for each agent."""
    runs: Callable[[int], Iterable[tuple[Allocation, tuple[Fraction, ...]]]] | None = None
    """For a repair: each allocation that may come about at a profile, with what is then charged."""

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
        return [self._redrawn(self.table.quantities(place)) for place in places]

    def in_expectation(self) -> Table:
        """Its means at each profile, as if they were certain."""
        columns = (self.quantities, self.payments)
        quantities, payments = (zip(*(own.fractions() for own in side), strict=True) for side in columns)
        answers = [Answer((Branch(ONE, got, paid),)) for got, paid in zip(quantities, payments, strict=True)]
        return Table(answers, np.arange(len(answers), dtype=np.int32))

    def share(self, agent: int) -> list[Rationals]:
        """The agent's own columns of `quantities`."""
        return self.quantities[agent * self.market.width : (agent + 1) * self.market.width]

    @cached_property
    def is_linear(self) -> bool:
        """Whether it is for types, and what an outcome is worth to one follows from its `share` alone."""
        allocations = (branch.allocation for answer in self.table.answers for branch in answer.branches)
        return not self.market.preferences.utility and self.market.valuation.is_linear_on(allocations)

    @cached_property
    def payments(self) -> Sequence[Rationals]:
        return self.pricing(self) if self.pricing else list(map(self.table.payments, range(self.market.agents)))

    @cached_property
    def burned(self) -> Rationals:
        """Nothing is burned of payments that were made up."""
        return self.table.column(lambda answer: ZERO if self.pricing else answer.burned)

    @cached_property
    def is_read(self) -> bool:
        """Whether every outcome has a form that gives an allocation."""
        return all(outcome.is_read for answer in self.table.answers for _, outcome in answer.outcomes)

    def charging(self, payments: Sequence[Rationals]) -> "Rule":
        """The same allocations with other payments. What is known about the allocations is kept."""
        rule = replace(self, pricing=lambda _: payments)
        kept = ("quantities", "worths", "is_linear")
        vars(rule).update({name: known for name, known in vars(self).items() if name in kept})
        return rule

    @cached_property
    def on_values(self) -> "Rule":
        """The rule at the profiles that hold no further bid."""
        if self.market.bids is None:
            return self
        kept = self.profiles.truthful
        table = Table.join([Table(self.table.answers, self.table.indices[kept])])
        pricing = self.pricing and (lambda _: [column[kept] for column in self.payments])
        return Rule(self.profiles.on_values, table, self.cost_of, pricing, own=self.own)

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
            by_branch = self.market.valuation.worths(agent, types, list(allocations))[:, drawn]
            worths.append((by_branch * chances).sum_runs(starts, axis=1).swap(0, 1)[places])
        return worths

    def worth(self, agent: int, truth: int | None = None) -> Rationals:
        """What each outcome is worth to the agent's type at position `truth`, or else to the type that it reports."""
        if self.market.preferences.utility:
            return self.utility(agent, truth) + self.payments[agent]
        own = self.profiles.positions(agent) if truth is None else np.array([truth])
        if self.is_linear:
            return linear_worth((values[own] for values in self._parameters[agent]), self.share(agent))
        if self.market.is_typed:
            return self.worths[agent][self.table.indices, own]
        return worth_of(self._values[agent][own], self.quantities[agent])

    def utility(self, agent: int, truth: int | None = None) -> Rationals:
        if not self.market.preferences.utility:
            return utility_of(self.worth(agent, truth), self.payments[agent])
        if truth is not None:
            return self.owners_utility((agent,), truth)
        utilities, columns = self._own_utilities((agent,))
        return utilities[self.profiles.positions(agent), columns]

    def owners_utility(self, identities: tuple[int, ...], truth: int) -> Rationals:
        """The utility of one who bids as all these agents, and has the first one's type at position `truth`."""
        if self.market.preferences.utility:
            utilities, columns = self._own_utilities(identities)
            return utilities[truth][columns]
        market, own = self.market, self.market.allowed_bids[identities[0]][truth]

        @cache
        def worth_of_all(allocation: Allocation) -> Any:
            held = market.shares(allocation)
            return market.valuation.worth_to_owner(own, [held[each] for each in identities])

        def mean_worth(answer: Answer) -> Fraction:
            return sum((chance * worth_of_all(allocation) for chance, allocation, _ in answer.branches), ZERO)

        worth = self.table.column(mean_worth)
        return utility_of(worth, reduce(add, (self.payments[each] for each in identities)))

    def allowed(self, identities: tuple[int, ...]) -> NDArray[np.bool_] | None:
        """For each true type of the first, whether it may place each bid as each of these agents. None if all may."""
        if self.own is None or not self.market.preferences.limit_reports:
            return None
        agent = identities[0]
        return self.own.allowed(agent, self.market.allowed_bids[agent], self.profiles.truths(agent), len(identities))

    def shared_out(self, profile: int, allocation: Allocation) -> tuple[Fraction, ...]:
        """For one value each: the payments of a run that has this allocation, if prices go by the unit."""
        parts = zip(allocation, self.payments, self.quantities, strict=True)
        return tuple(quantity and quantity * mean.at(profile) / served.at(profile) for quantity, mean, served in parts)

    def lottery_at(self, profile: int) -> tuple[Chance, ...]:
        """What may happen: what was returned, for a utility of the user's own, and else the allocation."""
        answer = self.table[profile]
        if answer.outcomes:
            return tuple(Chance(chance, outcome.sample) for chance, outcome in answer.outcomes)
        unpriced = mix([(ONE, Answer(tuple(branch._replace(payments=None) for branch in answer.branches)))])
        return tuple(Chance(chance, self.market.written(allocation)) for chance, allocation, _ in unpriced.branches)

    def deal_at(self, agent: int, own: Any, bids: Sequence[Any]) -> Deal:
        """How the agent whose value or type is `own` fares at `bids`."""
        profile, truth = self.profiles.index_of(bids), self.market.allowed_bids[agent].index(own)
        worth, payment = self.worth(agent, truth).at(profile), self.payments[agent].at(profile)
        if self.market.is_typed or self.market.preferences.utility:
            return Deal(bids[agent], None, worth, payment, self.lottery_at(profile))
        return Deal(bids[agent], self.quantities[agent].at(profile), worth, payment)

    @cached_property
    def revenue(self) -> Rationals:
        return reduce(add, self.payments)

    @cached_property
    def costs(self) -> Rationals:
        """An infeasible branch counts for nothing here."""
        return self._redrawn(self.table.column(lambda answer: expected_cost(answer, self.cost_of)))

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

    def _redrawn(self, column: Rationals) -> Rationals:
        return self.redraw(column) if self.redraw else column

    @cached_property
    def _own_utilities(self) -> Callable[[tuple[int, ...]], tuple[Rationals, NDArray[Any]]]:
        assert self.own is not None
        return cache(partial(self.own.utilities, self))

    @cached_property
    def _parameters(self) -> list[list[Rationals]]:
        return list(map(by_parameter, self.market.allowed_bids))

    @cached_property
    def _values(self) -> list[Rationals]:
        return list(map(Rationals.of, self.market.allowed_bids))


def expected_cost(answer: Answer, costs: Costs) -> Fraction:
    """The mean cost of an answer's feasible branches."""
    return sum((chance * cost for chance, allocation, _ in answer.branches if (cost := costs(allocation))), ZERO)
