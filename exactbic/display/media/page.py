"""A report as one self-contained HTML page, or as a fragment of one for a notebook."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from exactbic.display.content.charts import agent_charts
from exactbic.display.content.grids import Cell, agent_grid, agents_grid, alike_agents, summary_grid, worst_first
from exactbic.display.content.headline import findings, headline, pointer_to_prove
from exactbic.display.content.outline import Outline, Paragraph
from exactbic.display.content.report import verdict_tone
from exactbic.display.content.sentences import caveats, scope, unmet_sentence, warning_sentences
from exactbic.display.media.markup import MOST_SECTIONS, Section, fitted, outline_fragment, render, write_html
from exactbic.exact.report import AgentReport, Report
from exactbic.exact.verdicts.overall import Verdict, verdict_on
from exactbic.formats.results.report import Unmet

if TYPE_CHECKING:
    from exactbic.general.report import GeneralReport

_NOTEBOOK_SECTIONS = 6
_FEW_SECTIONS = 3
"""The most that need no overview."""


def write_page(
    path: str | Path, report: "Report | GeneralReport", verdict: Verdict | None = None, unmet: Sequence[Unmet] = ()
) -> None:
    """Write the report as a page that needs no other file and no network. The verdict is by default the algorithm's."""
    if type(report) is not Report:
        write_outline(path, report.title, _general_outline(report, verdict, unmet))
        return
    body = _body(report, verdict or verdict_on(report), unmet, MOST_SECTIONS, linked=True)
    write_html(path, report.title or "exactbic report", body)


def write_outline(path: str | Path, title: str, outline: Outline) -> None:
    write_html(path, title or "exactbic report", outline_fragment(outline))


def _general_outline(report: Any, verdict: Any, unmet: Sequence[Unmet]) -> Outline:
    from exactbic.display.content.general.report import describe_general

    yield from (Paragraph(unmet_sentence(miss), "refuted") for miss in unmet)
    yield from describe_general(report, verdict, in_full=True)


def report_fragment(report: Report) -> str:
    """The report as HTML to stand inside another page, whose style and anchors it leaves alone."""
    return _body(report, verdict_on(report), (), _NOTEBOOK_SECTIONS, linked=False)


def _body(report: Report, verdict: Verdict, unmet: Sequence[Unmet], most: int, *, linked: bool) -> str:
    groups = worst_first(alike_agents(report))
    return render(
        "report.html",
        title=report.title,
        scope=scope(report),
        tone="refuted" if unmet else verdict_tone(verdict),
        headline=[*map(unmet_sentence, unmet), *headline(report, verdict)],
        warnings=warning_sentences(report.warnings),
        findings=findings(report, verdict),
        caveats=[*caveats(report), *pointer_to_prove(verdict)],
        summary=summary_grid(report),
        overview=agents_grid(groups[:most]) if len(groups) > _FEW_SECTIONS else None,
        linked=linked,
        sections=fitted((_section(*group) for group in groups[:most]), most),
        undrawn=len(groups[most:]),
    )


def _section(title: str, agent: AgentReport) -> Section:
    facts: dict[str, Cell] = {
        "Monotone": agent.monotone,
        "Regret": agent.regret,
        "Value served": agent.value_served,
        "After ironing": agent.ironed_value_served,
    }
    return Section(title, facts, agent_charts(agent), agent_grid(agent, ""))
