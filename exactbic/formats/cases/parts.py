"""The `[setting]`, `[algorithm]` and `[preferences]` tables of a case."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactbic import catalog
from exactbic.calling.algorithm import Algorithm
from exactbic.calling.answers.shapes import ITEM_SHAPES
from exactbic.calling.loading import Code
from exactbic.errors import InputError, located, suggestion
from exactbic.formats.cases.keys import AlgorithmTable, PreferencesTable, check_keys, construct
from exactbic.formats.instances import READERS
from exactbic.formats.instances.lines import Listing
from exactbic.formats.sheets.tables import read_table
from exactbic.model.preferences import Preferences
from exactbic.model.setting import Setting
from exactbic.rational import ONE, ZERO, whole

KINDS: dict[str, type[Setting]] = {
    getattr(catalog, name).kind: getattr(catalog, name) for name in catalog.__all__ if not name.islower()
}
_ALL_KINDS = (*KINDS, "items", "outcomes")
BUILTINS: dict[str, Callable[..., Algorithm]] = {
    name.replace("_", "-"): getattr(catalog, name) for name in catalog.__all__ if name.islower()
}
SOURCES = ("python", "builtin", "table", "command", "rows")
_DECLARATIONS = {"numbers", "batch", "anonymous", "max_paths", "returns", "takes"}


def factories(code: Code) -> dict[str, Callable[..., Setting]]:
    """For each kind, what makes its setting. The parameters are the kind's keys."""

    def from_python(python: str, quantities: Sequence[Fraction] | str = (ZERO, ONE)) -> Setting:
        with located("python: "):
            loaded = code.load(str(python))
            return loaded if isinstance(loaded, Setting) else catalog.CostFunction(loaded, quantities)  # type: ignore[arg-type]

    return {**KINDS, "python": from_python}


def typed_factories() -> Mapping[str, Callable[..., Setting]]:
    """The same for the kinds that take types, which few cases need loaded."""
    from exactbic.catalog.typed import Items, Outcomes

    return {Items.kind: Items, Outcomes.kind: Outcomes}


def read_setting(table: Mapping[str, Any], code: Code) -> Setting:
    """The setting of the table's `kind`, whose other keys are that setting's fields."""
    kind, options = _kind_and_options(table)
    if kind in READERS and "first" in options:
        raise InputError("setting.first keeps the first agents of a file, and there is no setting.file.")
    factory = factories(code)[kind] if kind in KINDS else typed_factories()[kind]
    return construct(factory, options, "setting", ["kind", *(["file"] if kind in READERS else [])])


def read_listing(table: Mapping[str, Any], folder: Path) -> Listing:
    """The setting that the table's `file` holds, in the public format of its `kind`."""
    kind, options = _kind_and_options(table)
    if kind not in READERS:
        raise InputError(f'setting.file cannot go with the kind "{kind}". Only these have files: {", ".join(READERS)}.')
    if doubled := options.keys() & KINDS[kind].__annotations__.keys():
        raise InputError(f"setting.{min(doubled)} comes from setting.file. Remove one of the two.")
    check_keys(READERS[kind], options, "setting", ["kind"])
    if not isinstance(options["file"], str):
        raise InputError("setting.file should be the name of a file, in quotes.")
    options["file"] = folder / options["file"]
    if options.get("first") is not None:
        options["first"] = whole(options["first"], 1, "setting.first")
    with located("setting: "):
        return READERS[kind](**options)


def _kind_and_options(table: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    options = dict(table)
    if "kind" not in options:
        raise InputError(f"setting.kind is missing. Choose from: {', '.join(_ALL_KINDS)}.")
    kind = str(options.pop("kind"))
    if kind not in _ALL_KINDS:
        raise InputError(f'setting.kind cannot be "{kind}". {suggestion(kind, _ALL_KINDS)}')
    return kind, options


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
    if table.returns is not None and table.python is None and not (table.command and table.returns in ITEM_SHAPES):
        raise InputError("algorithm.returns is only for a Python function. Remove it.")
    if table.takes not in (None, "bids") and table.python is None and not (table.command and table.takes == "asks"):
        raise InputError('algorithm.takes is for a Python function, or with "asks" for a command. Remove it.')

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


def read_preferences(table: PreferencesTable, code: Code) -> Preferences:
    loaded = {}
    for key in ("utility", "allowed"):
        if (reference := getattr(table, key)) is not None:
            with located(f"preferences.{key}: "):
                if not callable(function := code.load(reference)):
                    raise InputError(f"{reference} is not a function.")
                loaded[key] = code.origin_of(reference, function)
    functions: dict[str, Any] = {key: origin.function for key, origin in loaded.items()}
    with located("preferences."):
        return Preferences(**functions, public=table.public, money=table.money, _origins=loaded)
