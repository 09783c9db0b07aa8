"""An algorithm that is given as a table, with a row for each profile."""

from fractions import Fraction
from pathlib import Path

from exactbic.calling.answers.reading import read_answer
from exactbic.catalog.lookup import Lookup
from exactbic.errors import InputError, located, suggestion
from exactbic.formats.notes import note, quoted
from exactbic.formats.sheets.cells import is_number, read_cells
from exactbic.formats.sheets.opening import open_sheet
from exactbic.formats.sheets.rows import Row, Sheet, folded
from exactbic.model.outcome import Bids, Lottery, Outcome
from exactbic.rational import ONE, show_all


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
            read_answer(lottery, agents)
    return Lookup(lotteries, str(path))


def _table_columns(sheet: Sheet, groups: dict[str, list[str]]) -> tuple[dict[str, int], list[Row]]:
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


def known_columns(sheet: Sheet, names: list[str], rows: list[Row], known: list[str]) -> dict[str, int]:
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
    sheet: Sheet, rows: list[Row], columns: dict[str, int], decimal: str | None
) -> list[dict[str, Fraction]]:
    """Each row's numbers, by the name of their column."""
    places: dict[str, tuple[int, int]] = {}
    for row in rows:
        for index in columns.values():
            places.setdefault(row.cell(index), (row.line, index + 1))

    def where(cell: str) -> str:
        return "{}, line {}, column {}".format(sheet.path.name, *places[cell])

    numbers = dict(zip(places, read_cells(places, where, decimal, sheet.separator), strict=True))
    return [{name: numbers[row.cell(index)] for name, index in columns.items()} for row in rows]
