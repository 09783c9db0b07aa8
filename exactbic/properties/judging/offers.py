"""What each type of one agent expects from each of its bids: all that an interim property depends on."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.curves import Curve
from exactbic.curves.payments import mean_product
from exactbic.curves.regret import BestLie, best_lie
from exactbic.model.distribution import Distribution
from exactbic.model.preferences import worth_of
from exactbic.model.profiles import Matrix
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

    def best_lie(self, figure: Figure) -> BestLie | None:
        """The lie that raises `figure` most, if one does. Among equals it is the first type's, with the least bid."""
        honest = cache(lambda truth: self.figure(figure, truth, truth))
        lies = (
            BestLie(self.figure(figure, truth, report) - honest(truth), truth, report)
            for truth, report in self.lies_to_try(figure)
        )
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

    worths: Matrix
    payments: Matrix
    allowed: NDArray[np.bool_] | None = None
    """Whether each truth may make each report, unless all may."""

    @classmethod
    def of(cls, rule: Rule, agent: int) -> "OfferTable":
        profiles, allowed = rule.profiles, rule.market.allowed_bids[agent]
        truths = profiles.truths(agent)
        order = [*truths, *sorted(set(range(len(allowed))).difference(truths))]
        worths, payments = (
            [[row[report] for report in order] for row in profiles.interim(agent, column_for)]
            for column_for in (partial(rule.worth, agent), lambda _: rule.payments[agent])
        )
        permitted = rule.allowed((agent,))
        permitted = None if permitted is None else permitted[np.ix_(truths, order)]
        return cls(rule.market.marginals[agent], [allowed[report] for report in order], worths, payments, permitted)

    def lies_to_try(self, figure: Figure) -> Iterable[tuple[int, int]]:
        if self.allowed is None:
            return super().lies_to_try(figure)
        return [(truth, report) for truth, report in np.argwhere(self.allowed).tolist()]

    def deal(self, truth: int, report: int) -> Deal:
        own, worth = self.bids[truth], self.worths[truth][report]
        quantity = worth / own if isinstance(own, Fraction) and own else None
        return Deal(self.bids[report], quantity, worth, self.payments[truth][report])

    def truthful(self) -> tuple[Curve, Curve]:
        return diagonal(self.worths), diagonal(self.payments)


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


def diagonal(matrix: Matrix) -> tuple[Fraction, ...]:
    return tuple(row[own] for own, row in enumerate(matrix))
