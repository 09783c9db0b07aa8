"""0/1 knapsack instances, in the plain layout, in Jooken's and in Pisinger's."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from exactbic.catalog import Knapsack
from exactbic.errors import InputError
from exactbic.formats.instances.lines import Listing, TextLine, check_count, ignore, keep_first, read_lines
from exactbic.formats.notes import note, quoted


class _Layout(NamedTuple):
    """The lines that end in the number of items and in the capacity, and the items' lines, which have a `shape`."""

    declaration: TextLine
    capacity: TextLine
    items: Sequence[TextLine]
    shape: str


def read_knapsack(file: Path, first: int | None = None, instance: str | int | None = None) -> Listing:
    """The layout is told from the first lines. `instance` picks one of the many in a file of Pisinger's."""
    lines = read_lines(file, "#")
    if any(line.key == "n" for line in lines[:2]):
        layout = _pisinger(_chosen(file, lines, instance))
    elif instance is not None:
        raise InputError(f"instance picks one of the named instances in a file, and {file} has none. Remove it.")
    elif len(lines) > 1 and (len(lines[0].words), len(lines[1].words)) == (1, 3):
        layout = _jooken(lines)
    else:
        layout = _plain(lines)
    columns = layout.shape.split()
    rows = [row.shaped(layout.shape) for row in layout.items]
    values = [row.value(columns.index("value"), "the value") for row in rows]
    sizes = [row.amount(columns.index("size"), "the size") for row in rows]
    check_count(layout.declaration, layout.declaration.integer(-1, "the number of items"), len(rows), "items")
    start = _first_index(rows) if "index" in columns else 1
    kept = keep_first(file, sizes, first)
    setting = Knapsack(kept, layout.capacity.amount(-1, "the capacity"))
    return Listing(setting, [str(start + item) for item in range(len(kept))], values[: len(kept)])


def _plain(lines: list[TextLine]) -> _Layout:
    """The number of items and the capacity, on one line or two, then a `value size` line for each item."""
    top, *rows = lines
    capacity = rows.pop(0).shaped("capacity") if len(top.words) == 1 and rows else top.shaped("items capacity")
    count = top.integer(0, "the number of items")
    if len(rows) == count + 1 and len(rows[-1].words) == count and set(rows[-1].words) <= {"0", "1"}:
        ignore([rows.pop()], "it is a solution")
    return _Layout(top._replace(words=top.words[:1]), capacity, rows, "value size")


def _jooken(lines: list[TextLine]) -> _Layout:
    """The number of items, an `index value size` line for each, and then the capacity."""
    top, *rows, last = lines
    if len(last.words) != 1:
        raise last.fault('after the "index value size" lines, the last line is the capacity. Is the file whole?')
    return _Layout(top, last, rows, "index value size")


def _pisinger(lines: list[TextLine]) -> _Layout:
    """A name, the lines `n`, `c`, `z` and `time`, then an `index,value,size,taken` line for each item."""
    stated: dict[str, TextLine] = {}
    rows = []
    for line in lines if lines[0].key == "n" else lines[1:]:
        if line.key in stated:
            raise line.fault('this instance has such a line already. Put "-----" between instances.')
        if line.key in ("n", "c", "z", "time"):
            stated[line.key] = line.shaped(f"{line.key} number")
            continue
        cells = [cell.strip() for cell in " ".join(line.words).split(",")]
        if len(cells) != 4 or cells[-1] not in ("0", "1"):
            raise line.fault('write an item as "index,value,size,taken", where taken is 0 or 1.')
        rows.append(line._replace(words=cells))
    if not stated.keys() >= {"n", "c"}:
        raise lines[0].fault('this instance needs the lines "n ITEMS" and "c CAPACITY".')
    optimum = f", of value {stated['z'].words[1]}," if "z" in stated else ""
    note(f"{lines[0].file.name}: the solution that it lists{optimum} was not used.")
    return _Layout(stated["n"], stated["c"], rows, "index value size taken")


def _chosen(file: Path, lines: list[TextLine], instance: str | int | None) -> list[TextLine]:
    """The lines of one instance, by its name or its number from 1. A line of dashes closes each."""
    blocks = [list(block) for is_rule, block in groupby(lines, lambda line: set(line.key) == {"-"}) if not is_rule]
    if instance is None and len(blocks) == 1:
        return blocks[0]
    names = [" ".join(block[0].words) for block in blocks]
    if isinstance(instance, str) and names.count(instance) == 1:
        return blocks[names.index(instance)]
    if type(instance) is int and 1 <= instance <= len(blocks):
        return blocks[instance - 1]
    problem = "holds several instances" if instance is None else f"has no one instance {quoted(str(instance))}"
    raise InputError(
        f"{file} {problem}. Give instance as a name, such as {quoted(names[0])}, or a number from 1 to {len(blocks)}."
    )


def _first_index(rows: Sequence[TextLine]) -> int:
    """Indices count up from 0 or 1. A first column that does not is something else, such as the values."""
    start = 0 if rows and rows[0].key == "0" else 1
    for index, row in enumerate(rows, start):
        if row.integer(0, "the index") != index:
            raise row.fault(f"the first number is the item's index, which should be {index} here.")
    return start
