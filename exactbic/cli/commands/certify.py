"""exactbic certify"""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import click

from exactbic import display
from exactbic.calling.files import noting_reads
from exactbic.cli.options import PATH, json_option, max_profiles_option, read_number
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.display.content.outline import Outline
from exactbic.display.content.report import describe_report
from exactbic.display.content.sentences import unmet_sentence
from exactbic.display.media.terminal import print_outline, progress_bar, say
from exactbic.errors import InputError, located
from exactbic.exact.analysis import Analysis
from exactbic.exact.claims import expected_demands
from exactbic.exact.demands import CONDITIONS, PROPERTIES, Demand
from exactbic.exact.plan import METHODS, Options
from exactbic.exact.report import Report
from exactbic.exact.verdicts.overall import Verdict, verdict_on
from exactbic.formats.cases.case import Case, read_case, read_demand
from exactbic.formats.cases.sources import check_targets
from exactbic.formats.documents import plain
from exactbic.formats.results.report import REPORT_FORMAT, Unmet, report_data, unmet
from exactbic.general.certifying import REPAIRS, analyze_any

if TYPE_CHECKING:
    from exactbic.general.analysis import GeneralAnalysis


class _Demand(click.Choice[str]):
    """Its choices are for a shell to complete. A demand may be more than those, and is read with the case."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(value)


def _file_option(name: str, help: str, *suffixes: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def check(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
        if path and suffixes and path.suffix.lower() not in suffixes:
            raise click.BadParameter(f"End the name in {' or '.join(suffixes)}.")
        return path

    return click.option(name, type=PATH, metavar="FILE", callback=check, help=help)


@dataclass(frozen=True)
class _Judged:
    case: Case
    analysis: "Analysis | GeneralAnalysis"
    verdict: Verdict
    unmet: list[Unmet]

    @property
    def status(self) -> Status:
        if self.verdict.refuted or any(miss.found is not None for miss in self.unmet):
            return Status.REFUTED
        return Status.UNDECIDED if self.verdict.undecided or self.unmet else Status.HOLDS

    @property
    def data(self) -> dict[str, Any]:
        around = {"case": str(self.case.path), "verdict": self.verdict, "unmet": self.unmet}
        return {**report_data(self.analysis.report), **plain(around)}


@click.command("certify")
@click.argument("paths", metavar="CASE...", nargs=-1, required=True, type=PATH)
@click.option("--ironed", is_flag=True, help="Make the exit status about the ironed mechanism and welfare dominance.")
@click.option(
    "--require",
    "required",
    multiple=True,
    type=_Demand((*PROPERTIES, *CONDITIONS)),
    metavar="P",
    help="Demand this too. It may be repeated.",
)
@click.option("--repair", type=click.Choice(REPAIRS), help="Judge this repair too, and make the exit status about it.")
@click.option("--interim-only", is_flag=True, help="Skip the optimum and the ex post checks.")
@click.option("--optimum/--no-optimum", default=None, help="Compute the optimum whatever the size, or not at all.")
@click.option("--ex-post/--no-ex-post", default=None, help="Run the ex post checks whatever the size, or not at all.")
@click.option("--tolerance", default="0", metavar="T", callback=read_number, help="Forgive gains and losses up to T.")
@_file_option("--certificate", "Write a certificate that anyone can check.")
@_file_option("--html", "Write the report as one self-contained page.")
@_file_option("--plots", "Write the plots, as .svg or .pdf.", ".svg", ".pdf")
@_file_option("--tables", "Write the tables, as .csv or .tex.", ".csv", ".tex")
@click.option("--method", type=click.Choice(METHODS), help="Use this method, and not the fastest that will do.")
@click.option("--workers", type=click.IntRange(min=1), default=1, metavar="N", help="Share the calls among N workers.")
@click.option("--scheduler", metavar="ADDRESS", help="Share the calls among a Dask cluster's workers.")
@_file_option("--checkpoint", "Save progress to FILE, and resume from it.")
@max_profiles_option
@json_option
def command(
    paths: tuple[Path, ...],
    ironed: bool,
    repair: str | None,
    required: tuple[str, ...],
    certificate: Path | None,
    html: Path | None,
    plots: Path | None,
    tables: Path | None,
    checkpoint: Path | None,
    as_json: bool,
    **options: Unpack[Options],
) -> Status:
    """Judge an algorithm and its ironing, side by side.

    The exit status demands BIC, interim IR and feasibility of the algorithm as given, and the case's [expect] table.

    P is dsic, ex-post-ir, feasible, welfare-dominance, own-payments, no-warnings, budget-balance,
    ex-post-budget-balance, no-subsidies, group-strategyproof, revenue-monotone, ratio-kept, a bound such as
    "worst-case-ratio<=2", or FILE.py:FUNCTION for a test of (bids, allocation, payments) at every profile.
    """
    targets = (certificate, html, plots, tables, checkpoint)
    if len(paths) > 1 and any(targets):
        raise click.UsageError("A certificate, page, plot, table or checkpoint is about one case. Give one CASE.")
    if ironed and repair:
        raise click.UsageError("--ironed and --repair each choose what the exit status is about. Give one of them.")
    results = []
    for path in paths:
        with stdout_to_stderr(), noting_reads() if checkpoint else nullcontext(set[str]()) as files_read:
            case = read_case(path)
            check_targets(case, *targets)
            with located("--require: "):
                require = [*case.require, *(read_demand(text, case.code.load_argument) for text in required)]
            with located(f"{path}: "):
                options["require"] = [*require, *expected_demands(case.expect)]
                _check_files(case, plots, checkpoint)
                analysis = _analyze(case, repair, checkpoint, files_read, options, keep_table=certificate is not None)
                verdict = _verdict(analysis.report, require, ironed=ironed, transported=repair is not None)
                results.append(judged := _Judged(case, analysis, verdict, unmet(case.expect, analysis.report)))
        _write_files(judged, certificate, html, plots, tables)  # First, since a reader such as head may end us.
        if not as_json:
            if len(paths) > 1:
                say(f"\n{path}" if len(results) > 1 else str(path), "underline")
            for miss in judged.unmet:
                say(unmet_sentence(miss), "bold red")
            print_outline(_outline(analysis.report, verdict))
    if as_json:
        data = [judged.data for judged in results]
        print_json(data[0] if len(paths) == 1 else {"format": REPORT_FORMAT, "cases": data})
    return max(judged.status for judged in results)


def _check_files(case: Case, plots: Path | None, checkpoint: Path | None) -> None:
    if case.instance.is_general and plots:
        raise InputError("--plots draws curves and their ironing, which need one independent value. Use --html.")
    if case.instance.is_general and checkpoint:
        raise InputError("--checkpoint saves sums that need one independent value for each agent. Run it without.")


def _verdict(report: Any, require: Sequence[Demand], *, ironed: bool, transported: bool) -> Verdict:
    if type(report) is Report:
        return verdict_on(report, ironed=ironed, require=require)
    from exactbic.general.report import verdict_on_side

    return verdict_on_side(report, "transported" if transported else "ironed" if ironed else "algorithm", require)


def _outline(report: Any, verdict: Any) -> Outline:
    if type(report) is Report:
        return describe_report(report, verdict)
    from exactbic.display.content.general.report import describe_general

    return describe_general(report, verdict)


def _analyze(
    case: Case, repair: str | None, checkpoint: Path | None, files_read: set[str], options: Options, *, keep_table: bool
) -> "Analysis | GeneralAnalysis":
    journal = None
    if checkpoint:
        from exactbic.formats.results.checkpoint import Checkpoint

        journal = Checkpoint(checkpoint, case, files_read)
    with progress_bar("Running the algorithm") as options["progress"]:
        return analyze_any(case.instance, options, repair=repair, keep_table=keep_table, journal=journal)


def _write_files(
    judged: _Judged, certificate: Path | None, html: Path | None, plots: Path | None, tables: Path | None
) -> None:
    report: Any = judged.analysis.report
    if certificate:
        from exactbic.formats.results.certificate import write_certificate

        with stdout_to_stderr():  # It asks the setting for costs, and that may be a user's code.
            write_certificate(certificate, judged.case.instance, judged.analysis)
    if html:
        display.write_page(html, report, judged.verdict, judged.unmet)
    if plots:
        display.write_plots(plots, report)
    if tables:
        display.write_tables(tables, report)
