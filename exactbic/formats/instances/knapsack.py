"""0/1 knapsack instances."""

from pathlib import Path

from exactbic.catalog import Knapsack
from exactbic.formats.instances.lines import Listing, check_count, ignore, keep_first, read_lines


def read_knapsack(file: Path, first: int | None = None) -> Listing:
    """The number of items and the capacity, on one line or two, then a `value size` line for each item."""
    top, *rows = read_lines(file, "#")
    second = rows.pop(0).shaped("capacity") if len(top.words) == 1 and rows else top.shaped("items capacity")
    count, capacity = top.integer(0, "the number of items"), second.amount(-1, "the capacity")
    if len(rows) == count + 1 and len(rows[-1].words) == count and set(rows[-1].words) <= {"0", "1"}:
        ignore([rows.pop()], "it is a solution")
    items = [(row.shaped("value size").value(0, "the value"), row.amount(1, "the size")) for row in rows]
    check_count(top, count, len(items), "items")
    values, sizes = zip(*keep_first(file, items, first), strict=True)
    return Listing(Knapsack(sizes, capacity), [str(item) for item in range(1, len(sizes) + 1)], values)
