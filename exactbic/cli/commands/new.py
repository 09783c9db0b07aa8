"""exactbic new"""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import click

from exactbic.cli.options import PATH, json_option
from exactbic.cli.output import Status, print_json
from exactbic.display.media.terminal import say, say_unbroken
from exactbic.display.notation import listing
from exactbic.errors import InputError
from exactbic.files import make_folder, write_whole


class _Starter(NamedTuple):
    files: tuple[str, ...]
    """In its folder under `starters`."""
    steps: dict[str, str]
    """What to run next, and why."""


_CERTIFY = {"exactbic certify {case}": "is it truthful on these values?"}
_TEST = {"pytest {folder}": "the same, as a test for CI"}
_STARTERS = {
    "knapsack": _Starter(
        ("case.toml", "algorithm.py"), {**_CERTIFY, "exactbic certify --ironed {case}": "is its ironing?"}
    ),
    "auction": _Starter(
        ("case.toml", "auction.py", "bids.csv", "test_auction.py"),
        {**_CERTIFY, "exactbic prove {case}": "is it truthful on every bid?", **_TEST},
    ),
    "node": _Starter(
        (
            *("case.toml", "auction.js", "adapter.js", "bids.csv", "test_node_auction.py"),
            *("repair.js", "service.js", "service.toml"),
        ),
        {
            **_CERTIFY,
            "exactbic run {case} --save {saved}": "save its repair, for service.js",
            "pytest {folder}": "test the auction and the service, in CI",
        },
    ),
    "records": _Starter(
        ("case.toml", "tender.py"), {**_CERTIFY, "exactbic prove {case}": "is it truthful on every cost and quality?"}
    ),
    "gsp": _Starter(("case.toml",), {**_CERTIFY, "exactbic certify {case} --html gsp.html": "the same, as a page"}),
}


@click.command("new")
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--starter", "name", type=click.Choice(list(_STARTERS)), default="knapsack", show_default=True)
@json_option
def command(folder: Path, name: str, as_json: bool) -> Status:
    """Write a case to start from, with its code, into DIR.

    \b
    knapsack  an approximation algorithm that sets no payments
    auction   a priced auction in Python, a file of bids, and a test for CI
    node      the same, with the auction in Node, and a service that runs its repair
    records   bids with several fields, and a utility of your own
    gsp       generalized second price, to show to a class
    """
    starter = _STARTERS[name]
    targets = [folder / file for file in starter.files]
    if taken := [target for target in targets if target.exists()]:
        raise InputError(f"{taken[0]} exists already, and nothing was written. Choose another folder.")
    make_folder(folder)
    for target in targets:
        write_whole(target, files("exactbic.cli").joinpath("starters", name, target.name).read_bytes())
    if as_json:
        print_json({"format": 1, "files": [str(target) for target in targets]})
        return Status.HOLDS
    say(f"Wrote {listing(starter.files)} in {folder}. Next:")
    named = {"case": targets[0], "folder": folder, "saved": folder / "mechanism.json"}
    paths = {key: shlex.quote(str(path)) for key, path in named.items()}
    steps = {step.format(**paths): reason for step, reason in starter.steps.items()}
    for step, reason in steps.items():
        say_unbroken(f"  {step:{max(map(len, steps))}}  # {reason}")
    return Status.HOLDS
