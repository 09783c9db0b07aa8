"""The rows that `samples.where` keeps."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from exactbic.errors import InputError, suggestion
from exactbic.formats.notes import note, quoted
from exactbic.formats.sheets.cells import meanings
from exactbic.formats.sheets.columns import Column
from exactbic.formats.sheets.rows import Sheet, SheetRow, folded, header_place
from exactbic.rational import rational


class _Condition:
    """That the cell of one column is among the `wanted`. Text is compared as text, and a number as a number."""

    def __init__(self, sheet: Sheet, column: Column, key: str, wanted: object, decimal: str | None) -> None:
        self.sheet, self.key, self.decimal = sheet, key, decimal
        self.place = _place(sheet, column, key)
        self.wanted: Sequence[object] = wanted if isinstance(wanted, list) else [wanted]
        if not self.wanted or not all(isinstance(item, str | int | Decimal) for item in self.wanted):
            raise InputError(f'where.{key} should be text, a number, or a list of them, such as ["a", "b"].')
        self.seen: Counter[str] = Counter()
        self.matches: dict[str, list[object]] = {}

    @cached_property
    def _numbers(self) -> dict[object, Fraction]:
        return {item: rational(item, f"where.{self.key}") for item in self.wanted if type(item) in (int, Decimal)}

    def holds(self, row: SheetRow) -> bool:
        cell = row.cell(self.place)
        self.seen[cell] += 1
        if cell not in self.matches:
            self.matches[cell] = [item for item in self.wanted if self._is(item, cell, row)]
        return bool(self.matches[cell])

    def _is(self, item: object, cell: str, row: SheetRow) -> bool:
        if isinstance(item, str):
            return _spelling(cell) == _spelling(item)
        if isinstance(item, bool):
            return folded(cell) == folded(str(item))
        numbers = meanings(cell, self.decimal or ("." if self.sheet.separator == "," and "," not in cell else None))
        if len(numbers) > 1 and self._numbers[item] in numbers:
            raise InputError(
                f"{self.sheet.path}, line {row.line}: {quoted(cell)} may or may not be {item}. "
                f"Add decimal, or write where.{self.key} as the text {quoted(cell)}."
            )
        return self._numbers[item] in numbers

    def review(self) -> None:
        """Refuse what no row has, and note the cells that may have been meant to match."""
        for item in self.wanted:
            if not any(item in found for found in self.matches.values()):
                common = [cell for cell, _ in self.seen.most_common(30) if cell]
                hint = suggestion(str(item), common) if common else "That column is empty."
                raise InputError(f"{self.sheet.path}: no row has {quoted(str(item))} under {quoted(self.key)}. {hint}")
        near = {"", *(_letters(str(item)) for item in self.wanted)}
        for cell, times in self.seen.items():
            if not self.matches[cell] and _letters(cell) in near:
                name, key = self.sheet.path.name, quoted(self.key)
                note(f"{name}: {times:,} of the rows had {quoted(cell)} under {key}, and were left out.")


class Selection:
    """The conditions of `where`, which a row must all meet. Ask `keeps` of each row, and then `review`."""

    def __init__(self, sheet: Sheet, column: Column, where: Mapping[str, object], decimal: str | None) -> None:
        self._path = sheet.path
        self._conditions = [_Condition(sheet, column, key, wanted, decimal) for key, wanted in where.items()]
        self._rows = self._kept = 0

    def keeps(self, row: SheetRow) -> bool:
        met = [condition.holds(row) for condition in self._conditions]  # Each must see every row.
        self._rows += 1
        self._kept += all(met)
        return all(met)

    def review(self) -> None:
        for condition in self._conditions:
            condition.review()
        if not self._kept:
            raise InputError(f"{self._path}: no row meets all the conditions of where at once. Remove one.")
        note(f"{self._path.name}: where kept {self._kept:,} of the {self._rows:,} rows.")


def _spelling(text: str) -> str:
    """Text as it looks: one form for each accent, and one kind of space."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", folded(text))


def _place(sheet: Sheet, column: Column, key: str) -> int:
    """The place of the column that `key` names: by its header, or else by its number from 1."""
    header = column.header
    if header is not None and folded(key) in map(folded, header.cells):
        return header_place(sheet, header, key)
    if key in (str(number) for number in range(1, column.width + 1)):
        return int(key) - 1
    numbering = f'It has no header, so give a number from 1 to {column.width}, as in where = {{ 1 = "a" }}.'
    hint = suggestion(key, header.filled) if header else numbering
    raise InputError(f"where: {sheet.path} has no column {quoted(key)}. {hint}")
