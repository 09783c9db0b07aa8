"""Test vectors on disk: all of them in one plain JSON file, and each one as a case file too."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.data import plain
from exactbic.errors import InputError
from exactbic.exact.claims import REMARKS
from exactbic.files import make_folder, write_whole
from exactbic.formats.cases.keys import CASE_FORMAT
from exactbic.formats.documents import read_document
from exactbic.formats.text import read_text
from exactbic.oracle.families import Vector

VECTORS_FORMAT = 1
INDEX = "vectors.json"

_LEFT_OUT = REMARKS | {"budget_balance", "budget_balance_witness"}
"""Another implementation may be held against every key of the answers, so this format gains none."""


def write_vectors(folder: Path, vectors: Sequence[Vector], seed: int, *, force: bool = False) -> list[Path]:
    """Write `INDEX` and the cases. Unless `force`, nothing is written if a file with other contents is in the way."""
    entries = [_entry(vector) for vector in vectors]
    files: dict[Path, str] = {}
    for entry in entries:
        files[folder / "cases" / f"{entry['name']}.csv"] = _sheet(entry["table"])
        files[folder / "cases" / f"{entry['name']}.json"] = _json(_case(entry))
    files[folder / INDEX] = _json({"format": VECTORS_FORMAT, "seed": seed, "vectors": entries})
    return _write(files, force=force)


def write_paths(folder: Path, data: dict[str, Any], *, force: bool = False) -> list[Path]:
    """Write what `path_vectors` gave."""
    return _write({folder / "paths.json": _json(data)}, force=force)


def cases_in(folder: Path) -> dict[str, Path]:
    """The case of each vector that was written to `folder`, by name."""
    if not (folder / INDEX).is_file():
        raise InputError(f'{folder} has no {INDEX}. Give a folder that "exactbic vectors" wrote.')
    try:
        return {
            entry["name"]: folder / "cases" / f"{entry['name']}.json"
            for entry in read_document(folder / INDEX)["vectors"]
        }
    except (KeyError, TypeError):
        raise InputError(f"{folder / INDEX} does not list vectors by name. Write it again.") from None


def _write(files: dict[Path, str], *, force: bool) -> list[Path]:
    for path, text in files.items():
        if not force and path.exists() and read_text(path) != text:
            raise InputError(f"{path} holds something else, and nothing was written. Use another folder, or --force.")
    for path, text in files.items():
        make_folder(path.parent)
        write_whole(path, text)
    return list(files)


def _entry(vector: Vector) -> dict[str, Any]:
    instance, setting = vector.instance, vector.instance.setting
    answers = _without_remarks(plain(vector.report))
    sides = {side: _without_remarks(answers[side]) for side in ("algorithm", "ironed")}
    return {
        "name": vector.name,
        "family": vector.family,
        "about": vector.about,
        "agents": plain(instance.priors),
        "setting": setting and {"kind": setting.kind, **plain(setting)},
        "table": _table(instance),
        "answers": answers | sides | {"agents": list(map(_without_remarks, answers["agents"]))},
    }


def _without_remarks(part: dict[str, Any]) -> dict[str, Any]:
    return {key: item for key, item in part.items() if key not in _LEFT_OUT}


def _table(instance: Instance) -> list[dict[str, Any]]:
    """A row for each result of the random draws at each profile."""
    profiles = map(instance.bids_at, range(instance.profiles))
    return [plain({"bids": bids, **branch._asdict()}) for bids in profiles for branch in instance.answer(bids).branches]


def _case(entry: dict[str, Any]) -> dict[str, Any]:
    return {
        "format": CASE_FORMAT,
        "title": entry["about"].removesuffix("."),
        "agents": entry["agents"],
        "setting": entry["setting"],
        "algorithm": {"table": f"{entry['name']}.csv"},
        "expect": entry["answers"],
    }


def _sheet(table: list[dict[str, Any]]) -> str:
    agents = range(1, len(table[0]["bids"]) + 1)
    header = [f"{letter}{agent}" for letter in ("vxp" if table[0]["payments"] else "vx") for agent in agents]
    rows = [[*row["bids"], *row["allocation"], *(row["payments"] or ()), row["probability"]] for row in table]
    return "".join(f"{','.join(cells)}\n" for cells in ([*header, "probability"], *rows))


def _json(data: object, indent: str = "") -> str:
    """JSON that keeps whatever is short on one line, so that a curve reads as a row and a change is a small diff."""
    line, inner = json.dumps(data), f"{indent}  "
    if isinstance(data, dict) and len(line) > 120:
        items = ",\n".join(f"{inner}{json.dumps(key)}: {_json(item, inner)}" for key, item in data.items())
        line = f"{{\n{items}\n{indent}}}"
    elif isinstance(data, list) and data and isinstance(data[0], dict):
        items = ",\n".join(inner + _json(item, inner) for item in data)
        line = f"[\n{items}\n{indent}]"
    return line if indent else f"{line}\n"
