"""The one type of verdict: holds, refuted with a witness, or unknown with a reason."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar, TypeAlias

from exactbic.display.outline import Grid
from exactbic.model.market import Market
from exactbic.rational import ONE

Ratio: TypeAlias = Fraction | float
"""An approximation ratio, 1 or more. The only float is `math.inf`, for one that is unbounded."""


def ratio(optimum: Fraction, welfare: Fraction) -> Ratio:
    """The optimum over the welfare; or, where even the optimum is a net cost, the cost over the least cost."""
    if optimum == welfare:
        return ONE
    if welfare > 0:
        return optimum / welfare
    return welfare / optimum if optimum < 0 else math.inf


@dataclass(frozen=True)
class Point:
    """Where a judge found a figure at its worst, with the amounts in that figure. A witness is made from one."""

    bids: Any = None
    """The profile, or None if it is on average."""
    agent: Any = None
    value: Any = None
    deal: Any = None
    """How that `agent`, whose true value or type is `value`, fares there."""
    figure: Any = None
    """The value of the property's figure there."""
    revenue: Any = None
    burned: Any = None
    cost: Any = None
    welfare: Any = None
    optimum: Any = None
    rule: Any = None
    """The mechanism, if the point is a profile."""


class Witness:
    """What refutes a property. Each kind is a frozen dataclass, whose fields are its JSON keys."""

    qualifier: ClassVar[str] = ""
    """What follows the denial, as in "Not BIC, under any payments"."""

    @classmethod
    def at(cls, point: Point) -> "Witness":
        """From the `point` at which the figure is lowest."""
        raise NotImplementedError

    @classmethod
    def between(cls, truth: Point, lie: Point) -> "Witness":
        """From the deviation that raises the figure most."""
        raise NotImplementedError

    @property
    def shortfall(self) -> Fraction | None:
        """The amount of money by which the property fails, if it is about money."""
        return None

    def sentence(self, market: Market) -> str:
        """What someone can check by hand."""
        raise NotImplementedError

    def evidence(self, market: Market) -> Grid | None:
        """A table that sets the truth beside the lie, where there are two sides to compare."""
        return None


@dataclass(frozen=True)
class Verdict:
    holds: bool | None
    """None if it is unknown."""
    witness: Any = None
    reason: str | None = None
    """Why it is unknown. For a refutation that has no witness, it is the sentence that takes the place of one."""

    @classmethod
    def against(cls, witness: object) -> "Verdict":
        """The verdict of a search that has been everywhere, and has found `witness` or None."""
        return cls(witness is None, witness)

    @classmethod
    def unknown(cls, reason: str) -> "Verdict":
        return cls(None, None, reason)

    @classmethod
    def unless(cls, fails: bool, sentence: str) -> "Verdict":
        return cls(False, None, sentence) if fails else cls(True)

    def within(self, tolerance: Fraction) -> "Verdict":
        """The verdict once a shortfall up to `tolerance` is forgiven. The witness is kept, as the sign of that."""
        shortfall = self.witness and self.witness.shortfall
        return self if shortfall is None else replace(self, holds=shortfall <= tolerance)
