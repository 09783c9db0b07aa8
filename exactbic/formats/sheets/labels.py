"""The words that may mark a row as a summary of others, such as "Total bids", and the statistics that they name."""

from collections import Counter
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from exactbic.formats.sheets.cells import meanings
from exactbic.formats.sheets.rows import Row, words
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


class Label(NamedTuple):
    """A cell that names a statistic. It `is_plain` if it says nothing else, and could hardly be a bidder's name."""

    text: str
    statistic: str
    is_plain: bool

    @property
    def is_striking(self) -> bool:
        """Whether it is worth a word to the user. "Max Weber" is not."""
        return self.is_plain or self.statistic not in ("max", "min")


def label_of(row: Row) -> Label | None:
    if _STATISTIC_OF.keys().isdisjoint(words(" ".join(row.cells))):
        return None
    return max(filter(None, map(_label, row.filled)), key=lambda label: label.is_plain, default=None)


@lru_cache(maxsize=1024)
def _label(cell: str) -> Label | None:
    parts = words(cell)
    named = sorted((word for word in parts if word in _STATISTIC_OF), key=_ALSO_PROSE.__contains__)
    if not named or cell.startswith("="):
        return None
    says_no_more = _FILLERS.issuperset(set(parts) - set(named))
    if named[0] in _ALSO_PROSE and (not says_no_more or any(map(str.isdigit, cell))):
        return None
    return Label(cell, _STATISTIC_OF[named[0]], says_no_more and not _ALSO_NAMES.issuperset(parts))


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
