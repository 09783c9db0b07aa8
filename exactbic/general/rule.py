"""A mechanism at every profile of a domain, and what each agent expects from it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, partial, reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from exactbic.calling.costs import Costs, expected_cost
from exactbic.exact.report import Deal, Infeasibility, Sale
from exactbic.general.domain import Domain, Matrix
from exactbic.model.arrays import Rationals
from exactbic.model.outcome import Allocation, Answer
from exactbic.model.table import Table
from exactbic.rational import ZERO, dot


class Offers(NamedTuple):
    """What each type of one agent expects to get, in value, and to pay by each report."""

    worths: Matrix
    payments: Matrix

    def utility(self, truth: int, report: int) -> Fraction:
        return self.worths[truth][report] - self.payments[truth][report]


@dataclass(frozen=True, eq=False)
class Rule:
    """Columns are in expectation over the mechanism's coins."""

    domain: Domain
    table: Table
    cost_of: Costs
    charged: tuple[Rationals, ...] | None = None
    """Each agent's payments, where they are not the table's."""

    @cached_property
    def has_own_payments(self) -> bool:
        return any(branch.payments for answer in self.table.answers for branch in answer.branches)

    @cached_property
    def payments(self) -> tuple[Rationals, ...]:
        return self.charged or tuple(map(self.table.payments, range(self.domain.market.agents)))

    def charging(self, payments: tuple[Rationals, ...]) -> "Rule":
        rule = replace(self, charged=payments)
        vars(rule)["worths"] = self.worths
        return rule

    @cached_property
    def worths(self) -> list[Rationals]:
        """For each agent, what each distinct answer (a row) is worth to each of its types (a column)."""
        return [self._worths_to(agent) for agent in range(self.domain.market.agents)]

    def worth(self, agent: int, truth: int) -> Rationals:
        """What the outcome at each profile is worth to one type."""
        return self.worths[agent][self.table.indices, truth]

    def served(self, agent: int) -> Rationals:
        """What the outcome at each profile is worth to the type that the agent reports there."""
        return self.worths[agent][self.table.indices, self.domain.rows[:, agent]]

    def utility(self, agent: int, truth: int) -> Rationals:
        return self.worth(agent, truth) - self.payments[agent]

    def deal_at(self, agent: int, value: Any, bids: tuple[Any, ...]) -> Deal:
        """How the agent whose value or type is `value` fares at `bids`."""
        market = self.domain.market
        truth = market.marginals[agent].values.index(value)
        profile = self.domain.index_of(bids)
        quantity = None if market.is_typed else self.table[profile].quantity(agent)
        return Deal(bids[agent], quantity, self.worth(agent, truth).at(profile), self.payments[agent].at(profile))

    def interim_worths(self, agent: int) -> Matrix:
        return self.domain.interim(agent, partial(self.worth, agent))

    def offers(self, agent: int) -> Offers:
        return Offers(self.interim_worths(agent), self.domain.interim(agent, lambda _: self.payments[agent]))

    @cached_property
    def revenue(self) -> Rationals:
        return reduce(add, self.payments)

    @cached_property
    def costs(self) -> Rationals:
        """An infeasible branch counts for nothing here."""
        return self.table.column(lambda answer: expected_cost(answer, self.cost_of))

    @cached_property
    def welfare(self) -> Rationals:
        return reduce(add, map(self.served, range(self.domain.market.agents))) - self.costs

    def infeasibility(self) -> Infeasibility | None:
        """The first allocation that the setting forbids."""

        def forbidden(answer: Answer) -> list[Allocation]:
            return [branch.allocation for branch in answer.branches if self.cost_of(branch.allocation) is None]

        for index in self.table.where(lambda answer: bool(forbidden(answer)))[:1].tolist():
            allocation = min(forbidden(self.table[index]))
            return Infeasibility(self.domain.profile(index), self.domain.market.written(allocation))
        return None

    def sales(self) -> Iterator[Sale]:
        """Each thing that may happen at each profile."""
        free = (ZERO,) * self.domain.market.agents
        for index, (bids, answer) in enumerate(zip(self.domain.profiles(), self.table, strict=True)):
            charged = tuple(column.at(index) for column in self.charged or ())
            for _, allocation, payments in answer.branches:
                yield Sale(bids, self.domain.market.written(allocation), charged or payments or free)

    def _worths_to(self, agent: int) -> Rationals:
        market = self.domain.market
        types = range(market.shape[agent])

        @cache
        def to_each_type(allocation: Allocation) -> list[Fraction]:
            return [market.worth(agent, truth, allocation) for truth in types]

        # Answers that differ only in their payments are many, and are worth the same.
        lotteries: dict[tuple[tuple[Fraction, Allocation], ...], int] = {}
        places = [
            lotteries.setdefault(tuple(branch[:2] for branch in answer.branches), len(lotteries))
            for answer in self.table.answers
        ]
        figures: list[Fraction] = []
        for lottery in lotteries:
            chances = [chance for chance, _ in lottery]
            by_type = zip(*(to_each_type(allocation) for _, allocation in lottery), strict=True)
            figures += [dot(chances, worths) for worths in by_type]
        return Rationals.of(figures).reshape(-1, len(types))[np.array(places)]
