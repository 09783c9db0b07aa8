"""What `certify` finds. Attributes bear the names of the JSON keys, and None means not checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TypeAlias

from exactbic.curves import Curve
from exactbic.exact.demands import CONDITIONS, RatioBound, read_name
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, Bids
from exactbic.model.redrawing import Blocks
from exactbic.model.types import Type
from exactbic.shown import Shown, context, on_request

Ratio: TypeAlias = Fraction | float
"""An approximation ratio, 1 or more. The only float is `math.inf`, for one that is unbounded."""

FLOATS_NOTE = (
    "The algorithm gave floats. Each was read as the decimal that prints it: 0.1 is 1/10, and 1/3 is not a third."
)


@dataclass(frozen=True)
class Deal:
    """What an agent expects from one `bid`: a `quantity` that has this `worth` to it, for a `payment`.

    The bid is None for a mixed strategy, the quantity for a type, and the payment where there are no payments.
    """

    bid: Type | None
    quantity: Fraction | None
    worth: Fraction
    payment: Fraction | None

    @classmethod
    def to_value(cls, value: Fraction, bid: Fraction | None, quantity: Fraction, payment: Fraction) -> "Deal":
        return cls(bid, quantity, value * quantity, payment)


@dataclass(frozen=True)
class Witness:
    """The agent at index `agent`, whose value is `value`, expects to gain `gain` by bidding `report`."""

    agent: int
    value: Fraction
    report: Fraction
    gain: Fraction
    deals: tuple[Deal, ...] = context(())
    """The truth, and then the lie."""


@dataclass(frozen=True)
class ExPostWitness:
    """A lie that pays when the true values are `bids` and the others tell the truth."""

    agent: int
    value: Fraction
    report: Fraction
    gain: Fraction
    bids: Bids
    deals: tuple[Deal, ...] = context(())
    """The truth, and then the lie."""


@dataclass(frozen=True)
class Loss:
    """A truthful agent whose `utility` is negative: at the profile `bids`, or on average if that is None."""

    agent: int
    value: Fraction
    utility: Fraction
    bids: Bids | None = None
    deals: tuple[Deal, ...] = context(())
    """The truth alone."""


@dataclass(frozen=True)
class Infeasibility:
    """An allocation that may be returned at `bids`, and that the setting forbids."""

    bids: Bids
    allocation: Allocation


@dataclass(frozen=True)
class Deficit:
    """The payments add up to less than the cost: at the profile `bids`, or on average if that is None."""

    revenue: Fraction
    cost: Fraction
    bids: Bids | None = None


@dataclass(frozen=True)
class Subsidy:
    """At `bids`, the agent's `payment` is negative."""

    agent: int
    payment: Fraction
    bids: Bids


@dataclass(frozen=True)
class Coalition:
    """When the values are `bids`, the `agents` bid so that the profile is `reports`. Each has its entry of `gains`."""

    agents: tuple[int, ...]
    gains: tuple[Fraction, ...]
    bids: Bids
    reports: Bids
    deals: tuple[Deal, ...] = context(())
    """The truth and then the lie, for one agent after another."""


@dataclass(frozen=True)
class RevenueDrop:
    """The `revenue` at `bids` falls to `then` when the agent raises its bid to `report`."""

    agent: int
    report: Fraction
    revenue: Fraction
    then: Fraction
    bids: Bids


@dataclass(frozen=True)
class Sale:
    """What may happen at `bids`."""

    bids: Bids
    allocation: Allocation
    payments: tuple[Fraction, ...]


@dataclass(frozen=True)
class PredicateVerdict:
    """Whether a user's own test passed. One that is about the whole report has no witness."""

    name: str
    holds: bool | None
    witness: Sale | None = None


@dataclass(frozen=True)
class AgentReport(Shown):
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
    bids: Curve | None = on_request()
    """The bids beyond its values that it may place."""
    bid_allocation: Curve | None = on_request()
    bid_payments: Curve | None = on_request()

    @property
    def further_offers(self) -> list[tuple[Fraction, Fraction, Fraction]]:
        """Each further bid, with what it gets and pays."""
        return list(zip(self.bids or (), self.bid_allocation or (), self.bid_payments or (), strict=True))


@dataclass(frozen=True)
class MechanismReport(Shown):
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
    budget_balance: bool | None = None
    budget_balance_witness: Deficit | None = None
    ex_post_budget_balance: bool | None = on_request()
    ex_post_budget_balance_witness: Deficit | None = on_request(given_with="ex_post_budget_balance")
    no_subsidies: bool | None = on_request()
    no_subsidies_witness: Subsidy | None = on_request(given_with="no_subsidies")
    group_strategyproof: bool | None = on_request()
    group_strategyproof_witness: Coalition | None = on_request(given_with="group_strategyproof")
    revenue_monotone: bool | None = on_request()
    revenue_monotone_witness: RevenueDrop | None = on_request(given_with="revenue_monotone")
    predicates: tuple[PredicateVerdict, ...] | None = on_request()

    def witness_to(self, name: str) -> object:
        """What refutes the property of this name, if anything does."""
        return getattr(self, "witness" if name == "bic" else f"{name}_witness", None)

    def shortfall(self, name: str) -> Fraction | None:
        """The amount of money by which a property fails. None if it has no witness, or is not about money."""
        match self.witness_to(name):
            case Witness(gain=gain) | ExPostWitness(gain=gain):
                return gain
            case Loss(utility=amount) | Subsidy(payment=amount):
                return -amount
            case Deficit(revenue=less, cost=more) | RevenueDrop(revenue=more, then=less):
                return more - less
            case Coalition(gains=gains):
                return max(gains)
        return None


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
    demands: tuple[str, ...] = context(())
    """What was required beyond BIC, interim IR and feasibility."""
    priors: tuple[Distribution, ...] = context(())

    def holds(self, name: str, *, ironed: bool = False) -> bool | None:
        """Whether a property holds, or None if it was not checked.

        Gains and losses up to `tolerance` are forgiven here and nowhere else: the attributes are always exact.
        """
        side = self.ironed if ironed else self.algorithm
        for predicate in side.predicates or ():
            if predicate.name == name:
                return predicate.holds
        demand = read_name(name)
        if isinstance(demand, RatioBound):
            ratio: Ratio | None = getattr(side, demand.ratio)
            return None if ratio is None else ratio <= demand.bound
        if demand == "ratio_kept":
            before, after = self.algorithm.worst_case_ratio, self.ironed.worst_case_ratio
            return None if before is None or after is None else after <= before
        if demand in CONDITIONS:
            return self.own_payments if demand == "own_payments" else not self.warnings
        if (shortfall := side.shortfall(demand)) is not None:
            return shortfall <= self.tolerance
        verdict: bool | None = getattr(self if demand == "welfare_dominance" else side, demand)
        return verdict

    def skipping(self, reason: str, *keys: str) -> "Report":
        """With `reason` recorded for those of `keys` that have none yet."""
        return replace(self, not_checked={**dict.fromkeys(keys, reason), **self.not_checked})

    def why_not_checked(self, name: str) -> str:
        """The reason why `holds(name)` is None."""
        key = "worst_case_ratio" if name == "ratio_kept" else name.partition("<=")[0]
        if any(predicate.name == name for predicate in self.ironed.predicates or ()):
            return self.not_checked.get(name, "a predicate on profiles is tried only on the algorithm as given")
        return self.not_checked.get(key, "it was not asked for")
