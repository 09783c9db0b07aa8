"""A mechanism at every profile, before or after ironing."""

from dataclasses import dataclass
from functools import cached_property

from exactbic.exact import expost
from exactbic.exact.arrays import Rationals
from exactbic.exact.report import Report
from exactbic.exact.table import Table
from exactbic.exact.tally import expected_cost, remembered_costs
from exactbic.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Columns:
    """Expectations over the mechanism's coins, with an entry for each profile of bids in lexicographic order."""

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
            return expost.ironed_payments(self.instance, self.report.agents, self.served)
        if self.report.own_payments:
            return [self.table.payments(agent) for agent in range(self.instance.agents)]
        return [expost.threshold_payments(self.instance, agent, column) for agent, column in enumerate(self.served)]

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
        return None if self.costs is None else expost.welfare_column(self.instance, self.served, self.costs)

    def _played(self, column: Rationals) -> Rationals:
        blocks = [agent.blocks for agent in self.report.agents]
        return expost.redrawn(self.instance, blocks, column) if self.ironed else column
