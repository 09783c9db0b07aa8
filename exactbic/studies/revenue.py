"""Ironing virtual values, beside ironing the rule that maximizes them (Appendix A)."""

from dataclasses import dataclass
from fractions import Fraction

from exactbic.calling.instance import Instance
from exactbic.calling.subject import Subject, as_instance
from exactbic.catalog import SingleItem, myerson
from exactbic.curves import Curve
from exactbic.curves.virtual import ironed_virtual_values, virtual_values
from exactbic.exact.analysis import certify
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.exact.report import MechanismReport
from exactbic.shown import Shown


@dataclass(frozen=True)
class VirtualAgent:
    name: str
    values: Curve
    probabilities: Curve
    virtual_values: Curve
    ironed_virtual_values: Curve
    allocation: Curve
    """The interim rule when the virtual values are maximized as they are."""
    ironed_allocation: Curve
    """That rule, ironed."""
    myerson_allocation: Curve
    """The interim rule when the ironed virtual values are maximized."""


@dataclass(frozen=True)
class Totals:
    revenue: Fraction
    cost: Fraction | None
    welfare: Fraction | None


@dataclass(frozen=True)
class Ironings(Shown):
    """Two BIC mechanisms from one rule. No mechanism has a higher revenue less cost than `myerson`."""

    agents: tuple[VirtualAgent, ...]
    ironed: Totals
    myerson: Totals
    same: bool
    """Whether the two have the same interim rules."""
    notes: tuple[str, ...]


def compare_ironings(instance: Subject, *, max_profiles: int = MAX_PROFILES) -> Ironings:
    """Both ironings for the instance's priors and setting (one item, if it has none). Its algorithm plays no part."""
    instance = as_instance(instance)
    plain, optimal = (
        certify(
            Instance(instance.priors, myerson(ironed), instance.setting or SingleItem(), names=instance.names),
            interim_only=True,
            max_profiles=max_profiles,
        )
        for ironed in (False, True)
    )
    agents = tuple(
        VirtualAgent(
            name=ours.name,
            values=prior.values,
            probabilities=prior.probabilities,
            virtual_values=virtual_values(prior),
            ironed_virtual_values=ironed_virtual_values(prior),
            allocation=ours.allocation,
            ironed_allocation=ours.ironed_allocation,
            myerson_allocation=theirs.allocation,
        )
        for prior, ours, theirs in zip(instance.priors, plain.agents, optimal.agents, strict=True)
    )
    same = all(agent.ironed_allocation == agent.myerson_allocation for agent in agents)
    return Ironings(agents, _totals(plain.ironed), _totals(optimal.algorithm), same, instance.notes)


def _totals(side: MechanismReport) -> Totals:
    return Totals(side.revenue, side.cost, side.welfare)
