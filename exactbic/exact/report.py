"""What `certify` finds. Attributes bear the names of the JSON keys, and None means not checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from exactbic.curves import Curve
from exactbic.errors import InputError, suggestion
from exactbic.model.outcome import Allocation, Bids
from exactbic.model.redrawing import Blocks
from exactbic.shown import Shown

Ratio: TypeAlias = Fraction | float
"""An approximation ratio, 1 or more. The only float is `math.inf`, for one that is unbounded."""

PROPERTIES = ("bic", "interim_ir", "feasible", "dsic", "ex_post_ir", "welfare_dominance")
CONDITIONS = ("own_payments", "no_warnings")
"""These can be demanded too. They are about the verdict, and not about the mechanism."""


@dataclass(frozen=True)
class Witness:
    """The agent at index `agent`, whose value is `value`, expects to gain `gain` by bidding `report`."""

    agent: int
    value: Fraction
    report: Fraction
    gain: Fraction


@dataclass(frozen=True)
class ExPostWitness:
    """A lie that pays when the true values are `bids` and the others tell the truth."""

    agent: int
    value: Fraction
    report: Fraction
    gain: Fraction
    bids: Bids


@dataclass(frozen=True)
class Loss:
    """A truthful agent whose `utility` is negative: at the profile `bids`, or on average if that is None."""

    agent: int
    value: Fraction
    utility: Fraction
    bids: Bids | None = None


@dataclass(frozen=True)
class Infeasibility:
    """An allocation that may be returned at `bids`, and that the setting forbids."""

    bids: Bids
    allocation: Allocation


@dataclass(frozen=True)
class AgentReport:
    """One agent's curves, with an entry for each of its values."""

    name: str
    values: Curve
    probabilities: Curve
    allocation: Curve
    payments: Curve
    """The algorithm's own where it has them, else Myerson's formula."""
    monotone: bool
    regret: Fraction
    payment_ranges: tuple[tuple[Fraction | None, Fraction], ...] | None
    """For own payments on a monotone rule: the least and most that is truthful and IR, given the payment below."""
    blocks: Blocks
    ironed_allocation: Curve
    ironed_payments: Curve
    value_served: Fraction
    ironed_value_served: Fraction
    welfare_dominance: bool


@dataclass(frozen=True)
class MechanismReport:
    """The verdicts on the algorithm, or on its ironing. Each witness is the worst there is, or None if none exists.

    Ex post means at every profile of values, in expectation over the mechanism's own coins.
    """

    bic: bool
    regret: Fraction
    witness: Witness | None
    interim_ir: bool
    interim_ir_witness: Loss | None
    feasible: bool | None
    feasible_witness: Infeasibility | None
    value_served: Fraction
    cost: Fraction | None
    welfare: Fraction | None
    revenue: Fraction
    bayesian_ratio: Ratio | None = None
    dsic: bool | None = None
    dsic_witness: ExPostWitness | None = None
    ex_post_ir: bool | None = None
    ex_post_ir_witness: Loss | None = None
    worst_case_ratio: Ratio | None = None
    worst_case_bids: Bids | None = None


@dataclass(frozen=True)
class Report(Shown):
    """The algorithm and its ironing, side by side."""

    title: str
    method: str
    """How the interim rules were computed."""
    profiles: int
    own_payments: bool
    agents: tuple[AgentReport, ...]
    algorithm: MechanismReport
    ironed: MechanismReport
    optimal_welfare: Fraction | None
    welfare_dominance: bool
    tolerance: Fraction
    not_checked: Mapping[str, str]
    """The reason for each key that is None because it was not checked."""
    notes: tuple[str, ...]
    """What was assumed or interpreted on the way."""
    warnings: tuple[str, ...] = ()
    """What casts doubt on the verdicts, or on what they are about."""
    calls: int = field(default=0, compare=False)
    """At how many profiles the method called the algorithm. The checks on its code come on top."""

    def holds(self, name: str, *, ironed: bool = False) -> bool | None:
        """Whether a property holds, or None if it was not checked.

        Gains and losses up to `tolerance` are forgiven here and nowhere else: the attributes are always exact.
        """
        if name in CONDITIONS:
            return self.own_payments if name == "own_payments" else not self.warnings
        if name not in PROPERTIES:
            raise InputError(f'there is no property "{name}". {suggestion(name, (*PROPERTIES, *CONDITIONS))}')
        side = self.ironed if ironed else self.algorithm
        verdict: bool | None = getattr(self if name == "welfare_dominance" else side, name)
        witness = getattr(side, "witness" if name == "bic" else f"{name}_witness", None)
        if isinstance(witness, Witness | ExPostWitness):
            return witness.gain <= self.tolerance
        if isinstance(witness, Loss):
            return -witness.utility <= self.tolerance
        return verdict
