"""exactbic verify"""

from pathlib import Path

import click

from exactbic import checker
from exactbic.cli.options import PATH, json_option, max_profiles_option
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.display.media.terminal import progress_bar, say
from exactbic.errors import InputError, located
from exactbic.formats.cases.case import load_case
from exactbic.formats.results.tying import departure


@click.command("verify")
@click.argument("path", metavar="CERTIFICATE", type=PATH)
@click.option("--case", type=PATH, metavar="CASE", help="Also run this case's algorithm, and tie the premises to it.")
@max_profiles_option
@json_option
def command(path: Path, case: Path | None, max_profiles: int, as_json: bool) -> Status:
    """Check that every claim of a certificate follows from its premises.

    The exit status is 0 when all the claims are right, even those that refute the algorithm, and 1 when one is wrong.
    """
    try:
        wrong = checker.check(document := checker.load(str(path)))
    except checker.UncheckableError as error:
        raise InputError(f"{path}: {error}. Give a file as certify --certificate wrote it.") from None
    unlike = None
    if case is not None:
        with stdout_to_stderr(), progress_bar("Running the algorithm") as progress:
            instance = load_case(case)
            with located(f"{case}: "):
                unlike = departure(document["premises"], instance, max_profiles, progress)
    tied = None if case is None else unlike is None
    # What is taken on trust begins with "that", and it is just what running the case again settles.
    caveats = [text for text in checker.not_proved(document["premises"]) if not (tied and text.startswith("that "))]
    if tied and document["scope"] == "interim":
        caveats.insert(0, "that exactbic's shortcut to these interim rules is right")
    if as_json:
        verdicts = {"right": not wrong, "wrong": wrong, "tied": tied, "departure": unlike}
        print_json({"format": 1, "scope": document["scope"], **verdicts, "not_proved": caveats})
    elif wrong or unlike:
        for line in [*map(checker.sentence, wrong), *([f"Not this case. {unlike}"] if unlike else [])]:
            say(line, "bold red")
    else:
        say(f"Every claim follows from the premises{f', which are those of {case}' if tied else ''}.", "bold green")
        for text in caveats:
            say(f"Not proved: {text}.")
    return Status.REFUTED if wrong or unlike else Status.HOLDS
