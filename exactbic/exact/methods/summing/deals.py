"""What one agent gets and pays across the tree of paths, and the pairs of deals that a change of its bid connects."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from exactbic.exact.methods.summing.conditions import Conditions, both, moved
from exactbic.exact.methods.summing.exploring import Exploration
from exactbic.tracing.expressions import Algebra, Expression, weighted_sum
from exactbic.tracing.tracer import Path
from exactbic.tracing.tree import Node

_OUTCOMES_PER_CALL = 8


class SymbolicDeal(NamedTuple):
    """In expectation over the algorithm's draws."""

    quantity: Expression
    payment: Expression


class Deals:
    """The tree as one agent sees it: tests that make no difference to its deal are left out.

    For a loser of a second-price auction it does not matter who is second, so there are n places and not n squared.
    """

    def __init__(self, exploration: Exploration, agent: int) -> None:
        self.agent, self.copy = agent, exploration.instance.agents + agent
        self._exploration = exploration
        self._settled: dict[Node, SymbolicDeal] = {}
        algebra, root = exploration.tree.tracer.algebra, exploration.tree.root
        exploration.links.effort.spend(exploration.tree.paths // _OUTCOMES_PER_CALL)
        if root.path:
            self._settled[root] = _deal_on(algebra, root.path, agent)
        for node, branches in reversed(exploration.branches.items()):
            for _, child in branches:
                if child.path:
                    self._settled[child] = _deal_on(algebra, child.path, agent)
            below = {self._settled.get(child) for _, child in branches}
            if len(below) == 1 and (deal := below.pop()):
                self._settled[node] = deal
        counts = Counter(deal for deal, _ in self.under({}))
        fixed = [deal for deal in counts if not self._varies_with_own_bid(deal)]
        self.usual = max(fixed, key=counts.__getitem__, default=None)
        """The commonest deal that its own bid does not enter. As a rule it is to get nothing and pay nothing."""
        self.unusual = counts.total() - (counts[self.usual] if self.usual else 0)
        """How many places have another."""

    def under(self, conditions: Conditions) -> Iterator[tuple[SymbolicDeal, Conditions]]:
        """Each deal that the conditions do not plainly rule out, with them and its own."""
        waiting = [(self._exploration.tree.root, conditions)]
        while waiting:
            node, conditions = waiting.pop()
            if deal := self._settled.get(node):
                yield deal, conditions
                continue
            branches = self._exploration.branches[node]
            self._exploration.links.effort.spend(1 + len(branches) // _OUTCOMES_PER_CALL)
            for own, child in branches:
                if (joint := both(conditions, own)) is not None:
                    waiting.append((child, joint))

    def changes_from(self, deal: SymbolicDeal, conditions: Conditions) -> Iterator[tuple[SymbolicDeal, Conditions]]:
        """The deals that another bid may bring. In their conditions, the bid that brought `deal` is the copy."""
        for other, joint in self.under(moved(self._exploration.links, conditions, self.agent, self.copy)):
            if other != deal or self._varies_with_own_bid(deal):
                yield other, joint

    def of_the_copy(self, deal: SymbolicDeal) -> SymbolicDeal:
        """The deal with the copy's bid in place of the agent's."""
        algebra = self._exploration.algebra
        known: dict[Expression, Expression] = {}

        def renamed(part: Expression) -> Expression:
            if self.agent not in part.agents:
                return part
            if part.operator == "bid":
                return algebra.bids[self.copy]
            if part not in known:
                operands = list(map(renamed, part.operands))
                is_floor = part.operator == "floor"
                known[part] = algebra.floor(*operands) if is_floor else algebra.combine(part.operator, *operands)
            return known[part]

        return SymbolicDeal(*map(renamed, deal))

    def _varies_with_own_bid(self, deal: SymbolicDeal) -> bool:
        return self.agent in deal.quantity.agents or self.agent in deal.payment.agents


def _deal_on(algebra: Algebra, path: Path, agent: int) -> SymbolicDeal:
    if len(path.branches) == 1:
        _, allocation, payments = path.branches[0]
        return SymbolicDeal(allocation[agent], payments[agent] if payments else algebra.constant(0))
    quantity = weighted_sum(algebra, ((chance, allocation[agent]) for chance, allocation, _ in path.branches))
    payment = weighted_sum(algebra, ((chance, paid[agent]) for chance, _, paid in path.branches if paid))
    return SymbolicDeal(quantity, payment)
