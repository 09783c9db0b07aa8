"""exactbic export"""

from pathlib import Path

import click

from exactbic.cli.options import PATH, case_argument, json_option, limit_option
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.display.media.progress import progress_bar
from exactbic.display.media.terminal import say
from exactbic.errors import located
from exactbic.files import write_whole
from exactbic.formats.cases.case import read_case
from exactbic.formats.cases.sources import check_targets
from exactbic.oracle.efg import MAX_LEAVES, bayesian_game


@click.command("export")
@case_argument
@click.option("--efg", required=True, type=PATH, metavar="FILE", help="Write the game in Gambit's extensive form.")
@click.option("--ironed", is_flag=True, help="Export the ironed mechanism.")
@limit_option("--max-leaves", MAX_LEAVES, "leaves")
@json_option
def command(path: Path, efg: Path, ironed: bool, max_leaves: int, as_json: bool) -> Status:
    """Write a case's Bayesian game for Gambit and OpenSpiel."""
    with stdout_to_stderr(), progress_bar("Running the algorithm") as progress:
        check_targets(case := read_case(path), efg)
        instance = case.instance
        with located(f"{path}: "):
            game = bayesian_game(instance, ironed=ironed, max_leaves=max_leaves, progress=progress)
    write_whole(efg, game.text)
    if as_json:
        print_json(
            {"format": 1, "efg": str(efg), "players": instance.agents, "leaves": game.leaves, "notes": game.notes}
        )
    else:
        say("\n".join([f"Wrote {efg}: {instance.agents} players, {game.leaves:,} leaves.", *game.notes]))
    return Status.HOLDS
