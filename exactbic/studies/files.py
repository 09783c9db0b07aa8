"""Strategy profiles in, and the studies' results out."""

from pathlib import Path
from typing import Any

from exactbic.data import plain
from exactbic.errors import InputError, located, suggestion
from exactbic.formats.documents import read_document
from exactbic.rational import listed

STUDY_FORMAT = 1


def study_data(result: object, **more: object) -> dict[str, Any]:
    """What a study prints under `--json`."""
    return {"format": STUDY_FORMAT, **plain(result), **plain(more)}


def check_keys(document: dict[str, Any], needed: str, *optional: str) -> None:
    """Refuse another format, an unknown key, or the lack of the one key that is needed."""
    if (version := document.get("format", STUDY_FORMAT)) != STUDY_FORMAT or version is True:
        mend = "Upgrade it." if type(version) is int else "Write it as a whole number, without quotes."
        raise InputError(f"format is {version!r}, and this exactbic reads format {STUDY_FORMAT}. {mend}")
    known = ["format", needed, *optional]
    for key in document:
        if key not in known:
            raise InputError(f"{key} is an unknown key. {suggestion(key, known)}")
    if needed not in document:
        raise InputError(f"{needed} is missing. Add it.")


def parse_profile(text: str, agents: int) -> list[list[str]]:
    """Strategies written as "1,1,2; 1,2,2". A single one is played by every agent."""
    strategies = [strategy.split(",") for strategy in text.split(";")]
    return strategies * agents if len(strategies) == 1 else strategies


def read_profile(path: Path) -> tuple[Any, ...]:
    """The `strategies` of a TOML or JSON file."""
    document = read_document(path)
    with located(f"{path}: "):
        check_keys(document, "strategies")
        return listed(document["strategies"], "strategies")
