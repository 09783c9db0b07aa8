"""No positive transfers: the mechanism pays nobody."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from exactbic.display.notation import quoted, spell
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import PAYMENT
from exactbic.properties.judging.verdict import Point, Witness
from exactbic.properties.judging.words import at_bids


@dataclass(frozen=True)
class Subsidy(Witness):
    """At `bids`, the agent's `payment` is negative."""

    agent: int
    payment: Fraction
    bids: Bids

    @classmethod
    def at(cls, point: Point) -> Self:
        return cls(point.agent, point.deal.payment, point.bids)

    @property
    def shortfall(self) -> Fraction:
        return -self.payment

    def sentence(self, market: Market) -> str:
        where = at_bids(market, self.bids, self.agent)
        return f"{where}, agent {quoted(market.names[self.agent])} is paid {spell(self.shortfall)}."


PROPERTY = Property(
    name="no_subsidies",
    words="free of subsidies",
    meaning="no payment is negative, at any profile",
    place=11,
    figure=PAYMENT,
    witness=Subsidy,
)
