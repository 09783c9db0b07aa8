"""A column of observed bids."""

import re
from collections import Counter
from collections.abc import Collection
from fractions import Fraction
from pathlib import Path

from exactbic.errors import InputError
from exactbic.formats.notes import note, quoted
from exactbic.formats.sheets.cells import read_cells
from exactbic.formats.sheets.rows import Row, folded, named_column, numbered_column, split
from exactbic.formats.text import read_text

_TOTALS = re.compile(r"((grand|sub)-?)?(totals?|sum|summe|gesamt|average|mean|median|count):?")


def refuse_summary(path: Path, last: Row) -> None:
    if label := next((cell for cell in last.filled if _TOTALS.fullmatch(folded(cell))), None):
        raise InputError(f"{path}, line {last.line}: {quoted(label)} marks a summary, not a bid. Delete the row.")


def read_samples(
    path: Path,
    column: str | int,
    *,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    missing: Collection[str] = (),
) -> Counter[Fraction]:
    """How often each number is in one column, which is named by its header or numbered from 1.

    Cells are counted as text, and only the distinct ones are parsed. Those listed in `missing` are left out.
    """
    text = read_text(path, encoding=encoding)
    sheet = split(path, text, separator, decimal, one_column=isinstance(column, str) or column == 1)
    if isinstance(column, str):
        header, index = named_column(sheet, column)
        above, width = header.line, len(header.cells)
    else:
        index = column - 1
        above, width = numbered_column(sheet, index)
    counts: Counter[str] = Counter()
    row = None
    for row in sheet.below(above, width):
        counts[row.cell(index)] += 1
    if row:
        refuse_summary(path, row)
    for cell in missing:
        if times := counts.pop(cell.strip(), 0):
            note(f"{path.name}: {times:,} of the rows had {quoted(cell)} in column {index + 1}, and were left out.")
    if not counts:
        raise InputError(f"{path} has no numbers in column {index + 1}.")

    def where(cell: str) -> str:
        line = next(row.line for row in sheet.below(above, width) if row.cell(index) == cell)
        return f"{path.name}, line {line}, column {index + 1}"

    samples: Counter[Fraction] = Counter()
    for number, times in zip(read_cells(counts, where, decimal, sheet.separator), counts.values(), strict=True):
        samples[number] += times
    return samples
