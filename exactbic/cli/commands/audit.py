"""exactbic audit"""

from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from exactbic.cli.building import build_options, refuse_options
from exactbic.cli.options import case_argument, max_profiles_option, seed_option
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.display.media.progress import progress_bar
from exactbic.errors import located
from exactbic.oracle.audit import audit, audit_build
from exactbic.sampled.saving import read_mechanism


@click.command("audit")
@case_argument
@build_options
@seed_option
@click.option(
    "--simulate/--no-simulate",
    default=None,
    help="Draw the counts from their true distribution, or call the algorithm. By default it calls for few --samples.",
)
@click.option("--runs", type=click.IntRange(min=1), metavar="R", help="Build R times more, for the failure rate.")
@click.option("--sweep", is_flag=True, help="Find the failure rate at rising sample sizes.")
@click.option("--ex-ante", is_flag=True, help="Enumerate every way in which few samples can come out.")
@max_profiles_option
@presenter_options
def command(path: Path, epsilon: Fraction | None, load: Path | None, presenter: Presenter, **options: Any) -> Status:
    """Build the sampled mechanism, and hold it against the ground truth.

    The exit status demands BIC (epsilon-BIC, of those constructions) and every bound that applies.
    """
    if load:
        studies = ("seed", "simulate", "runs", "sweep", "ex_ante")
        refuse_options("is for building, and --load takes a mechanism that is built.", *studies)
    with stdout_to_stderr(), progress_bar("Auditing") as progress:
        case = presenter.read_case(path)
        saved = read_mechanism(load, case) if load else None
        with located(f"{path}: "):
            if saved:
                result = audit_build(saved, max_profiles=options["max_profiles"], progress=progress)
            elif epsilon is None:
                raise click.UsageError("Give --epsilon to build a mechanism, or --load to take a saved one.")
            else:
                result = audit(case.instance, epsilon, progress=progress, **options)
    presenter.present(result, result._data, instance=case.instance)
    return Status.HOLDS if result.holds else Status.REFUTED
