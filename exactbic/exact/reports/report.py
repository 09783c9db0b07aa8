"""The report on independent values. Attributes bear the names of the JSON keys, and None means not checked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial

from exactbic.data import context, on_request
from exactbic.display.charts import AgentCharts
from exactbic.display.media.spreadsheet import sheet_number, sheet_text
from exactbic.display.notation import counted, numbers_tried
from exactbic.display.outline import Cell, Grid, Outline, Paragraph, Section, cell_text, closing_notes
from exactbic.display.views import View
from exactbic.exact.reports.agents import (
    AgentReport,
    Group,
    agent_grid,
    agent_rows,
    describe_agents,
    glance_grid,
    grouped_agents,
    has_one_bid,
    overview_grid,
    single_value_grid,
    worst_first,
)
from exactbic.exact.reports.base import (
    BaseReport,
    OverallVerdict,
    Side,
    Unmet,
    in_words,
    opening,
    payments_judged,
    summary,
)
from exactbic.exact.reports.charts import agent_charts
from exactbic.exact.reports.sides import GeneralVerdicts, MechanismReport, without_idle_rows
from exactbic.exact.transport import Transport, prices_note, transport_grid
from exactbic.model.distribution import Distribution
from exactbic.model.market import Market
from exactbic.rational import as_fraction

_NOTES_ON_SCREEN = 3
_FEW_SECTIONS = 3
"""The most that need no overview."""
_MYERSONS = "The algorithm sets no payments, so it is judged with Myerson's."
_FALLS = "An agent gets less by bidding more, so no payments make it BIC as given."
_ONLY_PAYMENTS = (
    "The rule is already monotone{where}, so ironing changes only the payments. "
    "The ironed revenue comes from those, and is no repair."
)
_OTHER_BIDS = 'Other bids may still pay. "exactbic prove" decides that for every bid.'
_THIS_PRIOR = "The verdict is about these values and this prior, and no others."
_REPORT_HEADER = ["agent", "value", "figure", "algorithm", "ironed", "exact value", "exact algorithm", "exact ironed"]


@dataclass(frozen=True)
class Report(BaseReport):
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
    extra_bids: int | None = on_request()
    """The most bids that an attack could add, if such a property was demanded."""

    @cached_property
    def market(self) -> Market:  # type: ignore[override]
        return Market.named(agent.name for agent in self.agents)

    def _view(self) -> View:
        return View(describe_report, self.priors, report_on_screen, report_on_page, _spreadsheet_rows, _plots)


@dataclass(frozen=True, kw_only=True)
class RepairedReport(Report):
    """A `Report`, with the transport repair beside the ironing."""

    transported: GeneralVerdicts
    transport: tuple[Transport, ...]
    highest_revenue: Fraction | None = on_request()
    """What the transport repair earns at its highest prices, whether or not it charges those."""
    market: Market = context(None)

    def _view(self) -> View:
        return View(describe_report, self.priors, report_on_screen, plots=_plots)


def describe_report(report: Report, verdict: OverallVerdict | None = None, unmet: Sequence[Unmet] = ()) -> Outline:
    """The verdict is by default the one on the transport repair if there is one, and else on the algorithm."""
    verdict = verdict or report.usual_verdict
    yield from opening(report, verdict, unmet, _scope(report, verdict.side))
    yield _summary(report)
    yield from describe_agents(report.agents)
    if isinstance(report, RepairedReport):
        yield from (transport_grid(own, report.market) for own in report.transport)
    yield from _closing(report, verdict)


def report_on_screen(report: Report, verdict: OverallVerdict | None = None, unmet: Sequence[Unmet] = ()) -> Outline:
    """Of the agents, it has only the one that matters."""
    verdict = verdict or report.usual_verdict
    yield from opening(report, verdict, unmet, _scope(report, verdict.side))
    yield without_idle_rows(_summary(report))
    yield _agent_that_matters(report, verdict)
    yield from _closing(report, verdict, _NOTES_ON_SCREEN)


def report_on_page(
    report: Report, most: int, verdict: OverallVerdict | None = None, unmet: Sequence[Unmet] = ()
) -> Outline:
    """It draws up to `most` groups of agents."""
    verdict = verdict or report.usual_verdict
    yield from opening(report, verdict, unmet, _scope(report, verdict.side))
    yield _summary(report)
    yield from _closing(report, verdict)
    yield Paragraph(_THIS_PRIOR)
    groups = worst_first(grouped_agents(report.agents))
    curved = [group for group in groups if not has_one_bid(group.agent)]
    if len(curved) > _FEW_SECTIONS:
        yield overview_grid("The agents below, by falling regret", curved[:most])
    yield from map(_section, curved[:most])
    if undrawn := curved[most:]:
        yield Paragraph(f"Not drawn: {len(undrawn):,} more, with no greater regret. The tables have them all.", "aside")
    if single := [group for group in groups if has_one_bid(group.agent)]:
        yield single_value_grid(single)


def _agent_that_matters(report: Report, verdict: OverallVerdict) -> Grid:
    """The agent of the first witness. Failing that, one that ironing changes, or that has the most values."""
    side = report.sides[verdict.side]
    witnesses = [*map(side.witness_to, verdict.refuted), report.algorithm.witness, report.algorithm.dsic_witness]
    groups = grouped_agents(report.agents)
    for witness in witnesses:
        if (place := getattr(witness, "agent", None)) is not None:
            of_note = [getattr(witness, name) for name in ("value", "report") if hasattr(witness, name)]
            return glance_grid(next(group for group in groups if place in group.places), of_note)
    return glance_grid(max(groups, key=lambda group: (not group.agent.monotone, len(group.agent.values))), [])


def _assumptions(report: Report) -> list[str]:
    """What must be known to read the summary rightly."""
    payments = [] if report.own_payments else [_MYERSONS]
    if not all(agent.monotone for agent in report.agents):
        return [*payments, _FALLS]
    if payments or all(agent.payments == agent.ironed_payments for agent in report.agents):
        return payments
    return [_ONLY_PAYMENTS.format(where=" on the values" if any(agent.bids for agent in report.agents) else "")]


def _closing(report: Report, verdict: OverallVerdict, most_notes: int | None = None) -> Outline:
    notes = list(dict.fromkeys(report.notes))
    if most_notes is not None and len(notes) > most_notes + 1:
        notes[most_notes:] = [f"And {counted(len(notes) - most_notes, 'more note')}."]
    prices = prices_note(report.transport, report.highest_revenue) if isinstance(report, RepairedReport) else []
    yield from closing_notes([*prices, *_assumptions(report), *notes], in_words(report.not_checked))
    if verdict.side == "algorithm" and not (verdict.refuted or verdict.undecided):
        yield Paragraph(_OTHER_BIDS)


def _section(group: Group) -> Section:
    agent = group.agent
    facts: dict[str, Cell] = {
        "Monotone": agent.monotone,
        "Regret": agent.regret,
        "Value served": agent.value_served,
        "After ironing": agent.ironed_value_served,
    }
    charts = list(agent_charts(agent).values()) if len(agent.values) > 1 else []
    return Section(group.title, facts, charts, agent_grid(agent, ""))


def _summary(report: Report) -> Grid:
    calls = f" in {counted(report.calls, 'call')}" if report.method == "tracing" else ""
    size = f"{counted(len(report.agents), 'agent')}, {counted(report.profiles, 'profile')}"
    return summary(report, f"{size}, by {report.method}{calls}")


def _scope(report: Report, side: Side) -> str:
    """What a verdict that holds is about: whose payments, and which bids."""
    payments = payments_judged(report, side, "Myerson's payments")
    tried = numbers_tried([agent.values for agent in report.agents], "value")
    if any(agent.bids for agent in report.agents):
        allowed = [sorted((*agent.values, *(agent.bids or ()))) for agent in report.agents]
        tried += f" and {numbers_tried(allowed, 'bid')}"
    assumed = " It assumes that the algorithm is anonymous." if report.method == "symmetry" else ""
    return f"That is with {payments}, and for {tried} only.{assumed}"


def _spreadsheet_rows(report: Report) -> Iterator[Sequence[object]]:
    """One rectangle, with a row for each number of the algorithm and of its ironing."""
    yield _REPORT_HEADER
    named = [("", ("", *row)) for row in _summary(report).rows]
    named += [(sheet_text(agent.name), row) for agent in report.agents for row in agent_rows(agent)]
    for name, (value, label, *sides) in named:
        exact = [cell_text(cell, as_fraction) for cell in (value, *sides)]
        yield [name, sheet_number(value), label, *map(sheet_number, sides), *exact]


def _plots(report: Report) -> list[AgentCharts]:
    titles = {place: group.title for group in grouped_agents(report.agents) for place in group.places}
    return [
        AgentCharts(agent.name, titles[place], agent.regret, len(agent.values) > 1, partial(agent_charts, agent))
        for place, agent in enumerate(report.agents)
    ]
