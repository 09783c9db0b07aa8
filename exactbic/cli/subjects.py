"""What `prove` and `search` are asked about: a case file, or a bare function."""

import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from exactbic.calling.algorithm import NUMBER_TYPES
from exactbic.calling.answers.guessing import MEANINGS
from exactbic.cli.options import PATH
from exactbic.cli.presenting import Presenter
from exactbic.errors import ExactBICError, InputError
from exactbic.formats.cases.bare import bare_case, counts_of, names_a_function
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.sources import check_targets


def subject_options(command: Callable[..., Any]) -> Callable[..., Any]:
    options = (
        click.argument("path", metavar="CASE|FILE.py:FUNCTION", type=PATH),
        click.option("--returns", type=click.Choice(list(MEANINGS)), help="What a bare function returns."),
        click.option(
            "--numbers", type=click.Choice(list(NUMBER_TYPES)), help="What its bids are.  [default: fraction]"
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


def read_subject(presenter: Presenter, path: Path, given: dict[str, Any], out: Path | None) -> Case:
    """It takes its own options out of those `given`. For a bare function it fills in the numbers of agents."""
    declared = {key: word for key in ("returns", "numbers") if (word := given.pop(key))}
    if not names_a_function(path):
        if path.suffix == ".py":
            raise InputError(f"{path} is Python. Name a function in it, as in {path}:clear.")
        if declared:
            raise InputError(f"--{min(declared)} is for a bare function. A case says it under [algorithm].")
        return presenter.read_case(path)
    asked_for = ["--agents", ",".join(map(str, given["agents"]))] if given["agents"] else []
    numbers = ["--numbers", declared["numbers"]] if "numbers" in declared else []
    words = ["exactbic", str(click.get_current_context().info_name).split()[-1], str(path), *asked_for, *numbers]
    given["agents"] = counts_of(given["agents"])
    case = bare_case(str(path), given["agents"], declared, lambda shape: shlex.join([*words, "--returns", shape]))
    check_targets(case, presenter.html, presenter.tables, out)
    return case


def as_flags(text: str) -> str:
    """Advice for a case file, as it goes for a bare function."""
    text = text.replace(" under [algorithm]", "").replace("Under [algorithm], add", "Add")
    return re.sub(r'\b(returns|numbers) = "([\w-]+)"', r"--\1 \2", text)


def advising_in_flags(result: Any, path: Path) -> Any:
    """A proof or a finding, whose advice suits what was asked about."""
    if not names_a_function(path):
        return result
    reason = {"reason": as_flags(result.reason)} if getattr(result, "reason", None) else {}
    return replace(result, warnings=tuple(map(as_flags, result.warnings)), **reason)


@contextmanager
def errors_in_flags(path: Path) -> Iterator[None]:
    try:
        yield
    except ExactBICError as error:
        if names_a_function(path):
            error.args = (as_flags(str(error)),)
        raise
