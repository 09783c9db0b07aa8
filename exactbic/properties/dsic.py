"""Dominant-strategy incentive compatibility."""

from dataclasses import dataclass, replace
from typing import Self

from exactbic.model.outcome import Bids
from exactbic.properties.bic import Lie
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import UTILITY, Deviation
from exactbic.properties.judging.verdict import Point


@dataclass(frozen=True)
class ExPostLie(Lie):
    """A lie that pays when the true values are `bids` and the others tell the truth."""

    bids: Bids = ()

    @classmethod
    def between(cls, truth: Point, lie: Point) -> Self:
        return replace(super().between(truth, lie), bids=truth.bids)

    @property
    def profile(self) -> Bids:
        return self.bids


PROPERTY = Property(
    name="dsic",
    words="DSIC",
    words_if_interdependent="ex post incentive compatible",
    meaning="no lie pays, whatever the others bid",
    place=4,
    figure=UTILITY,
    deviation=Deviation.ANY_OTHER_BID,
    witness=ExPostLie,
    is_routine=True,
)
