"""Interim rules of auctions that rank by score, in polynomial time.

The number of rivals that outrank a bid is a sum of independent indicators. So its distribution is a product with one
factor per agent, (weight behind) + (weight ahead) z, of which only as many terms matter as there are slots. A sweep
down the scores keeps that product up to date, and an agent's own factor is divided out when its turn comes.

Random ties are the same as ranking tied agents by uniform keys. Given my key u, a tied rival is ahead with chance u.
That makes the factor a polynomial in u too, and the answer its integral over [0, 1].
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple, TypeAlias

from exactbic.calling.failures import guarded
from exactbic.calling.watching.watch import Watch
from exactbic.catalog.ranking import Ranking
from exactbic.curves import Curve
from exactbic.errors import AlgorithmError
from exactbic.model.distribution import Distribution
from exactbic.rational import ZERO, over_common_denominator, show

Series: TypeAlias = list[list[int]]
"""The coefficient of z^rank u^power, at [rank][power]."""


class Factor(NamedTuple):
    """The polynomial (behind - falling u) + (ahead + rising u) z."""

    behind: int
    ahead: int
    falling: int = 0
    rising: int = 0


def _product(factors: Iterable[Factor], series: Series) -> Series:
    for behind, ahead, falling, rising in factors:
        rows = list(pairwise([[0] * len(series[0]), *series]))
        series = [[behind * same + ahead * fewer for fewer, same in zip(*pair, strict=True)] for pair in rows]
        if falling or rising:
            for row, pair in zip(series, rows, strict=True):
                row.append(0)
                for power, (fewer, same) in enumerate(zip(*pair, strict=True), start=1):
                    row[power] += rising * fewer - falling * same
    return series


def _without(series: Series, factor: Factor) -> Series:
    """`series` divided by one of its factors. If nothing is behind, that is a shift, and the last rank is lost."""
    behind, ahead, falling, rising = factor
    if not behind:
        return [[term // ahead for term in row] for row in series[1:]]
    quotient = [[0] * (len(series[0]) + 1)]  # With a row and a column of zeros in front.
    for terms in series:
        fewer, row = quotient[-1], [0]
        for power, term in enumerate(terms):
            row.append((term + falling * row[-1] - ahead * fewer[power + 1] - rising * fewer[power]) // behind)
        quotient.append(row)
    return [row[1:] for row in quotient[1:]]


def effort(rule: Ranking, priors: Sequence[Distribution], slots: int) -> int:
    """Roughly the work, in calls of a small algorithm. A gcd costs the square of the length of its figures."""
    bids = Counter(value for prior in priors for value in prior.values)
    length = 1 + sum(sum(prior.weights).bit_length() for prior in priors) // 1000
    terms = slots * (max(bids.values()) if rule.ties == "random" else 1)
    terms *= len(bids) * len(priors) // 2 + 1 if rule.pricing == "next" else 1
    return bids.total() * length * (length + terms // 8)


class RankedAuction:
    """One ranking rule under given priors."""

    def __init__(self, rule: Ranking, priors: Sequence[Distribution], slots: Sequence[Fraction]) -> None:
        self._rule, self._priors = rule, priors
        self._slots, self._slot_scale = over_common_denominator(slots)
        self._totals = [sum(prior.weights) for prior in priors]
        self._all = math.prod(self._totals)
        self._scores = Watch(rule).without_draws("the score", self._all_scores)
        self._quantities: dict[tuple[int, Fraction | None], Fraction] = {}
        self._below: dict[Fraction, Series] = {}
        """For each score, the product over all agents for a bid just below it."""
        self._sweep()

    def allocation(self, agent: int) -> Curve:
        return tuple(self._quantities.get((agent, score), ZERO) for score in self._scores[agent])

    def payments(self) -> tuple[Curve, ...] | None:
        """The rule's own interim payments: the value served, less what the pricing leaves to the winner."""
        if self._rule.pricing is None:
            return None
        if self._rule.pricing == "own":
            kept = [[ZERO] * len(prior) for prior in self._priors]
        else:
            kept = self._kept_at_thresholds() if self._rule.pricing == "threshold" else self._kept_at_next_bids()
        return tuple(
            tuple(v * x - left for v, x, left in zip(prior.values, self.allocation(agent), kept[agent], strict=True))
            for agent, prior in enumerate(self._priors)
        )

    def _all_scores(self) -> list[list[Fraction | None]]:
        return [[self._score(agent, value) for value in prior.values] for agent, prior in enumerate(self._priors)]

    def _score(self, agent: int, value: Fraction) -> Fraction | None:
        first, second = guarded(
            lambda: (self._rule.score_of(agent, value), self._rule.score_of(agent, value)),
            lambda: f"the score failed at the bid {show(value)}",
        )
        if first is not second and first != second:
            raise AlgorithmError(f"the score of the bid {show(value)} changed between two calls.")
        return first

    def _one(self) -> Series:
        return [[1], *([0] for _ in self._slots)]  # One rank past the slots, for `_without` to lose.

    def _mean_quantity(self, agent: int, rivals: Series, scale: int = 1) -> Fraction:
        """The slot that `agent` expects, given the product over its rivals, over `scale`."""
        common = math.lcm(*range(1, len(rivals[0]) + 1))
        areas = (sum(term * (common // power) for power, term in enumerate(row, start=1)) for row in rivals)
        total = sum(slot * area for slot, area in zip(self._slots, areas, strict=False))
        return Fraction(total, self._all // self._totals[agent] * common * self._slot_scale * scale)

    def _sweep(self) -> None:
        entries = [
            (score, agent, weight)
            for agent, prior in enumerate(self._priors)
            for score, weight in zip(self._scores[agent], prior.weights, strict=True)
            if score is not None
        ]
        keys, _ = over_common_denominator([score for score, _, _ in entries])
        ranked = sorted(zip(keys, entries, strict=True), key=lambda pair: -pair[0])
        factors = [Factor(total, 0) for total in self._totals]
        series = _product(factors, self._one())
        for _, run in groupby(ranked, key=lambda pair: pair[0]):
            weights: dict[int, int] = {}
            for _, (score, agent, weight) in run:  # noqa: B007 (every score of the run is the same)
                weights[agent] = weights.get(agent, 0) + weight
            for tied in [list(weights)] if self._rule.ties == "random" else [[agent] for agent in weights]:
                for agent in tied:
                    series = _without(series, factors[agent])
                keyed = {agent: Factor(*factors[agent][:2], weights[agent], weights[agent]) for agent in tied}
                everyone = _product(keyed.values(), series[:-1]) if len(tied) > 1 else None
                for agent in tied:
                    rivals = series if everyone is None else _without(everyone, keyed[agent])
                    self._quantities[agent, score] = self._mean_quantity(agent, rivals)
                    behind, ahead, _, _ = factors[agent]
                    factors[agent] = Factor(behind - weights[agent], ahead + weights[agent])
                series = _product((factors[agent] for agent in tied), series)
            self._below[score] = series

    def _floors(self) -> list[Fraction]:
        """Each agent's least price. With no reserve, a winner that has a rival below it pays at least this."""
        lowest = min(prior.values[0] for prior in self._priors)
        reserves = map(self._rule.reserve_of, range(len(self._priors)))
        return [lowest if reserve is None else reserve for reserve in reserves]

    def _unopposed(self, floor: Fraction) -> Fraction:
        """With no reserve and a slot for everyone, the last slot costs 0 and not the floor. This is the difference."""
        unopposed = self._rule.reserve is None and len(self._slots) == len(self._priors)
        return floor * Fraction(self._slots[-1], self._slot_scale) if unopposed else ZERO

    def _kept_at_thresholds(self) -> list[list[Fraction]]:
        """The area under each agent's rule up to its bid, counting bids off its support too (Theorem 2.1).

        Between two of an agent's values its own factor is constant, so it can be divided out of a running integral.
        """
        floors = self._floors()
        points = sorted({*self._below, *floors}, reverse=True)
        heights, scale = over_common_denominator(points)
        series = _product((Factor(total, 0) for total in self._totals), self._one())
        area = {points[0]: [0] * len(series)}
        for (upper, lower), (top, bottom) in zip(pairwise(points), pairwise(heights), strict=True):
            series = self._below.get(upper, series)
            area[lower] = [so_far + row[0] * (top - bottom) for so_far, row in zip(area[upper], series, strict=True)]
        kept = []
        for agent, prior in enumerate(self._priors):
            curve, behind, last, total = [], 0, area[floors[agent]], self._unopposed(floors[agent])
            for score, weight in zip(self._scores[agent], prior.weights, strict=True):
                if score is not None:
                    strip = [[low - high] for low, high in zip(last, area[score], strict=True)]
                    rivals = _without(strip, Factor(behind, self._totals[agent] - behind))
                    last, total = area[score], total + self._mean_quantity(agent, rivals, scale)
                curve.append(ZERO if score is None else total)
                behind += weight
            kept.append(curve)
        return kept

    def _kept_at_next_bids(self) -> list[list[Fraction]]:
        """The gap down to the next bid: over each level y below, the slot won when no loser bids above y."""
        floors = self._floors()
        points = sorted({*self._below, *floors})
        over = {point: [self._weight_over(rival, point) for rival in range(len(self._priors))] for point in points}

        def kept(agent: int, bid: Fraction) -> Fraction:
            under = [point for point in points if floors[agent] <= point <= bid]
            ahead = [self._ahead_of(agent, bid, rival, over[bid][rival]) for rival in range(len(self._priors))]

            def slot_won(no_higher: Sequence[int]) -> Fraction:
                rivals = (
                    f._replace(behind=w) for at, (f, w) in enumerate(zip(ahead, no_higher, strict=True)) if at != agent
                )
                return self._mean_quantity(agent, _product(rivals, self._one()))

            gap = ZERO
            for low, high in pairwise(under):
                gap += (high - low) * slot_won(
                    [total - more for total, more in zip(self._totals, over[low], strict=True)]
                )
            if self._unopposed(floors[agent]):
                gap += floors[agent] * slot_won([0] * len(self._priors))
            return gap

        return [[ZERO if bid is None else kept(agent, bid) for bid in bids] for agent, bids in enumerate(self._scores)]

    def _weight_over(self, agent: int, level: Fraction) -> int:
        pairs = zip(self._scores[agent], self._priors[agent].weights, strict=True)
        return sum(weight for score, weight in pairs if score is not None and score > level)

    def _ahead_of(self, agent: int, bid: Fraction, rival: int, higher: int) -> Factor:
        """The part of `rival`'s factor in which it outranks `agent`."""
        prior = self._priors[rival]
        at = prior.position(bid)
        tied = prior.weights[at] if at is not None and self._scores[rival][at] == bid else 0
        if self._rule.ties == "random":
            return Factor(0, higher, rising=tied)
        return Factor(0, higher + (tied if rival < agent else 0))
