"""The `[algorithm]` table of a case."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from exactbic import catalog
from exactbic.calling.algorithm import Algorithm
from exactbic.calling.loading import Code
from exactbic.errors import InputError, located, suggestion
from exactbic.formats.cases.keys import AlgorithmTable, construct
from exactbic.formats.sheets.tables import read_table

BUILTINS: dict[str, Callable[..., Algorithm]] = {
    name.replace("_", "-"): getattr(catalog, name) for name in catalog.__all__ if name.islower()
}

SOURCES = ("python", "builtin", "table", "command", "rows")
_DECLARATIONS = {"numbers", "batch", "anonymous", "max_paths", "returns"}


def read_algorithm(
    table: AlgorithmTable, written: Mapping[str, Any], agents: int, folder: Path, code: Code
) -> Algorithm:
    """The algorithm that `table` names. A built-in's options are only in the table as it was `written`."""
    keys = list(table.__struct_fields__)
    options = {key: item for key, item in written.items() if key not in keys}
    if options and table.builtin is None:
        raise InputError(f"algorithm.{min(options)} is an unknown key. {suggestion(min(options), keys)}")
    if sum(getattr(table, source) is not None for source in SOURCES) != 1:
        raise InputError(f"algorithm needs exactly one of {', '.join(SOURCES)}.")
    if table.timeout is not None and table.command is None:
        raise InputError("algorithm.timeout is only for a command. Remove it.")
    if table.returns is not None and table.python is None:
        raise InputError("algorithm.returns is only for a Python function. Remove it.")
    if table.builtin is not None:
        if table.builtin not in BUILTINS:
            raise InputError(f'algorithm.builtin cannot be "{table.builtin}". {suggestion(table.builtin, BUILTINS)}')
        if isinstance(options.get("score"), str):
            with located("algorithm.score: "):
                options["score"] = code.load(options["score"])
        algorithm = construct(BUILTINS[table.builtin], options, "algorithm", keys)
    elif table.table is not None:
        with located("algorithm.table: "):
            algorithm = Algorithm(read_table(folder / table.table, agents, table.decimal, table.sheet))
    elif table.rows is not None:
        from exactbic.formats.cases.general import read_rows

        with located("algorithm."):
            algorithm = Algorithm(read_rows(table.rows, agents))
    elif table.command is not None:
        from exactbic.calling.processes.command import Command

        with located("algorithm."):
            algorithm = Algorithm(Command(table.command, folder, table.timeout))
    else:
        with located("algorithm.python: "):
            algorithm = code.load_algorithm(table.python or "")
    with located("algorithm."):
        return replace(algorithm, **{key: written[key] for key in _DECLARATIONS if written.get(key) is not None})
