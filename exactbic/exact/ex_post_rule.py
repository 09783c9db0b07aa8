"""A mechanism at every profile, before or after ironing."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial, reduce
from operator import add, and_

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.costs import expected_cost, remembered_costs
from exactbic.calling.instance import Instance
from exactbic.exact.report import Deal, ExPostWitness, Report, Sale
from exactbic.exact.verdicts import ex_post
from exactbic.model.arrays import Rationals
from exactbic.model.outcome import Bids
from exactbic.model.table import Table
from exactbic.rational import ZERO


@dataclass(frozen=True, eq=False)
class ExPostRule:
    """Columns of expectations over the mechanism's coins, with an entry for each profile in lexicographic order."""

    instance: Instance
    report: Report
    table: Table
    ironed: bool = False
    widened: "ExPostRule | None" = None
    """The algorithm at every profile of allowed bids, where some are no values."""

    @cached_property
    def served(self) -> list[Rationals]:
        return [self._played(self.table.quantities(agent)) for agent in range(self.instance.agents)]

    @cached_property
    def paid(self) -> list[Rationals]:
        """The payments that `certify` judges."""
        if self.ironed:
            return ex_post.ironed_payments(self.instance, self.report.agents, self.served)
        if self.report.own_payments:
            return [self.table.payments(agent) for agent in range(self.instance.agents)]
        if self.widened:
            return [column[self.truthful_profiles] for column in self.widened.paid]
        return [ex_post.threshold_payments(self.instance, agent, column) for agent, column in enumerate(self.served)]

    @cached_property
    def revenue(self) -> Rationals:
        return reduce(add, self.paid)

    @property
    def of_all_bids(self) -> "ExPostRule":
        """The rule that lies are tried on. The ironed mechanism counts a further bid as the value below it."""
        return self if self.ironed else self.widened or self

    @cached_property
    def truthful_profiles(self) -> NDArray[np.intp]:
        """The profiles of `of_all_bids` in which every bid is a value."""
        if self.of_all_bids is self:
            return np.arange(self.instance.profiles)
        return np.flatnonzero(reduce(and_, map(self._is_value, range(self.instance.agents))))

    def worst_lie(self) -> ExPostWitness | None:
        """The worst while the others bid their values, or if none pays then, while they place any allowed bids."""
        rule = self.of_all_bids
        worst = partial(ex_post.worst_lie, rule.instance, rule.served, rule.paid)
        if rule is self:
            return worst()
        return worst(lambda _: self.truthful_profiles) or worst(lambda agent: np.flatnonzero(self._is_value(agent)))

    def deal_at(self, agent: int, value: Fraction, bids: Bids) -> Deal:
        """How the agent with `value` fares at `bids`, which may hold further bids."""
        rule = self.of_all_bids
        profile = rule.instance.index_of(position or 0 for position in rule.instance.positions(bids))
        return Deal.to_value(value, bids[agent], rule.served[agent].at(profile), rule.paid[agent].at(profile))

    def sales(self) -> Iterator[Sale]:
        """Each outcome of the algorithm's draws at each profile. Myerson's payments are shared out by quantity."""
        for profile, answer in enumerate(self.table):
            bids = self.instance.bids_at(profile)
            for _, allocation, payments in answer.branches:
                if not self.report.own_payments:
                    payments = tuple(
                        x and x * paid.at(profile) / served.at(profile)
                        for x, served, paid in zip(allocation, self.served, self.paid, strict=True)
                    )
                yield Sale(bids, allocation, payments or (ZERO,) * len(bids))

    def _is_value(self, agent: int) -> NDArray[np.bool_]:
        """At each profile of `of_all_bids`, whether the agent's bid is one of its values."""
        wide, values = self.of_all_bids.instance, set(self.instance.priors[agent].values)
        own = np.array([bid in values for bid in wide.priors[agent].values])
        return np.tile(own.repeat(math.prod(wide.shape[agent + 1 :])), math.prod(wide.shape[:agent]))

    @cached_property
    def costs(self) -> Rationals | None:
        """None if an allocation is infeasible."""
        if self.report.algorithm.cost is None:
            return None
        cost_of = remembered_costs(self.instance)
        return self._played(self.table.column(lambda answer: expected_cost(answer, cost_of)))

    @cached_property
    def welfare(self) -> Rationals | None:
        """At truthful bids. None if an allocation is infeasible."""
        return None if self.costs is None else ex_post.welfare_column(self.instance, self.served, self.costs)

    def _played(self, column: Rationals) -> Rationals:
        return self._redrawn(column) if self.ironed else column

    @cached_property
    def _redrawn(self) -> Callable[[Rationals], Rationals]:
        return ex_post.redrawing(self.instance, [agent.blocks for agent in self.report.agents])
