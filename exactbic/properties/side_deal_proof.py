"""No side deals: the seller and one agent, who may pay each other, do not gain together by that agent's lie."""

from dataclasses import dataclass
from typing import Self

from exactbic.display.notation import spell
from exactbic.model.market import Market
from exactbic.model.types import Type
from exactbic.properties.judging.attacks import KEPT, Attack, Scenario
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import UTILITY, Deviation
from exactbic.properties.judging.verdict import Point
from exactbic.properties.judging.words import agent_at, auctioneer, placing


@dataclass(frozen=True)
class SideDeal(Attack):
    """The agent, whose value is `value`, bids `report`."""

    agent: int
    value: Type
    report: Type

    what_is_made = "the two make"

    @classmethod
    def between(cls, truth: Point, lie: Point) -> Self:
        def run(point: Point) -> Scenario:
            together = point.deal.utility + point.revenue - point.burned
            return Scenario.at(point.rule, point.rule.profiles.index_of(point.bids), together)

        return cls.of(run(truth), run(lie), agent=truth.agent, value=truth.value, report=lie.deal.bid)

    def sentence(self, market: Market) -> str:
        how = f"by its {placing(market, self.agent, self.report)}"
        both = f"{agent_at(market, self.agent, self.value, self.bids)} and {auctioneer(market)}"
        return f"{both} gain {spell(self.gain)} {how}."


PROPERTY = Property(
    name="side_deal_proof",
    words="side-deal-proof",
    meaning="the seller and one agent do not gain together by that agent's lie",
    place=20,
    figure=UTILITY + KEPT,
    deviation=Deviation.ANY_OTHER_BID,
    witness=SideDeal,
)
