"""TOML and JSON documents, in which every number is exact."""

import dataclasses
import json
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactbic.errors import InputError
from exactbic.formats.text import read_text
from exactbic.rational import show

_LONGEST_JSON_INTEGER = 10**4000


def read_document(path: Path) -> dict[str, Any]:
    """A JSON file (by its suffix) or a TOML file. Decimals arrive as `Decimal`, never as floats."""
    text = read_text(path)
    try:
        if path.suffix.lower() != ".json":
            return tomllib.loads(text, parse_float=Decimal)
        document = json.loads(text, parse_float=Decimal)
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: it must hold one JSON object.")
    return document


def plain(result: object) -> Any:
    """A result as JSON data: a dataclass becomes an object, and a rational a string such as "2/3"."""
    if isinstance(result, Fraction | float) or (isinstance(result, int) and result > _LONGEST_JSON_INTEGER):
        return show(result)
    if dataclasses.is_dataclass(result):
        return {field.name: plain(getattr(result, field.name)) for field in dataclasses.fields(result)}
    if isinstance(result, Mapping):
        return {key: plain(item) for key, item in result.items()}
    if isinstance(result, list | tuple):
        return [plain(item) for item in result]
    return result
