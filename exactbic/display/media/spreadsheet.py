"""Results as CSV, with each number both as a decimal and exactly."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from io import StringIO
from itertools import product

from exactbic.display.notation import legible
from exactbic.display.outline import Cell, Document, Grid, Paragraph, cell_text
from exactbic.rational import approximate, as_fraction

_CELLS_HEADER = ["table", "row", "label", "column", "figure", "exact"]
_SHEET_DIGITS = 15
"""As many as a spreadsheet keeps."""


def document_csv(document: Document) -> str:
    """A row for each cell of each table, and then one for each sentence, so that no warning is left behind."""
    rows: list[Sequence[object]] = [_CELLS_HEADER]
    for grid in document.grids:
        rows += _cell_rows(grid)
    sentences = [part.text for part in document.parts if isinstance(part, Paragraph)]
    rows += [["sentences", number, "", "", "", sheet_text(text)] for number, text in enumerate(sentences, start=1)]
    return csv_text(rows)


def _cell_rows(grid: Grid) -> Iterator[list[object]]:
    for number, (label, *cells) in enumerate(grid.rows, start=1):
        for spelling, (column, cell) in product(labels_of(label), zip(grid.header[1:], cells, strict=True)):
            place = [sheet_text(grid.title), number, sheet_text(cell_text(spelling, as_fraction))]
            exact = as_fraction(cell) if isinstance(cell, Fraction) else sheet_text(cell_text(cell, as_fraction))
            yield [*place, sheet_text(column), sheet_number(cell), exact]


def labels_of(label: Cell) -> list[Cell]:
    """A program looks a row up by its label, so a row that has been renamed is written under each name."""
    return [label, "regret"] if label == "interim regret" else [label]


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """The byte-order mark makes Excel read it as UTF-8."""
    text = StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return f"\ufeff{text.getvalue()}"


def sheet_number(cell: Cell) -> Decimal | float | str:
    """What a spreadsheet can add up, where it would read 1/2 as a date. Yes is 1 and no is 0."""
    if isinstance(cell, Fraction | bool):
        return Decimal(approximate(cell, _SHEET_DIGITS))
    return cell if isinstance(cell, float) else ""


def sheet_text(name: str) -> str:
    """`name` behind an apostrophe if a spreadsheet might take it for a formula, or change it as a number."""
    text = legible(name)
    return text if not text or text[0].isalpha() or re.fullmatch("[1-9][0-9]{0,8}", text) else f"'{text}"
