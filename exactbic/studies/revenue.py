"""Ironing virtual values, beside ironing the rule that maximizes them (Appendix A)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from exactbic.arguments import checked
from exactbic.calling.instance import Instance
from exactbic.catalog import SingleItem, myerson
from exactbic.catalog.descriptions import about_setting
from exactbic.curves import Curve
from exactbic.curves.ironing import ironed_virtual_values, virtual_values
from exactbic.data import context
from exactbic.display.charts import step_chart
from exactbic.display.groups import agents_named, places_by_entry
from exactbic.display.notation import capitalized
from exactbic.display.outline import FEW_ROWS, Grid, Outline, Paragraph, Section, bid_cells, closing_notes
from exactbic.display.views import Shown, View
from exactbic.exact.analysis import certify
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.exact.reports.sides import MechanismReport
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.studies.two_ironings import CURVE_NAMES, PLOTS, TOTALS, TWO_RULES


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
    about: tuple[str, ...] = context(())
    _are_asks: bool = context(False)

    def _view(self) -> View:
        return View(describe_ironings, self.agents, page=_on_page, about=lambda: self.about, are_asks=self._are_asks)


@checked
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
    about = (about_setting(instance.setting or SingleItem()), TWO_RULES)
    return Ironings(
        agents,
        _totals(plain.ironed),
        _totals(optimal.algorithm),
        same,
        instance.notes,
        about,
        instance.market._are_asks,
    )


def _totals(side: MechanismReport) -> Totals:
    return Totals(side.revenue, side.cost, side.welfare)


def describe_ironings(found: Ironings) -> Outline:
    yield from _opening(found)
    yield from (grid for _, grid in _agent_grids(found))
    yield from closing_notes(found.notes, {})


def _on_page(found: Ironings, most: int) -> Outline:
    yield from _opening(found)
    grids = _agent_grids(found)
    plots = [plot for plot in PLOTS if plot.label == "allocation"] if found._are_asks else PLOTS
    for agent, grid in islice(grids, most):
        charts = [
            step_chart(plot.title, plot.caption, agent.values, plot.label, plot.curves(agent))
            for plot in (plots if len(agent.values) > 1 else ())
        ]
        yield Section(grid.title, {}, charts, replace(grid, title="The numbers"))
    yield from (grid for _, grid in grids)
    yield from closing_notes(found.notes, {})


def _opening(found: Ironings) -> Outline:
    yield Paragraph(f"The two ironings give {'the same' if found.same else 'different'} interim rules.", "strong")
    rows = [[key, getattr(found.ironed, key), getattr(found.myerson, key)] for key in ("revenue", "cost", "welfare")]
    rows = [row for row in rows if row[0] != "cost" or any(row[1:])]
    yield Grid("", ["", "ironed allocation", "Myerson"], rows, caption=TOTALS)


def _agent_grids(found: Ironings) -> Iterator[tuple[VirtualAgent, Grid]]:
    names, header = [agent.name for agent in found.agents], ["value", "probability", *CURVE_NAMES.values()]
    for agent, places in places_by_entry(replace(agent, name="") for agent in found.agents).items():
        columns = [bid_cells(agent.values), agent.probabilities, *(getattr(agent, key) for key in CURVE_NAMES)]
        rows, who = list(zip(*columns, strict=True)), agents_named(names, places)
        caption = f"The virtual values of {who}, and the interim rules that the two ironings give."
        yield agent, Grid(capitalized(who), header, rows, on_screen=FEW_ROWS, caption=caption)
