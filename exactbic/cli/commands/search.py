"""exactbic search"""

import shlex
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from exactbic.calling.instance import Instance
from exactbic.calling.time_limit import load_in_time
from exactbic.cli.options import (
    PATH,
    by_field_option,
    extra_bids_option,
    read_number,
    read_ranges,
    seed_option,
)
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.cli.properties import as_in_a_case, extra_bids_words, listing_properties, read_statement
from exactbic.cli.subjects import (
    CodeOptions,
    advising_in_flags,
    code_options,
    errors_in_flags,
    subject_argument,
)
from exactbic.cli.supervisor import ended_after
from exactbic.display.media.progress import progress_bar
from exactbic.display.media.terminal import say_unbroken
from exactbic.display.notation import Notation, written_in
from exactbic.errors import AlgorithmError, located
from exactbic.exact.reports.base import ALWAYS_DEMANDED
from exactbic.formats.cases.bare import Bare, counts_of, names_a_function
from exactbic.formats.cases.case import Case, load_case
from exactbic.rational import as_fraction, ranges
from exactbic.search import Bounds, Budget, Claim, Finding
from exactbic.search.found import check_destination, write_found
from exactbic.search.searching import budget_or_default, search_with
from exactbic.search.space import VARIABLES
from exactbic.search.trials import CrashError

_STATUSES = {"found": Status.REFUTED, "undecided": Status.UNDECIDED}


@click.command("search", cls=listing_properties("search"))
@subject_argument
@code_options
@click.option("--property", "statement", default="bic", metavar="P", help="The claim to refute.  [default: bic]")
@click.option("--out", type=PATH, metavar="FOUND.toml", help="Write the counterexample as a case.")
@seed_option
@click.option("--ironed", is_flag=True, help="Make the claim about the ironed mechanism.")
@click.option("--bound", metavar="R", callback=read_number, help="The ratio that is claimed.  [default: 1]")
@click.option("--tolerance", default="0", metavar="T", callback=read_number, help="Forgive gains and losses up to T.")
@click.option("--vary", multiple=True, type=click.Choice(VARIABLES), help="Vary this as well as the priors.")
@extra_bids_option
@by_field_option(
    "--values", "LIST", "Draw values from these, as in 0,1/2,5..20.  [default: many sizes, or 1..4 if exhaustive]"
)
@by_field_option("--step", "S", "Draw only the multiples of S.")
@click.option("--max-values", type=click.IntRange(min=1), default=3, show_default=True, help="Values for one agent.")
@click.option(
    "--max-weight",
    type=click.IntRange(min=1),
    help="Keep masses in proportions up to this.  [default: 10, or 2 if exhaustive]",
)
@click.option("--identical", is_flag=True, help="Give all agents one prior.")
@click.option("--agents", metavar="LIST", callback=read_ranges, help="Try these numbers of agents, as in 2..4.")
@click.option("--max-size", type=click.IntRange(min=1), help="Vary the setting, with sizes and costs up to this.")
@click.option("--maximize", is_flag=True, help="Spend the whole budget on the largest gain, loss or ratio.")
@click.option("--exhaustive", is_flag=True, help="Cover everything within the bounds, so that none found is a proof.")
@click.option("--keep-going", is_flag=True, help="Go on around bids at which the algorithm fails.")
@click.option("--calls", type=click.IntRange(min=1), help="Stop after this many calls of the algorithm.")
@click.option("--trials", type=click.IntRange(min=1), help="Stop after this many certified instances.")
@click.option("--seconds", type=float, help="Stop after this long, even in a call that hangs.")
@click.option("--relative", is_flag=True, help="Name the algorithm's files relative to FOUND.toml.")
@click.option("--force", is_flag=True, help="Replace FOUND.toml even if no search wrote it.")
@presenter_options
def command(
    path: Path, code: CodeOptions, statement: str, out: Path | None, force: bool, presenter: Presenter, **given: Any
) -> Status:
    """Hunt for a small instance on which a claim about the case's algorithm fails.

    Exit status: 1 found, 0 not found (a proof only with --exhaustive), 2 if the algorithm fails.
    """

    def options(*names: str) -> dict[str, Any]:
        return {name: given[name] for name in names}

    budget = budget_or_default(Budget(**options("calls", "trials", "seconds")), exhaustive=given["exhaustive"])
    crash_out = out.with_stem(f"{out.stem}-crash") if out and out.name and given["keep_going"] else None
    for target in filter(None, (out, crash_out)):
        check_destination(target, path, force=force)
    with stdout_to_stderr(), errors_in_flags(path), ended_after(budget.seconds), progress_bar("Searching") as progress:
        if names_a_function(path):
            given["agents"] = counts_of(given["agents"])
        case, seconds = load_in_time(partial(code.read, bare=Bare(counts_of(given["agents"]))), path, budget.seconds)
        presenter.check_targets(case, out if names_a_function(path) else None)
        budget = replace(budget, seconds=seconds)
        bounds = Bounds(
            values=_values(given["values"], given["step"]),
            **options("step", "max_values", "max_weight", "identical", "vary", "agents", "max_size"),
        )
        claim = Claim(read_statement(statement, case, given["bound"]), **options("ironed", "tolerance", "extra_bids"))
        how, relative = options("seed", "maximize", "exhaustive", "keep_going"), given["relative"]
        case.check_fit([claim.demand], takes_ranges=True)
        try:
            with located(f"{path}: "):
                finding = search_with(case.instance, claim, bounds, budget, progress=progress, **how)
        except CrashError as error:
            if error.cure:
                raise
            saved = _write_crash(out, case, error.instance, relative=relative) if out else "--out saves it as a case."
            onward = "" if given["keep_going"] else " --keep-going searches on around it."
            raise AlgorithmError(f"{error}\n{saved}{onward}") from None
        written = out if out and _write(out, case, finding, relative=relative) else None
        if crash_out and finding.crash:
            finding = replace(
                finding, notes=(*finding.notes, _write_crash(crash_out, case, finding.crash, relative=relative))
            )
    finding = advising_in_flags(finding, path)
    replay = written and _replay(written, claim)
    files = {"out": written and str(written), "replay": replay}
    presenter.present(finding, lambda: finding._data() | files, instance=case.instance)
    if replay and not presenter.as_json:
        say_unbroken(f"See it again with: {replay}")
    return _STATUSES.get(finding.status, Status.HOLDS)


def _values(written: Any, steps: Any) -> Any:
    """A range that has no step of its own goes by that of its field."""
    if written is None:
        return None
    texts, strides = (each if isinstance(each, dict) else {None: each} for each in (written, steps))
    values = {
        field: ranges(text, "--values", strides.get(field, strides.get(None)) or 1)
        for field in {**texts, **strides}
        if (text := texts.get(field, texts.get(None))) is not None
    }
    return values if values.keys() - {None} else values[None]


def _replay(out: Path, claim: Claim) -> str:
    words = ["exactbic", "certify", str(out), *["--ironed"] * (claim.ironed or claim.name == "welfare_dominance")]
    words += ["--require", claim.name.replace("_", "-")] if claim.name in ("dsic", "ex_post_ir") else []
    words += extra_bids_words(claim.extra_bids)
    return shlex.join(words + (["--tolerance", as_fraction(claim.tolerance)] if claim.tolerance else []))


def _write(out: Path, case: Case, finding: Finding, *, relative: bool) -> bool:
    """Write the counterexample if there is one, and make sure that the file itself shows the failure."""
    claim = finding.claim
    if finding.counterexample is None or finding.report is None:
        return False
    with written_in(Notation.of(finding.counterexample.market.marginals, exact=False)):
        comments = [claim.refutation(finding.report).text, f"See it with: {_replay(Path(out.name), claim)}"]
    require = None if claim.name in ALWAYS_DEMANDED else as_in_a_case(claim.demand, case)
    write_found(out, case, finding.counterexample, comments, relative=relative, require=require)
    if finding.stopped != "interrupt" and out.is_file():
        with located(f"{out} was written, but does not replay: "):
            if not claim.read(claim.report_on(load_case(out))).refuted:
                raise AlgorithmError("loaded afresh, the algorithm answers differently. It must keep no state.")
    return True


def _write_crash(out: Path, case: Case, crash: Instance, *, relative: bool) -> str:
    comments = ["The algorithm fails on this case.", f"See it with: exactbic certify {shlex.quote(out.name)}"]
    write_found(out, case, crash, comments, relative=relative)
    return f"The failure is saved as {out}."
