"""A joint prior, as a table with a row for each profile."""

import re
from fractions import Fraction
from pathlib import Path

from exactbic.errors import InputError, located
from exactbic.formats.notes import note, quoted
from exactbic.formats.sheets.opening import open_sheet
from exactbic.formats.sheets.rows import Row, Sheet, folded
from exactbic.formats.sheets.summaries import refuse_summary
from exactbic.formats.sheets.tables import known_columns, read_numbers
from exactbic.model.joint import Joint

_VALUE = re.compile(r"v([1-9][0-9]{0,3})(?:\.([1-9][0-9]{0,3}))?")
_MASSES = ("weight", "probability")


def read_joint(path: Path, decimal: str | None = None, sheet_name: str | None = None) -> Joint:
    """From the columns v1..vn and weight or probability. A type has the columns v1.1, v1.2 and so on."""
    sheet = open_sheet(path, name=sheet_name, decimal=decimal)
    header = next((row for row in sheet.head if any(_VALUE.fullmatch(folded(cell)) for cell in row.cells)), None)
    if header is None:
        raise InputError(f"{path} needs a header above its numbers: v1, v2 and so on for the agents, and weight.")
    sheet.note_titles([row for row in sheet.head if row.line < header.line])
    names = [folded(cell) for cell in header.cells]
    groups = _value_columns(sheet, names)
    rows = list(sheet.below(header.line, len(names)))
    columns = known_columns(sheet, names, rows, [*(name for group in groups for name in group), *_MASSES])
    refuse_summary(path, rows)
    entries = read_numbers(sheet, rows, columns, decimal)
    is_typed = "." in groups[0][0]
    profiles = [
        [[entry[name] for name in group] if is_typed else entry[group[0]] for group in groups] for entry in entries
    ]
    masses = _masses(sheet, rows, entries)
    with located(f"{path}: "):
        return Joint(profiles, masses.get("probability"), weights=masses.get("weight"))


def _value_columns(sheet: Sheet, names: list[str]) -> list[list[str]]:
    """For each agent, the names of its columns."""
    found = [match for name in names if (match := _VALUE.fullmatch(name))]
    agents, width = (max(int(match[part] or 0) for match in found) for part in (1, 2))
    groups = []
    for agent in range(1, agents + 1):
        groups.append([f"v{agent}.{place}" for place in range(1, width + 1)] or [f"v{agent}"])
        for name in groups[-1]:
            if name not in names:
                raise InputError(f"{sheet.path} has no column {quoted(name)}. Give every agent the same columns.")
    return groups


def _masses(sheet: Sheet, rows: list[Row], entries: list[dict[str, Fraction]]) -> dict[str, list[Fraction]]:
    masses = {name: [entry[name] for entry in entries] for name in _MASSES if name in entries[0]}
    for name, column in masses.items():
        for row, mass in zip(rows, column, strict=True):
            if mass < 0:
                raise InputError(f"{sheet.path}, line {row.line}: the {name} is negative.")
    if not masses:
        note(f'{sheet.path.name} has no column "weight", so each row counts once.')
    return masses
