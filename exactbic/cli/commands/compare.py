"""exactbic compare"""

from fractions import Fraction
from pathlib import Path

import click

from exactbic.cli.options import PATH, case_argument, json_option, max_profiles_option, read_number
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.display.content.oracle.comparison import describe_comparison
from exactbic.display.media.terminal import print_outline, progress_bar
from exactbic.errors import located
from exactbic.formats.cases.case import load_case
from exactbic.formats.documents import plain
from exactbic.formats.results.report import read_claims
from exactbic.oracle.comparison import compare


@click.command("compare")
@case_argument
@click.argument("claims_path", metavar="CLAIMS.json", type=PATH)
@click.option("--tolerance", default="0", metavar="T", callback=read_number, help="Let each figure be off by up to T.")
@click.option("--strict", is_flag=True, help="Accept only our own choice of payments, blocks and witnesses.")
@max_profiles_option
@json_option
def command(
    path: Path, claims_path: Path, tolerance: Fraction, strict: bool, max_profiles: int, as_json: bool
) -> Status:
    """Hold another implementation's figures against ours.

    The claims are any part of what certify --json prints. The exit status is 0 if all of them are right, 1 if one is
    wrong, and 2 if one could not be checked.
    """
    claims = read_claims(claims_path)
    with stdout_to_stderr(), progress_bar("Running the algorithm") as progress:
        instance = load_case(path)
        with located(f"{claims_path}, against {path}: "):
            found = compare(
                instance, claims, tolerance=tolerance, strict=strict, max_profiles=max_profiles, progress=progress
            )
    status = Status.REFUTED if found.differences else Status.HOLDS if found.matches else Status.UNDECIDED
    if as_json:
        print_json({"format": 1, "matches": found.matches, **plain(found)})
    else:
        print_outline(describe_comparison(found))
    return status
