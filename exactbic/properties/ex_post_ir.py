"""Ex post individual rationality."""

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
from exactbic.properties.judging.figures import UTILITY
from exactbic.properties.judging.verdict import Point, Witness
from exactbic.properties.judging.words import agent_at, deals_grid
from exactbic.rational import ZERO


@dataclass(frozen=True)
class Loss(Witness):
    """A truthful agent whose `utility` is negative: at the profile `bids`, or on average if that is None."""

    agent: int
    value: Fraction
    utility: Fraction
    bids: Bids | None = None
    deals: tuple[Deal, ...] = context(())
    """The truth alone."""

    @classmethod
    def at(cls, point: Point) -> Self:
        return cls(point.agent, point.value, point.deal.utility, point.bids, (point.deal,))

    @property
    def shortfall(self) -> Fraction:
        return -self.utility

    def sentence(self, market: Market) -> str:
        return f"{agent_at(market, self.agent, self.value, self.bids)} loses {spell(self.shortfall)} by taking part."

    def evidence(self, market: Market) -> Grid | None:
        staying_out = Deal(None, ZERO, ZERO, ZERO)
        labels, deals = ("the truth", "staying out"), (*self.deals, staying_out)
        return deals_grid(market, [self.agent], labels, deals, on_average=not self.bids)


PROPERTY = Property(
    name="ex_post_ir",
    words="ex post IR",
    meaning="no truthful agent loses, at any profile",
    place=5,
    figure=UTILITY,
    witness=Loss,
    is_routine=True,
)
