"""A report: the verdict first, then the evidence."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from exactbic.display.content.certify.grids import (
    Group,
    agent_grid,
    glance_grid,
    grouped_agents,
    has_one_bid,
    overview_grid,
    single_value_grid,
    summary_grid,
    without_idle_rows,
    worst_first,
)
from exactbic.display.content.certify.headline import findings, headline, unmet_lines
from exactbic.display.content.charts import agent_charts
from exactbic.display.content.notation import spell
from exactbic.display.content.outline import Cell, Grid, Outline, Paragraph, Section, closing_notes, warning_lines
from exactbic.display.content.sentences import counted, quoted, scope
from exactbic.display.content.witnesses import refutations
from exactbic.exact.report import AgentReport, MechanismReport, Report
from exactbic.exact.verdicts.overall import Verdict, verdict_on
from exactbic.formats.results.report import Unmet

if TYPE_CHECKING:
    from exactbic.oracle import Vector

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


def describe_report(report: Report, verdict: Verdict | None = None, unmet: Sequence[Unmet] = ()) -> Outline:
    """The verdict is by default the one on the algorithm as given."""
    verdict = verdict or verdict_on(report)
    yield from _opening(report, verdict, unmet)
    yield report_summary(report)
    yield from describe_agents(report)
    yield from _closing(report, verdict)


def report_on_screen(report: Report, verdict: Verdict | None = None, unmet: Sequence[Unmet] = ()) -> Outline:
    """Of the agents, it has only the one that matters."""
    verdict = verdict or verdict_on(report)
    yield from _opening(report, verdict, unmet)
    yield without_idle_rows(report_summary(report))
    yield agent_that_matters(report, verdict)
    yield from _closing(report, verdict, _NOTES_ON_SCREEN)


def report_on_page(report: Report, most: int, verdict: Verdict | None = None, unmet: Sequence[Unmet] = ()) -> Outline:
    """It draws up to `most` groups of agents."""
    verdict = verdict or verdict_on(report)
    yield from _opening(report, verdict, unmet)
    yield report_summary(report)
    yield from _closing(report, verdict)
    yield Paragraph(_THIS_PRIOR)
    groups = worst_first(grouped_agents(report))
    curved = [group for group in groups if not has_one_bid(group.agent)]
    if len(curved) > _FEW_SECTIONS:
        yield overview_grid("The agents below, by falling regret", curved[:most])
    yield from map(_section, curved[:most])
    if undrawn := curved[most:]:
        yield Paragraph(f"Not drawn: {len(undrawn):,} more, with no greater regret. The tables have them all.", "aside")
    if single := [group for group in groups if has_one_bid(group.agent)]:
        yield single_value_grid(single)


def describe_vector(vector: "Vector") -> Outline:
    yield Paragraph(f"{vector.name}: {vector.about}", "strong")
    yield from describe_report(vector.report)


def describe_agent(agent: AgentReport) -> Outline:
    yield agent_grid(agent, f"Agent {quoted(agent.name)}, on average")


def describe_verdicts(side: MechanismReport) -> Outline:
    """One side of a report, apart from the names and the scope that its witnesses need."""
    grid = summary_grid("", {"mechanism": side}, None)
    yield replace(grid, rows=[row for row in grid.rows if row[0] != "optimal welfare"])
    yield Paragraph("The whole report has the witnesses, the warnings, and what these verdicts are about.")


def report_summary(report: Report) -> Grid:
    title = f"{report.title}: {scope(report)}" if report.title else scope(report)
    return summary_grid(title, {"algorithm": report.algorithm, "ironed": report.ironed}, report.optimal_welfare)


def describe_agents(report: Report) -> Outline:
    groups = grouped_agents(report)
    for title, agent, _ in groups:
        if not has_one_bid(agent):
            served = f"value served {spell(agent.value_served)}, ironed {spell(agent.ironed_value_served)}"
            yield agent_grid(agent, f"{title}, on average: {served}")
    if single := [group for group in groups if has_one_bid(group.agent)]:
        yield single_value_grid(single)


def agent_that_matters(report: Report, verdict: Verdict) -> Grid:
    """The agent of the first witness. Failing that, one that ironing changes, or that has the most values."""
    side = report.ironed if verdict.ironed else report.algorithm
    witnesses = [*map(side.witness_to, verdict.refuted), report.algorithm.witness, report.algorithm.dsic_witness]
    groups = grouped_agents(report)
    for witness in witnesses:
        if (place := getattr(witness, "agent", None)) is not None:
            of_note = [getattr(witness, name) for name in ("value", "report") if hasattr(witness, name)]
            return glance_grid(next(group for group in groups if place in group.places), of_note)
    return glance_grid(max(groups, key=lambda group: (not group.agent.monotone, len(group.agent.values))), [])


def assumptions(report: Report) -> list[str]:
    """What must be known to read the summary rightly."""
    payments = [] if report.own_payments else [_MYERSONS]
    if not all(agent.monotone for agent in report.agents):
        return [*payments, _FALLS]
    if payments or all(agent.payments == agent.ironed_payments for agent in report.agents):
        return payments
    return [_ONLY_PAYMENTS.format(where=" on the values" if any(agent.bids for agent in report.agents) else "")]


def _opening(report: Report, verdict: Verdict, unmet: Sequence[Unmet]) -> Outline:
    yield from unmet_lines(unmet)
    yield from headline(report, verdict)
    yield from warning_lines(report.warnings)
    failures = {"algorithm": refutations(report, report.algorithm), "ironed": refutations(report, report.ironed)}
    yield from findings(failures, "ironed" if verdict.ironed else "algorithm", verdict)


def _closing(report: Report, verdict: Verdict, most_notes: int | None = None) -> Outline:
    notes = list(dict.fromkeys(report.notes))
    if most_notes is not None and len(notes) > most_notes + 1:
        notes[most_notes:] = [f"And {counted(len(notes) - most_notes, 'more note')}."]
    yield from closing_notes([*assumptions(report), *notes], report.not_checked)
    if not (verdict.refuted or verdict.undecided or verdict.ironed):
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
