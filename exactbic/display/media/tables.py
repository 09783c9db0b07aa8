"""A report's tables as CSV for programs and spreadsheets, or as LaTeX for papers."""

import csv
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from exactbic.display.content.grids import Cell, Grid, Range, agent_grid, alike_agents, cell_text, summary_grid
from exactbic.display.content.sentences import caveats, legible, warning_sentences
from exactbic.errors import InputError
from exactbic.exact.report import AgentReport, Report
from exactbic.formats.text import write_whole
from exactbic.rational import approximate, show

if TYPE_CHECKING:
    from exactbic.general.report import GeneralReport

_CSV_HEADER = ["agent", "value", "figure", "algorithm", "ironed", "exact value", "exact algorithm", "exact ironed"]
_SHEET_DIGITS = 15
"""As many as a spreadsheet keeps."""

_LATEX_ROOM = 88
"""The characters that the columns share. A figure that is longer than its share is rounded."""
_LATEX_ROWS = 30
"""The most rows that are kept together on one page."""
_LATEX_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "#$%&_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # After a line break they would be read as its options.
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\textasciigrave{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"}
)


def write_tables(path: str | Path, report: "Report | GeneralReport") -> None:
    """Write the summary and every agent's curves, as a .csv or a .tex file."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".tex"):
        raise InputError(f"{path}: tables are written as CSV or LaTeX. End the name in .csv or .tex.")
    as_csv = path.suffix.lower() == ".csv"
    if type(report) is Report:
        write_whole(path, _csv(report) if as_csv else _latex(report))
    else:
        write_whole(path, _general_tables(report, as_csv=as_csv))


def _general_tables(report: Any, *, as_csv: bool) -> str:
    """The tables that are printed. In CSV, each cell has a row."""
    from exactbic.display.content.general.report import describe_general

    parts = list(describe_general(report, in_full=True))
    grids = [part for part in parts if isinstance(part, Grid)]
    if not as_csv:
        lines = (line for part in parts if not isinstance(part, Grid) for line in part.text.split("\n") if line)
        return _latex_file(lines, grids)
    text = StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["table", "row", "label", "column", "figure", "exact"])
    for grid in grids:
        for number, (label, *cells) in enumerate(grid.rows, start=1):
            for column, cell in zip(grid.header[1:], cells, strict=True):
                place = [_sheet_text(grid.title), number, _sheet_text(cell_text(label)), _sheet_text(column)]
                writer.writerow(
                    [*place, _decimal(cell), show(cell) if isinstance(cell, Fraction) else _sheet_text(cell_text(cell))]
                )
    return f"\ufeff{text.getvalue()}"


def _csv(report: Report) -> str:
    """One rectangle with a figure to a row. The byte-order mark makes Excel read it as UTF-8."""
    rows = [("", ("", *row)) for row in summary_grid(report).rows]
    rows += [(_sheet_text(agent.name), row) for agent in report.agents for row in _agent_rows(agent)]
    text = StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(_CSV_HEADER)
    for name, (value, label, *sides) in rows:
        exact = [show(cell) if isinstance(cell, Fraction) else cell_text(cell) for cell in (value, *sides)]
        writer.writerow([name, _decimal(value), label, *map(_decimal, sides), *exact])
    return f"\ufeff{text.getvalue()}"


def _agent_rows(agent: AgentReport) -> Iterator[tuple[Cell, ...]]:
    """Rows of a value, a figure's name, and that figure before and after ironing. "" is where there is none."""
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
    return text if text[:1].isalpha() or re.fullmatch("[1-9][0-9]{0,8}", text) else f"'{text}"


def _latex(report: Report) -> str:
    summary = summary_grid(report)
    grids = [Grid(report.title, summary.header, summary.rows)]
    grids += [agent_grid(agent, title) for title, agent in alike_agents(report)]
    return _latex_file([*warning_sentences(report.warnings), *caveats(report)], grids)


def _latex_file(remarks: Iterable[str], grids: Iterable[Grid]) -> str:
    notes = [f"% {legible(note)}" for note in ("Needs \\usepackage{booktabs,longtable}.", *remarks)]
    return "\n\n".join(["\n".join(notes), *map(_latex_table, grids)]) + "\n"


def _latex_table(grid: Grid) -> str:
    """No table floats, since LaTeX can hold only a few dozen that do."""
    columns = "l" + "r" * (len(grid.header) - 1)
    header = " & ".join(map(_latex_heading, grid.header))
    head = ["\\toprule", f"{header} \\\\", "\\midrule"]
    longest = _LATEX_ROOM // len(grid.header)
    body = [" & ".join(_latex_cell(cell, longest) for cell in row) + " \\\\" for row in grid.rows]
    title = [f"{_latex_text(grid.title)}\\par\\nopagebreak\\smallskip"] if grid.title else []
    kind, head = ("tabular", head) if len(body) <= _LATEX_ROWS else ("longtable", [*head, "\\endhead"])
    table = [f"\\begin{{{kind}}}{{{columns}}}", *head, *body, "\\bottomrule", f"\\end{{{kind}}}"]
    return "\n".join(["\\begin{center}\\small\\setlength{\\tabcolsep}{4pt}", *title, *table, "\\end{center}"])


def _latex_heading(name: str) -> str:
    """A word to a line, so that the table fits the page."""
    name = _latex_text(name)
    return "\\shortstack[r]{" + "\\\\".join(f"\\strut {word}" for word in name.split()) + "}" if " " in name else name


def _latex_cell(cell: Cell, longest: int) -> str:
    if isinstance(cell, Range):
        return cell.words(lambda end: _latex_number(end, longest))
    return _latex_number(cell, longest) if isinstance(cell, Fraction) else _latex_text(cell_text(cell))


def _latex_text(text: str) -> str:
    """`text` as it stands. A doubled mark is kept apart, or "--" would be set as a dash."""
    return re.sub(r"([-',])(?=\1)", r"\1\\/", legible(text).translate(_LATEX_ESCAPES))


def _latex_number(number: Fraction, longest: int) -> str:
    if len(exact := show(number)) <= longest:
        return f"${exact}$"
    digits, _, exponent = approximate(number).partition("e")
    return f"${{\\approx}}{{{digits}}}" + (f" \\cdot 10^{{{int(exponent)}}}$" if exponent else "$")
