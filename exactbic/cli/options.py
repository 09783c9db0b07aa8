"""Arguments and options that several commands take."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from exactbic.display.charts import PLOT_SUFFIXES
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.properties.judging.mechanism import EXTRA_BIDS
from exactbic.rational import ranges, rational, rationals

PATH = click.Path(path_type=Path)


def read_number(_: click.Context, option: click.Parameter, text: str | None) -> Fraction | None:
    """A click callback for an option that is one exact number."""
    return None if text is None else rational(text, option.opts[0])


def read_numbers(_: click.Context, option: click.Parameter, text: str | None) -> tuple[Fraction, ...] | None:
    """A click callback for an option that is exact numbers with commas between."""
    return None if text is None else rationals(text.split(","), option.opts[0])


def read_ranges(_: click.Context, option: click.Parameter, text: str | None) -> tuple[Fraction, ...] | None:
    """A click callback for numbers with commas between, where "1..5" and "0..1:1/4" are ranges."""
    return None if text is None else ranges(text, option.opts[0])


def read_by_field(_: click.Context, option: click.Parameter, texts: Sequence[str]) -> Any:
    """A click callback for an option whose texts may each name a field, as "cost=0..100" does. None is for the rest."""
    named = {name.strip() or None: text for name, _, text in (each.rpartition("=") for each in texts)}
    return named if named.keys() - {None} else named.get(None)


def limit_option(name: str, default: int, what: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An option that bounds the work of a command."""
    return click.option(
        name, type=click.IntRange(min=1), default=default, show_default=True, help=f"Refuse more {what} than this."
    )


def file_option(name: str, help: str, *suffixes: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An option that names a file to write. A wrong suffix is refused before the work begins."""

    def check(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
        if path and suffixes and path.suffix.lower() not in suffixes:
            raise click.BadParameter(f"End the name in {' or '.join(suffixes)}.")
        return path

    return click.option(name, type=PATH, metavar="FILE", callback=check, help=help)


case_argument = click.argument("path", metavar="CASE", type=PATH)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
seed_option = click.option("--seed", type=int, help="Make the run repeatable.")
plots_option = file_option("--plots", "Write the plots, as .svg, .pdf or .png.", *PLOT_SUFFIXES)
max_profiles_option = limit_option("--max-profiles", MAX_PROFILES, "profiles")


extra_bids_option = click.option(
    "--extra-bids",
    type=click.IntRange(min=1),
    default=EXTRA_BIDS,
    show_default=True,
    metavar="K",
    help="Let a Sybil or a shill add up to K bids.",
)


def by_field_option(name: str, metavar: str, help: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An option that is about every number in a bid, or about one field of records. It may be repeated."""
    return click.option(name, multiple=True, metavar=f"[FIELD=]{metavar}", callback=read_by_field, help=help)


def proof_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Which bids a proof covers, and how much it may spend."""
    from exactbic.concolic.budget import MAX_PATHS, SECONDS

    options = (
        by_field_option("--values", "LOW..HIGH", "Cover only these bids. An end may be left out."),
        by_field_option("--step", "S", "Cover only the multiples of S."),
        click.option("--seconds", type=float, default=SECONDS, show_default=True, help="Give up after this long."),
        click.option("--max-paths", type=int, default=MAX_PATHS, show_default=True, help="Or after so many paths."),
    )
    for option in reversed(options):
        command = option(command)
    return command
