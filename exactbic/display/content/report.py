"""A report: the verdict first, then the evidence."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from exactbic.display.content.grids import (
    LONGEST_FIGURE,
    Grid,
    agent_grid,
    agents_grid,
    alike_agents,
    cell_glance,
    summary_grid,
    worst_first,
)
from exactbic.display.content.headline import findings, headline, pointer_to_prove
from exactbic.display.content.outline import Outline, Paragraph, Tone, warning_lines
from exactbic.display.content.sentences import caveats, legible, scope
from exactbic.exact.report import AgentReport, Report
from exactbic.exact.verdicts.overall import Verdict, verdict_on

if TYPE_CHECKING:
    from exactbic.oracle import Vector

_MOST_TABLES = 10
_MOST_ROWS = 200


def describe_report(report: Report, verdict: Verdict | None = None) -> Outline:
    """The verdict is by default the one on the algorithm as given."""
    verdict = verdict or verdict_on(report)
    for line in headline(report, verdict):
        yield Paragraph(line, verdict_tone(verdict))
    yield from warning_lines(report.warnings)
    for line in findings(report, verdict):
        yield Paragraph(line)
    summary = summary_grid(report)
    yield Grid(f"{report.title}: {scope(report)}" if report.title else scope(report), summary.header, summary.rows)
    yield from describe_agents(report)
    if notes := [*caveats(report), *pointer_to_prove(verdict)]:
        yield Paragraph("\n" + "\n".join(map(legible, notes)))


def describe_agents(report: Report) -> Outline:
    groups = alike_agents(report)
    if len(groups) <= _MOST_TABLES and sum(_rows(agent) for _, agent in groups) <= _MOST_ROWS:
        for title, agent in groups:
            yield from _describe_agent(title, agent)
    else:
        yield from _describe_overview(worst_first(groups))


def verdict_tone(verdict: Verdict) -> Tone:
    return "refuted" if verdict.refuted else "undecided" if verdict.undecided else "holds"


def describe_vector(vector: "Vector") -> Outline:
    yield Paragraph(f"{vector.name}: {vector.about}", "strong")
    yield from describe_report(vector.report)


def _rows(agent: AgentReport) -> int:
    return len(agent.values) + len(agent.further_offers)


def _describe_agent(title: str, agent: AgentReport) -> Outline:
    before, after = (cell_glance(served, LONGEST_FIGURE) for served in (agent.value_served, agent.ironed_value_served))
    yield agent_grid(agent, f"{title}: value served {before}, ironed {after}")


def _describe_overview(groups: Sequence[tuple[str, AgentReport]]) -> Outline:
    """A row for each group, and the table of the first if it gains by lying."""
    yield agents_grid(groups[:_MOST_ROWS])
    if len(groups) > _MOST_ROWS:
        yield Paragraph(f"And {len(groups) - _MOST_ROWS:,} more, with no greater regret.")
    title, agent = groups[0]
    if agent.regret and _rows(agent) <= _MOST_ROWS:
        yield from _describe_agent(title, agent)
    yield Paragraph("\nThe agents' tables are too long to print. They are all in --tables and --json.")
