"""Allocative efficiency."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from exactbic.display.notation import spell
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import OPTIMUM, WELFARE
from exactbic.properties.judging.verdict import Point, Witness
from exactbic.properties.judging.words import at_values


@dataclass(frozen=True)
class Inefficiency(Witness):
    """When the values are `bids`, the `welfare` is below the highest that is feasible."""

    welfare: Fraction
    optimal_welfare: Fraction
    bids: Bids

    @classmethod
    def at(cls, point: Point) -> Self:
        return cls(point.welfare, point.optimum, point.bids)

    @property
    def shortfall(self) -> Fraction:
        return self.optimal_welfare - self.welfare

    def sentence(self, market: Market) -> str:
        figure, sign = ("social cost", -1) if market.is_procurement else ("welfare", 1)
        best = f"the best allocation has {spell(sign * self.optimal_welfare)}"
        return f"{at_values(market, self.bids)} the {figure} is {spell(sign * self.welfare)}, and {best}."


PROPERTY = Property(
    name="efficient",
    words="efficient",
    meaning="the allocation has the highest welfare, at every profile",
    place=14,
    figure=WELFARE - OPTIMUM,
    witness=Inefficiency,
)
