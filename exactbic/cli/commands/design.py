"""exactbic design"""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import click

from exactbic.cli.options import PATH, case_argument, json_option, limit_option, read_number
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.design import Design, design
from exactbic.design.designing import SECONDS
from exactbic.design.problem import INCENTIVES, MAX_SIZE, OBJECTIVES, PARTICIPATION
from exactbic.display.content.general.design import describe_design
from exactbic.display.media.terminal import print_outline, say
from exactbic.errors import located
from exactbic.formats.cases.case import Case, read_case
from exactbic.formats.cases.designed import check_name, write_designed
from exactbic.formats.cases.sources import check_targets
from exactbic.formats.documents import plain
from exactbic.general.instance import market_and_door

_STATUSES = {"optimal": Status.HOLDS, "infeasible": Status.REFUTED, "undecided": Status.UNDECIDED}
_UNUSED = "The case's require is for certify, and was not used. Give demands on the design with --require."


@click.command("design")
@case_argument
@click.option("--objective", type=click.Choice(OBJECTIVES), default=OBJECTIVES[0], help="Revenue is net of cost.")
@click.option("--ic", type=click.Choice(INCENTIVES), default=INCENTIVES[0], help="The kind of truthfulness.")
@click.option("--ir", type=click.Choice(PARTICIPATION), default=PARTICIPATION[0], help="When no agent may lose.")
@click.option("--require", multiple=True, metavar="P", help="Demand this too. It may be repeated.")
@click.option("--max-payment", metavar="C", callback=read_number, help="Let no agent pay more than C.")
@click.option("--certificate", type=PATH, metavar="FILE", help="Write a proof that anyone can check.")
@click.option("--out", type=PATH, metavar="CASE", help="Write the mechanism as a case.")
@click.option("--html", type=PATH, metavar="FILE", help="Write the result as one self-contained page.")
@limit_option("--max-size", MAX_SIZE, "coefficients")
@click.option(
    "--seconds", default=str(SECONDS), metavar="S", callback=read_number, help="Stop solving after this long."
)
@json_option
def command(
    path: Path,
    objective: str,
    ic: str,
    ir: str,
    require: tuple[str, ...],
    max_payment: Fraction | None,
    certificate: Path | None,
    out: Path | None,
    html: Path | None,
    max_size: int,
    seconds: Fraction,
    as_json: bool,
) -> Status:
    """Find the best mechanism, or prove that there is none.

    The first choices are the defaults. P is budget-balance, ex-post-budget-balance, no-subsidies or efficient. If the
    case has an algorithm, its gap to the best is given. The exit status is 0 for optimal and 1 if none exists.
    """
    if out:
        check_name(out)
    with stdout_to_stderr():
        case = read_case(path, needs_algorithm=False)
        check_targets(case, certificate, out, html)
        with located(f"{path}: "):
            result = design(
                case.instance if case.document.get("algorithm") is not None else market_and_door(case.instance)[0],
                objective=objective,
                ic=ic,
                ir=ir,
                require=require,
                max_payment=max_payment,
                max_size=max_size,
                seconds=seconds,
            )
    if case.require:
        result = replace(result, notes=(*result.notes, _UNUSED))
    remarks = _write_files(result, case, certificate, out, html)
    if as_json:
        print_json({"format": 1, **plain(replace(result, notes=(*result.notes, *remarks)))})
    else:
        print_outline(describe_design(result))
        for remark in remarks:
            say(remark)
    return _STATUSES[result.status]


def _write_files(
    result: Design, case: Case, certificate: Path | None, out: Path | None, html: Path | None
) -> list[str]:
    """A sentence for each file that was not written, or that `certify` may refute."""
    remarks = []
    if certificate and result.proof:
        from exactbic.formats.results.general_certificate import write_general_certificate

        write_general_certificate(certificate, result)
    elif certificate:
        remarks.append(f"{certificate} was not written, since there is no proof.")
    if out and result.mechanism:
        write_designed(out, result, case.document["setting"])
        if result.ir in ("ex-ante", "none"):
            remarks.append(f"certify demands interim IR, which the mechanism in {out} need not have.")
    elif out:
        remarks.append(f"{out} was not written, since there is no mechanism.")
    if html:
        from exactbic.display.media.page import write_outline

        write_outline(html, result.title, describe_design(result, in_full=True))
    return remarks
