"""What is said about a result, in order and in no medium: paragraphs, grids, and on a page sections with charts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

from exactbic.display.charts import Chart
from exactbic.display.notation import (
    ROUNDING_MARK,
    Given,
    Notation,
    Writer,
    current_notation,
    legible,
    spell,
    spell_all,
    spell_bid,
    unchecked_sentences,
    warning_sentences,
    written_in,
)
from exactbic.rational import ZERO

FEW_ROWS = 10
"""What a screen shows of a long table."""


class Range(NamedTuple):
    """The numbers from `least` to `most`. One of the two may be missing."""

    least: Fraction | None
    most: Fraction | None

    def words(self, write: Writer) -> str:
        if self.least is not None and self.most is not None:
            return f"{write(self.least)} to {write(self.most)}"
        return f"at most {write(self.most or ZERO)}" if self.least is None else f"at least {write(self.least)}"

    def negated(self) -> "Range":
        return Range(self.most and -self.most, self.least and -self.least)


class Phrase(NamedTuple):
    """Text with numbers in it. Only the whole table shows how those are to be written, so it waits to be told."""

    words: Callable[[Writer], str]


Cell: TypeAlias = str | bool | Fraction | float | Range | Phrase | None
"""Text, a verdict, a number, a range, a phrase, or None for what was not checked."""

Tone: TypeAlias = Literal["holds", "refuted", "undecided", "strong", "aside", "note", "plain"]


@dataclass(frozen=True)
class Grid:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    kind: Literal["plain", "summary", "overview", "witness"] = "plain"
    """A summary has a label to each row, and may be set in two halves. An overview has a row for each section.

    A witness is part of a refutation, so the screen always has it.
    """
    on_screen: int | None = None
    """How many of the rows the short form has. By default it has them all."""
    caption: str = ""
    """What it shows, as a sentence that can stand alone in a paper."""

    def notation(self, usual: Notation) -> Notation:
        """The one notation for all its numbers."""
        numbers: list[Fraction] = []

        def collect(number: Fraction) -> str:
            numbers.append(number)
            return ""

        for row in self.rows:
            for cell in row:
                cell_text(cell, collect)
        return usual.for_table(numbers)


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
        for grid in (*self.grids, *sections):
            write = grid.notation(self.notation).spell
            if any(ROUNDING_MARK.search(cell_text(cell, write)) for row in grid.rows for cell in row):
                return True
        return any(ROUNDING_MARK.search(part.text) for part in self.parts if isinstance(part, Paragraph))


def cell_text(cell: Cell, write: Writer = spell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Range | Phrase):
        return cell.words(write)
    if isinstance(cell, Fraction):
        return write(cell)
    return legible(cell) if isinstance(cell, str) else spell(cell)


def bid_cells(bids: Iterable[Any]) -> list[Cell]:
    """Values, bids or types, which are never rounded."""
    return [Given(bid) if isinstance(bid, Fraction) else "" if bid is None else spell_bid(bid) for bid in bids]


def list_cell(numbers: Sequence[Fraction]) -> Phrase:
    return Phrase(partial(spell_all, numbers))


def column_grid(title: str, columns: Mapping[str, Sequence[Cell]], caption: str = "") -> Grid:
    return Grid(title, list(columns), list(zip(*columns.values(), strict=True)), caption=caption)


def with_evidence(denial: str, sentence: Callable[[], str], evidence: Grid | None) -> Paragraph:
    """A refutation. Its `sentence` has its numbers written as in the table below, and is that table's caption too."""
    if evidence is None:
        return Paragraph(f"{denial} {sentence()}".strip(), "refuted")
    with written_in(evidence.notation(current_notation())):
        text = sentence()
    return Paragraph(f"{denial} {text}".strip(), "refuted", replace(evidence, caption=text))


def verdict_line(sentence: str, holds: bool) -> Paragraph:
    return Paragraph(sentence, "holds" if holds else "refuted")


def warning_lines(warnings: Iterable[str]) -> Outline:
    """These go right under the headline."""
    return (Paragraph(sentence, "undecided") for sentence in warning_sentences(warnings))


def closing_notes(notes: Iterable[str], not_checked: Mapping[str, str]) -> Outline:
    """What was assumed, and what was not checked and why."""
    yield from (Paragraph(legible(note), "note") for note in dict.fromkeys(notes))
    yield from (Paragraph(legible(sentence)) for sentence in unchecked_sentences(not_checked))
