"""exactbic certify"""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import click

from exactbic import display
from exactbic.calling.files import noting_reads
from exactbic.cli.building import prices_option
from exactbic.cli.options import PATH, extra_bids_option, file_option, max_profiles_option, plots_option, read_number
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.cli.properties import listing_properties
from exactbic.cli.subjects import CodeOptions, advising_in_flags, code_options, errors_in_flags
from exactbic.data import plain
from exactbic.display.charts import PLOTS
from exactbic.display.media.progress import progress_bar
from exactbic.display.media.terminal import say_unbroken
from exactbic.errors import InputError, located, suggestion
from exactbic.exact.analysis import Analysis, analyze
from exactbic.exact.claims import REPORT_FORMAT, expected_demands, report_data, unmet
from exactbic.exact.plan import METHODS, REPAIRS, Options
from exactbic.exact.reports.base import OverallVerdict, Unmet, side_named
from exactbic.formats.cases.bare import CERTIFIED_AGENTS, CERTIFIED_VALUES, names_a_function, to_be_certified
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.keys import MAX_AGENTS
from exactbic.properties.demands import PROPERTIES, read_demand


class _Demand(click.Choice[str]):
    """Its choices are for a shell to complete. A demand may be more than those, and is read with the case."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(value)


@dataclass(frozen=True)
class _Judged:
    case: Case
    analysis: Analysis
    verdict: OverallVerdict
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


@click.command("certify", cls=listing_properties(None))
@click.argument("paths", metavar="CASE...|FILE.py:FUNCTION", nargs=-1, required=True, type=PATH)
@code_options
@click.option(
    "--values", metavar="LIST", help=f"A bare function's values, all equally likely.  [default: {CERTIFIED_VALUES}]"
)
@click.option(
    "--agents", type=click.IntRange(1, MAX_AGENTS), help=f"Its number of agents.  [default: {CERTIFIED_AGENTS}]"
)
@click.option("--ironed", is_flag=True, help="Make the exit status about the ironed mechanism and welfare dominance.")
@click.option(
    "--require",
    "required",
    multiple=True,
    type=_Demand(list(PROPERTIES)),
    metavar="P",
    help="Demand this too. It may be repeated.",
)
@click.option("--repair", type=click.Choice(REPAIRS), help="Judge this repair too, and make the exit status about it.")
@prices_option
@click.option("--interim-only", is_flag=True, help="Skip the optimum and the ex post checks.")
@click.option("--optimum/--no-optimum", default=None, help="Compute the optimum whatever the size, or not at all.")
@click.option("--ex-post/--no-ex-post", default=None, help="Run the ex post checks whatever the size, or not at all.")
@click.option("--tolerance", default="0", metavar="T", callback=read_number, help="Forgive gains and losses up to T.")
@extra_bids_option
@file_option("--certificate", "Write a certificate that anyone can check.")
@plots_option
@click.option("--plot", type=click.Choice(PLOTS), help="For --plots: this one alone, at the width of a paper's column.")
@click.option("--agent", metavar="NAME", help="For --plots: this agent alone.")
@click.option("--method", type=click.Choice(METHODS), help="Use this method, and not the fastest that will do.")
@click.option("--workers", type=click.IntRange(min=1), default=1, metavar="N", help="Share the calls among N workers.")
@click.option("--scheduler", metavar="ADDRESS", help="Share the calls among a Dask cluster's workers.")
@file_option("--checkpoint", "Save progress to FILE, and resume from it.")
@max_profiles_option
@presenter_options
def command(
    paths: tuple[Path, ...],
    code: CodeOptions,
    ironed: bool,
    repair: str | None,
    required: tuple[str, ...],
    certificate: Path | None,
    plots: Path | None,
    plot: str | None,
    agent: str | None,
    checkpoint: Path | None,
    presenter: Presenter,
    **options: Unpack[Options],
) -> Status:
    """Judge an algorithm and its ironing, side by side.

    The exit status demands BIC, interim IR and feasibility of the algorithm as given, and the case's [expect] table.

    """
    files = (certificate, plots, checkpoint)
    if len(paths) > 1 and any((*files, presenter.html, presenter.tables)):
        raise click.UsageError("A certificate, page, plot, table or checkpoint is about one case. Give one CASE.")
    if ironed and repair:
        raise click.UsageError("--ironed and --repair each choose what the exit status is about. Give one of them.")
    if (plot or agent) and not plots:
        raise click.UsageError("--plot and --agent choose what --plots writes. Give --plots FILE too.")
    values, agents = options.pop("values"), options.pop("agents")
    if (values or agents) and not all(map(names_a_function, paths)):
        raise click.UsageError("--values and --agents are for a bare function. A case has its own priors.")

    results = []
    for path in paths:
        with (
            stdout_to_stderr(),
            errors_in_flags(path),
            noting_reads() if checkpoint else nullcontext(set[str]()) as files_read,
        ):
            case = code.read(path, to_be_certified(values, agents))
            presenter.check_targets(case, *files)
            with located("--require: "):
                require = [*case.require, *(read_demand(text, case.code.load_argument) for text in required)]
            case.check_fit(require)
            with located(f"{path}: "):
                options["require"] = [*require, *expected_demands(case.expect)]
                _check_files(case, plots, agent, checkpoint)
                if certificate:
                    _check_covered(certificate, case)
                analysis = _analyze(case, repair, checkpoint, files_read, options, keep_table=certificate is not None)
                analysis = replace(analysis, report=advising_in_flags(analysis.report, path))
                report = analysis.report
                verdict = report.overall(side_named(ironed=ironed, transported=repair is not None), require)
                results.append(judged := _Judged(case, analysis, verdict, unmet(case.expect, report)))
            if certificate:
                _write_certificate(certificate, judged)
        if plots:
            display.write_plots(plots, report, agent=agent, plot=plot)
        if len(paths) > 1 and not presenter.as_json:
            say_unbroken(f"\n{path}" if len(results) > 1 else str(path), "underline")
        presenter.present(report, None, verdict=verdict, unmet=judged.unmet)
    if presenter.as_json:
        data = [judged.data for judged in results]
        print_json(data[0] if len(paths) == 1 else {"format": REPORT_FORMAT, "cases": data})
    return max(judged.status for judged in results)


def _check_files(case: Case, plots: Path | None, agent: str | None, checkpoint: Path | None) -> None:
    if agent is not None and agent not in case.instance.names:
        raise InputError(f'--agent: there is no agent "{agent}". {suggestion(agent, case.instance.names)}')
    if case.instance.is_general and plots:
        raise InputError(
            "--plots draws curves and their ironing, which need one independent value and money. Use --html."
        )
    if case.instance.is_general and checkpoint:
        raise InputError("--checkpoint saves sums that need one independent value for each agent. Run it without.")


def _analyze(
    case: Case, repair: str | None, checkpoint: Path | None, files_read: set[str], options: Options, *, keep_table: bool
) -> Analysis:
    journal = None
    if checkpoint:
        from exactbic.exact.methods.checkpoint import Checkpoint

        journal = Checkpoint(checkpoint, case, files_read)
    with progress_bar("Running the algorithm") as options["progress"]:
        return analyze(case.instance, repair=repair, keep_table=keep_table, journal=journal, **options)


def _check_covered(path: Path, case: Case) -> None:
    from exactbic.certificates.coverage import check_covered

    check_covered(case.instance.market, None, path)


def _write_certificate(path: Path, judged: _Judged) -> None:
    from exactbic.certificates.writing import write_certificate

    write_certificate(path, judged.case.instance, judged.analysis)
