"""Arguments and options that several commands take."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.rational import rational, rationals

PATH = click.Path(path_type=Path)


def read_number(_: click.Context, option: click.Parameter, text: str | None) -> Fraction | None:
    """A click callback for an option that is one exact number."""
    return None if text is None else rational(text, option.opts[0])


def read_numbers(_: click.Context, option: click.Parameter, text: str | None) -> tuple[Fraction, ...] | None:
    """A click callback for an option that is exact numbers with commas between."""
    return None if text is None else rationals(text.split(","), option.opts[0])


def limit_option(name: str, default: int, what: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An option that bounds the work of a command."""
    return click.option(
        name, type=click.IntRange(min=1), default=default, show_default=True, help=f"Refuse more {what} than this."
    )


case_argument = click.argument("path", metavar="CASE", type=PATH)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
seed_option = click.option("--seed", type=int, help="Make the run repeatable.")
max_profiles_option = limit_option("--max-profiles", MAX_PROFILES, "profiles")
