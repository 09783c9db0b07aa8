"""exactbic certify"""

from pathlib import Path
from typing import Any, Unpack

import click

from exactbic.cli.options import PATH, json_option, max_profiles_option, read_number
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.display.terminal import progress_bar, say, show_report
from exactbic.errors import located
from exactbic.exact.analysis import Analysis, Options, analyze
from exactbic.exact.methods import METHODS
from exactbic.exact.report import PROPERTIES
from exactbic.exact.verdict import Verdict, verdict_on
from exactbic.formats.case import read_case
from exactbic.formats.checkpoint import Checkpoint
from exactbic.formats.documents import plain
from exactbic.formats.report import REPORT_FORMAT, report_data, unmet
from exactbic.model.instance import Instance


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
@click.option("--certificate", type=PATH, metavar="FILE", help="Write a certificate that anyone can check.")
@click.option("--html", type=PATH, metavar="FILE", help="Write the report as one self-contained page.")
@click.option("--plots", type=PATH, metavar="FILE", help="Write the plots, as .svg or .pdf.")
@click.option("--tables", type=PATH, metavar="FILE", help="Write the tables, as .csv or .tex.")
@click.option("--method", type=click.Choice(METHODS), help="Use this method, and not the fastest that will do.")
@click.option(
    "--workers", type=click.IntRange(min=1), default=1, metavar="N", help="Share the calls among N processes."
)
@click.option("--scheduler", metavar="ADDRESS", help="Share the calls among a Dask cluster's workers.")
@click.option("--checkpoint", type=PATH, metavar="FILE", help="Save progress to FILE, and resume from it.")
@max_profiles_option
@json_option
def command(
    paths: tuple[Path, ...],
    ironed: bool,
    require: tuple[str, ...],
    as_json: bool,
    certificate: Path | None,
    html: Path | None,
    plots: Path | None,
    tables: Path | None,
    checkpoint: Path | None,
    **options: Unpack[Options],
) -> Status:
    """Judge an algorithm and its ironing, side by side.

    The exit status demands BIC, interim IR and feasibility of the algorithm as given, and the case's [expect] table.
    """
    if len(paths) > 1 and (certificate or html or plots or tables or checkpoint):
        raise click.UsageError("A certificate, page, plot, table or checkpoint is about one case. Give one CASE.")
    if {"dsic", "ex_post_ir"} & set(require) and options["ex_post"] is None and not options["interim_only"]:
        options["ex_post"] = True
    statuses: list[Status] = []
    results: list[dict[str, Any]] = []
    for path in paths:
        with stdout_to_stderr(), progress_bar("Running the algorithm") as options["progress"]:
            case = read_case(path)
            with located(f"{path}: "):
                journal = Checkpoint(checkpoint, case) if checkpoint else None
                analysis = analyze(case.instance, keep_table=certificate is not None, journal=journal, **options)
                report = analysis.report
                missed = unmet(case.expect, report)
        verdict = verdict_on(report, ironed=ironed, require=require)
        _write_files(case.instance, analysis, verdict, certificate, html, plots, tables)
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


def _write_files(
    instance: Instance,
    analysis: Analysis,
    verdict: Verdict,
    certificate: Path | None,
    html: Path | None,
    plots: Path | None,
    tables: Path | None,
) -> None:
    """Each writer is imported only when it is asked for, since the plots alone would triple a small run's time."""
    if certificate:
        from exactbic.formats.certificate import write_certificate

        write_certificate(certificate, instance, analysis)
    if html:
        from exactbic.display.page import write_page

        write_page(html, analysis.report, verdict)
    if plots:
        from exactbic.display.plots import write_plots

        write_plots(plots, analysis.report)
    if tables:
        from exactbic.display.tables import write_tables

        write_tables(tables, analysis.report)
