"""Results on a terminal. Everything passes through `say` or `show_grid`, so users' text is never read as markup."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from exactbic.display.grids import (
    Cell,
    Grid,
    agent_grid,
    agents_grid,
    alike_agents,
    cell_glance,
    cell_text,
    summary_grid,
    worst_first,
)
from exactbic.display.sentences import caveats, findings, headline, legible, scope
from exactbic.exact.report import AgentReport, Report
from exactbic.exact.verdict import Verdict

_PATIENCE = 1
"""Seconds before a run earns a progress bar."""
_MOST_TABLES = 10
_MOST_ROWS = 200
_UNWRAPPED = 100_000
_LONGEST = 30
"""The longest figure that stands in a table."""
_GAP = 3
"""The spaces between two columns."""


def inert(text: str) -> str:
    """`text` with the characters spelled out that would move the cursor, recolour the screen or fail to encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return "\n".join(map(legible, text.split("\n"))).encode(encoding, "backslashreplace").decode(encoding)


def say(text: str = "", style: str = "") -> None:
    """Print one line as it is."""
    Console(soft_wrap=True).print(Text(inert(text), style=style))


def show_grid(grid: Grid) -> None:
    """Print a table after an empty line. No figure is cut short or broken.

    A table that is too wide wraps between words, and then goes on in another. A long figure stands in it as a
    decimal, and in full in a footnote.
    """
    say()
    if grid.title:
        say(legible(grid.title), "bold")
    console = Console(width=None if sys.stdout.isatty() else _UNWRAPPED)
    half = max(1, (console.width - _GAP) // 2)
    footnotes: dict[str, int] = {}
    rows = [[_cell(cell, min(half, _LONGEST), footnotes) for cell in row] for row in (grid.header, *grid.rows)]
    columns = [_Column(cells, min(half, _longest_word(cells))) for cells in zip(*rows, strict=True)]
    parts = [columns[:1]]
    for column in columns[1:]:
        if sum(taken.least + _GAP for taken in parts[-1]) + column.least > console.width:
            parts.append(columns[:1])
        parts[-1].append(column)
    for place, part in enumerate(parts):
        if place:
            say()
        console.print(_table(part, console.width))
    for exact, number in footnotes.items():
        say(f"[{number}] {exact}", "dim")


class _Column(NamedTuple):
    cells: Sequence[Text]
    """The heading first."""
    least: int
    """The width below which a word would break."""


def _cell(cell: Cell, longest: int, footnotes: dict[str, int]) -> Text:
    text, glance = cell_text(cell), cell_glance(cell, longest)
    if glance != text:
        glance += f" [{footnotes.setdefault(text, len(footnotes) + 1)}]"
    return Text(inert(glance), "dim" if cell is None else "green" if cell is True else "red" if cell is False else "")


def _longest_word(cells: Sequence[Text]) -> int:
    return max((cell_len(word) for cell in cells for word in cell.plain.split()), default=1)


def _table(columns: Sequence[_Column], width: int) -> Table:
    """Widths are set here, since rich would narrow a column into the middle of a figure. Headings wrap first."""
    room = width - _GAP * (len(columns) - 1)
    widths = [max(least, *(cell.cell_len for cell in cells)) for cells, least in columns]
    if sum(widths) > room:
        widths = [min(room, max([least, *(cell.cell_len for cell in cells[1:])])) for cells, least in columns]
    while sum(widths) > room:
        widths[max(range(len(columns)), key=lambda place: widths[place] - columns[place].least)] -= 1
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, (cells, _) in enumerate(columns):
        table.add_column(cells[0], justify="right" if place else "left", overflow="fold", max_width=widths[place])
    for row in zip(*(cells[1:] for cells, _ in columns), strict=True):
        table.add_row(*row)
    return table


def show_report(report: Report, verdict: Verdict) -> None:
    """The verdict first, then the evidence."""
    for line in headline(report, verdict):
        say(line, "bold red" if verdict.refuted else "bold yellow" if verdict.undecided else "bold green")
    for line in findings(report, verdict):
        say(line)
    summary = summary_grid(report)
    show_grid(Grid(f"{report.title}: {scope(report)}" if report.title else scope(report), summary.header, summary.rows))
    groups = alike_agents(report)
    if len(groups) <= _MOST_TABLES and sum(len(agent.values) for _, agent in groups) <= _MOST_ROWS:
        for title, agent in groups:
            _show_agent(title, agent)
    else:
        _show_overview(worst_first(groups))
    if notes := caveats(report):
        say("\n" + "\n".join(map(legible, notes)))


def _show_agent(title: str, agent: AgentReport) -> None:
    before, after = (cell_glance(served, _LONGEST) for served in (agent.value_served, agent.ironed_value_served))
    show_grid(agent_grid(agent, f"{title}: value served {before}, ironed {after}"))


def _show_overview(groups: Sequence[tuple[str, AgentReport]]) -> None:
    """A row for each group, and the table of the first if it gains by lying."""
    show_grid(agents_grid(groups[:_MOST_ROWS]))
    if len(groups) > _MOST_ROWS:
        say(f"And {len(groups) - _MOST_ROWS:,} more, with no greater regret.")
    title, agent = groups[0]
    if agent.regret and len(agent.values) <= _MOST_ROWS:
        _show_agent(title, agent)
    say("\nThe agents' tables are too long to print. They are all in --tables and --json.")


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback for (done, total) that draws a bar on standard error once a run on a terminal proves long."""
    started, bar = monotonic(), None

    def advance(done: int, total: int) -> None:
        nonlocal bar
        if bar is None and done < total and sys.stderr.isatty() and monotonic() - started > _PATIENCE:
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False)
            bar.add_task(label)
            bar.start()
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()
