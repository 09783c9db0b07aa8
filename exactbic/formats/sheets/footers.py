"""Footnotes and other remarks below a table of bids."""

import re
from collections.abc import Iterable, Iterator

from exactbic.formats.notes import note
from exactbic.formats.sheets.cells import FOOTNOTE_MARKS, is_number
from exactbic.formats.sheets.rows import Sheet, SheetRow

_FOOTNOTE = re.compile(rf"(?:[{FOOTNOTE_MARKS}#]+|notes?:|sources?:)\s*[^\W\d]+\s", re.IGNORECASE)


def without_footer(sheet: Sheet, rows: Iterable[SheetRow], place: int) -> Iterator[SheetRow]:
    """The `rows` of the column at `place`, but for the remarks at their end.

    A remark has no number. The first one is a footnote or follows an empty row, which tells it from a bidder whose bid
    is missing.
    """
    held: list[SheetRow] = []
    last_line = 0
    for row in rows:
        if _is_remark(row, place):
            held.append(row)
            continue
        if held:
            yield from held
            held = []
        yield row
        last_line = row.line
    for row in held:
        if row.line > last_line + 1 or _FOOTNOTE.match(row.filled[0]):
            note(f"{sheet.path.name}: skipped as a footer: line {row.line} ({sheet.show(row)}), and any below it.")
            return
        yield row
        last_line = row.line


def _is_remark(row: SheetRow, place: int) -> bool:
    cell = row.cell(place)
    return (not cell or bool(_FOOTNOTE.match(cell))) and not any(map(is_number, row.filled))
