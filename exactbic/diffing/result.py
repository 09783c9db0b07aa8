"""How two algorithms compare. Attributes bear the names of the JSON keys."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from exactbic.calling.instance import Instance
from exactbic.model.outcome import Bids
from exactbic.proof.domain import Domain
from exactbic.shown import Shown, context


@dataclass(frozen=True)
class Expected:
    """What each agent expects to get and to pay at one profile, over the algorithm's draws."""

    allocation: tuple[Any, ...]
    payments: tuple[Any, ...] | None


@dataclass(frozen=True)
class Disagreement:
    bids: Bids
    first: Expected
    second: Expected


@dataclass(frozen=True)
class Difference(Shown):
    """It is true if they are the same."""

    same: bool | None
    """None if that is undecided, which happens only over all bids."""
    witness: Disagreement | None
    """The simplest bids at which they differ."""
    payments_compared: bool
    """False unless both set payments."""
    ties_forgiven: bool
    tolerance: Fraction
    profiles: int | None = None
    differing: int | None = None
    forgiven: int | None = None
    """Of the `profiles` on the case's bids, how many differ, and how many more would but for ties."""
    domain: Domain | None = None
    paths: int | None = None
    arithmetic: Literal["exact", "real"] = "exact"
    """These three are for a comparison over all bids, as in a `Proof`."""
    reason: str | None = None
    """Why it is undecided, and what to try."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    instance: Instance | None = context(None)

    def __bool__(self) -> bool:
        return bool(self.same)
