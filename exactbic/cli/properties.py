"""The properties, as the commands list them and take them."""

from fractions import Fraction
from pathlib import Path

import click

from exactbic.errors import located
from exactbic.formats.cases.case import Case
from exactbic.properties.demands import PROPERTIES, read_demand, why_declined
from exactbic.properties.judging.definition import Judge, Property
from exactbic.properties.judging.mechanism import EXTRA_BIDS
from exactbic.properties.predicates import predicate


def listing_properties(command: Judge | None) -> type[click.Command]:
    """A kind of command whose help ends with the properties that it takes. `certify`, which is None, takes all."""

    class ListingProperties(click.Command):
        def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
            example = predicate("FILE.py:FUNCTION", lambda bids, outcome: True)
            taken = (each for each in (*PROPERTIES.values(), example) if not (command and why_declined(each, command)))
            with formatter.section("P is one of"):
                formatter.write_dl([(_as_typed(each), each.meaning) for each in taken])

    return ListingProperties


def _as_typed(claim: Property) -> str:
    name = claim.name.replace("_", "-")
    return f'"{name}<=R"' if claim.with_bound else name


def read_statement(text: str, case: Case, bound: Fraction | None = None) -> Property:
    """The property that `prove` or `search` is asked about."""
    with located("--property: "):
        return read_demand(text, case.code.load_argument, bound=bound, needs_bound=False)


def as_in_a_case(claim: Property, case: Case) -> str:
    """A demand as `case` would have it. A predicate from the command line is named from the current folder."""
    source, _, name = claim.spelled.rpartition(":")
    return (
        f"{Path(source).absolute()}:{name}" if source.endswith(".py") and claim not in case.require else claim.spelled
    )


def extra_bids_words(extra_bids: int | None) -> list[str]:
    """What a command that shows a witness again must say of it."""
    return [] if extra_bids in (None, EXTRA_BIDS) else ["--extra-bids", str(extra_bids)]
