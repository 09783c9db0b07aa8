"""CSV files: observed bids, and algorithms given as tables."""

import csv
import io
from fractions import Fraction
from pathlib import Path

from exactbic.catalog.lookup import Lookup
from exactbic.errors import InputError, located, suggestion
from exactbic.formats.text import read_text
from exactbic.model.outcome import Bids, Lottery, Outcome, read_answer
from exactbic.rational import ONE, rational, show_all


def read_samples(path: Path, column: str | int) -> list[Fraction]:
    """The numbers in one column, which is named by its header or numbered from 1."""
    rows = _rows(path)
    if isinstance(column, str):
        if column not in rows[0][1]:
            raise InputError(f'{path} has no column "{column}". {suggestion(column, rows[0][1])}')
        index, rows = rows[0][1].index(column), rows[1:]
    else:
        index = column - 1
        rows = rows[1:] if "".join(rows[0][1][index:column])[:1].isalpha() else rows
    return [_cell(path, line, cells, index) for line, cells in rows]


def read_table(path: Path, agents: int) -> Lookup:
    """An algorithm from columns v1..vn and x1..xn, and optionally p1..pn and probability."""
    (_, header), *rows = _rows(path)
    groups = {letter: [f"{letter}{agent}" for agent in range(1, agents + 1)] for letter in "vxp"}
    known = [*groups["v"], *groups["x"], *groups["p"], "probability"]
    priced = any(name in header for name in groups["p"])
    for name in header:
        if name not in known:
            raise InputError(f'{path} has the unknown column "{name}". {suggestion(name, known)}')
    for name in known[: (3 if priced else 2) * agents]:
        if header.count(name) != 1:
            raise InputError(f'{path} needs one column "{name}", since there are {agents} agents.')
    branches: dict[Bids, list[tuple[Fraction, Outcome]]] = {}
    for line, cells in rows:
        row = {name: _cell(path, line, cells, index) for index, name in enumerate(header)}
        outcome = Outcome([row[name] for name in groups["x"]], [row[name] for name in groups["p"]] if priced else None)
        branches.setdefault(tuple(row[name] for name in groups["v"]), []).append((row.get("probability", ONE), outcome))
    lotteries = {bids: Lottery(parts) for bids, parts in branches.items()}
    for bids, lottery in lotteries.items():
        with located(f"{path}, at bids {show_all(bids)}: "):
            read_answer(lottery, agents)
    return Lookup(lotteries, str(path))


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    lines = enumerate(csv.reader(io.StringIO(read_text(path))), start=1)
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in lines if any(cells)]
    if not rows:
        raise InputError(f"{path} is empty.")
    return rows


def _cell(path: Path, line: int, cells: list[str], index: int) -> Fraction:
    return rational(cells[index] if index < len(cells) else "", f"{path}, line {line}, column {index + 1},")
