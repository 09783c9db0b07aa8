"""Results on a terminal. Everything passes through `say` or `show_grid`, so users' text is never read as markup."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from exactbic.display.grids import Cell, Grid, agent_grid, alike_agents, summary_grid
from exactbic.display.sentences import caveats, figure, findings, headline
from exactbic.exact.report import Report
from exactbic.exact.verdict import Verdict
from exactbic.rational import show_count

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_PATIENCE = 1
"""Seconds before a run earns a progress bar."""
_MOST_ROWS = 200
_UNWRAPPED = 100_000


def inert(text: str) -> str:
    """`text` with its control characters spelled out, so that it cannot move the cursor or recolour the screen."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(text: str = "", style: str = "") -> None:
    """Print one line as it is."""
    Console(soft_wrap=True).print(Text(inert(text), style=style))


def show_grid(grid: Grid) -> None:
    """Print a table after an empty line. No figure is cut short."""
    say()
    if grid.title:
        say(grid.title, "bold")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, name in enumerate(grid.header):
        table.add_column(Text(inert(name)), justify="right" if place else "left", overflow="fold")
    for row in grid.rows:
        table.add_row(*map(_cell, row))
    Console(width=None if sys.stdout.isatty() else _UNWRAPPED).print(table)


def _cell(cell: Cell) -> Text:
    if isinstance(cell, bool):
        return Text("yes", "green") if cell else Text("no", "red")
    return Text(inert(cell)) if isinstance(cell, str) else Text(figure(cell), "dim" if cell is None else "")


def show_report(report: Report, verdict: Verdict) -> None:
    """The verdict first, then the evidence."""
    for line in headline(report, verdict):
        say(line, "bold red" if verdict.refuted else "bold yellow" if verdict.undecided else "bold green")
    for line in findings(report, verdict):
        say(line)
    scope = f"{len(report.agents)} agents, {show_count(report.profiles)} profiles, by {report.method}"
    summary = summary_grid(report)
    show_grid(Grid(f"{report.title}: {scope}" if report.title else scope, summary.header, summary.rows))
    room = _MOST_ROWS
    for title, agent in alike_agents(report):
        if (room := room - len(agent.values)) < 0:
            say(f"\nThe remaining agents' tables are past {_MOST_ROWS} rows. They are all in --json.")
            break
        served = f"value served {figure(agent.value_served)}, ironed {figure(agent.ironed_value_served)}"
        show_grid(agent_grid(agent, f"{title}: {served}"))
    if notes := caveats(report):
        say("\n" + "\n".join(notes))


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
