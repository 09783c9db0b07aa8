"""Results as lines of text, 80 columns wide unless a terminal says otherwise. Users' text is never read as markup."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from exactbic.display.notation import Notation, legible
from exactbic.display.outline import Cell, Document, Grid, Paragraph, Phrase, Tone, cell_text

WIDTH = 80

_STYLES = {
    "holds": "bold green",
    "refuted": "bold red",
    "undecided": "bold yellow",
    "strong": "bold",
    "aside": "dim",
    "note": "",
    "plain": "",
}
_GAP = 3
"""The spaces between two columns."""
_LONGEST_NUMBER = 30
"""A longer one stands below its table."""
_SHORT_SUMMARY = 4
"""The most rows that are not worth setting in two halves."""


def inert(text: str) -> str:
    """`text` with the characters spelled out that would move the cursor, recolour the screen or fail to encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return "\n".join(map(legible, text.split("\n"))).encode(encoding, "backslashreplace").decode(encoding)


def say(text: str, tone: Tone = "plain") -> None:
    console = Console()
    _print(console, list(_prose(text, _STYLES[tone], _width(console))))


def say_unbroken(text: str, style: str = "") -> None:
    """Print one line however long it is, such as a command to copy."""
    _print(Console(), [Text(inert(text), style)])


def print_document(document: Document) -> None:
    console = Console()
    _print(console, list(_lines(document, _width(console))))


def document_text(document: Document, width: int = WIDTH) -> str:
    """What `print_document` sends down a pipe."""
    return "\n".join(line.plain for line in _lines(document, width))


def _width(console: Console) -> int:
    return console.width if sys.stdout.isatty() else WIDTH


def _print(console: Console, lines: Sequence[Text]) -> None:
    console.print(Text("\n").join(lines), soft_wrap=True)


def _lines(document: Document, width: int) -> Iterator[Text]:
    """An empty line parts a table from what is around it, but for its evidence and the asides that follow it."""
    is_first, after_table = True, False
    for part in document.parts:
        if isinstance(part, Grid):
            if not is_first:
                yield Text()
            yield from _prose(legible(part.title), "bold", width)
            yield from _grid_lines(part, document, width)
            after_table = True
        elif isinstance(part, Paragraph):
            if after_table and part.tone != "aside":
                yield Text()
                after_table = False
            yield from _prose(part.text, _STYLES[part.tone], width)
            if part.evidence:
                yield from _grid_lines(part.evidence, document, width)
        is_first = False


def _prose(text: str, style: str, width: int) -> Iterator[Text]:
    for paragraph in inert(text).splitlines():
        yield from (Text(line, style) for line in _wrapped(paragraph, width))


def _wrapped(text: str, width: int) -> list[str]:
    """Lines break only at spaces, so no number or path is cut. Widths are in cells, which `textwrap` does not know."""
    if cell_len(text) <= width:
        return [text]
    first, *words = text.split(" ")
    lines = [first]
    for word in words:
        if cell_len(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


class _Entry(NamedTuple):
    text: str
    style: str = ""


class _TextColumn(NamedTuple):
    entries: Sequence[_Entry]
    """The heading first."""
    is_label: bool

    @property
    def least(self) -> int:
        """The width below which a word would break."""
        return max((cell_len(word) for entry in self.entries for word in entry.text.split()), default=1)

    def widest(self, start: int = 0) -> int:
        return max(self.least, max((cell_len(entry.text) for entry in self.entries[start:]), default=0))


def _grid_lines(grid: Grid, document: Document, width: int) -> Iterator[Text]:
    """A table that is too wide wraps between words, and then goes on in another. No number is cut short or broken."""
    footnotes: dict[str, int] = {}
    notation = grid.notation(document.notation)
    columns = _columns(grid, notation, footnotes)
    if grid.kind == "summary" and len(grid.rows) > _SHORT_SUMMARY:
        middle = (len(grid.rows) + 1) // 2
        halves = (replace(grid, rows=grid.rows[:middle]), replace(grid, rows=grid.rows[middle:]))
        beside = [column for half in halves for column in _columns(half, notation, footnotes)]
        if _span([column.widest() for column in beside]) <= width:
            columns = beside
    for place, part in enumerate(_split(columns, width)):
        if place:
            yield Text()
        yield from _table(part, _widths(part, width))
    for exact, number in footnotes.items():
        yield Text(f"[{number}] {exact}", "dim")


def _columns(grid: Grid, notation: Notation, footnotes: dict[str, int]) -> list[_TextColumn]:
    def entry(cell: Cell) -> _Entry:
        text = cell_text(cell, notation.spell)
        if not isinstance(cell, str | Phrase) and max(map(len, text.split())) > _LONGEST_NUMBER:
            text = f"{cell_text(cell, notation.rounded)} [{footnotes.setdefault(text, len(footnotes) + 1)}]"
        style = "dim" if cell is None else "green" if cell is True else "red" if cell is False else ""
        return _Entry(inert(text), style)

    header = [_Entry(inert(legible(name)), "underline") for name in grid.header]
    rows = [header, *([entry(cell) for cell in row] for row in grid.rows)]
    return [_TextColumn(entries, is_label=not place) for place, entries in enumerate(zip(*rows, strict=True))]


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _split(columns: Sequence[_TextColumn], width: int) -> list[list[_TextColumn]]:
    """As many columns to a table as can fit. Each table has the first."""
    label, *others = columns
    parts = [[label]]
    for column in others:
        if len(parts[-1]) > 1 and _span([each.least for each in (*parts[-1], column)]) > width:
            parts.append([label])
        parts[-1].append(column)
    return parts


def _widths(columns: Sequence[_TextColumn], width: int) -> list[int]:
    """Headings wrap first, and then the column that has the most to spare."""
    widths = [column.widest() for column in columns]
    if _span(widths) > width:
        widths = [min(column.widest(start=1), max(width, column.least)) for column in columns]
    least = [column.least for column in columns]
    while _span(widths) > width and widths != least:
        widths[max(range(len(columns)), key=lambda place: widths[place] - least[place])] -= 1
    return widths


def _table(columns: Sequence[_TextColumn], widths: Sequence[int]) -> Iterator[Text]:
    for place, row in enumerate(zip_longest(*(column.entries for column in columns), fillvalue=_Entry(""))):
        cells = [_wrapped(entry.text, width) for entry, width in zip(row, widths, strict=True)]
        height = max(map(len, cells))
        if not place:  # Headings stand on the last of their lines.
            cells = [[""] * (height - len(cell)) + cell for cell in cells]
        for texts in zip_longest(*cells, fillvalue=""):
            line = Text()
            for text, entry, column, width in zip(texts, row, columns, widths, strict=True):
                padding = " " * (width - cell_len(text))
                line.append("" if column.is_label else padding)
                line.append(text, entry.style)
                line.append((padding if column.is_label else "") + " " * _GAP)
            line.rstrip()
            yield line
