"""Interim rules of the efficient public good, from the distribution of the sum of the values.

The work is polynomial in the number of distinct sums, which is small for values on a common grid. It cannot be
polynomial for all values, since the chance of building counts the solutions of a knapsack problem.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

from exactbic.catalog.costs import PublicGood
from exactbic.curves import Curve
from exactbic.errors import LimitError
from exactbic.model.distribution import Distribution
from exactbic.rational import ZERO, over_common_denominator

MAX_SUMS = 200_000


class _Tail:
    """A weighted set of whole numbers, asked about those at or above a threshold."""

    def __init__(self, weights: dict[int, int]) -> None:
        self._sums = sorted(weights)
        self._weight = list(accumulate((weights[total] for total in reversed(self._sums)), initial=0))[::-1]
        self._moment = list(accumulate((weights[total] * total for total in reversed(self._sums)), initial=0))[::-1]

    def chance(self, threshold: int) -> Fraction:
        return Fraction(self._weight[bisect_left(self._sums, threshold)], self._weight[0])

    def mean_excess(self, threshold: int) -> Fraction:
        at = bisect_left(self._sums, threshold)
        return Fraction(self._moment[at] - threshold * self._weight[at], self._weight[0])


class EfficientProject:
    """A public good that is built whenever the value served covers its cost."""

    def __init__(self, setting: PublicGood, priors: Sequence[Distribution]) -> None:
        self._setting = setting
        _, self._scale = over_common_denominator([setting.cost, *(value for prior in priors for value in prior.values)])
        self._cost = int(setting.cost * self._scale)
        self._sums = {0: 1}
        for prior in priors:
            grown: Counter[int] = Counter()
            for stake, weight in self._stakes(prior):
                for total, chance in self._sums.items():
                    grown[total + stake] += chance * weight
                if len(grown) > MAX_SUMS:
                    raise LimitError(f"the values have more than {MAX_SUMS:,} different sums. Round them to a grid.")
            self._sums = grown
        everyone = _Tail(self._sums)
        self.cost = setting.cost * everyone.chance(self._cost)
        self.welfare = everyone.mean_excess(self._cost) / self._scale

    def curves(self, prior: Distribution) -> tuple[Curve, Curve]:
        """The interim rule and VCG payments of an agent with this prior."""
        others = _Tail(self._without(prior))

        def welfare(value: Fraction) -> Fraction:
            return others.mean_excess(self._cost - self._stake(value)) / self._scale

        served = tuple(
            ZERO if self._setting.excludable and value < 0 else others.chance(self._cost - self._stake(value))
            for value in prior.values
        )
        pivot = welfare(min(ZERO, prior.values[0]))
        return served, tuple(pivot - welfare(v) + v * x for v, x in zip(prior.values, served, strict=True))

    def _stake(self, value: Fraction) -> int:
        """What a value adds to the sum. An agent that can be excluded never subtracts."""
        return int((max(value, ZERO) if self._setting.excludable else value) * self._scale)

    def _stakes(self, prior: Distribution) -> list[tuple[int, int]]:
        stakes: Counter[int] = Counter()
        for value, weight in zip(prior.values, prior.weights, strict=True):
            stakes[self._stake(value)] += weight
        return sorted(stakes.items())

    def _without(self, prior: Distribution) -> dict[int, int]:
        """The sums of the other agents, by long division from the lowest sum up."""
        (least, leading), *rest = self._stakes(prior)
        others: dict[int, int] = {}
        for total in sorted(self._sums):
            if left := self._sums[total] - sum(weight * others.get(total - stake, 0) for stake, weight in rest):
                others[total - least] = left // leading
        return others
