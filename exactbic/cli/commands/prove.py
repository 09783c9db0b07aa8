"""exactbic prove"""

import shlex
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import click

from exactbic.calling.time_limit import load_in_time
from exactbic.cli.options import PATH, extra_bids_option, proof_options, read_number, read_ranges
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
from exactbic.concolic.budget import ProofBudget
from exactbic.display.media.progress import progress_bar
from exactbic.display.media.terminal import say, say_unbroken
from exactbic.display.notation import Notation, written_in
from exactbic.errors import located
from exactbic.formats.cases.bare import Bare, counts_of, names_a_function
from exactbic.formats.cases.case import Case
from exactbic.proof import Proof
from exactbic.proof.proving import prove_with, usual_claims
from exactbic.proof.result import refutation
from exactbic.rational import as_fraction
from exactbic.search.found import check_destination, write_found

_STATUSES = {"proved": Status.HOLDS, "refuted": Status.REFUTED, "undecided": Status.UNDECIDED}
_NO_CASE = "No case was written: the algorithm reads the priors, and does not fail under those of the witness."


@click.command("prove", cls=listing_properties("prove"))
@subject_argument
@code_options
@click.option("--property", "statement", metavar="P", help="Decide this alone, and not dsic with the case's demands.")
@click.option("--bound", metavar="R", callback=read_number, help="The ratio that is claimed.  [default: 1]")
@click.option("--agents", metavar="LIST", callback=read_ranges, help="Prove each of these counts, as in 2..5.")
@proof_options
@extra_bids_option
@click.option("--tolerance", default="0", metavar="T", callback=read_number, help="Forgive gains and losses up to T.")
@click.option("--certificate", type=PATH, metavar="FILE", help="Write a proof that a referee can check without z3.")
@click.option("--out", type=PATH, metavar="FOUND.toml", help="Write a refutation as a case on which certify fails.")
@click.option("--relative", is_flag=True, help="Name the algorithm's files relative to FOUND.toml.")
@click.option("--force", is_flag=True, help="Replace FOUND.toml even if exactbic did not write it.")
@presenter_options
def command(
    path: Path,
    code: CodeOptions,
    statement: str | None,
    bound: Fraction | None,
    seconds: float,
    max_paths: int,
    out: Path | None,
    relative: bool,
    force: bool,
    presenter: Presenter,
    **scope: Any,
) -> Status:
    """Decide a property for every bid, and not only for the case's values.

    By default it decides dsic, which for code that sets no payments is that it is monotone, and what the case requires.
    A bare function is proved for 2 to 4 buyers. Exit status: 0 proved, 1 refuted, 2 undecided or no certificate.
    """
    if out:
        check_destination(out, path, force=force)
    with stdout_to_stderr(), errors_in_flags(path), ended_after(seconds), progress_bar("Tracing paths") as progress:
        if names_a_function(path):
            scope["agents"] = counts_of(scope["agents"])
        case, seconds = load_in_time(partial(code.read, bare=Bare(counts_of(scope["agents"]))), path, seconds)
        presenter.check_targets(case, out if names_a_function(path) else None)
        presenter.check_targets(case, scope["certificate"])
        claim = read_statement(statement or "dsic", case, bound)
        case.check_fit([claim], takes_ranges=True)
        claim, demands = (claim, ()) if statement else usual_claims(case.instance, case.require)
        with located(f"{path}: "):
            proof = prove_with(case.instance, claim, demands, ProofBudget(seconds, max_paths, progress), **scope)
    proof = advising_in_flags(proof, path)
    written = out if out and _write(out, case, proof, relative=relative) else None
    replay = written and _replay(written, proof)
    files = {"out": written and str(written), "replay": replay}
    presenter.present(proof, lambda: proof._data() | files)
    if out and proof.witness and not presenter.as_json:
        if replay:
            say_unbroken(f"See it again with: {replay}")
        else:
            say(_NO_CASE)
    is_unwritten = proof and scope["certificate"] and not proof.certificate
    return Status.UNDECIDED if is_unwritten else _STATUSES[proof.status]


def _replay(out: Path, proof: Proof) -> str:
    forgiven = ["--tolerance", as_fraction(proof.tolerance)] if proof.tolerance else []
    return shlex.join(["exactbic", "certify", str(out), *extra_bids_words(proof.extra_bids), *forgiven])


def _write(out: Path, case: Case, proof: Proof, *, relative: bool) -> bool:
    if proof.counterexample is None:
        return False
    with written_in(Notation.of(proof.counterexample.market.marginals, exact=False)):
        comments = [refutation(proof).text, f"See it with: {_replay(Path(out.name), proof)}"]
    demand = as_in_a_case(proof.claim, case)
    write_found(out, case, proof.counterexample, comments, relative=relative, require=demand, command="prove")
    return True
