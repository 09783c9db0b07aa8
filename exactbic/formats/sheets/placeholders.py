"""Zeros that stand in for the results of formulas which were never worked out.

Some libraries save 0 for every formula, and flag the workbook to be recalculated. LibreOffice may then keep the zeros
and drop the flag, which leaves only the zeros themselves to go by.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from exactbic.formats.sheets.cells import meanings
from exactbic.formats.sheets.rows import SheetRow


class CellFormula(NamedTuple):
    line: int
    place: int
    text: str


def withdraw_placeholders(rows: Mapping[int, SheetRow], formulas: Sequence[CellFormula]) -> frozenset[int]:
    """Put formulas back in place of their zeros, so that they are refused. Return the columns that are only in doubt.

    A column is in doubt if all its formulas give 0. The zeros are placeholders if it has no other number either, and no
    formula of the sheet gives one.
    """
    zeros = []
    calculated = set()
    for formula in formulas:
        result = meanings(rows[formula.line].cell(formula.place))
        if result == {0}:
            zeros.append(formula)
        elif result:
            calculated.add(formula.place)
    suspect = {formula.place for formula in zeros} - calculated
    doubtful = {place for place in suspect if calculated or _has_other_number(rows, place)}
    for formula in zeros:
        if formula.place in suspect and formula.place not in doubtful:
            rows[formula.line].cells[formula.place] = formula.text
    return frozenset(doubtful)


def _has_other_number(rows: Mapping[int, SheetRow], place: int) -> bool:
    return any(meanings(row.cell(place)) - {0} for row in rows.values())
