"""Ironing virtual values, beside ironing the rule that maximizes them (Appendix A)."""

from dataclasses import dataclass, replace
from fractions import Fraction

from exactbic.calling.instance import Instance
from exactbic.catalog import SingleItem, myerson
from exactbic.curves import Curve
from exactbic.curves.ironing import ironed_virtual_values, virtual_values
from exactbic.display.notation import agents_title
from exactbic.display.outline import FEW_ROWS, Grid, Outline, Paragraph, bid_cells, closing_notes
from exactbic.display.views import Shown, View
from exactbic.exact.analysis import certify
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.exact.reports.sides import MechanismReport
from exactbic.formats.cases.subject import Subject, as_instance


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

    def _view(self) -> View:
        return View(describe_ironings, self.agents)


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


CURVE_NAMES = {
    "virtual_values": "virtual value",
    "ironed_virtual_values": "ironed virtual value",
    "allocation": "allocation",
    "ironed_allocation": "ironed allocation",
    "myerson_allocation": "Myerson's allocation",
}


def describe_ironings(found: Ironings) -> Outline:
    yield Paragraph(f"The two ironings give {'the same' if found.same else 'different'} interim rules.", "strong")
    rows = [[key, getattr(found.ironed, key), getattr(found.myerson, key)] for key in ("revenue", "cost", "welfare")]
    yield Grid("", ["", "ironed allocation", "Myerson"], rows)
    groups: dict[VirtualAgent, list[str]] = {}
    for agent in found.agents:
        groups.setdefault(replace(agent, name=""), []).append(agent.name)
    for agent, names in groups.items():
        columns = [bid_cells(agent.values), agent.probabilities, *(getattr(agent, key) for key in CURVE_NAMES)]
        header = ["value", "probability", *CURVE_NAMES.values()]
        yield Grid(agents_title(names), header, list(zip(*columns, strict=True)), on_screen=FEW_ROWS)
    yield from closing_notes(found.notes, {})
