"""exactbic design"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from exactbic import display
from exactbic.calling.time_limit import load_in_time
from exactbic.cli.options import PATH, case_argument, limit_option, plots_option, read_number
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.cli.properties import listing_properties
from exactbic.cli.supervisor import ended_after
from exactbic.design import Design, design
from exactbic.design.designing import SECONDS
from exactbic.design.problem import INCENTIVES, MAX_SIZE, OBJECTIVES, PARTICIPATION
from exactbic.design.saving import check_name, write_designed
from exactbic.display.media.progress import progress_bar
from exactbic.errors import InputError, located
from exactbic.formats.cases.case import Case

_STATUSES = {"optimal": Status.HOLDS, "infeasible": Status.REFUTED, "undecided": Status.UNDECIDED}
_UNUSED = "The case's require is for certify, and was not used. Give demands on the design with --require."


@click.command("design", cls=listing_properties("design"))
@case_argument
@click.option("--objective", type=click.Choice(OBJECTIVES), default=OBJECTIVES[0], help="Revenue is net of cost.")
@click.option("--ic", type=click.Choice(INCENTIVES), default=INCENTIVES[0], help="The kind of truthfulness.")
@click.option("--ir", type=click.Choice(PARTICIPATION), default=PARTICIPATION[0], help="When no agent may lose.")
@click.option("--require", multiple=True, metavar="P", help="Demand this too. It may be repeated.")
@click.option("--max-payment", metavar="C", callback=read_number, help="Let no agent pay more than C.")
@click.option("--certificate", type=PATH, metavar="FILE", help="Write a proof that anyone can check.")
@click.option("--out", type=PATH, metavar="CASE", help="Write the mechanism as a case.")
@limit_option("--max-size", MAX_SIZE, "coefficients")
@click.option(
    "--seconds",
    default=str(SECONDS),
    metavar="S",
    callback=read_number,
    show_default=True,
    help="Give up after this long.",
)
@plots_option
@presenter_options
def command(
    path: Path, certificate: Path | None, out: Path | None, plots: Path | None, presenter: Presenter, **options: Any
) -> Status:
    """Find the best mechanism, or prove that there is none.

    The first choices are the defaults. If the case has an algorithm, its gap to the best is given. The exit status is
    0 for optimal and 1 if none exists.
    """
    if out:
        check_name(out)

    def read(path: Path) -> Case:
        return presenter.read_case(path, certificate, out, plots, needs_algorithm=False)

    with stdout_to_stderr(), ended_after(options["seconds"]), progress_bar("Solving") as progress:
        case, options["seconds"] = load_in_time(read, path, options["seconds"])
        if plots and case.instance.agents > 1:
            raise InputError("--plots draws a menu, which needs a case with one agent. Use --html for the tables.")
        with located(f"{path}: "):
            result = design(case.instance if case.has_algorithm else case.instance.market, progress=progress, **options)
    if case.require:
        result = replace(result, notes=(*result.notes, _UNUSED))
    result = replace(result, notes=(*result.notes, *_write_files(result, case, certificate, out, plots)))
    presenter.present(result, result._data)
    return _STATUSES[result.status]


def _write_files(
    result: Design, case: Case, certificate: Path | None, out: Path | None, plots: Path | None
) -> list[str]:
    """A sentence for each file that was not written, or that `certify` may refute."""
    remarks = []
    if certificate and result.proof:
        from exactbic.certificates.general import write_general_certificate

        write_general_certificate(certificate, result)
    elif certificate:
        remarks.append(f"{certificate} was not written, since there is no proof.")
    if out and result.mechanism:
        write_designed(out, result, case)
        if result.ir in ("ex-ante", "none"):
            remarks.append(f"certify demands interim IR, which the mechanism in {out} need not have.")
        if result.ic == "none":
            remarks.append(f"certify demands BIC, which the mechanism in {out} need not be.")
    elif out:
        remarks.append(f"{out} was not written, since there is no mechanism.")
    if plots and result.menu:
        display.write_plots(plots, result)
    elif plots:
        remarks.append(f"{plots} was not written, since there is no menu.")
    return remarks
