"""exactbic probe"""

from pathlib import Path
from typing import Any

import click

from exactbic.cli.options import (
    PATH,
    case_argument,
    max_profiles_option,
    read_number,
    read_numbers,
    seed_option,
)
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.display.media.progress import progress_bar
from exactbic.errors import located
from exactbic.oracle.probing import DRAWS, FALSE_ALARM, probe


@click.command("probe", context_settings={"show_default": True})
@case_argument
@click.argument("other", metavar="IMPLEMENTATION", type=PATH)
@click.option("--ironed", is_flag=True, help="Test against the ironed rule, not the algorithm's own.")
@click.option("--draws", type=click.IntRange(min=1), default=DRAWS, help="Runs for each value of each agent.")
@click.option(
    "--false-alarm",
    default=str(FALSE_ALARM),
    metavar="RATE",
    callback=read_number,
    help="The most chance of refuting a right implementation, over all cells together.",
)
@click.option("--tolerance", default="0", metavar="T", callback=read_number, help="Let each number be off by up to T.")
@click.option("--payments", metavar="LEAST,MOST", callback=read_numbers, help="Test payments, which lie in this range.")
@click.option("--max-quantity", metavar="Q", callback=read_number, help="The most that one run can give an agent.")
@seed_option
@max_profiles_option
@presenter_options
def command(path: Path, other: Path, presenter: Presenter, **options: Any) -> Status:
    """Test randomized code against the exact rule, by running it many times.

    IMPLEMENTATION is a case with the agents of CASE, whose algorithm is the code to test. The exit status is 1 if it
    is refuted, and 0 if it is consistent, which is not a proof.
    """
    with stdout_to_stderr(), progress_bar("Drawing") as progress:
        instance = presenter.read_case(path).instance
        foreign = presenter.read_case(other).instance
        with located(f"{other}, against {path}: "):
            found = probe(instance, foreign, progress=progress, **options)
    presenter.present(found, found._data, instance=instance, is_repaired=options["ironed"])
    return Status.REFUTED if found.refuted else Status.HOLDS
