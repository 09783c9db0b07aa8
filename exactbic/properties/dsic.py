"""Dominant-strategy incentive compatibility."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from exactbic.data import context
from exactbic.display.notation import spell, spell_bid
from exactbic.display.outline import Grid
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.model.rule import Deal
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import UTILITY, Deviation
from exactbic.properties.judging.verdict import Point, Witness
from exactbic.properties.judging.words import TRUTH_AND_LIE, agent_at, bidding, deals_grid


@dataclass(frozen=True)
class ExPostLie(Witness):
    """A lie that pays when the true values are `bids` and the others tell the truth."""

    agent: int
    value: Fraction
    report: Fraction
    gain: Fraction
    bids: Bids
    deals: tuple[Deal, ...] = context(())
    """The truth, and then the lie."""

    @classmethod
    def between(cls, truth: Point, lie: Point) -> Self:
        gain = lie.deal.utility - truth.deal.utility
        return cls(truth.agent, truth.value, lie.deal.bid, gain, truth.bids, (truth.deal, lie.deal))

    @property
    def shortfall(self) -> Fraction:
        return self.gain

    def sentence(self, market: Market) -> str:
        liar = agent_at(market, self.agent, self.value, self.bids)
        return f"{liar} gains {spell(self.gain)} by {bidding(market)} {spell_bid(self.report)}."

    def evidence(self, market: Market) -> Grid | None:
        return deals_grid(TRUTH_AND_LIE, self.deals, on_average=False)


PROPERTY = Property(
    name="dsic",
    words="DSIC",
    meaning="no lie pays, whatever the others bid",
    place=4,
    figure=UTILITY,
    deviation=Deviation.ANY_OTHER_BID,
    witness=ExPostLie,
    is_routine=True,
)
