"""The rows of a sheet: what separates their cells, and which of them are titles and headers."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from exactbic.errors import InputError, suggestion
from exactbic.formats.notes import note, quoted, warn
from exactbic.formats.sheets.cells import RECALCULATE, is_number

HEAD_ROWS = 100
"""How many rows are searched for the separator and the header."""

_SEPARATORS = "\t;|,"  # The comma is last, since files with other separators have commas inside their numbers.
_NO_SEPARATOR = "\x1f"
_DECLARED = re.compile(r'\n*"?sep=([\t;|,: ])"?[ \t,;]*\n', re.IGNORECASE)
_LETTERS = re.compile(r"[^\W\d_]+")
_WORD = re.compile(r"[^\W\d]{3}|[^\x00-\xff\W\d]")
_FAILED_NUMBER = re.compile(r"\W*(\d.*|n/?a|nan|null|none|inf(inity)?)?|#.*[!?]", re.IGNORECASE)


class SheetRow(NamedTuple):
    """`aggregates` has, by their index, those of a workbook's formulas that sum up their own column."""

    line: int
    cells: list[str]
    aggregates: Mapping[int, str] | None = None

    def cell(self, index: int) -> str:
        return self.cells[index].strip() if index < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell.strip() for cell in self.cells if cell.strip()]

    @property
    def is_pandas_header(self) -> bool:
        """pandas heads columns that have no names with 0, 1 and so on, after an empty cell for the index."""
        numbering = [str(number) for number in range(len(self.cells) - 1)]
        return self.line == 1 and [str(cell) for cell in self.cells] == ["", *numbering]


@dataclass(frozen=True)
class Sheet:
    """A CSV file's text, or a workbook's rows. Its `separator` is None if it has one column.

    `zeroed_columns` are those whose formulas all give 0, and so may never have been worked out.
    """

    path: Path
    content: str | list[SheetRow]
    separator: str | None
    hidden_columns: frozenset[int] = frozenset()
    zeroed_columns: frozenset[int] = frozenset()

    def __iter__(self) -> Iterator[SheetRow]:
        """The rows that are not empty."""
        return self._parsed(self.content) if isinstance(self.content, str) else iter(self.content)

    def _parsed(self, text: str) -> Iterator[SheetRow]:
        reader = csv.reader(
            io.StringIO(text), delimiter=self.separator or _NO_SEPARATOR, skipinitialspace=True, strict=True
        )
        line = 1
        try:
            for cells in reader:
                if "".join(cells).strip():
                    yield SheetRow(line, cells)
                line = reader.line_num + 1
        except csv.Error as error:
            cause = "a cell is too long" if "limit" in str(error) else "a quoted cell does not end at a separator"
            raise InputError(f"{self.path}, line {line}: {cause}. Check its quotes.") from None

    @cached_property
    def head(self) -> list[SheetRow]:
        if not (rows := list(islice(self, HEAD_ROWS))):
            raise InputError(f"{self.path} is empty.")
        return rows

    def below(self, line: int, width: int) -> Iterator[SheetRow]:
        """The rows after `line`. One with more than `width` cells has been split in the wrong place."""
        for row in self:
            if row.line > line:
                if len(row.cells) > width and "".join(row.cells[width:]).strip():
                    raise InputError(
                        f"{self.path}, line {row.line} has {len(row.cells)} cells, where the table has {width}: "
                        f"{self.show(row)}. Put quotes around a cell that holds the separator, or delete the row."
                    )
                yield row

    def show(self, row: SheetRow) -> str:
        return quoted((self.separator or "").join(row.filled))

    def note_column(self, index: int) -> None:
        """Say what is odd about a column that is read."""
        if index in self.hidden_columns:
            note(f"{self.path.name}: column {index + 1} is hidden, and was read all the same.")
        if index in self.zeroed_columns:
            warn(f"{self.path.name}: every formula in column {index + 1} gives 0, perhaps a placeholder. {RECALCULATE}")

    def note_titles(self, titles: Sequence[SheetRow]) -> None:
        if titles:
            skipped = ", ".join(f"line {row.line} ({self.show(row)})" for row in titles)
            note(f"{self.path.name}: skipped as a title: {skipped}.")


def split(path: Path, text: str, separator: str | None, decimal: str | None, *, one_column: bool) -> Sheet:
    """`text` as a sheet, under the `separator` that is given, declared or found. `one_column` says it may have none."""
    if declared := _DECLARED.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
        separator = separator or declared[1]
    if separator is not None:
        return Sheet(path, text, separator)
    unquoted = re.sub(r'"[^"]*"', "_", text[: 2**20])
    lines = [line.strip(" ") for line in unquoted.split("\n") if line.strip()][:HEAD_ROWS]
    counts = {mark: sum(mark in line for line in lines) for mark in _SEPARATORS}
    separator = next((mark for mark, count in counts.items() if 2 * count > max(counts.values())), None)
    # pandas heads a series that has no name with ",0".
    if separator == "," and one_column and lines[0] != ",0" and _commas_are_in_numbers(path, lines, decimal):
        separator = None
    return Sheet(path, text, separator)


def _commas_are_in_numbers(path: Path, lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as 1,5 are one number each. A spreadsheet saves a single column without quotes."""
    heading = list(takewhile(lambda line: not is_number(line), lines))
    numbers = lines[len(heading) :]
    commas = [line for line in numbers if "," in line]
    if not commas or not all(is_number(line, decimal) for line in numbers) or (heading and "," in heading[-1]):
        return False
    if decimal is None:
        if not heading and len({line.count(",") for line in numbers}) == 1:
            raise InputError(
                f'{path}: {quoted(commas[0])}, on the first line, may be one number or several. Add separator = "," '
                'if the comma parts columns, decimal = "," if it is a decimal comma, or decimal = "." if it marks '
                "thousands."
            )
        note(f"{path.name} was read as one column, so {quoted(commas[0])} is one number.")
    return True


def folded(name: str) -> str:
    """A header without its letter case, spaces, Unicode form and curly apostrophes."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).replace("\u2019", "'")


def words(cell: str) -> list[str]:
    return _LETTERS.findall(cell.casefold())


def named_column(sheet: Sheet, name: str) -> tuple[SheetRow, int]:
    """The header row that has the column `name`, and the column's index."""
    headers = [row for row in sheet.head if folded(name) in map(folded, row.cells)]
    if not headers:
        worded = [row for row in sheet.head if not any(map(is_number, row.filled))]
        mend = "It has no header, so give the column's number, counting from 1."
        if worded:
            mend = suggestion(name, max(worded, key=lambda row: len(row.filled)).filled)
        raise InputError(f"{sheet.path} has no column {quoted(name)}. {mend}")
    # A title may be the same word, with the header in the row below.
    header = next((row for row in headers[1:2] if len(headers[0].filled) == 1 < len(row.filled)), headers[0])
    if any(map(is_number, header.filled)):
        header = headers[0]
    index = header_place(sheet, header, name)
    sheet.note_titles([row for row in sheet.head if row.line < header.line])
    return header, index


def header_place(sheet: Sheet, header: SheetRow, name: str) -> int:
    """The index of the one cell of `header` that is `name`."""
    alike = [index for index, cell in enumerate(header.cells) if folded(cell) == folded(name)]
    indices = [index for index in alike if header.cell(index) == name] or alike
    if len(indices) > 1:
        raise InputError(
            f"{sheet.path}, line {header.line}: columns {indices[0] + 1} and {indices[1] + 1} are both {quoted(name)}. "
            "Give the number of the one to read."
        )
    return indices[0]


def numbered_column(sheet: Sheet, index: int) -> tuple[SheetRow | None, int, int]:
    """Any header, the last line above the data of the column at `index`, and the table's width.

    Titles and one header may be above it. A row that could be data with a bad number in it is data.
    """
    # Where commas separate, a row that is wider than another may have had its number split at a comma.
    widths = [len(row.cells) for row in sheet.head if is_number(row.cell(index))]
    width = (min if sheet.separator == "," else max)(widths, default=len(sheet.head[-1].cells))
    if index >= (most := max(len(row.cells) for row in sheet.head)):
        raise InputError(f"{sheet.path} has no column {index + 1}: its rows have {most} cells at most.")

    def is_title(row: SheetRow) -> bool:
        first, *others = row.filled
        apart = len(row.cells) < width or (not others and (width > 1 or (" " in first and first[0].isalpha())))
        return apart and bool(_WORD.search(first)) and not is_number(row.cell(index))

    titles = list(takewhile(is_title, sheet.head[:-1]))
    # Above an index, as in ",bid", a header has only one name.
    if index and titles and titles[-1].cell(index) and any(map(is_number, sheet.head[len(titles)].filled)):
        titles.pop()
    sheet.note_titles(titles)
    row = sheet.head[len(titles)]
    is_data = _FAILED_NUMBER.fullmatch(row.cell(index)) or any(map(is_number, row.filled))
    if is_data and not (row.is_pandas_header and all(other.cell(0) for other in sheet.head[1:])):
        return None, row.line - 1, width
    note(f"{sheet.path.name}: line {row.line} was taken for a header, and names the column {quoted(row.cell(index))}.")
    return row, row.line, len(row.cells)
