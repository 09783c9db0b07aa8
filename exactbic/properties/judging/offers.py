"""What each type of one agent expects from each of its bids: all that an interim property depends on."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.curves import Curve
from exactbic.curves.payments import mean_product
from exactbic.curves.regret import BestLie, best_lie
from exactbic.model.arrays import Rationals
from exactbic.model.distribution import Distribution
from exactbic.model.preferences import by_parameter, linear_worth, utility_of, worth_of
from exactbic.model.rule import Deal, Rule
from exactbic.model.types import Types
from exactbic.properties.judging.figures import UTILITY, Figure
from exactbic.rational import ZERO


@dataclass(frozen=True, eq=False)
class Offers(ABC):
    """Bids go by their positions in `bids`. The agent's own types come first there, so a truth is a position too."""

    prior: Distribution | Types
    bids: Sequence[Any]

    @abstractmethod
    def deal(self, truth: int, report: int) -> Deal: ...

    @abstractmethod
    def truthful(self) -> tuple[Curve, Curve]:
        """The worth that each type expects by the truth, and its payment."""

    def lies_to_try(self, figure: Figure) -> Iterable[tuple[int, int]]:
        """Truths with reports, among which is the lie that raises `figure` most."""
        return product(range(len(self.prior)), range(len(self.bids)))

    def truths_to_try(self, figure: Figure) -> Iterable[int]:
        """Truths among which is the one whose `figure` is lowest."""
        return range(len(self.prior))

    def figure(self, figure: Figure, truth: int, report: int) -> Fraction:
        amount: Fraction = figure.of(partial(getattr, self.deal(truth, report)))
        return amount

    def best_lie(self, figure: Figure, *, is_upward: bool = False) -> BestLie | None:
        """The lie that raises `figure` most, if one does. Among equals it is the first type's, with the least bid.

        If it `is_upward`, only a higher one of the agent's own values may be bid.
        """
        honest = cache(lambda truth: self.figure(figure, truth, truth))
        tried = combinations(range(len(self.prior)), 2) if is_upward else self.lies_to_try(figure)
        lies = (BestLie(self.figure(figure, truth, report) - honest(truth), truth, report) for truth, report in tried)
        paying = (lie for lie in lies if lie.gain > 0)
        return min(paying, key=lambda lie: (-lie.gain, lie.truth, self.bids[lie.report]), default=None)

    @cached_property
    def most_tempting(self) -> BestLie | None:
        return self.best_lie(UTILITY)

    @property
    def regret(self) -> Fraction:
        return self.most_tempting.gain if self.most_tempting else ZERO

    @cached_property
    def value_served(self) -> Fraction:
        return mean_product(self.prior.probabilities, self.truthful()[0])

    @cached_property
    def mean_payment(self) -> Fraction:
        return mean_product(self.prior.probabilities, self.truthful()[1])


@dataclass(frozen=True, eq=False)
class OfferTable(Offers):
    """For any prior. Under correlation even a payment depends on the true type, by that type's beliefs."""

    worths: Sequence[Rationals]
    payments: Sequence[Rationals]
    """Each has a row for each truth, with an entry for each report."""
    allowed: NDArray[np.bool_] | None = None
    """Whether each truth may make each report, unless all may."""

    @classmethod
    def of(cls, rule: Rule, agent: int) -> "OfferTable":
        profiles, bids = rule.profiles, rule.market.allowed_bids[agent]
        truths = profiles.truths(agent)
        order = np.array([*truths, *sorted(set(range(len(bids))).difference(truths))])
        worths = _interim_worths(rule, agent)
        payments = profiles.interim_rows(agent, lambda _: rule.payments[agent])
        allowed = rule.allowed((agent,))
        return cls(
            rule.market.marginals[agent],
            [bids[report] for report in order],
            [row[order] for row in worths],
            [row[order] for row in payments],
            None if allowed is None else allowed[np.ix_(np.array(truths), order)],
        )

    def lies_to_try(self, figure: Figure) -> Iterator[tuple[int, int]]:
        """For each truth, the least of its best reports."""
        rising = np.array(sorted(range(len(self.bids)), key=self.bids.__getitem__))
        for truth, (worths, payments) in enumerate(zip(self.worths, self.payments, strict=True)):
            amounts = {"utility": utility_of(worths, payments), "payment": payments}
            reports = rising if self.allowed is None else rising[self.allowed[truth, rising]]
            yield truth, int(reports[figure.of(amounts.get, Rationals.single).numerators[reports].argmax()])

    def deal(self, truth: int, report: int) -> Deal:
        own, worth = self.bids[truth], self.worths[truth].at(report)
        quantity = worth / own if isinstance(own, Fraction) and own else None
        return Deal(self.bids[report], quantity, worth, self.payments[truth].at(report))

    def truthful(self) -> tuple[Curve, Curve]:
        return _diagonal(self.worths), _diagonal(self.payments)


@dataclass(frozen=True, eq=False)
class OfferCurves(Offers):
    """The shortcut for one independent value: a bid gets and pays the same, whichever value places it."""

    allocation: Curve
    payments: Curve

    def deal(self, truth: int, report: int) -> Deal:
        return Deal.to_value(self.bids[truth], self.bids[report], self.allocation[report], self.payments[report])

    def truthful(self) -> tuple[Curve, Curve]:
        values, allocation, payments = self.at_values
        return tuple(map(worth_of, values, allocation)), payments

    @property
    def at_values(self) -> tuple[Curve, Curve, Curve]:
        """The values, with what each gets and pays. Further bids are left out."""
        count = len(self.prior)
        return tuple(self.bids[:count]), self.allocation[:count], self.payments[:count]

    def lies_to_try(self, figure: Figure) -> Iterable[tuple[int, int]]:
        if figure != UTILITY:
            return super().lies_to_try(figure)
        further = product(range(len(self.prior)), range(len(self.prior), len(self.bids)))
        lie = best_lie(*self.at_values)
        return [(lie.truth, lie.report), *further] if lie else further

    def truths_to_try(self, figure: Figure) -> Iterable[int]:
        """Where no lie pays, a higher value can copy a lower one's bid, so the lowest value earns the least."""
        return [0] if figure == UTILITY and not self.most_tempting else super().truths_to_try(figure)

    @cached_property
    def value_served(self) -> Fraction:
        return mean_product(self.prior.probabilities, *self.at_values[:2])

    @cached_property
    def mean_payment(self) -> Fraction:
        return mean_product(self.prior.probabilities, self.at_values[2])


def _interim_worths(rule: Rule, agent: int) -> list[Rationals]:
    """For each truth, what each report is worth. Where it can be done, the chances are averaged once for all truths."""
    profiles = rule.profiles
    if not rule.is_linear or rule.market.joint:
        return profiles.interim_rows(agent, partial(rule.worth, agent))
    beliefs = profiles.beliefs(agent, profiles.truths(agent)[0])
    chances = [profiles.by_report(agent, column, beliefs) for column in rule.share(agent)]
    types = rule.market.marginals[agent].values
    worths = linear_worth((values[:, None] for values in by_parameter(types)), chances)
    return [worths[truth] for truth in range(len(types))]


def _diagonal(rows: Sequence[Rationals]) -> tuple[Fraction, ...]:
    return tuple(row.at(own) for own, row in enumerate(rows))
