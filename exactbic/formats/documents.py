"""TOML and JSON documents, in which every number is exact."""

import json
import re
import tomllib
from collections import Counter
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from exactbic.data import LARGEST_INTEGER, MOST_DIGITS
from exactbic.errors import InputError, LimitError, located
from exactbic.formats.notes import quoted
from exactbic.formats.text import MAX_BYTES, read_text
from exactbic.rational import MAX_EXPONENT, rational

MAX_DEPTH = 100
MAX_TOML_BYTES = 16 * 2**20


# tomllib's time and memory grow with the square of a dotted key's length, so such a key must not reach it.
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_DEPTH}}}""")
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} deep, which is the limit."
_TOO_LONG = f'an integer has more than {MOST_DIGITS:,} digits. Put it in quotes, as in "123".'


def read_document(path: Path) -> dict[str, Any]:
    """A JSON file (by its suffix or its opening brace) or a TOML file.

    Decimals arrive as `Decimal`, never as floats. So do JSON's integers of more than 4,000 digits, and NaN and
    infinity, which `rational` refuses wherever a figure is needed.
    """
    suffix = path.suffix.lower()
    text = read_text(path, limit=MAX_TOML_BYTES if suffix == ".toml" else MAX_BYTES)
    with located(f"{path}: "):
        if not text.strip():
            raise InputError("it is empty.")
        try:
            document = _json(text) if suffix == ".json" or text.lstrip().startswith("{") else _toml(text)
        except RecursionError:
            raise LimitError(_TOO_DEEP) from None
        except InvalidOperation:
            raise LimitError(f"a number's exponent is past the limit of {MAX_EXPONENT:,}. Rescale it.") from None
        if not isinstance(document, dict):
            raise InputError("it must hold one JSON object.")
        _check(document, "", 0)
    return document


def _json(text: str) -> Any:
    try:
        return json.loads(
            text,
            object_pairs_hook=_object,
            parse_float=Decimal,
            parse_constant=Decimal,
            parse_int=lambda digits: int(digits) if len(digits) <= MOST_DIGITS else Decimal(digits),
        )
    except json.JSONDecodeError as error:
        raise _malformed(f"{error.msg} (at line {error.lineno}, column {error.colno})", text, is_json=True) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(table := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {quoted(key)} is in one object twice. Keep one.")
    return table


def _toml(text: str) -> dict[str, Any]:
    if len(text) > MAX_TOML_BYTES:
        raise LimitError(f"it is past the limit of {MAX_TOML_BYTES:,} bytes for TOML.")
    if _DEEP_KEY.search(text):
        raise LimitError(_TOO_DEEP)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise _malformed(str(error), text) from None
    except ValueError:
        raise LimitError(_TOO_LONG) from None


def _malformed(complaint: str, text: str, *, is_json: bool = False) -> InputError:
    """The parser's complaint, with the text at fault and the mend for what editors and Windows commonly do to it."""
    place = re.search(r"at line (\d+), column (\d+)", complaint)
    if place is None:
        return InputError(f"{complaint}.")
    line = text.split("\n")[int(place[1]) - 1][max(0, int(place[2]) - 40) :][:80]
    mend = ""
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", line):
        mend = " Use straight quotes."
    elif "\\" in line:
        mend = " Write / between the folders of a path."
    elif line.lstrip().startswith(("```", "~~~")):
        mend = " That is a Markdown fence. Delete it, and the one that closes it."
    elif "\xa0" in line:
        mend = " That line has a no-break space. Type a plain one."
    elif line.lstrip().startswith(("//", "/*")):
        mend = " JSON has no comments, and those of TOML begin with #. Delete it."
    elif is_json and re.search(r",\s*[}\]]", re.sub(r'"(?:[^"\\]|\\.)*"', '""', text)):
        mend = " Delete the comma before a closing bracket."
    return InputError(f"{complaint}, in {quoted(line.strip())}.{mend}")


def _check(item: Any, key: str, depth: int) -> None:
    """Refuse what no reader of a document could use, or even name in a message."""
    if isinstance(item, dict | list):
        if depth >= MAX_DEPTH:
            raise LimitError(_TOO_DEEP)
        for name, inner in item.items() if isinstance(item, dict) else enumerate(item):
            _check(inner, f"{key}.{name}" if isinstance(item, dict) else f"{key}[{name}]", depth + 1)
    elif isinstance(item, Decimal) and item.is_finite():
        rational(item, key[1:])
    elif isinstance(item, int) and abs(item) > LARGEST_INTEGER:
        raise LimitError(f"{key[1:]}: {_TOO_LONG}")
    elif isinstance(item, str) and not item.isascii() and re.search("[\ud800-\udfff]", item):
        raise InputError(f"{key[1:]} is {quoted(item)}, which holds half of a character. Type it again.")


def layout(item: Any, indent: str = "") -> str:
    """JSON with a line for each key, and for each entry of a list of lists or objects near the top."""
    inner = indent + "  "
    if isinstance(item, dict) and len(indent) < 6:
        lines, brackets = [f"{json.dumps(key)}: {layout(value, inner)}" for key, value in item.items()], "{}"
    elif isinstance(item, list) and item and isinstance(item[0], list | dict) and len(indent) < 6:
        lines, brackets = [layout(entry, inner) for entry in item], "[]"
    else:
        return json.dumps(item, separators=(",", ":"))
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"
