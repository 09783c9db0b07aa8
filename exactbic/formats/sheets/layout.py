"""What a worksheet keeps out of sight: hidden rows and columns, and the cells that a merged cell covers."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from exactbic.formats.notes import note, quoted
from exactbic.formats.sheets.rows import SheetRow

# openpyxl's read-only mode gives none of this, so it is taken from the worksheet's XML.
_HIDDEN = re.compile(rb"""\shidden=["'](?:1|true)["']""")
_RANGE = re.compile(rb"""\sref=["']([^"']+)""")
_BOUND = re.compile(rb"""\s(?:min|max)=["']([0-9]{1,5})""")


def _tags(xml: bytes, name: bytes) -> list[bytes]:
    return re.findall(rb"<(?:\w+:)?%b\s[^>]*" % name, xml)


def note_hidden_rows(path: Path, xml: bytes) -> None:
    if hidden := sum(bool(_HIDDEN.search(tag)) for tag in _tags(xml, b"row")):
        note(f"{path.name}: {hidden:,} of the rows are hidden or filtered out, and were read like the others.")


def hidden_columns(xml: bytes) -> frozenset[int]:
    """The indices of the hidden columns. One tag may hide a run of them."""
    hidden: set[int] = set()
    for tag in filter(_HIDDEN.search, _tags(xml, b"col")):
        bounds = [int(bound) for bound in _BOUND.findall(tag)]
        hidden.update(range(min(bounds, default=1) - 1, max(bounds, default=0)))
    return frozenset(hidden)


def clear_covered(path: Path, xml: bytes, rows: Mapping[int, SheetRow]) -> None:
    """Empty the cells that merged cells cover. LibreOffice keeps what they held, though nobody can see it.

    A covered cell stays if it repeats the merged cell, in a row that shows something else too. That is how a label is
    given to each of several rows.
    """
    covered: dict[int, dict[int, str]] = {}
    for line, place, shown in _covered(xml, rows):
        covered.setdefault(line, {})[place] = shown
    cleared = []
    for line, shown_at in sorted(covered.items()):
        row = rows[line]
        shows_more = any(cell.strip() for place, cell in enumerate(row.cells) if place not in shown_at)
        for place, shown in shown_at.items():
            if row.cell(place) and not (shows_more and row.cell(place) == shown):
                cleared.append(f"{get_column_letter(place + 1)}{line} ({quoted(row.cell(place))})")
                row.cells[place] = ""
    if cleared:
        more = f", and {len(cleared) - 1:,} more" if len(cleared) > 1 else ""
        note(f"{path.name}: left out, since a merged cell covers it: {cleared[0]}{more}.")


def _covered(xml: bytes, rows: Mapping[int, SheetRow]) -> Iterator[tuple[int, int, str]]:
    """The line and the place of each covered cell, and what is shown over it."""
    last_line = max(rows, default=0)
    for reference in _RANGE.findall(b" ".join(_tags(xml, b"mergeCell"))):
        area = CellRange(reference.decode())
        top, left = area.min_row, area.min_col - 1
        shown = rows[top].cell(left) if top in rows else ""
        for line in range(top, min(area.max_row, last_line) + 1):
            width = len(rows[line].cells) if line in rows else 0
            for place in range(left, min(area.max_col, width)):
                if (line, place) != (top, left):
                    yield line, place, shown
