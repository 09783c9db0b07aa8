"""exactbic certify"""

from pathlib import Path
from typing import Any, Unpack

import click

from exactbic.cli.options import PATH, json_option, max_profiles_option, read_number
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.display.terminal import progress_bar, say, show_report
from exactbic.errors import located
from exactbic.exact.analysis import Options, certify
from exactbic.exact.report import PROPERTIES
from exactbic.exact.verdict import verdict_on
from exactbic.formats.case import read_case
from exactbic.formats.documents import plain
from exactbic.formats.report import REPORT_FORMAT, report_data, unmet


class _Property(click.Choice[str]):
    """A property's name, with hyphens or underscores. "ir" is interim IR."""

    def normalize_choice(self, choice: object, ctx: click.Context | None) -> str:
        name = str(choice).lower().replace("_", "-")
        return "interim-ir" if name == "ir" else name


@click.command("certify")
@click.argument("paths", metavar="CASE...", nargs=-1, required=True, type=PATH)
@click.option("--ironed", is_flag=True, help="Make the exit status about the ironed mechanism and welfare dominance.")
@click.option("--require", multiple=True, type=_Property(PROPERTIES), help="Demand this property too.")
@click.option("--interim-only", is_flag=True, help="Skip the optimum and the ex post checks.")
@click.option("--optimum/--no-optimum", default=None, help="Compute the optimum whatever the size, or not at all.")
@click.option("--ex-post/--no-ex-post", default=None, help="Run the ex post checks whatever the size, or not at all.")
@click.option("--tolerance", default="0", metavar="T", callback=read_number, help="Forgive gains and losses up to T.")
@max_profiles_option
@json_option
def command(
    paths: tuple[Path, ...], ironed: bool, require: tuple[str, ...], as_json: bool, **options: Unpack[Options]
) -> Status:
    """Judge an algorithm and its ironing, side by side.

    The exit status demands BIC, interim IR and feasibility of the algorithm as given, and the case's [expect] table.
    """
    if {"dsic", "ex_post_ir"} & set(require) and options["ex_post"] is None and not options["interim_only"]:
        options["ex_post"] = True
    statuses: list[Status] = []
    results: list[dict[str, Any]] = []
    for path in paths:
        with stdout_to_stderr(), progress_bar("Running the algorithm") as options["progress"]:
            case = read_case(path)
            with located(f"{path}: "):
                report = certify(case.instance, **options)
                missed = unmet(case.expect, report)
        verdict = verdict_on(report, ironed=ironed, require=require)
        if verdict.refuted or any(miss.found is not None for miss in missed):
            statuses.append(Status.REFUTED)
        else:
            statuses.append(Status.UNDECIDED if verdict.undecided or missed else Status.HOLDS)
        if as_json:
            results.append(
                {**report_data(report), "case": str(path), "verdict": plain(verdict), "unmet": plain(missed)}
            )
            continue
        if len(paths) > 1:
            say(f"\n{path}" if len(statuses) > 1 else str(path), "underline")
        for miss in missed:
            say(f"Not as expected. {miss.key} is {miss.found or 'not checked'}, not {miss.expected}.", "bold red")
        show_report(report, verdict)
    if as_json:
        print_json(results[0] if len(paths) == 1 else {"format": REPORT_FORMAT, "cases": results})
    return max(statuses)
