"""What a command is asked about: a case file, or a bare function with options in the place of a case's keys."""

import re
import shlex
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from functools import wraps
from pathlib import Path
from typing import Any

import click

from exactbic.calling.algorithm import NUMBER_TYPES, TAKES
from exactbic.calling.answers.shapes import MEANINGS
from exactbic.cli.options import PATH
from exactbic.cli.output import WORDS
from exactbic.errors import ExactBICError, InputError
from exactbic.formats.cases.bare import Bare, bare_case, names_a_function
from exactbic.formats.cases.case import Case, read_case
from exactbic.model.parameters import FRACTION, RANGE, Parameters

_QUOTED_OR_NUMERIC = re.compile(r"""("[^"]*"|'[^']*')|[-+0-9.:/]*(?:\.\.|/)[-+0-9.:/]*""")
_PYTHONS_WORDS = {"True": True, "False": False, "None": None}


def _read_parameters(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> dict[str, Any]:
    read: dict[str, Any] = {}
    for text in texts:
        name, written = (part.strip() for part in text.partition("=")[::2])
        if not name.isidentifier() or not written:
            raise InputError(f'--with has "{text}". Write a name and a value, as in reserve=5 or "jobs=[3, 2, 2]".')
        if name in read:
            raise InputError(f"--with gives {name} twice. Keep one.")
        read[name] = _read_value(name, written)
    Parameters.read(read)
    return read


def _read_value(name: str, written: str) -> Any:
    """It is written as in a case file, but a range, a fraction or a word needs no quotes."""
    if written in _PYTHONS_WORDS:
        return _PYTHONS_WORDS[written]

    def quoted(found: re.Match[str]) -> str:
        is_bare = not found[1] and (RANGE.fullmatch(found[0]) or FRACTION.fullmatch(found[0]))
        return f'"{found[0]}"' if is_bare else found[0]

    try:
        return tomllib.loads(f"value = {_QUOTED_OR_NUMERIC.sub(quoted, written)}", parse_float=Decimal)["value"]
    except (ValueError, RecursionError):
        if written[0].isalpha():
            return written
    raise InputError(
        f'--with gives {name} the value "{written}", which cannot be read. Write a number such as 2.5 or 1/3, a range '
        "such as 0..9:1, a word, or a list in square brackets."
    )


with_option = click.option(
    "--with",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_read_parameters,
    help="Give the code this parameter. It may be repeated.",
)
_OPTIONS = (
    click.option("--returns", type=click.Choice(list(MEANINGS)), help="What a bare function returns."),
    click.option("--takes", type=click.Choice(TAKES), help="What it takes: a tuple of bids, a dict, or sellers' asks."),
    click.option("--numbers", type=click.Choice(list(NUMBER_TYPES)), help="What its bids are.  [default: fraction]"),
    with_option,
)
subject_argument = click.argument("path", metavar="CASE|FILE.py:FUNCTION", type=PATH)


@dataclass(frozen=True)
class CodeOptions:
    """What the command line says of the code."""

    returns: str | None
    takes: str | None
    numbers: str | None
    parameters: dict[str, Any]

    @property
    def declared(self) -> dict[str, str]:
        return {key: word for key in ("returns", "takes", "numbers") if (word := getattr(self, key))}

    def for_a_case(self) -> "CodeOptions":
        """Without what a case says for itself."""
        return CodeOptions(None, None, None, self.parameters)

    def read(self, path: Path, bare: Bare, *, needs_algorithm: bool = True) -> Case:
        """The case at `path`, or the one that stands in for a function. Whether its parameters fit is not checked."""
        if names_a_function(path):
            given = bare._replace(parameters=self.parameters)
            return bare_case(str(path), given, self.declared, lambda shape: _line_with("--returns", shape))
        if path.suffix == ".py":
            raise InputError(f"{path} is Python. Name a function in it, as in {path}:clear.")
        if self.declared:
            raise InputError(f"--{min(self.declared)} is for a bare function. A case says it under [algorithm].")
        return read_case(path, needs_algorithm=needs_algorithm, parameters=self.parameters)


def code_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and hand them to `command` as its `code`."""

    @wraps(command)
    def with_code(**given: Any) -> Any:
        chosen = {field.name: given.pop(field.name) for field in fields(CodeOptions)}
        return command(code=CodeOptions(**chosen), **given)

    for option in reversed(_OPTIONS):
        with_code = option(with_code)
    return with_code


def _line_with(option: str, value: str) -> str:
    """The command as it was typed, with this option added. Any but --with replaces an earlier one."""
    words, kept = iter(click.get_current_context().meta[WORDS]), []
    for word in words:
        if option == "--with" or word.partition("=")[0] != option:
            kept.append(word)
        elif word == option:
            next(words, None)
    return shlex.join(["exactbic", *kept, option, value])


def as_flags(text: str) -> str:
    """Advice for a case file, as it goes for a bare function."""
    text = text.replace(" under [algorithm]", "").replace("Under [algorithm], add", "Add")
    text = re.sub(r"parameters = \{ (\w+) = VALUE \}", r"--with \1=VALUE", text)
    return re.sub(r'\b(returns|numbers|takes) = "([\w-]+)"', r"--\1 \2", text)


def advising_in_flags(result: Any, path: Path) -> Any:
    """A result whose advice suits what was asked about."""
    if not names_a_function(path):
        return result
    reason = {"reason": as_flags(result.reason)} if getattr(result, "reason", None) else {}
    remarks = {key: tuple(map(as_flags, getattr(result, key))) for key in ("warnings", "notes")}
    return replace(result, **remarks, **reason)


@contextmanager
def errors_in_flags(path: Path) -> Iterator[None]:
    """A context whose errors speak of options for a bare function, and end with the line to run if there is one."""
    try:
        yield
    except ExactBICError as error:
        is_bare = names_a_function(path)
        message = as_flags(str(error)) if is_bare else str(error)
        cure = getattr(error, "cure", None)
        if cure and (is_bare or cure[0] == "--with"):
            message += f"\nRun: {_line_with(*cure)}"
        error.args = (message,)
        raise
