"""The options that choose a mechanism to build, which `run` shares with `audit` and `certify`."""

from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from exactbic.cli.options import PATH, limit_option, read_number
from exactbic.exact.plan import PRICES
from exactbic.sampled.plan import ADAPTIVE, CONSTRUCTIONS, MAX_CALLS, AdaptiveChoices, Choices

_OPTIONS = [
    click.option(
        "--epsilon", metavar="E", callback=read_number, help="The welfare it may lose, as a share of the largest value."
    ),
    click.option(
        "--construction",
        type=click.Choice([ADAPTIVE, *CONSTRUCTIONS]),
        help="Which to build. By default bic, which run replaces with adaptive where it needs too many calls.",
    ),
    click.option(
        "--risk",
        metavar="R",
        callback=read_number,
        help="For adaptive: the chance that its guarantee is false. One in a million by default.",
    ),
    click.option(
        "--max-quantity",
        metavar="Q",
        callback=read_number,
        help="For adaptive: the most that one agent can get, if that is above 1.",
    ),
    click.option(
        "--workers",
        type=click.IntRange(min=1),
        default=1,
        metavar="N",
        help="For adaptive: share the calls among N workers.",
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


prices_option = click.option(
    "--prices", type=click.Choice(PRICES), help="For the transport repair: which it charges. By default the least."
)


def build_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def refuse_options(reason: str, *others: str) -> None:
    """Stop if an option about building, or one of `others`, was given where it would do nothing."""
    context = click.get_current_context()
    unused = ("epsilon", *Choices.__annotations__, *AdaptiveChoices.__annotations__, "max_calls", *others)
    for option in context.command.params:
        if option.name in unused and context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE:
            raise click.UsageError(f"{option.opts[0]} {reason}")
