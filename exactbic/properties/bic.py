"""Bayesian incentive compatibility: the truth is a Bayes-Nash equilibrium."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from exactbic.data import context
from exactbic.display.notation import spell
from exactbic.display.outline import Grid
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.model.rule import Deal
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.falls import Fall
from exactbic.properties.judging.figures import UTILITY, Deviation, Over
from exactbic.properties.judging.verdict import Point, Witness
from exactbic.properties.judging.words import TRUTH_AND_LIE, agent_at, deals_grid, placing


@dataclass(frozen=True)
class Lie(Witness):
    """The agent at index `agent`, whose value is `value`, expects to gain `gain` by bidding `report`."""

    agent: int
    value: Fraction
    report: Fraction
    gain: Fraction
    deals: tuple[Deal, ...] = context(())
    """The truth, and then the lie."""
    fall: Fall | None = context(None)
    """What is shown in its place, if the payments were made up by Myerson's formula."""

    @classmethod
    def between(cls, truth: Point, lie: Point) -> Self:
        gain = lie.deal.utility - truth.deal.utility
        return cls(truth.agent, truth.value, lie.deal.bid, gain, (truth.deal, lie.deal))

    @property
    def shortfall(self) -> Fraction:
        return self.gain

    @property
    def profile(self) -> Bids | None:
        """Where it pays. None means on average."""
        return None

    def sentence(self, market: Market) -> str:
        liar = agent_at(market, self.agent, self.value, self.profile)
        return f"{liar} gains {spell(self.gain)} by {placing(market, self.agent, self.report)}."

    def evidence(self, market: Market) -> Grid | None:
        return deals_grid(market, [self.agent], TRUTH_AND_LIE, self.deals, on_average=not self.profile)


PROPERTY = Property(
    name="bic",
    words="BIC",
    meaning="no lie pays on average, while the others tell the truth",
    place=1,
    over=Over.EACH_TYPE,
    figure=UTILITY,
    deviation=Deviation.ANY_OTHER_BID,
    witness=Lie,
    is_routine=True,
    stronger="dsic",
)
