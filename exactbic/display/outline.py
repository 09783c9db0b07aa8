"""What is said about a result, in order and in no medium: paragraphs, grids, and on a page sections with charts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from typing import Any, Literal, NamedTuple, TypeAlias

from exactbic.display.charts import Chart
from exactbic.display.notation import (
    ROUNDING_MARK,
    Given,
    Notation,
    counted,
    legible,
    spell,
    spell_bid,
    unchecked_sentences,
    warning_sentences,
)

FEW_ROWS = 10
"""What a screen shows of a long table."""


class Range(NamedTuple):
    """The numbers from `least`, if there is a least, to `most`."""

    least: Fraction | None
    most: Fraction

    def words(self, write: Callable[[Fraction], str]) -> str:
        return f"at most {write(self.most)}" if self.least is None else f"{write(self.least)} to {write(self.most)}"


Cell: TypeAlias = str | bool | Fraction | float | Range | None
"""Text, a verdict, a number, a range, or None for what was not checked."""

Tone: TypeAlias = Literal["holds", "refuted", "undecided", "strong", "aside", "plain"]


@dataclass(frozen=True)
class Grid:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    kind: Literal["plain", "summary", "overview"] = "plain"
    """A summary has a label to each row, and may be set in two halves. An overview has a row for each section."""
    on_screen: int | None = None
    """How many of the rows the short form has. By default it has them all."""


@dataclass(frozen=True)
class Paragraph:
    """Plain text, which each medium escapes in its own way."""

    text: str
    tone: Tone = "plain"
    evidence: Grid | None = None
    """What lets a reader check it by hand."""
    on_screen: bool = True
    """Whether the short form has it."""


@dataclass(frozen=True)
class Section:
    """Charts, with the numbers behind them."""

    title: str
    facts: Mapping[str, Cell]
    charts: Sequence[Chart]
    grid: Grid | None


Part: TypeAlias = Paragraph | Grid | Section
Outline: TypeAlias = Iterator[Part]


@dataclass(frozen=True)
class Document:
    """An outline that has been written out, with the notation for the numbers in its cells."""

    title: str
    parts: Sequence[Part]
    notation: Notation

    @property
    def grids(self) -> list[Grid]:
        """The tables, in order. The one that is a sentence's evidence has that sentence for a title."""
        grids = []
        for part in self.parts:
            if isinstance(part, Grid):
                grids.append(part)
            elif isinstance(part, Paragraph) and part.evidence:
                grids.append(replace(part.evidence, title=part.text))
        return grids

    @property
    def has_rounded(self) -> bool:
        sections = [part.grid for part in self.parts if isinstance(part, Section) and part.grid]
        sentences = (part.text for part in self.parts if isinstance(part, Paragraph))
        cells = (cell for grid in (*self.grids, *sections) for row in grid.rows for cell in row)
        texts = chain(sentences, (cell_text(cell, self.notation.spell) for cell in cells))
        return any(map(ROUNDING_MARK.search, texts))


def cell_text(cell: Cell, write: Callable[[Fraction], str] = spell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Range):
        return cell.words(write)
    if isinstance(cell, Fraction):
        return write(cell)
    return legible(cell) if isinstance(cell, str) else spell(cell)


def bid_cells(bids: Iterable[Any]) -> list[Cell]:
    """Values, bids or types, which are never rounded."""
    return [Given(bid) if isinstance(bid, Fraction) else "" if bid is None else spell_bid(bid) for bid in bids]


def column_grid(title: str, columns: Mapping[str, Sequence[Cell]], *, on_screen: int | None = None) -> Grid:
    return Grid(title, list(columns), list(zip(*columns.values(), strict=True)), on_screen=on_screen)


def verdict_line(sentence: str, holds: bool) -> Paragraph:
    return Paragraph(sentence, "holds" if holds else "refuted")


def warning_lines(warnings: Iterable[str]) -> Outline:
    """These go right under the headline."""
    return (Paragraph(sentence, "undecided") for sentence in warning_sentences(warnings))


def closing_notes(notes: Iterable[str], not_checked: Mapping[str, str]) -> Outline:
    """What was assumed, and what was not checked and why."""
    return (Paragraph(legible(note)) for note in (*notes, *unchecked_sentences(not_checked)))


def shortened(outline: Iterable[Part]) -> Outline:
    """What is meant for the screen. A table that is cut says so."""
    for part in outline:
        if isinstance(part, Grid) and part.on_screen is not None and len(part.rows) > part.on_screen:
            if part.on_screen:
                yield replace(part, rows=part.rows[: part.on_screen])
                yield Paragraph(f"And {counted(len(part.rows) - part.on_screen, 'more row')}.", "aside")
        elif not isinstance(part, Paragraph) or part.on_screen:
            yield part
