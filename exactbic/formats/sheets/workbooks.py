"""A sheet of an .xlsx workbook, as rows of cells."""

import io
import re
import warnings
from collections.abc import Collection, Iterator
from datetime import datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook

from exactbic.errors import ExactBICError, InputError, suggestion
from exactbic.formats.archives import WORKBOOK_PART
from exactbic.formats.notes import note, quoted
from exactbic.formats.sheets.cells import CURRENCY, NumberCell, is_number
from exactbic.formats.sheets.layout import clear_covered, hidden_columns, note_hidden_rows
from exactbic.formats.sheets.placeholders import CellFormula, withdraw_placeholders
from exactbic.formats.sheets.rows import Sheet, SheetRow, folded

_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_STRICT_NAMES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}
_AGGREGATE = re.compile(
    r"=\+?(?:ROUND\()?(?:SUM|AVERAGE|MEDIAN|COUNTA?|MAX|MIN|STDEV[.A-Z]*|SUBTOTAL)\((?:\d+,)?"
    r"(?:(?P<column>[A-Z]+)\d+:(?P=column)\d+|\w*\[[^@\[\]]+\])\)(?:,\d\))?"
)
"""A formula that only sums up a range in one column, or a table's column."""


def read_workbook(path: Path, data: bytes, name: str | None) -> Sheet:
    """The sheet called `name`, or else the only one that is in view and holds numbers."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles and the like that it drops.
            data = _transitional(data)
            sheet = _chosen(path, _worksheets(data, results=False), name)
            with sheet._get_source() as source:  # Read-only mode has no other way to the layout.
                xml = source.read()
            rows, formulas = _rows(sheet, data)
            clear_covered(path, xml, rows)
    except ExactBICError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged part.
        raise InputError(f"{path} is a damaged workbook ({quoted(str(error))}). Save it again, or as CSV.") from None
    note_hidden_rows(path, xml)
    zeroed = withdraw_placeholders(rows, formulas)
    # The separator only shows a row in messages.
    return Sheet(path, _squared(rows.values()), "|", hidden_columns=hidden_columns(xml), zeroed_columns=zeroed)


def _transitional(data: bytes) -> bytes:
    """A Strict Open XML workbook under the usual namespaces, which are the only ones that openpyxl knows."""
    with ZipFile(io.BytesIO(data)) as archive:
        contents = archive.read(WORKBOOK_PART)
        if not any(strict in contents for strict in _STRICT_NAMES):
            return data
        with ZipFile(file := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                for strict, usual in _STRICT_NAMES.items():
                    part = part.replace(strict, usual)
                copy.writestr(name, part)
    return file.getvalue()


def _worksheets(data: bytes, *, results: bool) -> dict[str, Any]:
    """Each sheet by its name. A formula's cell holds the formula, or with `results` what was saved for it."""
    sheets: list[Any] = load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False).worksheets
    if not sheets:
        raise ValueError("no worksheet can be found")
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs state too small a size, and the rows past it would be lost.
    return {sheet.title: sheet for sheet in sheets}


def _chosen(path: Path, sheets: dict[str, Any], name: str | None) -> Any:
    if name is not None:
        if name not in sheets:
            name = next((title for title in sheets if folded(title) == folded(name)), name)
        if name not in sheets:
            raise InputError(f"{path} has no sheet {quoted(name)}. {suggestion(name, sheets)}")
        return sheets[name]
    used = [title for title, sheet in sheets.items() if any(cell is not None for row in sheet.values for cell in row)]
    if not used:
        raise InputError(f"{path} is empty.")
    numeric = [title for title in used if _has_numbers(sheets[title])] or used
    shown = [title for title in numeric if sheets[title].sheet_state == "visible"] or numeric
    if len(shown) > 1:
        raise InputError(
            f"{path} has the sheets {', '.join(map(quoted, shown))}. Choose one, as in sheet = {quoted(shown[0])}."
        )
    if len(used) > 1:
        note(f"{path.name}: the sheet {quoted(shown[0])} was read, since the others are hidden or hold no numbers.")
    return sheets[shown[0]]


def _has_numbers(sheet: Any) -> bool:
    return any(cell.data_type == "f" or is_number(_text(cell).strip()) for row in sheet.iter_rows() for cell in row)


def _rows(sheet: Any, data: bytes) -> tuple[dict[int, SheetRow], list[CellFormula]]:
    """The rows that have cells, by their lines, and the formulas that do not sum up their column."""
    rows = {}
    others: list[CellFormula] = []
    for line, cells, formulas in _cells(sheet, data):
        if cells:
            aggregates = {cell.column - 1: _text(cell) for cell in formulas if _is_aggregate(cell)}
            rows[line] = SheetRow(line, cells, aggregates or None)
            others += (CellFormula(line, cell.column - 1, _text(cell)) for cell in formulas if not _is_aggregate(cell))
    return rows, others


def _squared(rows: Collection[SheetRow]) -> list[SheetRow]:
    """The rows that are not empty, all as wide as the widest."""
    for row in rows:
        while row.cells and not row.cells[-1].strip():
            row.cells.pop()
    filled = [row for row in rows if row.cells]
    width = max((len(row.cells) for row in filled), default=0)
    for row in filled:
        row.cells.extend([""] * (width - len(row.cells)))
    return filled


def _cells(sheet: Any, data: bytes) -> Iterator[tuple[int, list[str], list[Any]]]:
    """Each row's number, its cells as text, and those of its cells that hold formulas."""
    with ZipFile(io.BytesIO(data)) as archive:
        is_uncalculated = bool(_UNCALCULATED.search(archive.read(WORKBOOK_PART)))
    results: Iterator[tuple[int, Any]] | None = None
    for line, row in enumerate(sheet.iter_rows(), start=1):
        cells = [_text(cell) for cell in row]
        formulas = [cell for cell in row if cell.data_type == "f"]
        if formulas:
            results = results or enumerate(_worksheets(data, results=True)[sheet.title].iter_rows(), start=1)
            saved = next(found for number, found in results if number == line)
            for formula in formulas:
                if _is_result(result := saved[formula.column - 1], is_uncalculated):
                    cells[formula.column - 1] = _text(result)
        yield line, cells, formulas


def _is_result(cell: Any, is_uncalculated: bool) -> bool:
    """A program that writes formulas without working them out saves nothing for them, or 0."""
    if cell.value is None:
        return bool(cell.data_type == "str")  # The result is empty text.
    return not (is_uncalculated and cell.value == 0)


def _is_aggregate(cell: Any) -> bool:
    """Whether a cell's formula sums up its own column. A table's row of totals does so with SUBTOTAL."""
    parts = _AGGREGATE.fullmatch(_text(cell).replace("$", "").replace(" ", "").upper())
    if parts is None:
        return False
    return bool(parts["column"] == cell.column_letter if parts["column"] else "SUBTOTAL" in parts[0])


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return value if isinstance(value, str) else getattr(value, "text", "=")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return NumberCell(f"{Decimal(repr(value)):f}".removesuffix(".0"), _currency(cell.number_format))
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


@cache
def _currency(number_format: str) -> str | None:
    """The sign in a format such as "$"#,##0 or 0.00 [$€-407]. What follows _ is only a gap, and [$-407] a language."""
    shown = re.sub(r"_.|\[\$([^-\]]*)[^\]]*\]", r"\1", number_format)
    sign = re.search(CURRENCY, shown.replace("\\", ""))
    return sign[0] if sign else None
