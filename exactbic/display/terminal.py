"""Results on a terminal. Everything passes through `say` or `show_grid`, so users' text is never read as markup."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic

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
    cell_text,
    summary_grid,
    worst_first,
)
from exactbic.display.sentences import caveats, figure, findings, headline, legible, scope
from exactbic.exact.report import AgentReport, Report
from exactbic.exact.verdict import Verdict

_PATIENCE = 1
"""Seconds before a run earns a progress bar."""
_MOST_TABLES = 10
_MOST_ROWS = 200
_UNWRAPPED = 100_000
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

    One that is too wide wraps between words, then goes on in a further table, and failing that becomes a list.
    """
    say()
    if grid.title:
        say(legible(grid.title), "bold")
    console = Console(width=None if sys.stdout.isatty() else _UNWRAPPED)
    columns = [list(map(_cell, column)) for column in zip(grid.header, *grid.rows, strict=True)]
    least = [_longest_word(column) for column in columns]
    if least[0] + _GAP + max(least[1:], default=0) > console.width:
        _show_list(columns)
        return
    parts = [[0]]
    for place in range(1, len(columns)):
        if sum(least[taken] + _GAP for taken in parts[-1]) + least[place] > console.width:
            parts.append([0])
        parts[-1].append(place)
    for part in parts:
        if part is not parts[0]:
            say()
        console.print(_table([columns[place] for place in part], console.width))


def _cell(cell: Cell) -> Text:
    style = "dim" if cell is None else "green" if cell is True else "red" if cell is False else ""
    return Text(inert(cell_text(cell)), style)


def _longest_word(cells: Sequence[Text]) -> int:
    return max((cell_len(word) for cell in cells for word in cell.plain.split()), default=1)


def _table(columns: Sequence[Sequence[Text]], width: int) -> Table:
    """Widths are set here, since rich would narrow a column into the middle of a figure."""
    room = width - _GAP * (len(columns) - 1)
    least = [_longest_word(column) for column in columns]
    widths = [max(1, *(cell.cell_len for cell in column)) for column in columns]
    if sum(widths) > room:
        widths = [
            min(room, max([low, *(cell.cell_len for cell in column[1:])]))
            for low, column in zip(least, columns, strict=True)
        ]
    while sum(widths) > room:
        widths[max(range(len(columns)), key=lambda place: widths[place] - least[place])] -= 1
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, column in enumerate(columns):
        table.add_column(column[0], justify="right" if place else "left", overflow="fold", max_width=widths[place])
    for row in zip(*(column[1:] for column in columns), strict=True):
        table.add_row(*row)
    return table


def _show_list(columns: Sequence[Sequence[Text]]) -> None:
    """A line for each cell, which the terminal wraps by itself, so that a figure can still be copied whole."""
    console, (header, *rows) = Console(soft_wrap=True), zip(*columns, strict=True)
    for row in rows:
        for place, (name, cell) in enumerate(zip(header, row, strict=True)):
            console.print(Text.assemble("  " if place else "", f"{name}: " if name else "", cell))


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
    served = f"value served {figure(agent.value_served)}, ironed {figure(agent.ironed_value_served)}"
    show_grid(agent_grid(agent, f"{title}: {served}"))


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
