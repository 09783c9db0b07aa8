"""exactbic compare"""

from pathlib import Path
from typing import Any

import click

from exactbic.cli.options import PATH, case_argument, max_profiles_option, read_number
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.display.media.progress import progress_bar
from exactbic.errors import located
from exactbic.exact.claims import read_claims
from exactbic.oracle.comparison import compare


@click.command("compare")
@case_argument
@click.argument("claims_path", metavar="CLAIMS.json", type=PATH)
@click.option("--tolerance", default="0", metavar="T", callback=read_number, help="Let each number be off by up to T.")
@click.option("--strict", is_flag=True, help="Accept only our own choice of payments, blocks and witnesses.")
@max_profiles_option
@presenter_options
def command(path: Path, claims_path: Path, presenter: Presenter, **options: Any) -> Status:
    """Hold another implementation's numbers against ours.

    The claims are any part of what certify --json prints. The exit status is 0 if all of them are right, 1 if one is
    wrong, and 2 if one could not be checked. CASE may be a folder that "exactbic vectors" wrote, and the claims
    are then a folder with a file NAME.json for each vector.
    """
    instance = None
    with stdout_to_stderr(), progress_bar("Running the algorithm") as progress:
        if path.is_dir():
            found = compare(path, claims_path, **options)
        else:
            claims, instance = read_claims(claims_path), presenter.read_case(path).instance
            with located(f"{claims_path}, against {path}: "):
                found = compare(instance, claims, progress=progress, **options)
    status = Status.REFUTED if found.differences else Status.HOLDS if found.matches else Status.UNDECIDED
    presenter.present(found, found._data, instance=instance)
    return status
