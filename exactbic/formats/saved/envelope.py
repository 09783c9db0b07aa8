"""The version and the digest of a saved mechanism. The digest shows an edit or damage, and is no signature."""

import json
from pathlib import Path
from typing import Any

from exactbic.errors import InputError, located
from exactbic.files import write_whole
from exactbic.formats.cases.sources import digest
from exactbic.formats.documents import layout, read_document

FORMATS = (1, 2, 3)
"""The first two hold a sampled build that was made from a case file. The third holds any mechanism."""
NEWEST = FORMATS[-1]


def write_saved(path: Path, data: dict[str, Any]) -> None:
    sealed = {**data, "digest": _digest_of(data)}
    text = layout(sealed) if data["format"] == NEWEST else json.dumps(sealed)
    write_whole(path, text + "\n")


def read_saved(path: Path) -> dict[str, Any]:
    """What `write_saved` was given, unless the file has changed since."""
    try:
        data = read_document(path)
    except InputError as error:
        if not path.is_file():
            raise
        raise InputError(f"{error} A saved mechanism that was edited or cut short must be saved again.") from None
    with located(f"{path}: "):
        if "mechanism" not in data or "digest" not in data:
            raise InputError("it is not a saved mechanism. Write one with run --save FILE.")
        if data.get("format") not in FORMATS:
            raise InputError("its format is not 1, 2 or 3, which this exactbic reads. Upgrade, or build again.")
        if data.pop("digest") != _digest_of(data):
            raise InputError("it has been edited or damaged, so its guarantees are unknown. Build it again.")
    return data


def _digest_of(data: dict[str, Any]) -> str:
    """From format 3 on it is over sorted keys with no spaces, a form that other languages can reproduce."""
    if data["format"] < NEWEST:
        return digest(data)
    import hashlib  # It loads OpenSSL, which most commands have no use for.

    canonical = json.dumps(data, sort_keys=True, separators=(",", ":"), ensure_ascii=False, default=repr)
    return hashlib.sha256(canonical.encode()).hexdigest()
