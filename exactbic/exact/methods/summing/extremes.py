"""The worst loss, the best lie and a fall in quantity, each sought at every profile by way of the paths."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from exactbic.exact.methods.summing.conditions import Conditions, among, both, implied_between
from exactbic.exact.methods.summing.deals import Deals, SymbolicDeal
from exactbic.exact.methods.summing.exploring import Exploration
from exactbic.exact.methods.summing.forests import forests
from exactbic.exact.methods.summing.links import bits_of
from exactbic.exact.methods.summing.maxima import Highest, highest_in
from exactbic.exact.methods.summing.terms import Terms, agents_in, less, terms_of, to_be_fixed
from exactbic.rational import ZERO
from exactbic.tracing.expressions import Expression

_REMEMBERED = 2**14


class Extreme(NamedTuple):
    amount: Fraction
    agent: int
    positions: list[int]
    """Of everyone's values, and after them of the agent's other bid if it takes two."""

    @property
    def rank(self) -> tuple[Fraction, int, list[int]]:
        """The worst is least. Among equals it is the first agent's, at the first profile, as it is in a table."""
        return -self.amount, self.agent, self.positions


class _Change(NamedTuple):
    """Under the `conditions`, the agent gets `before` by the bid `first`, and `after` by the bid `second`."""

    agent: int
    first: int
    second: int
    before: SymbolicDeal
    after: SymbolicDeal
    conditions: Conditions


class Extremes:
    def __init__(self, exploration: Exploration) -> None:
        self._exploration, self._links = exploration, exploration.links
        self._agents = range(exploration.instance.agents)
        self._utility = lru_cache(_REMEMBERED)(self._utility_terms)
        self._ceiling = lru_cache(_REMEMBERED)(self._highest_amount)

    def worst_loss(self) -> Extreme | None:
        worst = None
        for agent in self._agents:
            self._links.effort.report(agent, len(self._agents))
            for deal, conditions in Deals(self._exploration, agent).under({}):
                loss = less({}, self._utility(agent, deal))
                worst = self._worse(worst, agent, loss, conditions, self._agents)
        self._links.effort.report(len(self._agents), len(self._agents))
        return worst

    def best_lie(self) -> Extreme | None:
        best = None
        for change in self._changes():
            gain = less(self._utility(change.first, change.after), self._utility(change.first, change.before))
            best = self._worse(best, change.agent, gain, change.conditions, self._order(change))
        return best

    def some_fall(self) -> Extreme | None:
        """Two bids of which the higher gets less."""
        for change in self._changes():
            fall = less(terms_of(change.before.quantity), terms_of(change.after.quantity))
            if not agents_in(fall) and fall.get(None, ZERO) <= 0:
                continue
            agent, copy = sorted((change.first, change.second))
            below = np.tri(self._links.sizes[agent], k=-1, dtype=bool)
            is_a_raise: Conditions = {(agent, copy): bits_of(below.T if change.first == agent else below)}
            raises = both(is_a_raise, implied_between(self._links, change.conditions, agent, copy))
            if raises and (found := self._worse(None, agent, fall, change.conditions | raises, self._order(change))):
                return found
        return None

    def _changes(self) -> Iterator[_Change]:
        """All the ways in which another bid may change an agent's deal. One of the two deals is not the usual one."""
        effort = self._links.effort
        choosing = list(self._exploration.tree.tracer.algebra.bids)
        done, total = 0, sum(Deals(self._exploration, agent).unusual for agent in choosing)
        effort.report(done, total)
        for agent in choosing:
            deals = Deals(self._exploration, agent)
            for deal, conditions in deals.under({}):
                if deal == deals.usual:
                    continue
                copied = deals.of_the_copy(deal)
                for other, joint in deals.changes_from(deal, conditions):
                    yield _Change(agent, deals.copy, agent, copied, other, joint)
                    if other == deals.usual:
                        yield _Change(agent, agent, deals.copy, other, copied, joint)
                done += 1
                effort.report(done, total)

    def _order(self, change: _Change) -> list[int]:
        return [*(change.first if agent == change.agent else agent for agent in self._agents), change.second]

    def _utility_terms(self, truth: int, deal: SymbolicDeal) -> Terms:
        """What a deal is worth, less its price, to an agent whose value is the bid `truth`."""
        algebra, instance = self._exploration.algebra, self._exploration.instance
        value = self._exploration.tree.tracer.algebra.bids.get(truth) or algebra.bids.get(truth)
        value = value or algebra.constant(*instance.priors[truth].values[0].as_integer_ratio())
        return less(terms_of(algebra.combine("*", value, deal.quantity)), terms_of(deal.payment))

    def _worse(
        self, so_far: Extreme | None, agent: int, terms: Terms, conditions: Conditions, order: Sequence[int]
    ) -> Extreme | None:
        """`so_far`, unless the amount is above 0 and worse somewhere under the conditions.

        The conditions among the bids that enter the amount give it a ceiling. That settles nearly every case, and is
        the same for many.
        """
        self._links.effort.spend(1)
        ceiling = self._ceiling(frozenset(terms.items()), frozenset(among(conditions, agents_in(terms)).items()))
        if ceiling <= 0 or (so_far and (-ceiling, agent) > (-so_far.amount, so_far.agent)):
            return so_far
        for amount, positions in self._highest(terms, conditions, order):
            found = Extreme(amount, agent, positions)
            if amount > 0 and (so_far is None or found.rank < so_far.rank):
                so_far = found
        return so_far

    def _highest_amount(
        self, items: frozenset[tuple[Expression | None, Fraction]], conditions: frozenset[tuple[tuple[int, ...], int]]
    ) -> Fraction:
        terms = dict(items)
        highest = self._highest(terms, dict(sorted(conditions)), sorted(agents_in(terms)))
        return max((amount for amount, _ in highest), default=ZERO)

    def _highest(self, terms: Terms, conditions: Conditions, order: Sequence[int]) -> Iterator[Highest]:
        for forest in forests(self._links, conditions, order, to_be_fixed(terms)):
            yield highest_in(forest, terms, self._links, self._exploration.values)
