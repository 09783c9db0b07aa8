"""exactbic verify"""

from pathlib import Path
from typing import Any

import click

from exactbic.certificates.verifying import verify
from exactbic.cli.options import PATH, json_option, max_profiles_option
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.cli.subjects import with_option
from exactbic.display.media.progress import progress_bar
from exactbic.display.media.terminal import print_document
from exactbic.display.views import Showing


@click.command("verify")
@click.argument("path", metavar="CERTIFICATE", type=PATH)
@click.option(
    "--case",
    type=PATH,
    metavar="CASE",
    help="Also run this code against the premises. For a proof, FILE.py:FUNCTION will do.",
)
@with_option
@max_profiles_option
@json_option
def command(path: Path, case: Path | None, parameters: dict[str, Any], max_profiles: int, as_json: bool) -> Status:
    """Check that every claim of a certificate follows from its premises.

    The exit status is 0 when all the claims are right, even those that refute the algorithm, and 1 when one is wrong.
    """
    with stdout_to_stderr(), progress_bar("Running the algorithm") as progress:
        found = verify(path, case, parameters=parameters, max_profiles=max_profiles, progress=progress)
    if as_json:
        print_json(found._data())
    else:
        print_document(Showing(found).in_full())
    return Status.HOLDS if found else Status.REFUTED
