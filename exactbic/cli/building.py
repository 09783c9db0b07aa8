"""The options that choose a sampled mechanism, which `run` and `audit` share."""

from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from exactbic.cli.options import PATH, limit_option, read_number
from exactbic.sampled.plan import CONSTRUCTIONS, MAX_CALLS, Choices

_OPTIONS = [
    click.option(
        "--epsilon", metavar="E", callback=read_number, help="The welfare it may lose, as a share of the largest value."
    ),
    click.option(
        "--construction",
        type=click.Choice(list(CONSTRUCTIONS)),
        default="bic",
        show_default=True,
        help="Which to build.",
    ),
    click.option(
        "--samples", type=click.IntRange(min=1), metavar="M", help="Samples a piece, in place of the theorem's."
    ),
    click.option(
        "--delta", metavar="D", callback=read_number, help="The stair's probability, in place of the theorem's."
    ),
    click.option(
        "--welfare-floor",
        metavar="W",
        callback=read_number,
        help="For multiplicative: the least that the welfare can be.",
    ),
    limit_option("--max-calls", MAX_CALLS, "calls to the algorithm, in a build,"),
    click.option("--load", type=PATH, metavar="FILE", help="Take the mechanism that run --save wrote."),
]


def build_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def refuse_options(reason: str, *others: str) -> None:
    """Stop if an option about building, or one of `others`, was given where it would do nothing."""
    context = click.get_current_context()
    for option in context.command.params:
        unused = option.name in ("epsilon", *Choices.__annotations__, "max_calls", *others)
        if unused and context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE:
            raise click.UsageError(f"{option.opts[0]} {reason}")
