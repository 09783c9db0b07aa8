"""A mechanism at every profile, before or after ironing."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from exactbic.calling.costs import expected_cost, remembered_costs
from exactbic.calling.instance import Instance
from exactbic.exact.report import Report
from exactbic.exact.verdicts import ex_post
from exactbic.model.arrays import Rationals
from exactbic.model.table import Table


@dataclass(frozen=True, eq=False)
class ExPostRule:
    """Columns of expectations over the mechanism's coins, with an entry for each profile in lexicographic order."""

    instance: Instance
    report: Report
    table: Table
    ironed: bool = False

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
        return [ex_post.threshold_payments(self.instance, agent, column) for agent, column in enumerate(self.served)]

    @cached_property
    def costs(self) -> Rationals | None:
        """None if an allocation is infeasible."""
        if self.report.algorithm.feasible is False:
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
