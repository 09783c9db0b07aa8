"""When two outcomes count as the same. The numbers may be symbolic, so that a proof follows these same lines."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactbic.data import context
from exactbic.model.market import Market
from exactbic.model.outcome import Answer, Chance
from exactbic.model.preferences import utility_of
from exactbic.model.types import Share
from exactbic.rational import ONE, ZERO


@dataclass(frozen=True)
class Expected:
    """What each agent expects to get and to pay at one profile, over the algorithm's draws.

    An agent with one value gets a quantity. A type gets a lottery over bundles or outcomes, as a tuple of `Chance`.
    """

    allocation: tuple[Any, ...]
    payments: tuple[Any, ...] | None
    chances: tuple[Mapping[Share, Fraction], ...] = context(())
    """For types, those lotteries again, by share."""

    def amounts(self) -> Sequence[Mapping[Share, Any]]:
        """How much of each share each agent expects. With one value the only share is one unit."""
        return self.chances or [{(ONE,): quantity} for quantity in self.allocation]


@dataclass(frozen=True)
class Sameness:
    market: Market
    payments: bool
    """Whether they count."""
    forgive_ties: bool
    tolerance: Fraction

    def expected(self, answer: Answer) -> Expected:
        agents = range(self.market.agents)
        payments = tuple(map(answer.payment, agents)) if any(branch.payments for branch in answer.branches) else None
        if not self.market.is_typed:
            return Expected(tuple(map(answer.quantity, agents)), payments)
        chances: list[dict[Share, Fraction]] = [{} for _ in agents]
        written: dict[Share, Any] = {}
        for chance, allocation, _ in answer.branches:
            whole = self.market.written(allocation)
            for agent, share in enumerate(self.market.shares(allocation)):
                chances[agent][share] = chances[agent].get(share, ZERO) + chance
                written[share] = whole if isinstance(whole, str) else whole[agent]
        lotteries = (tuple(Chance(own[share], written[share]) for share in sorted(own)) for own in chances)
        return Expected(tuple(lotteries), payments, tuple(chances))

    def holds(self, bids: Sequence[Any], first: Expected, second: Expected) -> bool:
        return self.are_equal(first, second) or (self.forgive_ties and self.is_a_tie(bids, first, second))

    def are_equal(self, first: Expected, second: Expected) -> bool:
        served, paid = self._gaps(first, second)
        return self._are_small(gap for gaps in (*served.values(), paid) for gap in gaps)

    def is_a_tie(self, bids: Sequence[Any], first: Expected, second: Expected) -> bool:
        """Whether they differ only in whom they favour among equal bids, or among allocations of equal value."""
        served, paid = self._gaps(first, second)
        groups = ([other for other, rival in enumerate(bids) if rival == bid] for bid in bids)
        by_group = (sum(gaps[agent] for agent in group) for group in groups for gaps in (*served.values(), paid))
        if self._are_small(by_group):
            return True
        worth_to = self.market.preferences.worth_of_share
        worths = [
            sum(worth_to(bid, share) * gaps[agent] for share, gaps in served.items()) for agent, bid in enumerate(bids)
        ]
        return self._are_small([sum(worths)]) and (not self.payments or self._are_small(map(utility_of, worths, paid)))

    def _gaps(self, first: Expected, second: Expected) -> tuple[dict[Share, list[Any]], list[Any]]:
        """For each agent, how much more of each share the first gives it, and how much more the first charges it."""
        pairs = list(zip(first.amounts(), second.amounts(), strict=True))
        shares = sorted({share for one, other in pairs for share in (*one, *other)})
        served = {share: [one.get(share, 0) - other.get(share, 0) for one, other in pairs] for share in shares}
        nothing = [0] * len(pairs)
        ours, theirs = (side.payments or nothing if self.payments else nothing for side in (first, second))
        return served, [one - other for one, other in zip(ours, theirs, strict=True)]

    def _are_small(self, gaps: Iterable[Any]) -> bool:
        if not self.tolerance:
            return all(gap == 0 for gap in gaps)
        return all(-self.tolerance <= gap <= self.tolerance for gap in gaps)
