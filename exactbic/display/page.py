"""A report as one self-contained HTML page, or as a fragment of one for a notebook."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from exactbic.display.charts import MOST_TILES, Chart, agent_charts
from exactbic.display.grids import Grid, agent_grid, agents_grid, alike_agents, cell_text, summary_grid, worst_first
from exactbic.display.markup import render
from exactbic.display.sentences import caveats, findings, headline, scope
from exactbic.exact.report import AgentReport, Report
from exactbic.exact.verdict import Verdict, verdict_on
from exactbic.formats.text import write_whole

_PAGE_GROUPS, _NOTEBOOK_GROUPS = 100, 6
"""The most groups of alike agents that are drawn."""
_FEW_GROUPS = 3
"""The most groups that need no overview."""
_TABLE_ROOM = 10_000
"""The characters of tables that each of those groups adds to a common allowance."""
_CELL_TAGS = len("<td></td>")


@dataclass(frozen=True)
class _Section:
    title: str
    agent: AgentReport
    charts: Sequence[Chart]
    grid: Grid | None
    """None if there is no room for it."""


def write_page(path: str | Path, report: Report, verdict: Verdict | None = None) -> None:
    """Write the report as a page that needs no other file and no network. The verdict is by default the algorithm's."""
    body = _body(report, verdict or verdict_on(report), _PAGE_GROUPS, linked=True)
    write_whole(Path(path), render("page.html", title=report.title or "exactbic report", body=body))


def report_fragment(report: Report) -> str:
    """The report as HTML to stand inside another page, whose style it leaves alone."""
    return _body(report, verdict_on(report), _NOTEBOOK_GROUPS, linked=False)


def _body(report: Report, verdict: Verdict, most: int, *, linked: bool) -> str:
    groups = worst_first(alike_agents(report))
    return render(
        "report.html",
        title=report.title,
        scope=scope(report),
        tone="refuted" if verdict.refuted else "undecided" if verdict.undecided else "holds",
        headline=headline(report, verdict),
        findings=findings(report, verdict),
        caveats=caveats(report),
        summary=summary_grid(report),
        overview=agents_grid(groups[:most]) if len(groups) > _FEW_GROUPS else None,
        linked=linked,
        sections=_sections(groups[:most], most * _TABLE_ROOM),
        undrawn=len(groups[most:]),
        most_tiles=MOST_TILES,
    )


def _sections(groups: Sequence[tuple[str, AgentReport]], room: int) -> Iterator[_Section]:
    for title, agent in groups:
        grid = agent_grid(agent, "")
        size = sum(len(cell_text(cell)) + _CELL_TAGS for row in grid.rows for cell in row)
        if fits := size <= room:
            room -= size
        yield _Section(title, agent, agent_charts(agent), grid if fits else None)
