"""A result about sellers' asks shows costs and what is paid out, where inside there are numbers below 0."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from exactbic.display.notation import current_notation, spell
from exactbic.display.outline import Cell, Grid, Part, Section

FOR_SELLERS = {"welfare": "social cost", "revenue": "paid out", "optimal welfare": "least social cost"}
"""Where every agent sells, these figures have their signs changed."""

_HEADINGS = {
    **FOR_SELLERS,
    "value": "cost",
    "values": "costs",
    "bids": "asks",
    "reports": "asks",
    "price": "is paid",
    "optimum": "least social cost",
    "ironed welfare": "ironed social cost",
    "virtual value": "virtual cost",
    "ironed virtual value": "ironed virtual cost",
    "welfare on the true values": "social cost on the true costs",
    "the same, ironed": "the same, ironed",
    "welfare of the best equilibrium": "social cost of the best equilibrium",
    "welfare of the worst": "social cost of the worst",
}
_AGENT_PAYS = re.compile(r'(".*") pays')


def named_figure(name: str, amount: Fraction | None) -> str:
    """Such as "revenue -3", which for asks is "paid out 3"."""
    if current_notation().are_asks:
        return f"{_HEADINGS[name]} {spell(amount and -amount)}"
    return f"{name} {spell(amount)}"


def in_sellers_terms(part: Part) -> Part:
    """In a table, each column or row that is headed by an amount of money has its sign and its heading changed."""
    if isinstance(part, Section) and part.grid:
        return replace(part, grid=_for_sellers(part.grid))
    return _for_sellers(part) if isinstance(part, Grid) else part


def _for_sellers(grid: Grid) -> Grid:
    columns = [_turned(column) for column in zip(grid.header, *grid.rows, strict=True)]
    header, *rows = zip(*columns, strict=True)
    has_labels = not grid.header[0]
    return replace(grid, header=list(map(str, header)), rows=list(map(_turned, rows)) if has_labels else rows)


def _turned(line: Sequence[Cell]) -> Sequence[Cell]:
    heading, *cells = line
    payer = _AGENT_PAYS.fullmatch(str(heading))
    renamed = f"{payer[1]} is paid" if payer else _HEADINGS.get(str(heading))
    if renamed is None:
        return line
    return [renamed, *(type(cell)(-cell) if isinstance(cell, Fraction) else cell for cell in cells)]
