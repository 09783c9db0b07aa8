"""When two outcomes count as the same. The numbers may be stand-ins, so that a proof follows these same lines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactbic.diffing.result import Expected
from exactbic.model.outcome import Answer


def expected(answer: Answer) -> Expected:
    agents = range(len(answer.branches[0].allocation))
    is_priced = any(branch.payments for branch in answer.branches)
    return Expected(tuple(map(answer.quantity, agents)), tuple(map(answer.payment, agents)) if is_priced else None)


@dataclass(frozen=True)
class Sameness:
    payments: bool
    """Whether they count."""
    forgive_ties: bool
    tolerance: Fraction

    def holds(self, bids: Sequence[Any], first: Expected, second: Expected) -> bool:
        return self.are_equal(first, second) or (self.forgive_ties and self.is_a_tie(bids, first, second))

    def are_equal(self, first: Expected, second: Expected) -> bool:
        served, paid = self._gaps(first, second)
        return self._are_small([*served, *paid])

    def is_a_tie(self, bids: Sequence[Any], first: Expected, second: Expected) -> bool:
        """Whether they differ only in whom they favour among equal bids, or among allocations of equal value."""
        served, paid = self._gaps(first, second)
        groups = ([other for other, rival in enumerate(bids) if rival == bid] for bid in bids)
        if self._are_small(sum(gaps[agent] for agent in group) for group in groups for gaps in (served, paid)):
            return True
        worth = [bid * gap for bid, gap in zip(bids, served, strict=True)]
        utilities = (value - price for value, price in zip(worth, paid, strict=True))
        return self._are_small([sum(worth)]) and (not self.payments or self._are_small(utilities))

    def _gaps(self, first: Expected, second: Expected) -> tuple[list[Any], list[Any]]:
        nothing = [0] * len(first.allocation)
        ours, theirs = (side.payments or nothing if self.payments else nothing for side in (first, second))
        served = [one - other for one, other in zip(first.allocation, second.allocation, strict=True)]
        return served, [one - other for one, other in zip(ours, theirs, strict=True)]

    def _are_small(self, gaps: Iterable[Any]) -> bool:
        if not self.tolerance:
            return all(gap == 0 for gap in gaps)
        return all(-self.tolerance <= gap <= self.tolerance for gap in gaps)
