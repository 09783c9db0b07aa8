"""What `certify` finds beyond one independent parameter. Keys are as in a `Report`, with types for values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from exactbic.exact.demands import CONDITIONS, RatioBound, Requirement, read_name
from exactbic.exact.report import Deal, MechanismReport, Report
from exactbic.exact.verdicts.overall import Verdict, by_answer, demanded
from exactbic.general.market import Market
from exactbic.model.types import Profile, Type
from exactbic.shown import Shown, context, on_request

Side = Literal["algorithm", "ironed", "transported"]


@dataclass(frozen=True)
class Cycle:
    """If each of the agent's `values` reports the next, and the last the first, they get `gain` more value in all.

    They would make the same payments between them, whatever those are, so one of the lies pays. That is on average, or
    when the others report as in `bids`.
    """

    agent: int
    values: tuple[Type, ...]
    gain: Fraction
    bids: tuple[Any, ...] | None = None
    deals: tuple[Deal, ...] = context(())
    """The truth and then the lie, for one value after another."""


@dataclass(frozen=True)
class GeneralVerdicts(MechanismReport):
    """Where no payments are BIC, the figures that need payments are None, and a `cycle` stands for the witness."""

    regret: Fraction | None  # type: ignore[assignment]
    interim_ir: bool | None  # type: ignore[assignment]
    revenue: Fraction | None  # type: ignore[assignment]
    cycle: Cycle | None = on_request()
    dsic_cycle: Cycle | None = on_request()


@dataclass(frozen=True)
class AgentFigures:
    """What each type of one agent expects when all tell the truth."""

    name: str
    values: tuple[Type, ...]
    probabilities: tuple[Fraction, ...]
    allocation: tuple[Type, ...]
    """Its quantity, or its chance of each item or outcome."""
    worths: tuple[Fraction, ...]
    payments: tuple[Fraction, ...] | None
    regret: Fraction | None
    value_served: Fraction


@dataclass(frozen=True)
class Charge:
    """What each agent pays at `bids`."""

    bids: Profile
    payments: tuple[Fraction, ...]


@dataclass(frozen=True)
class Transport:
    """One agent's repair. `plan[t][s]` is the chance that it has the type t and that the algorithm is told s."""

    name: str
    values: tuple[Type, ...]
    plan: tuple[tuple[Fraction, ...], ...]
    prices: tuple[Fraction, ...]

    def chances(self, report: int) -> dict[int, Fraction]:
        """The types that the algorithm may be told after `report`, with their chances."""
        mass = sum(self.plan[report])
        return {told: share / mass for told, share in enumerate(self.plan[report]) if share}

    @property
    def is_identity(self) -> bool:
        return not any(share for truth, row in enumerate(self.plan) for told, share in enumerate(row) if told != truth)


@dataclass(frozen=True)
class GeneralReport(Shown):
    """The algorithm, and beside it the transport repair if that was asked for."""

    title: str
    method: str
    profiles: int
    correlated: bool
    own_payments: bool
    payments_exist: bool | None
    """For an algorithm that sets no payments, whether any make it BIC."""
    agents: tuple[AgentFigures, ...]
    algorithm: GeneralVerdicts
    ironed: None
    transported: GeneralVerdicts | None
    transport: tuple[Transport, ...] | None
    optimal_welfare: Fraction | None
    welfare_dominance: bool | None
    """Whether the repair leaves every agent at least its value."""
    found_payments: tuple[Charge, ...] | None
    tolerance: Fraction
    not_checked: Mapping[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    calls: int = field(compare=False)
    demands: tuple[str, ...] = context(())
    market: Market = context(None)

    def holds(self, name: str, *, ironed: bool = False, transported: bool = False) -> bool | None:
        """Whether a property holds, up to `tolerance`, or None if it was not checked."""
        return holds(self, "transported" if transported else "ironed" if ironed else "algorithm", name)


@dataclass(frozen=True, kw_only=True)
class RepairedReport(Report, Shown):
    """A `Report`, with the transport repair beside the ironing."""

    transported: GeneralVerdicts
    transport: tuple[Transport, ...]
    market: Market = context(None)

    def holds(self, name: str, *, ironed: bool = False, transported: bool = False) -> bool | None:
        return holds(self, "transported", name) if transported else super().holds(name, ironed=ironed)


@dataclass(frozen=True)
class GeneralVerdict(Verdict):
    transported: bool

    @property
    def side(self) -> Side:
        return "transported" if self.transported else "ironed" if self.ironed else "algorithm"


def verdict_on_side(
    report: GeneralReport | RepairedReport, side: Side, require: Iterable[Requirement] | None = None
) -> GeneralVerdict:
    """As `verdict_on`, where the side may also be the transport repair."""
    names = demanded(report, require, of_a_repair=side != "algorithm")
    held, refuted, undecided = by_answer({name: holds(report, side, name) for name in names})
    return GeneralVerdict(side == "ironed", held, refuted, undecided, side == "transported")


def holds(report: GeneralReport | RepairedReport, side: Side, name: str) -> bool | None:
    verdicts: GeneralVerdicts | None = getattr(report, side)
    if verdicts is None:
        return None
    for predicate in verdicts.predicates or ():
        if predicate.name == name:
            return predicate.holds
    demand = read_name(name)
    if isinstance(demand, RatioBound):
        ratio = getattr(verdicts, demand.ratio)
        return None if ratio is None else bool(ratio <= demand.bound)
    if demand in CONDITIONS:
        return report.own_payments if demand == "own_payments" else not report.warnings
    if demand in ("ratio_kept", "welfare_dominance"):
        return _of_the_repair(report, demand)
    if cycle := {"bic": verdicts.cycle, "dsic": verdicts.dsic_cycle}.get(demand):
        # Under any payments, the best lie of the cycle gains at least the cycle's mean.
        if cycle.gain > report.tolerance * len(cycle.values):
            return False
        if verdicts.shortfall(demand) is None:
            return None
    if (shortfall := verdicts.shortfall(demand)) is not None:
        return shortfall <= report.tolerance
    verdict: bool | None = getattr(verdicts, demand)
    return verdict


def _of_the_repair(report: GeneralReport | RepairedReport, name: str) -> bool | None:
    if report.transported is None:
        return None
    if name == "welfare_dominance":
        return report.welfare_dominance
    before, after = report.algorithm.worst_case_ratio, report.transported.worst_case_ratio
    return None if before is None or after is None else after <= before


def why_not_checked(report: GeneralReport | RepairedReport, side: Side, name: str) -> str:
    """The reason why `holds` is None."""
    verdicts: GeneralVerdicts | None = getattr(report, side)
    if verdicts is None:
        return report.not_checked[side]
    if name in ("ratio_kept", "welfare_dominance") and report.transported is None:
        return "it is about a repair, and there is none"
    if {"bic": verdicts.cycle, "dsic": verdicts.dsic_cycle}.get(name):
        return "no payments make it hold exactly, and payments within the tolerance were not sought"
    if side != "algorithm" and any(predicate.name == name for predicate in verdicts.predicates or ()):
        return "a predicate on profiles is tried only on the algorithm as given"
    key = "worst_case_ratio" if name == "ratio_kept" else name.partition("<=")[0]
    return report.not_checked.get(key, "it was not asked for")
