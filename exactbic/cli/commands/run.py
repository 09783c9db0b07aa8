"""exactbic run"""

from fractions import Fraction
from pathlib import Path

import click

from exactbic.cli.options import case_argument, json_option, max_profiles_option, read_numbers, seed_option
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.display.grids import Grid
from exactbic.display.terminal import progress_bar, say, show_grid
from exactbic.errors import located
from exactbic.exact.mechanism import iron
from exactbic.formats.case import load_case
from exactbic.formats.documents import plain


@click.command("run")
@case_argument
@click.option("--bids", required=True, metavar="B1,B2,...", callback=read_numbers, help="One bid for each agent.")
@seed_option
@max_profiles_option
@json_option
def command(path: Path, bids: tuple[Fraction, ...], seed: int | None, max_profiles: int, as_json: bool) -> Status:
    """Run the ironed mechanism once, and print the winners and payments."""
    with stdout_to_stderr(), progress_bar("Ironing") as progress:
        instance = load_case(path)
        with located(f"{path}: "):
            instance.positions(bids)  # A wrong count is refused before the long work.
            result = iron(instance, max_profiles=max_profiles, progress=progress).run(bids, seed)
    if as_json:
        print_json({"format": 1, "bids": plain(bids), "winners": result.winners, **plain(result)})
    else:
        winners = ", ".join(f'"{instance.names[agent]}"' for agent in result.winners)
        say(f"Winners: {winners or 'none'}.", "bold")
        rows = zip(instance.names, bids, result.allocation, result.payments, strict=True)
        show_grid(Grid("", ["agent", "bid", "allocation", "payment"], list(rows)))
    return Status.HOLDS
