"""Revenue monotonicity."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from exactbic.display.notation import quoted, spell, spell_bid
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import REVENUE, Deviation
from exactbic.properties.judging.verdict import Point, Witness
from exactbic.properties.judging.words import as_said, at_bids


@dataclass(frozen=True)
class RevenueDrop(Witness):
    """The `revenue` at `bids` falls to `then` when the agent raises its bid to `report`."""

    agent: int
    report: Fraction
    revenue: Fraction
    then: Fraction
    bids: Bids

    @classmethod
    def between(cls, truth: Point, lie: Point) -> Self:
        return cls(truth.agent, lie.deal.bid, truth.revenue, lie.revenue, truth.bids)

    @property
    def shortfall(self) -> Fraction:
        return self.revenue - self.then

    def sentence(self, market: Market) -> str:
        move = "lowers its ask" if self.agent in market.sellers else "raises its bid"
        report = spell_bid(as_said(market, self.agent, self.report))
        change = f"it collects {spell(self.revenue)}, and only {spell(self.then)}"
        if self.revenue <= 0:
            change = f"it pays out {spell(-self.revenue)}, but {spell(-self.then)}"
        who = quoted(market.names[self.agent])
        return f"{at_bids(market, self.bids, self.agent)} {change} if agent {who} {move} to {report}."


PROPERTY = Property(
    name="revenue_monotone",
    words="revenue monotone",
    meaning="no agent lowers the revenue by raising its bid",
    place=13,
    figure=-REVENUE,
    deviation=Deviation.A_HIGHER_BID,
    witness=RevenueDrop,
)
