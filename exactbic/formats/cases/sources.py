"""The files that a case draws on, and digests that notice a change."""

import json
import re
from collections.abc import Iterator, Mapping
from os.path import isfile
from pathlib import Path

from exactbic.errors import InputError
from exactbic.formats.cases.case import Case

_LARGEST_SOURCE = 2**20
_QUOTED = re.compile(r"""["'`]([\w./ -]{1,200})["'`]""")


def digest(data: object) -> str:
    import hashlib  # It loads OpenSSL, which most commands have no use for.

    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()


def sources(case: Case) -> set[Path]:
    """The case, each file that it names, and its Python. Python beside that counts too: it may be imported later."""
    texts = _texts({key: table for key, table in case.document.items() if key not in ("title", "expect")})
    named = {path for text in texts if isfile(path := case.path.parent / text)}
    return {path.resolve() for path in (case.path, *named, *case.code.files())}


def mentioned_files(case: Case) -> set[Path]:
    """The files that a command's own files name in quotes, and so on. What another program reads cannot be seen."""
    arguments = (case.document.get("algorithm") or {}).get("command") or ()
    waiting = [path for word in arguments if isfile(path := case.path.parent / word)]
    found: set[Path] = set()
    while waiting:
        file = waiting.pop().resolve()
        if file in found:
            continue
        found.add(file)
        if file.stat().st_size <= _LARGEST_SOURCE:
            names = set(_QUOTED.findall(file.read_bytes().decode(errors="replace")))
            paths = (
                folder / f"{name}{ending}"
                for name in names
                for folder in (file.parent, case.path.parent)
                for ending in ("", file.suffix, ".json")
            )
            waiting += filter(isfile, paths)
    return found


def check_targets(case: Case, *targets: Path | None) -> None:
    """Refuse, before the long work, a file to write that has no folder, or that is one of the case's own."""
    given = [target for target in targets if target is not None]
    kept = sources(case) if given else set()
    for target in given:
        if target.is_dir() or not target.parent.is_dir():
            raise InputError(f"{target} cannot be written. Name a file in a folder that exists.")
        if target.resolve() in kept:
            raise InputError(f"{target} is read by the case or named twice, and was left as it is. Name another file.")
        kept.add(target.resolve())


def _texts(item: object) -> Iterator[str]:
    if isinstance(item, str):
        yield item
    elif isinstance(item, Mapping | list):
        for part in item.values() if isinstance(item, Mapping) else item:
            yield from _texts(part)
