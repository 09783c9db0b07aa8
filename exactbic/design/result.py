"""What `design` finds. Attributes bear the names of the JSON keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.design.inequalities import Formulation, Label
from exactbic.errors import InputError
from exactbic.general.instance import instance_in
from exactbic.general.market import Market
from exactbic.general.report import AgentFigures
from exactbic.model.outcome import Lottery, Outcome
from exactbic.model.table import Table
from exactbic.model.types import Profile, Type
from exactbic.shown import Shown, context


@dataclass(frozen=True)
class Chance:
    """One allocation of a lottery, as an algorithm would return it."""

    probability: Fraction
    allocation: Any


@dataclass(frozen=True)
class Row:
    """What the mechanism does at `bids`. The payments do not depend on how the lottery falls."""

    bids: Profile
    lottery: tuple[Chance, ...]
    payments: tuple[Fraction, ...]


@dataclass(frozen=True)
class MenuEntry:
    """A lottery that a single buyer can have at `price`, and the `types` that choose it."""

    lottery: tuple[Chance, ...]
    price: Fraction
    types: tuple[Type, ...]


@dataclass(frozen=True)
class Binding:
    """An inequality that the proof uses. Loosening it by d can raise the optimum by at most `multiplier` times d.

    For the kinds "bic" and "dsic" it is that the agent of type `value` must not gain by `report`.
    """

    kind: str
    agent: int | None
    value: Type | None
    report: Type | None
    bids: Profile | None
    multiplier: Fraction


@dataclass(frozen=True)
class Standing:
    """How the given algorithm compares. If it `breaks` a kind of constraint, it is no rival, and may do better."""

    value: Fraction | None
    """None if it is infeasible, or if the objective needs payments and none make it BIC."""
    own_payments: bool
    breaks: tuple[str, ...]


@dataclass(frozen=True)
class Proof:
    """What a certificate is written from. There is no `table` if no mechanism exists."""

    formulation: Formulation
    multipliers: Mapping[Label, Fraction]
    table: Table | None
    ceiling: Fraction
    """The bound that the multipliers give: the optimum, or a number below 0 that should be at least 0."""


@dataclass(frozen=True, kw_only=True)
class Design(Shown):
    """The best mechanism, or why there is none. All that describes the mechanism is None unless it is "optimal"."""

    title: str
    status: Literal["optimal", "infeasible", "undecided"]
    value: Fraction | None = None
    reason: str | None = None
    """Why it is undecided."""
    objective: str
    """"revenue", which is net of cost, "welfare", or "custom"."""
    ic: str
    ir: str
    require: tuple[str, ...]
    max_payment: Fraction | None
    constraints: int
    """How many of the caller's own there are."""
    profiles: int
    allocations: int
    revenue: Fraction | None = None
    cost: Fraction | None = None
    welfare: Fraction | None = None
    optimal_welfare: Fraction
    """The most that any allocation rule has, truthful or not."""
    agents: tuple[AgentFigures, ...] | None = None
    mechanism: tuple[Row, ...] | None = None
    menu: tuple[MenuEntry, ...] | None = None
    binding: tuple[Binding, ...] = ()
    algorithm: Standing | None = None
    gap: Fraction | None = None
    """`value`, less that of the algorithm."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    market: Market = context(None)
    proof: Proof | None = context(None)

    @property
    def instance(self) -> Instance:
        """The mechanism under its priors, for `certify`."""
        if self.mechanism is None:
            raise InputError(f"there is no mechanism, since the design is {self.status}.")
        rows = {
            row.bids: Lottery((each.probability, Outcome(each.allocation, row.payments)) for each in row.lottery)
            for row in self.mechanism
        }
        table: Any = rows
        return instance_in(self.market, Lookup(table, "the designed mechanism"))
