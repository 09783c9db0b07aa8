"""Results as CSV, with each number both as a decimal and exactly."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from io import StringIO

from exactbic.display.content.certify.report import report_summary
from exactbic.display.content.outline import Cell, Document, Grid, Paragraph, cell_text
from exactbic.display.content.sentences import legible
from exactbic.exact.report import AgentReport, Report
from exactbic.rational import approximate, as_fraction

_REPORT_HEADER = ["agent", "value", "figure", "algorithm", "ironed", "exact value", "exact algorithm", "exact ironed"]
_CELLS_HEADER = ["table", "row", "label", "column", "figure", "exact"]
_SHEET_DIGITS = 15
"""As many as a spreadsheet keeps."""


def report_csv(report: Report) -> str:
    """One rectangle, with a row for each number of the algorithm and of its ironing."""
    named = [("", ("", *row)) for row in report_summary(report).rows]
    named += [(_sheet_text(agent.name), row) for agent in report.agents for row in _agent_rows(agent)]
    rows = []
    for name, (value, label, *sides) in named:
        exact = [cell_text(cell, as_fraction) for cell in (value, *sides)]
        rows.append([name, _decimal(value), label, *map(_decimal, sides), *exact])
    return _csv([_REPORT_HEADER, *rows])


def document_csv(document: Document) -> str:
    """A row for each cell of each table, and then one for each sentence, so that no warning is left behind."""
    rows: list[Sequence[object]] = [_CELLS_HEADER]
    for grid in document.grids:
        rows += _cell_rows(grid)
    sentences = [part.text for part in document.parts if isinstance(part, Paragraph)]
    rows += [["sentences", number, "", "", "", _sheet_text(text)] for number, text in enumerate(sentences, start=1)]
    return _csv(rows)


def _cell_rows(grid: Grid) -> Iterator[list[object]]:
    for number, (label, *cells) in enumerate(grid.rows, start=1):
        place = [_sheet_text(grid.title), number, _sheet_text(cell_text(label, as_fraction))]
        for column, cell in zip(grid.header[1:], cells, strict=True):
            exact = as_fraction(cell) if isinstance(cell, Fraction) else _sheet_text(cell_text(cell, as_fraction))
            yield [*place, _sheet_text(column), _decimal(cell), exact]


def _csv(rows: Iterable[Sequence[object]]) -> str:
    """The byte-order mark makes Excel read it as UTF-8."""
    text = StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return f"\ufeff{text.getvalue()}"


def _agent_rows(agent: AgentReport) -> Iterator[tuple[Cell, ...]]:
    """Rows of a value, a number's name, and that number before and after ironing. "" is where there is none."""
    yield "", "monotone", agent.monotone, ""
    yield "", "regret", agent.regret, ""
    yield "", "value served", agent.value_served, agent.ironed_value_served
    for number, block in enumerate(agent.blocks, start=1):
        for at in block:
            value = agent.values[at]
            yield value, "mass", agent.probabilities[at], agent.probabilities[at]
            yield value, "block", "", Fraction(number)
            yield value, "allocation", agent.allocation[at], agent.ironed_allocation[at]
            yield value, "payment", agent.payments[at], agent.ironed_payments[at]
            if agent.payment_ranges:
                for end, payment in zip(("least", "most"), agent.payment_ranges[at], strict=True):
                    if payment is not None:
                        yield value, f"{end} truthful payment", payment, ""
    for bid, served, paid in agent.further_offers:
        yield bid, "allocation at a further bid", served, ""
        yield bid, "payment at a further bid", paid, ""


def _decimal(cell: Cell) -> Decimal | float | str:
    """What a spreadsheet can add up, where it would read 1/2 as a date. Yes is 1 and no is 0."""
    if isinstance(cell, Fraction | bool):
        return Decimal(approximate(cell, _SHEET_DIGITS))
    return cell if isinstance(cell, float) else ""


def _sheet_text(name: str) -> str:
    """`name` behind an apostrophe if a spreadsheet might take it for a formula, or change it as a number."""
    text = legible(name)
    return text if not text or text[0].isalpha() or re.fullmatch("[1-9][0-9]{0,8}", text) else f"'{text}"
