"""Writing what a search or a proof found, as a case that replays from any folder."""

import dataclasses
import os
from decimal import Decimal
from fractions import Fraction
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.data import plain
from exactbic.errors import InputError
from exactbic.files import make_folder, write_whole
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.keys import CASE_FORMAT
from exactbic.formats.cases.toml_lines import in_decimals, key_lines, preferences_table, prior_tables
from exactbic.model.parameters import mapped
from exactbic.model.profiles import Profiles

_SEAL = "# Written by exactbic {}, which replaces it only while it is unchanged: "


def check_destination(path: Path, start: Path, *, force: bool) -> None:
    """Refuse, before the work is done, a path whose writing would fail or lose something of the user's."""
    if path.suffix.lower() == ".json" or path.is_dir():
        raise InputError(f"{path} cannot hold the found case, which is TOML. Name a file like found.toml.")
    if force or not path.is_file():
        return
    if path.resolve() == start.resolve():
        raise InputError(f"{path} is the case that this starts from. Name another file.")
    try:
        text = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} exists, and cannot be read: {error.strerror}.") from None
    parts = (text.rpartition(_SEAL.format(command).encode()) for command in ("search", "prove"))
    if text and not any(digest.strip() == _digest(body).encode() for body, _, digest in parts):
        raise InputError(
            f"{path} exists, and is not as a search or a proof left it. Name another file, or give --force."
        )


def write_found(
    path: Path,
    case: Case,
    found: Instance,
    comments: list[str],
    *,
    relative: bool = False,
    require: str | None = None,
    command: str = "search",
) -> None:
    """Write `found`, which grew out of `case`. It names the case's code by absolute paths, unless `relative`.

    `require` is the demand that it fails, as a case in the folder of `case` would have it.
    """
    make_folder(path.parent)
    paths = _Paths(case.path.parent.absolute(), path, relative)
    document: dict[str, Any] = {
        "format": CASE_FORMAT,
        "title": f"Counterexample: {case.instance.title or case.path.stem}",
    }
    if require:
        document["require"] = [paths.reference(require) if ":" in require else require]
    if parameters := found.algorithm.parameters:
        document["parameters"] = mapped(_as_written, dict(parameters))
    tables = [key_lines(document), *prior_tables(found.market, are_asks=found.algorithm.takes == "asks")]
    written = case.document.get("setting") or {}
    if "python" in written and (found.algorithm.parameters or found.setting == case.instance.setting):
        tables.append("[setting]\n" + key_lines({**written, "python": paths.reference(written["python"])}))
    elif setting := setting_fields(found):
        tables.append("[setting]\n" + key_lines(setting))
    tables.append("[algorithm]\n" + key_lines(_algorithm(case, found, paths)))
    if preferences := case.document.get("preferences"):
        tables.append(preferences_table(preferences, paths.reference))
    remarks = "".join(f"# {''.join(c if c.isprintable() else ' ' for c in comment)}\n" for comment in comments)
    body = (remarks + "\n".join(tables) + "\n").encode(errors="backslashreplace")
    write_whole(path, body + f"{_SEAL.format(command)}{_digest(body)}\n".encode())


@dataclasses.dataclass(frozen=True)
class _Paths:
    """Restates for the file `out` what a case in `folder` names."""

    folder: Path
    out: Path
    relative: bool

    def file(self, name: str | Path) -> str:
        path = self.folder / name
        target = str(path.parent.resolve() / path.name)
        return os.path.relpath(target, self.out.parent.resolve()) if self.relative else target

    def reference(self, reference: str) -> str:
        """A function's "file.py:name". A module that is found beside the case is not found from elsewhere."""
        source, _, name = reference.rpartition(":")
        top = source.partition(".")[0]
        if source.endswith(".py") or (self.folder / f"{source}.py").is_file():
            return f"{self.file(source.removesuffix('.py') + '.py')}:{name}"
        if (self.folder / top).is_dir():
            folder = f"str(Path(__file__).parent / {self.file('.')!r})"
            text = (
                f"import sys\nfrom pathlib import Path\n\nsys.path.insert(0, {folder})\nfrom {source} import {name}\n"
            )
            return f"{self.beside(f'-{name}.py', text)}:{name}"
        return reference

    def command(self, arguments: list[str]) -> list[str]:
        """A program is started in its case's folder, and may need any file there."""
        if self.relative and self.folder.resolve() == self.out.parent.resolve():
            return arguments
        return ["sh", "-c", 'cd "$0" && exec "$@"', os.path.join(".", self.file(".")), *arguments]

    def beside(self, ending: str, text: str) -> str:
        """Write a companion of `out` under a name that is free, or that holds the same text already."""
        for number in count(1):
            path = self.out.with_name(f"{self.out.stem}{f'-{number}' * (number > 1)}{ending}")
            if not os.path.lexists(path) or (path.is_file() and path.read_bytes() == text.encode()):
                break
        write_whole(path, text)
        return self.file(path.absolute())


def _as_written(entry: Any) -> Any:
    """A whole number that is no `int` gets a decimal point, so that the code is given the same type again."""
    if type(entry) is not Fraction:
        return entry
    return Decimal(f"{entry}.0") if entry.denominator == 1 else in_decimals(entry)


def setting_fields(found: Instance) -> dict[str, Any] | None:
    """A ready setting's keys. One that is Python has only its kind."""
    setting: Any = found.setting
    if setting is None:
        return None
    names = [] if setting.kind in ("python", "custom") else [field.name for field in dataclasses.fields(setting)]
    fields = {"kind": setting.kind, **{name: getattr(setting, name) for name in names}}
    return fields | ({"bundles": [sorted(goods, key=repr) for goods in setting.bundles]} if "bundles" in names else {})


def _algorithm(case: Case, found: Instance, paths: _Paths) -> dict[str, Any]:
    function = found.algorithm.function
    if isinstance(function, Lookup) and function is not case.instance.algorithm.function:
        if found.market.is_typed:
            return {"rows": [[row["bids"], 1, row["allocation"]] for row in table_rows(found)]}
        header = [f"{letter}{agent}" for letter in "vx" for agent in range(1, found.agents + 1)]
        rows = [header, *(plain(row["bids"] + row["allocation"]) for row in table_rows(found))]
        return {"table": paths.beside(".csv", "".join(",".join(row) + "\n" for row in rows))}
    table = dict(case.document["algorithm"])
    mends: dict[str, Any] = {
        "python": paths.reference,
        "score": paths.reference,
        "table": paths.file,
        "command": paths.command,
    }
    for key, mend in mends.items():
        if table.get(key) is not None:
            table[key] = mend(table[key])
    return table | ({"anonymous": False} if case.instance.algorithm.anonymous else {})


def table_rows(found: Instance) -> list[dict[str, Any]]:
    """The table that a search has made up as the algorithm."""
    table: Any = found.algorithm.function
    return [{"bids": bids, "allocation": table.rows[bids]} for bids in Profiles(found.market)]


def _digest(body: bytes) -> str:
    return sha256(body).hexdigest()[:12]
