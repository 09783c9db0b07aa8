"""Results on a terminal. Users' text is never read as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from io import StringIO
from time import monotonic
from typing import NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from exactbic.display.content.grids import (
    LONGEST_FIGURE,
    Cell,
    Grid,
    cell_glance,
    cell_text,
)
from exactbic.display.content.outline import Paragraph
from exactbic.display.content.sentences import legible

_STYLES = {
    "holds": "bold green",
    "refuted": "bold red",
    "undecided": "bold yellow",
    "strong": "bold",
    "aside": "dim",
    "plain": "",
}
_PATIENCE = 1
"""Seconds before a run earns a progress bar."""
_UNWRAPPED = 100_000
_GAP = 3
"""The spaces between two columns."""


def inert(text: str) -> str:
    """`text` with the characters spelled out that would move the cursor, recolour the screen or fail to encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return "\n".join(map(legible, text.split("\n"))).encode(encoding, "backslashreplace").decode(encoding)


def say(text: str = "", style: str = "") -> None:
    """Print one line as it is."""
    _print_line(Console(), text, style)


def print_outline(outline: Iterable[Paragraph | Grid]) -> None:
    _print_parts(Console(width=None if sys.stdout.isatty() else _UNWRAPPED), outline)


def outline_text(outline: Iterable[Paragraph | Grid]) -> str:
    """What `print_outline` sends down a pipe."""
    text = StringIO()
    _print_parts(Console(file=text, width=_UNWRAPPED, color_system=None, force_jupyter=False), outline)
    return text.getvalue().strip("\n")


def _print_parts(console: Console, outline: Iterable[Paragraph | Grid]) -> None:
    for part in outline:
        if isinstance(part, Grid):
            _print_grid(console, part)
        else:
            _print_line(console, part.text, _STYLES[part.tone])


def _print_line(console: Console, text: str = "", style: str = "") -> None:
    console.print(Text(inert(text), style=style), soft_wrap=True)


def _print_grid(console: Console, grid: Grid) -> None:
    """Print a table after an empty line. No figure is cut short or broken.

    A table that is too wide wraps between words, and then goes on in another. A long figure stands in it as a
    decimal, and in full in a footnote.
    """
    _print_line(console)
    if grid.title:
        _print_line(console, legible(grid.title), "bold")
    half = max(1, (console.width - _GAP) // 2)
    footnotes: dict[str, int] = {}
    rows = [[_cell(cell, min(half, LONGEST_FIGURE), footnotes) for cell in row] for row in (grid.header, *grid.rows)]
    columns = [_Column(cells, min(half, _longest_word(cells))) for cells in zip(*rows, strict=True)]
    parts = [columns[:1]]
    for column in columns[1:]:
        if sum(taken.least + _GAP for taken in parts[-1]) + column.least > console.width:
            parts.append(columns[:1])
        parts[-1].append(column)
    for place, part in enumerate(parts):
        if place:
            _print_line(console)
        console.print(_table(part, console.width))
    for exact, number in footnotes.items():
        _print_line(console, f"[{number}] {exact}", "dim")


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
