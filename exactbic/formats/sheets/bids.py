"""A column of observed bids."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from pathlib import Path

from exactbic.errors import InputError
from exactbic.formats.notes import note, quoted, warn
from exactbic.formats.sheets.cells import is_number, read_cells
from exactbic.formats.sheets.columns import find_column
from exactbic.formats.sheets.estimates import ask_about_estimates, mentions_estimate
from exactbic.formats.sheets.footers import without_footer
from exactbic.formats.sheets.opening import open_sheet
from exactbic.formats.sheets.rows import SheetRow
from exactbic.formats.sheets.selection import Selection
from exactbic.formats.sheets.summaries import summary_lines


def read_samples(
    path: Path,
    column: str | int | None = None,
    *,
    sheet_name: str | None = None,
    where: Mapping[str, object] | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    missing: Collection[str] = (),
    summaries: Collection[str] | None = None,
    costs: bool = False,
) -> Counter[Fraction]:
    """How often each number is in one column, which is named by its header or numbered from 1.

    Cells are counted as text, and only the distinct ones are parsed. Summaries, the rows that fail `where` and the
    cells listed in `missing` are left out. With `costs`, the numbers are a seller's costs, and come back negated.
    """
    if costs:
        note(f"{path.name}: the bids were read as a seller's costs, so the code gets each with its sign changed.")
    one_column = not isinstance(column, int) or column == 1
    sheet = open_sheet(
        path, name=sheet_name, decimal=decimal, separator=separator, encoding=encoding, one_column=one_column
    )
    found = find_column(sheet, column)
    place = found.place
    sheet.note_column(place)

    def rows() -> Iterator[SheetRow]:
        return without_footer(sheet, sheet.below(found.above, found.width), place)

    def place_of(cell: str) -> str:
        lines = [row.line for row in rows() if row.cell(place) == cell]
        line = next((line for line in lines if line not in left_out), lines[0])
        return f"{path.name}, line {line}, column {place + 1}"

    def counted() -> Iterator[SheetRow]:
        for row in rows():
            counts[row.cell(place)] += 1
            if mentions_estimate(row):
                estimates.append(row)
            yield row

    def refuse_words(cells: set[str]) -> None:
        words = [cell for cell in counts if cell in cells and str(cell) not in map(str.strip, missing)]
        read_cells(words, place_of, decimal, sheet.separator, may_be_missing=True)

    counts: Counter[str] = Counter()
    left_out: set[int] = set()
    estimates: list[SheetRow] = []
    left_out |= summary_lines(path, counted(), place, summaries, refuse_words)
    if where:
        selection = Selection(sheet, found, where, decimal)
        left_out |= {row.line for row in rows() if row.line not in left_out and not selection.keeps(row)}
        selection.review()
    estimates = [row for row in estimates if row.line not in left_out]
    ask_about_estimates(path, estimates, place, summaries)
    if left_out:  # Otherwise one pass is enough.
        counts = Counter(row.cell(place) for row in rows() if row.line not in left_out)
    _drop_missing(counts, missing, path, place)
    if not counts:
        raise InputError(f"{path} has no numbers in column {place + 1}.")
    if not isinstance(column, str):
        _suggest_header(path, next(rows()), place, counts)
    neighbours = (row.cell(place) for row in rows() if row.line in left_out) if left_out else ()
    numbers = read_cells(counts, place_of, decimal, sheet.separator, neighbours, may_be_missing=True)
    samples: Counter[Fraction] = Counter()
    for number, times in zip(numbers, counts.values(), strict=True):
        samples[number] += times
    return _as_values(samples, path) if costs else samples


def _suggest_header(path: Path, first: SheetRow, place: int, counts: Counter[str]) -> None:
    """A `first` row of words is about to be refused, and may be the lower row of a header."""
    cell = first.cell(place)
    if cell in counts and cell[:1].isalpha() and not any(map(is_number, first.filled)):
        note(f"{path.name}: if line {first.line} is a header too, write column = {quoted(cell)}.")


def _as_values(costs: Counter[Fraction], path: Path) -> Counter[Fraction]:
    """A seller's value is its cost, negated."""
    if min(costs) < 0:
        if max(costs) <= 0:
            raise InputError(
                f"the numbers in {path} are negative already, so costs = true would make the agent a buyer. Remove it."
            )
        warn(f"{path.name} has negative costs, which were read as positive values: the seller would pay to be chosen.")
    return Counter({-cost: times for cost, times in costs.items()})


def _drop_missing(counts: Counter[str], missing: Collection[str], path: Path, place: int) -> None:
    for text in missing:
        cells = [cell for cell in counts if str(cell) == text.strip()]
        if times := sum(map(counts.pop, cells)):
            note(f"{path.name}: {times:,} of the rows had {quoted(text)} in column {place + 1}, and were left out.")
