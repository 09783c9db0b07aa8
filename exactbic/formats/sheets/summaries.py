"""Rows that sum up the others. A label only raises the question, since a bidder may be called Max, or Total."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from exactbic.errors import InputError
from exactbic.formats.notes import note, quoted, warn
from exactbic.formats.sheets.cells import is_number, meanings
from exactbic.formats.sheets.rows import SheetRow, folded, words
from exactbic.rational import ZERO

_STATISTICS = {
    "sum": "total totals subtotal subtotals grandtotal sum summe gesamt gesamtsumme gesamtergebnis zwischensumme "
    "insgesamt totale totaal totalt somme somma suma soma summa razem toplam "
    "all overall итого всего сумма 合計 合计 总计 小计 합계",
    "mean": "average avg mean mittelwert durchschnitt moyenne promedio média gemiddelde среднее 平均",
    "median": "median médiane mediana",
    "count": "count anzahl number",
    "max": "max maximum highest largest máximo massimo",
    "min": "min minimum lowest smallest mínimo minimo",
    "other": "std stdev stddev deviation variance percentile quartile",
}
_STATISTIC_OF = {word: statistic for statistic, text in _STATISTICS.items() for word in text.split()}
_FILLERS = {
    *("grand", "sub", "sous", "general", "général", "standard", "dev", "of", "the"),
    *("bid", "bids", "bidders", "value", "values", "amount", "price", "prices", "offers", "rows", "gebote"),
}
_ALSO_PROSE = {"all", "overall", "number"}
_ALSO_NAMES = {"max", "min", "massimo", "máximo", "soma", "suma"}
_FIRST_ROWS = 1000
_ROWS_CHECKED = 5
"""How many of the rows that share a label have their numbers checked."""


class SummaryLabel(NamedTuple):
    """A cell that names a statistic. It `is_plain` if it says nothing else, and could hardly be a bidder's name."""

    text: str
    statistic: str
    is_plain: bool

    @property
    def is_striking(self) -> bool:
        """Whether it is worth a word to the user. "Max Weber" is not."""
        return self.is_plain or self.statistic not in ("max", "min")


def label_of(row: SheetRow) -> SummaryLabel | None:
    if _STATISTIC_OF.keys().isdisjoint(words(" ".join(row.cells))):
        return None
    return max(filter(None, map(_label, row.filled)), key=lambda label: label.is_plain, default=None)


@lru_cache(maxsize=1024)
def _label(cell: str) -> SummaryLabel | None:
    parts = words(cell)
    named = sorted((word for word in parts if word in _STATISTIC_OF), key=_ALSO_PROSE.__contains__)
    if not named or cell.startswith("="):
        return None
    says_no_more = _FILLERS.issuperset(set(parts) - set(named))
    if named[0] in _ALSO_PROSE and (not says_no_more or any(map(str.isdigit, cell))):
        return None
    return SummaryLabel(cell, _STATISTIC_OF[named[0]], says_no_more and not _ALSO_NAMES.issuperset(parts))


def is_statistic(cell: str, statistic: str, cells: list[str]) -> bool:
    """Whether `cell` is that statistic of the numbers among `cells`, under either decimal mark."""
    counts = Counter(cells)
    for mark in ".,":
        for stated in meanings(cell, mark):
            numbers: Counter[Fraction] = Counter()
            for other, times in counts.items():
                numbers.update(dict.fromkeys(meanings(other, mark), times))
            if numbers and stated in _forms(statistic, numbers):
                return True
    return False


def _forms(statistic: str, numbers: Counter[Fraction]) -> list[Fraction]:
    """What a sheet may show for a statistic: a "total" may be a count, and any may be rounded."""
    from statistics import median

    count = Fraction(numbers.total())
    total = sum((number * times for number, times in numbers.items()), ZERO)
    if statistic == "median":
        return [median(numbers.elements())]
    if statistic == "mean":
        return [total / count, *(round(total / count, digits) for digits in range(16))]
    exact = {"sum": [total, round(total, 2), count], "count": [count], "max": [max(numbers)], "min": [min(numbers)]}
    return exact.get(statistic, [])


class _Suspect(NamedTuple):
    """A row with a label, and how many rows without one lie above it and above the label before it."""

    row: SheetRow
    label: SummaryLabel
    position: int
    start: int


def summary_lines(
    path: Path, rows: Iterable[SheetRow], place: int, labels: Collection[str] | None, check: Callable[[set[str]], None]
) -> set[int]:
    """The lines of the rows that sum up the column at `place`. The user's `labels`, if given, settle which they are.

    Before it asks about a total that does not add up, it has `check` refuse any bad cell, which is the likelier cause.
    """
    found: dict[int, str] = {}
    wanted = set(map(folded, labels or ()))

    def others() -> Iterator[SheetRow]:
        for row in rows:
            if row.aggregates and place in row.aggregates:
                found[row.line] = row.aggregates[place]
            elif wanted and (cell := next((cell for cell in row.filled if folded(cell) in wanted), None)):
                found[row.line] = cell
            else:
                yield row

    column = _Column(others(), place)
    if labels is None:
        found |= _judged(path, column, check)
    else:
        _note_kept(path, [group[0] for group in column.groups()])
        met = set(map(folded, found.values()))
        for label in (label for label in labels if folded(label) not in met):
            note(f"{path.name}: no row was left out for {quoted(label)}, which summaries lists.")
    _note_labels(path, "left out as a summary", found)
    return set(found)


def _judged(path: Path, column: "_Column", check: Callable[[set[str]], None]) -> dict[int, str]:
    """By line, the labels of the rows that are surely summaries. A row that only may be one is read as a bid."""
    place = column.place
    summaries: list[_Suspect] = []
    kept = []
    for group in column.groups():
        first = group[0]
        if column.is_summary(group, beside_one=bool(summaries)):
            summaries += group
        elif column.is_doubtful(group):
            question = _question(first.row, place, first.label.text)
            # A bidder may be called Total, but not beside a real total, nor in the last row or in many.
            if summaries or (first.label.is_plain and (len(group) > 1 or column.is_closing(first))):
                check({cell for cell in column.cells if not is_number(cell)})
                raise InputError(f"{path}, {question}")
            warn(f"{path.name}: a row was read as a bid, but {question}")
        else:
            kept.append(first)
    _note_kept(path, kept)
    found = {suspect.row.line: suspect.label.text for suspect in summaries}
    last = column.last
    if last is not None and last.line not in found and is_number(last.cell(place)):
        if any(suspect.position for suspect in summaries):  # What follows a total may be one that we have no word for.
            raise InputError(f"{path}, {_question(last, place, last.filled[0])}")
        if column.ends_in_sum():
            if len(last.filled) < column.usually_filled:
                warn(f"{path.name}: a row was read as a bid, but {_question(last, place, None)}")
            else:
                note(f"{path.name}: line {last.line} was read as a bid, though it is the sum of those above it.")
    return found


def refuse_summary(path: Path, rows: Sequence[SheetRow]) -> None:
    """For a table that has no one column to check a summary against."""
    for row in takewhile(label_of, reversed(rows)):
        if (label := label_of(row)) and label.is_plain:
            raise InputError(
                f"{path}, line {row.line}: {quoted(label.text)} marks a summary. Delete the row, or reword the cell."
            )


def _question(row: SheetRow, place: int, label: str | None) -> str:
    cure = "delete the row" if label is None else f"list every summary's label, as in summaries = [{quoted(label)}]"
    return (
        f"line {row.line} ({quoted(label or row.cell(place))}) may be a summary, so is "
        f"{quoted(row.cell(place))} a bid? If it is, add summaries = []. If not, {cure}."
    )


def _note_kept(path: Path, kept: Iterable[_Suspect]) -> None:
    striking = {row.line: label.text for row, label, *_ in kept if label.is_striking}
    _note_labels(path, "not taken to mark a summary", striking)


def _note_labels(path: Path, fate: str, labels: dict[int, str]) -> None:
    if labels:
        shown = ", ".join(f"line {line} ({quoted(labels[line])})" for line in sorted(labels)[:10])
        more = f", and {len(labels) - 10:,} more" if len(labels) > 10 else ""
        note(f"{path.name}: {fate}: {shown}{more}.")


class _Column:
    """A column's cells in the rows without a label, and the rows with one."""

    def __init__(self, rows: Iterable[SheetRow], place: int) -> None:
        self.place = place
        self.cells: list[str] = []
        self.suspects: list[_Suspect] = []
        self.last: SheetRow | None = None
        previous = None
        for row in rows:
            if label := label_of(row):
                start = self.suspects[-1].position if self.suspects else 0
                self.suspects.append(_Suspect(row, label, len(self.cells), start))
            else:
                self.cells.append(row.cell(place))
            previous, self.last = self.last, row
        self.usually_filled = len(previous.filled) if previous else 0

    def groups(self) -> Iterable[list[_Suspect]]:
        """The rows of each label, with the plain labels first."""
        by_label: dict[str, list[_Suspect]] = {}
        for suspect in sorted(self.suspects, key=lambda suspect: not suspect.label.is_plain):
            by_label.setdefault(folded(suspect.label.text), []).append(suspect)
        return by_label.values()

    def is_closing(self, suspect: _Suspect) -> bool:
        return suspect.position == len(self.cells)

    def is_summary(self, group: list[_Suspect], *, beside_one: bool) -> bool:
        """`beside_one` says that the sheet has another summary, so that less proof is needed."""
        label, is_closing = group[0].label, self.is_closing(group[0])
        if label.is_plain and not any(meanings(suspect.row.cell(self.place)) for suspect in group):
            return True
        if label.is_plain and is_closing and beside_one:
            return True
        # Among the bids, many a one ties with the highest or the mean, so that proves little.
        is_telling = is_closing or label.statistic == "sum"
        return (label.is_plain or beside_one) and is_telling and self._fits(group)

    def is_doubtful(self, group: list[_Suspect]) -> bool:
        label, is_closing = group[0].label, self.is_closing(group[-1])
        if not any(is_number(suspect.row.cell(self.place)) for suspect in group):
            return False  # There is no bid to ask about.
        leads_its_row = label.is_plain and label.text == group[0].row.filled[0]
        if len(group) == 1 and (leads_its_row or (label.is_striking and is_closing)):
            return True
        if leads_its_row and "total" in folded(label.text):
            return True
        # Any other label that recurs is a bidder, or a grade such as "average", unless the numbers say otherwise.
        return (label.is_striking or is_closing) and self._fits(group)

    def ends_in_sum(self) -> bool:
        """Whether the last cell is the sum of those above it. Two may add up by chance, unless its row is bare."""
        assert self.last is not None
        fewest = 2 if len(self.last.filled) < self.usually_filled else 3
        *above, cell = self.cells or [""]
        if len(above) < fewest or label_of(self.last) or cell in above or not (stated := meanings(cell)):
            return False
        # The first rows settle it for nearly every long file, which is then spared a second reading.
        start = sum((min(meanings(bid), default=ZERO) for bid in above[:_FIRST_ROWS]), ZERO)
        return abs(start) <= max(abs(number) for number in stated) and is_statistic(cell, "sum", above)

    def _fits(self, group: list[_Suspect]) -> bool:
        """Whether most of these rows hold the statistic that their label names."""
        checked = group[:_ROWS_CHECKED]
        fitting = sum(
            any(is_statistic(each.row.cell(self.place), each.label.statistic, part) for part in self._scopes(each))
            for each in checked
        )
        return 2 * fitting > len(checked)

    def _scopes(self, suspect: _Suspect) -> Iterator[list[str]]:
        """What a summary may cover: the rows since the last label, or all. A bidder called Max may be among them."""
        yield self.cells[suspect.start : suspect.position]
        if not (suspect.label.is_plain or self.is_closing(suspect)):
            return
        yield self.cells
        named = [other for other in self.suspects if not other.label.is_plain and other.row.line < suspect.row.line]
        if named := [other for other in named if other.label.text != suspect.label.text]:
            yield self.cells + [other.row.cell(self.place) for other in named]
