"""Ex ante individual rationality."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from exactbic.display.notation import quoted, spell
from exactbic.model.market import Market
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import UTILITY, Over
from exactbic.properties.judging.verdict import Point, Witness


@dataclass(frozen=True)
class MeanLoss(Witness):
    """The `utility` that an agent expects before it knows its value is negative."""

    agent: int
    utility: Fraction

    @classmethod
    def at(cls, point: Point) -> Self:
        return cls(point.agent, point.deal.utility)

    @property
    def shortfall(self) -> Fraction:
        return -self.utility

    def sentence(self, market: Market) -> str:
        return f"Agent {quoted(market.names[self.agent])} loses {spell(self.shortfall)} on average by taking part."


PROPERTY = Property(
    name="ex_ante_ir",
    words="ex ante IR",
    meaning="no truthful agent expects to lose, before it knows its value",
    place=6,
    over=Over.THE_PRIOR,
    figure=UTILITY,
    witness=MeanLoss,
    stronger="ex_post_ir",
)
