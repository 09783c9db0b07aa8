"""Weak budget balance, on average."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from exactbic.display.notation import spell
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import COST, REVENUE, Over
from exactbic.properties.judging.verdict import Point, Witness
from exactbic.properties.judging.words import at_bids


@dataclass(frozen=True)
class Imbalance(Witness):
    """The payments do not match the cost: at the profile `bids`, or on average if that is None."""

    revenue: Fraction
    cost: Fraction
    bids: Bids | None = None

    @classmethod
    def at(cls, point: Point) -> Self:
        return cls(point.revenue, point.cost, point.bids)

    @property
    def shortfall(self) -> Fraction:
        return abs(self.cost - self.revenue)

    def sentence(self, market: Market) -> str:
        where = at_bids(market, self.bids)
        if not self.cost and self.revenue < 0:
            return f"{where} it pays out {spell(-self.revenue)} more than it collects."
        return f"{where} it collects {spell(self.revenue)} against a cost of {spell(self.cost)}."


PROPERTY = Property(
    name="budget_balance",
    words="budget balanced",
    gloss="no deficit on average",
    meaning="the payments cover the cost on average, and may exceed it",
    place=8,
    over=Over.THE_PRIOR,
    figure=REVENUE - COST,
    witness=Imbalance,
    is_routine=True,
    stronger="ex_post_budget_balance",
)
