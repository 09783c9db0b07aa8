"""How a proof ended. Attributes bear the names of the JSON keys."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from exactbic.calling.instance import Instance
from exactbic.exact.report import Deficit, ExPostWitness, Infeasibility, Loss, Ratio, RevenueDrop, Subsidy
from exactbic.model.outcome import Bids
from exactbic.proof.domain import Domain
from exactbic.shown import Shown, context


@dataclass(frozen=True)
class Crash:
    """At `bids` the algorithm gives no answer."""

    bids: Bids
    error: str


@dataclass(frozen=True)
class PoorWelfare:
    """At `bids` the optimum is `ratio` times as good."""

    bids: Bids
    ratio: Ratio


Counterexample: TypeAlias = ExPostWitness | Loss | Infeasibility | Deficit | Subsidy | RevenueDrop | PoorWelfare | Crash


@dataclass(frozen=True)
class Proof(Shown):
    """The answer for the last number of agents that was tried. Those before it, in `proved_for`, were proved."""

    status: Literal["proved", "refuted", "undecided"]
    property: str
    bound: Fraction | None
    witness: Counterexample | None
    """It has been replayed on the real code."""
    reason: str | None
    """Why it is undecided, and what to try."""
    agents: int
    proved_for: tuple[int, ...]
    domain: Domain
    arithmetic: Literal["exact", "real"]
    """It is "real" for code that takes floats or Decimals, whose rounding is then no part of the proof."""
    own_payments: bool | None
    """Without them, "dsic" means that the rule is monotone. None if that is not known."""
    randomized: bool
    paths: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    counterexample: Instance | None = context(None)
    """An instance on which `certify` fails."""
    instance: Instance | None = context(None)

    def __bool__(self) -> bool:
        return self.status == "proved"
