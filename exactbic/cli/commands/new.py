"""exactbic new"""

import shlex
from importlib.resources import files
from pathlib import Path

import click

from exactbic.cli.options import PATH, json_option
from exactbic.cli.output import Status, print_json
from exactbic.display.media.terminal import say
from exactbic.errors import InputError
from exactbic.formats.text import make_folder, write_whole


@click.command("new")
@click.argument("folder", metavar="DIR", type=PATH)
@json_option
def command(folder: Path, as_json: bool) -> Status:
    """Write a starter case and its algorithm into DIR."""
    case, algorithm = targets = [folder / "case.toml", folder / "algorithm.py"]
    if taken := [target for target in targets if target.exists()]:
        raise InputError(f"{taken[0]} exists already, and nothing was written. Choose another folder.")
    make_folder(folder)
    for target in targets:
        write_whole(target, files("exactbic.cli").joinpath("starter", target.name).read_bytes())
    if as_json:
        print_json({"format": 1, "files": [str(target) for target in targets]})
    else:
        say(f"Wrote {case} and {algorithm}. Next:")
        say(f"  exactbic certify {shlex.quote(str(case))}            # is the algorithm truthful?")
        say(f"  exactbic certify --ironed {shlex.quote(str(case))}   # is its ironing?")
    return Status.HOLDS
