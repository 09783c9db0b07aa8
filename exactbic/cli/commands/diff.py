"""exactbic diff"""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from exactbic.calling.time_limit import load_in_time, time_limit
from exactbic.cli.options import PATH, case_argument, max_profiles_option, proof_options, read_number
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.cli.supervisor import ended_after
from exactbic.diffing import diff
from exactbic.display.media.progress import progress_bar
from exactbic.errors import located
from exactbic.formats.documents import plain

DIFFERENCE_FORMAT = 1

_STATUSES = {True: Status.HOLDS, False: Status.REFUTED, None: Status.UNDECIDED}


@click.command("diff")
@case_argument
@click.argument("other", type=PATH)
@click.option("--forgive-ties", is_flag=True, help="Let them break ties in different ways.")
@click.option("--tolerance", default="0", metavar="T", callback=read_number, help="Let each number be off by up to T.")
@click.option("--all-bids", is_flag=True, help="Decide it for every bid by tracing, as prove does.")
@proof_options
@max_profiles_option
@presenter_options
def command(path: Path, other: Path, presenter: Presenter, **options: Any) -> Status:
    """Compare two algorithms, and show the simplest bids at which they differ.

    It runs the algorithm of the case OTHER beside that of CASE, on the bids of CASE. Exit status: 0 the same, 1 not.
    """
    is_asked = click.get_current_context().get_parameter_source("seconds") is not ParameterSource.DEFAULT
    seconds = options.pop("seconds") if is_asked or options["all_bids"] else None  # The default is that of a proof.
    with stdout_to_stderr(), ended_after(seconds), progress_bar("Comparing") as progress:
        case, seconds = load_in_time(presenter.read_case, path, seconds)
        second, seconds = load_in_time(presenter.read_case, other, seconds)
        options |= {} if seconds is None else {"seconds": seconds}
        with located(f"{path}, beside {other}: "), time_limit(None if options["all_bids"] else seconds):
            found = diff(case.instance, second.instance, progress=progress, **options)
    presenter.present(found, lambda: {"format": DIFFERENCE_FORMAT, **plain(found)})
    return _STATUSES[found.same]
