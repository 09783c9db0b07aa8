"""Which column of a sheet holds the bids, and where its data begin."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from exactbic.errors import InputError
from exactbic.formats.notes import note, quoted, warn
from exactbic.formats.sheets.cells import is_number
from exactbic.formats.sheets.rows import Sheet, SheetRow, named_column, numbered_column, words

_BIDS = {"bid", "bids"}
_AMOUNTS = {*_BIDS, "value", "values", "valuation", "price", "prices", "amount", "offer", "cost"}
_LABELS = {
    *("id", "index", "idx", "key", "no", "nr", "num", "number", "row", "rank", "unnamed", "count"),
    *("date", "time", "timestamp", "year", "auctionid", "bidderid", "bidid"),
}
_THINGS = {"auction", "bidder", "agent", "user", "item", "lot", "round"}
_DIGITS_OF_AN_ID = 7
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_FORMULA = re.compile(r"=.*\b[A-Z]{1,3}\$?[0-9]")


class Column(NamedTuple):
    """The column at `place` of a table of `width` cells, whose data lie below the line `above`."""

    place: int
    above: int
    width: int
    header: SheetRow | None


def find_column(sheet: Sheet, column: str | int | None) -> Column:
    """The column with this header or this number from 1. With neither, the first, unless it is plainly no bid."""
    if isinstance(column, str):
        named, place = named_column(sheet, column)
        return Column(place, named.line, len(named.cells), named)
    place = _evident_place(sheet) if column is None else column - 1
    header, above, width = numbered_column(sheet, place)
    return Column(place, above, width, header)


def _evident_place(sheet: Sheet) -> int:
    formulas = _places(sheet, _FORMULA.match)
    numeric = _places(sheet, is_number) or formulas
    if not numeric or all(len(row.filled) == 1 and row.cell(0) for row in sheet.head):
        return 0
    with_numbers = [row for row in sheet.head if any(_is_numeric(row.cell(place)) for place in numeric)]
    data = next((row for row in with_numbers if not row.is_pandas_header), with_numbers[0])
    above = [row for row in sheet.head if row.line < data.line and not any(map(_ERROR.fullmatch, row.filled))]
    header = above[-1] if above else SheetRow(0, [])
    if not "".join(header.cells[1:]).strip():
        header = SheetRow(0, [])  # A line with only its first cell is a title, such as "# Source: lot 7".
    # Amounts that were never worked out count too, so that another column is not read in their place.
    numeric = sorted({*numeric, *(place for place in formulas if _AMOUNTS & set(words(header.cell(place))))})
    names = [header.cell(place) for place in range(max(len(header.cells), numeric[-1] + 1))]
    possible = [place for place in numeric if not _is_label(names[place])]
    if names[0] == "" and any(names[1:]) and 0 in possible:
        possible.remove(0)  # pandas and R write the rows' numbers under an empty header.
    called_bids = [place for place, name in enumerate(names) if _BIDS & set(words(name)) and not _is_label(name)]
    amounts = [place for place in possible if _AMOUNTS & set(words(names[place]))]
    is_unrivalled = 0 in possible and not amounts and not _may_name_rows(sheet, data.line)
    if called_bids[:1] == [0] or (not called_bids and (0 in amounts or is_unrivalled)):
        place = 0
    elif len(possible) == 1 and called_bids in ([], possible):
        place = possible[0]
    elif len(called_bids) == 1 and 0 not in possible:
        place = called_bids[0]
    else:
        choices = ", or ".join(
            f"column = {quoted(names[place]) if names[place] else place + 1} for {quoted(data.cell(place))}"
            for place in sorted({*numeric, *called_bids})[:10]
        )
        if 0 not in possible:
            raise InputError(f"{sheet.path}, line {data.line}: which column holds the bids? Add {choices}.")
        warn(f"{sheet.path.name}: column 1 was read as the bids, but another may hold them. Add {choices}.")
        return 0
    if place != 0 or len(numeric) > 1:
        note(f"{sheet.path.name}: no column was given, so column {place + 1} was read as the bids.")
    return place


def _places(sheet: Sheet, is_wanted: Callable[[str], object]) -> list[int]:
    """The columns that have such a cell in the first rows."""
    return sorted({place for row in sheet.head for place, cell in enumerate(row.cells) if is_wanted(cell.strip())})


def _is_numeric(cell: str) -> bool:
    return is_number(cell) or bool(_FORMULA.match(cell))


def _may_name_rows(sheet: Sheet, first_line: int) -> bool:
    """Whether the first column has whole numbers that go up by one, or are long, or stand beside decimals."""
    rows = [row for row in sheet.head if row.line >= first_line]
    firsts = [row.cell(0) for row in rows]
    if not all(map(str.isdecimal, firsts)):
        return False
    counts = all(int(after) - int(before) == 1 for before, after in pairwise(firsts))
    others = (cell for row in rows for cell in row.filled[1:] if is_number(cell))
    return counts or min(map(len, firsts)) >= _DIGITS_OF_AN_ID or not all(map(str.isdecimal, others))


def _is_label(name: str) -> bool:
    """Whether a header, such as "auction_id" or "Lot", is that of numbers which name or date their rows."""
    without_asides = re.sub(r"(?<=\S)\s*\(.*\)", "", name)  # As in "Price (no VAT)".
    parts = set(words(re.sub("(?<=[a-z])(?=[A-Z])", " ", without_asides)))
    return name.startswith("#") or bool(parts & _LABELS) or (bool(parts) and parts <= _THINGS)
