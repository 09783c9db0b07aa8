"""Tables with a row for each profile: an algorithm, or a joint prior."""

import re
from fractions import Fraction
from pathlib import Path

from exactbic.calling.answers.reading import read_answer
from exactbic.catalog.lookup import Lookup
from exactbic.errors import InputError, located, suggestion
from exactbic.formats.notes import note, quoted
from exactbic.formats.sheets.cells import is_number, read_cells
from exactbic.formats.sheets.opening import open_sheet
from exactbic.formats.sheets.rows import Sheet, SheetRow, folded
from exactbic.formats.sheets.summaries import refuse_summary
from exactbic.model.joint import Joint
from exactbic.model.outcome import Bids, Lottery, Outcome
from exactbic.rational import ONE, ZERO, show, show_all

_VALUE = re.compile(r"v([1-9][0-9]{0,3})(?:\.([1-9][0-9]{0,3}))?")
_MASSES = ("weight", "probability")


def read_table(path: Path, agents: int, decimal: str | None = None, sheet_name: str | None = None) -> Lookup:
    """An algorithm from columns v1..vn and x1..xn, and optionally p1..pn and probability."""
    sheet = open_sheet(path, name=sheet_name, decimal=decimal)
    groups = {letter: [f"{letter}{agent}" for agent in range(1, agents + 1)] for letter in "vxp"}
    columns, rows = _table_columns(sheet, groups)
    branches: dict[Bids, list[tuple[Fraction, Outcome]]] = {}
    lines: dict[Bids, int] = {}
    for row, entry in zip(rows, read_numbers(sheet, rows, columns, decimal), strict=True):
        bids, allocation, payments = ([entry[name] for name in names if name in entry] for names in groups.values())
        if (first := lines.setdefault(tuple(bids), row.line)) != row.line and "probability" not in entry:
            raise InputError(
                f"{path}: lines {first} and {row.line} are both for bids {show_all(bids)}. "
                'Keep one, or add a column "probability" to make them a lottery.'
            )
        outcome = Outcome(allocation, payments or None)
        branches.setdefault(tuple(bids), []).append((entry.get("probability", ONE), outcome))
    lotteries = {profile: Lottery(parts) for profile, parts in branches.items()}
    for profile, lottery in lotteries.items():
        with located(f"{path}, line {lines[profile]}, at bids {show_all(profile)}: "):
            if (total := sum((chance for chance, _ in branches[profile]), ZERO)) != 1:
                raise InputError(
                    f"the probabilities add up to {show(total)}, not 1. A spreadsheet rounds a chance such as 1/3, so "
                    "format that column as text and type the fraction."
                )
            read_answer(lottery, agents)
    return Lookup(lotteries, str(path))


def _table_columns(sheet: Sheet, groups: dict[str, list[str]]) -> tuple[dict[str, int], list[SheetRow]]:
    """The index of each column that the table has, and its rows of data."""
    known, agents = [*groups["v"], *groups["x"], *groups["p"], "probability"], len(groups["v"])
    header = next((row for row in sheet.head if not {"v1", "x1"}.isdisjoint(map(folded, row.cells))), None)
    first = header or next((row for row in sheet.head if len(row.filled) > 1), sheet.head[0])
    titles = [row for row in sheet.head if row.line < first.line]
    plain_widths = (2,) if agents == 1 else (2 * agents, 3 * agents)  # One agent's third column may be a probability.
    if header is not None:
        names = [folded(cell) for cell in header.cells]
    elif any(map(is_number, first.filled)) and len(first.filled) in plain_widths:
        names = known[: len(first.filled)]
        note(f"{sheet.path.name} has no header, so its columns were read as {', '.join(names)}.")
    else:
        raise InputError(f"{sheet.path} needs a header above its numbers: {', '.join(known[: 2 * agents])}.")
    sheet.note_titles(titles)
    rows = list(sheet.below(header.line if header else first.line - 1, len(names)))
    columns = known_columns(sheet, names, rows, known)
    priced = not set(names).isdisjoint(groups["p"])
    for name in known[: (3 if priced else 2) * agents]:
        if name not in names:
            raise InputError(f'{sheet.path} needs a column "{name}", since there are {agents} agents.')
    return columns, rows


def known_columns(sheet: Sheet, names: list[str], rows: list[SheetRow], known: list[str]) -> dict[str, int]:
    """The index of each of the `known` columns that is there. Any other must hold no numbers."""
    if not rows:
        raise InputError(f"{sheet.path} has no rows below its header.")
    for index, name in enumerate(names):
        if name in known:
            if names.index(name) != index:
                raise InputError(f'{sheet.path} has the column "{name}" twice. Keep one.')
        elif any(is_number(row.cell(index)) for row in rows):
            if not name:
                raise InputError(f"{sheet.path}: column {index + 1} has no header. Name it, or delete it.")
            raise InputError(f"{sheet.path} has the unknown column {quoted(name)}. {suggestion(name, known)}")
        elif any(row.cell(index) for row in rows):
            note(f"{sheet.path.name}: column {index + 1} ({quoted(name)}) holds no numbers, and was ignored.")
    return {name: index for index, name in enumerate(names) if name in known}


def read_numbers(
    sheet: Sheet, rows: list[SheetRow], columns: dict[str, int], decimal: str | None
) -> list[dict[str, Fraction]]:
    """Each row's numbers, by the name of their column."""
    for index in columns.values():
        sheet.note_column(index)
    places: dict[str, tuple[int, int]] = {}
    cells = [{name: _as_a_quantity(name, row.cell(index)) for name, index in columns.items()} for row in rows]
    for row, own in zip(rows, cells, strict=True):
        for name, cell in own.items():
            places.setdefault(cell, (row.line, columns[name] + 1))

    def where(cell: str) -> str:
        return "{}, line {}, column {}".format(sheet.path.name, *places[cell])

    numbers = dict(zip(places, read_cells(places, where, decimal, sheet.separator), strict=True))
    return [{name: numbers[cell] for name, cell in own.items()} for own in cells]


def _as_a_quantity(column: str, cell: str) -> str:
    """A formula such as =A2>B2 says who wins with TRUE or FALSE."""
    return {"true": "1", "false": "0"}.get(cell.lower(), cell) if column.startswith("x") else cell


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


def _masses(sheet: Sheet, rows: list[SheetRow], entries: list[dict[str, Fraction]]) -> dict[str, list[Fraction]]:
    masses = {name: [entry[name] for entry in entries] for name in _MASSES if name in entries[0]}
    for name, column in masses.items():
        for row, mass in zip(rows, column, strict=True):
            if mass < 0:
                raise InputError(f"{sheet.path}, line {row.line}: the {name} is negative.")
    if not masses:
        note(f'{sheet.path.name} has no column "weight", so each row counts once.')
    return masses
