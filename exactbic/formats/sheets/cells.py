"""Numbers as spreadsheets write them: decimal commas, thousands, currency signs and percentages."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, Self

from exactbic.errors import InputError
from exactbic.formats.notes import note, quoted
from exactbic.rational import rational

# Not all of Unicode's compatibility forms, which would turn 2 squared into 22.
_PLAIN_FORMS = {
    **{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)},
    **dict.fromkeys((0x00A0, 0x2009, 0x202F, 0x3000), ord(" ")),
    **dict.fromkeys((0x2013, 0x2212), ord("-")),
    0x2019: ord("'"),
}
CURRENCY = (
    r"[A-Z]{0,2}\$|[£¤¥\u20a0-\u20c0\uffe1\uffe5\uffe6元円]|kr\.?|zł|Kč"
    "|AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|HKD|INR|JPY|KRW|MXN|NOK|NZD|PLN|RUB|SEK|SGD|USD|ZAR"
)
FOOTNOTE_MARKS = "*†‡"
_CELL = re.compile(
    rf"(?P<before>[-+( ]*+(?:(?P<lead>{CURRENCY})[-+( ]*+)?)"
    r"(?P<digits>[0-9]++ *+/ *+[0-9]++|[.,]?[0-9](?:[.,' ]?[0-9])*+\.?)(?P<exponent>[eE][-+]?[0-9]++)?"
    rf"(?P<after>[ )]*+(?:(?P<trail>%|{CURRENCY})[ )]*+)?)"
)
_ONLY_POINT = re.compile(r"[0-9]++\.(?:[0-9]{1,2}|[0-9]{4,})")  # The common case, kept quick.
_SPACED = re.compile(r"[0-9]+ [0-9][0-9., ]*")
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_DIGITS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}' ])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*)(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
_SHOWN_DIGITS = 15
_MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}
RECALCULATE = (
    "Recalculate the workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it, "
    "or put numbers in place of the formulas."
)


class NumberCell(str):
    """A workbook's number, as the decimal that prints it, with the `currency` that its format shows.

    Its point is a decimal point whatever the text cells use, so it never equals text that is spelled the same.
    """

    currency: str | None

    def __new__(cls, digits: str, currency: str | None) -> Self:
        cell = super().__new__(cls, digits)
        cell.currency = currency
        return cell

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NumberCell) and (str(self), self.currency) == (str(other), other.currency)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    def strip(self, chars: str | None = None, /) -> Self:
        return self


class _Readings(NamedTuple):
    """A cell as plain text under each decimal mark, or None where it is no number under that mark."""

    point: str | None
    comma: str | None
    currency: str | None


def _readings(cell: str) -> _Readings | None:
    if isinstance(cell, NumberCell):
        return _Readings(str(cell), str(cell), cell.currency)
    if cell.isascii() and cell.isdigit():
        return _Readings(cell, cell, None)
    if _ONLY_POINT.fullmatch(cell):
        return _Readings(cell, None, None)
    parts = _CELL.fullmatch(cell.translate(_PLAIN_FORMS).rstrip(FOOTNOTE_MARKS))
    if parts is None or (parts["lead"] and parts["trail"]):
        return None
    unit, digits = parts["lead"] or parts["trail"], parts["digits"]
    sign = _SIGNS.get((parts["before"] + parts["after"]).replace(unit or " ", "").replace(" ", ""))
    if sign is None:
        return None
    suffix = (parts["exponent"] or "") + ("%" if unit == "%" else "")
    point, comma = (_plain(digits, mark) for mark in ".,")
    if point is None and comma is None:
        return None
    return _Readings(point and sign + point + suffix, comma and sign + comma + suffix, None if unit == "%" else unit)


def _plain(digits: str, mark: str) -> str | None:
    if "/" in digits:
        return digits
    if (parts := _DIGITS[mark].fullmatch(digits)) is None:
        return None
    units = parts[1].replace(parts["gap"], "") if parts["gap"] else parts[1]
    return units if parts[3] is None else f"{units}.{parts[3]}"


def is_number(cell: str, decimal: str | None = None) -> bool:
    """Whether `cell` is a number under the `decimal` mark, or under either if that is None."""
    readings = _readings(cell)
    return readings is not None and (decimal is None or readings[decimal == ","] is not None)


def meanings(cell: str, decimal: str | None = None) -> set[Fraction]:
    """The numbers that `cell` may be under the `decimal` mark, or under either if that is None."""
    readings = _readings(cell) or _Readings(None, None, None)
    texts = {readings[mark == ","] for mark in decimal or ".,"}
    with suppress(InputError):
        return {rational(text) for text in texts if text is not None}
    return set()


def read_cells(
    cells: Iterable[str],
    where: Callable[[str], str],
    decimal: str | None,
    separator: str | None,
    neighbours: Iterable[str] = (),
    *,
    may_be_missing: bool = False,
) -> list[Fraction]:
    """The number in each of `cells`, which all have one decimal mark and one currency. `where` names a cell's place.

    Unless `decimal` gives the mark, it is the one that some cell can only be read with. `neighbours` are cells of
    the same column that are not wanted, but may show the mark. `may_be_missing` says that the key `missing` applies.
    """
    read: dict[str, _Readings] = {}
    for cell in cells:
        if (readings := _readings(cell)) is None:
            cure = f" If it means no bid, add missing = [{quoted(cell)}]."
            is_offered = may_be_missing and not cell.startswith("=")
            raise InputError(f"{where(cell)}: {_why_not(cell)}{cure if is_offered else ''}")
        read[cell] = readings
    currencies = {readings.currency: cell for cell, readings in reversed(read.items()) if readings.currency}
    if len(currencies) > 1:
        first, second, *_ = (f"{where(cell)} has {quoted(cell)}" for cell in currencies.values())
        raise InputError(f"the currencies differ: {first}, and {second}. Convert them to one.")
    mark = decimal or _decimal_mark(read, where, separator, neighbours)
    if long := next((cell for cell in read if isinstance(cell, NumberCell) and _has_hidden_digits(cell)), None):
        note(f"{where(long)}: {long} was read in full, though a spreadsheet shows it rounded.")
    if marked := next((cell for cell in read if cell[-1] in FOOTNOTE_MARKS), None):
        note(f"{where(marked)}: {quoted(marked)} was read without its footnote mark. Check that the number stands.")
    if separator is None and (spaced := next((cell for cell in read if _SPACED.fullmatch(cell)), None)):
        note(f'{where(spaced)}: {quoted(spaced)} was read as one number. If it is several, add separator = " ".')
    numbers = []
    for cell, readings in read.items():
        if (text := readings[mark == ","]) is None:
            raise InputError(f'{where(cell)}: {quoted(cell)} is not a number under decimal = "{mark}". Mend either.')
        try:
            numbers.append(rational(text, "the cell"))
        except InputError as error:
            raise InputError(f"{where(cell)}: {error}") from None
    return numbers


def _has_hidden_digits(number: str) -> bool:
    return len(number.replace(".", "").strip("-0")) > _SHOWN_DIGITS


def _proofs(read: dict[str, _Readings]) -> tuple[str | None, str | None]:
    """The first cell that can only be read with a decimal point, and the first that can only with a comma."""
    point = next((cell for cell, readings in read.items() if readings.comma is None), None)
    comma = next((cell for cell, readings in read.items() if readings.point is None), None)
    return point, comma


def _decimal_mark(
    read: dict[str, _Readings], where: Callable[[str], str], separator: str | None, neighbours: Iterable[str]
) -> str:
    doubtful = [cell for cell, (one, other, _) in read.items() if one and other and one != other]
    point, comma = _proofs(read)
    if doubtful and not (point or comma):
        point, comma = _proofs({cell: readings for cell in neighbours if (readings := _readings(cell))})
    if point and comma:
        raise InputError(
            f"{where(point)} has {quoted(point)}, with a decimal point, and {where(comma)} has {quoted(comma)}, with "
            "a decimal comma. Write them all one way."
        )
    mark, proof = "," if comma else ".", comma or point
    # A point is an ordinary decimal point, unless something speaks for the comma.
    if cell := next((cell for cell in doubtful if comma or "," in cell or (separator == ";" and not point)), None):
        if not proof:
            raise InputError(
                f"{where(cell)}: {quoted(cell)} may be {read[cell].point} or {read[cell].comma}. "
                'Add decimal = "." for the first, or decimal = "," for the second.'
            )
        taken = read[cell][mark == ","]
        note(f"{where(cell)}: {quoted(cell)} was read as {taken}, since {quoted(proof)} has {_MARK_NAMES[mark]}.")
    elif doubtful and not proof and separator != ",":
        note(f"{where(doubtful[0])}: the point in {quoted(doubtful[0])} was read as a decimal point.")
    return mark


def _why_not(cell: str) -> str:
    if not cell:
        return "the cell is empty. Fill it in, or delete the row."
    if cell.startswith("="):
        return f"{quoted(cell)} is a spreadsheet's formula, with no saved result or a placeholder of 0. {RECALCULATE}"
    if cell.startswith("#"):
        return f"{quoted(cell)} is a spreadsheet's formula or error, not a number. Mend it, and save the values."
    if re.fullmatch(r"\d\d?[-. ]+[^\W\d]{3}|[^\W\d]{3}[- ]\d\d?|\d{1,4}([-./])\d\d?\1\d{2,4}( [\d:.]+)?", cell):
        return f"{quoted(cell)} is a date, not a number. A spreadsheet makes one of 1/2, so write 0.5."
    return f"{quoted(cell)} is not a finite number. Write one like 2, 0.5 or 1/3."
