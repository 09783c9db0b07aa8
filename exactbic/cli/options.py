"""Arguments and options that several commands take."""

from fractions import Fraction
from pathlib import Path

import click

from exactbic.exact.enumeration import MAX_PROFILES
from exactbic.rational import rational, rationals

PATH = click.Path(path_type=Path)


def read_number(_: click.Context, option: click.Parameter, text: str | None) -> Fraction | None:
    """A click callback for an option that is one exact number."""
    return None if text is None else rational(text, option.opts[0])


def read_numbers(_: click.Context, option: click.Parameter, text: str | None) -> tuple[Fraction, ...] | None:
    """A click callback for an option that is exact numbers with commas between."""
    return None if text is None else rationals(text.split(","), option.opts[0])


case_argument = click.argument("path", metavar="CASE", type=PATH)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
seed_option = click.option("--seed", type=int, help="Make the run repeatable.")
max_profiles_option = click.option(
    "--max-profiles",
    type=click.IntRange(min=1),
    default=MAX_PROFILES,
    show_default=True,
    help="Refuse to enumerate more profiles than this.",
)
