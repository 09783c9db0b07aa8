"""exactbic verify"""

from pathlib import Path
from typing import Any

import click

from exactbic import checker, general_checker
from exactbic.calling.instance import Instance
from exactbic.certificates.tying import departure
from exactbic.cli.options import PATH, json_option, max_profiles_option
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.cli.subjects import with_option
from exactbic.display.media.progress import progress_bar
from exactbic.display.media.terminal import say
from exactbic.errors import InputError, located
from exactbic.formats.cases.case import read_case


@click.command("verify")
@click.argument("path", metavar="CERTIFICATE", type=PATH)
@click.option("--case", type=PATH, metavar="CASE", help="Also run this case's algorithm, and tie the premises to it.")
@with_option
@max_profiles_option
@json_option
def command(path: Path, case: Path | None, parameters: dict[str, Any], max_profiles: int, as_json: bool) -> Status:
    """Check that every claim of a certificate follows from its premises.

    The exit status is 0 when all the claims are right, even those that refute the algorithm, and 1 when one is wrong.
    """
    try:
        document = checker.load(str(path))
        is_general = type(document) is dict and document.get("scope") in general_checker.SCOPES
        wrong = (general_checker if is_general else checker).check(document)
    except (checker.UncheckableError, general_checker.UncheckableError) as error:
        raise InputError(f"{path}: {error}. Give a file as --certificate wrote it.") from None
    unlike, has_further_bids = None, False
    if case is not None:
        with stdout_to_stderr():
            instance = read_case(case, needs_algorithm=document["scope"] != "design", parameters=parameters).instance
            with located(f"{case}: "):
                unlike = _departure(document, instance, max_profiles, is_general=is_general)
        has_further_bids = isinstance(instance, Instance) and bool(instance.bids)
    tied = None if case is None else unlike is None
    scope, premises = document["scope"], document["premises"]
    left_open = general_checker.not_proved(scope, premises) if is_general else checker.not_proved(premises)
    # What is taken on trust begins with "that", and it is just what running the case again settles.
    caveats = [text for text in left_open if not (tied and text.startswith("that "))]
    if tied and scope == "interim":
        caveats.insert(0, "that exactbic's shortcut to these interim rules is right")
    if has_further_bids:
        caveats.insert(0, "anything about the case's further bids, since a certificate covers only the values")
    if as_json:
        verdicts = {"right": not wrong, "wrong": wrong, "tied": tied, "departure": unlike}
        print_json({"format": 1, "scope": document["scope"], **verdicts, "not_proved": caveats})
    elif wrong or unlike:
        for line in [*map(checker.sentence, wrong), *([f"Not this case. {unlike}"] if unlike else [])]:
            say(line, "refuted")
    else:
        say(f"Every claim follows from the premises{f', which are those of {case}' if tied else ''}.", "holds")
        for line in (general_checker if is_general else checker).conclusion(document):
            say(line)
        for text in caveats:
            say(f"Not proved: {text}.")
    return Status.REFUTED if wrong or unlike else Status.HOLDS


def _departure(document: dict[str, Any], instance: Instance, max_profiles: int, *, is_general: bool) -> str | None:
    from exactbic.certificates.coverage import other_parameters, why_not_covered

    if reason := why_not_covered(instance.market):
        return f"No certificate is about it, since {reason}."
    if document["scope"] != "design" and (other := other_parameters(document["premises"], instance.algorithm)):
        return other
    with progress_bar("Running the algorithm") as progress:
        if is_general:
            from exactbic.certificates.general_tying import general_departure

            return general_departure(document, instance, progress)
        if instance.is_general:
            return "The certificate is about independent values, and the case has a joint prior or types."
        return departure(document["premises"], instance, max_profiles, progress)
