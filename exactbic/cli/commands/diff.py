"""exactbic diff"""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from exactbic.calling.time_limit import load_in_time, time_limit
from exactbic.cli.options import PATH, max_profiles_option, proof_options, read_number, read_ranges
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.cli.subjects import CodeOptions, advising_in_flags, code_options, errors_in_flags, subject_argument
from exactbic.cli.supervisor import ended_after
from exactbic.concolic.budget import SECONDS, ProofBudget
from exactbic.diffing.comparing import ONLY_FOR_ALL_BIDS, AllBids, check_choice, diff_with
from exactbic.display.media.progress import progress_bar
from exactbic.errors import InputError, located
from exactbic.formats.cases.bare import Bare, counts_of, names_a_function

_STATUSES = {True: Status.HOLDS, False: Status.REFUTED, None: Status.UNDECIDED}


@click.command("diff")
@subject_argument
@click.argument("other", type=PATH)
@code_options
@click.option("--forgive-ties", is_flag=True, help="Let them break ties in different ways.")
@click.option("--tolerance", default="0", metavar="T", callback=read_number, help="Let each number be off by up to T.")
@click.option("--all-bids", is_flag=True, help="Decide it for every bid by tracing, as prove does.")
@click.option("--paths", is_flag=True, help="Compare them at the covering bids of the first, which must be Python.")
@click.option("--ironed", is_flag=True, help="Hold OTHER against the ironing of CASE, with either of its pricings.")
@click.option("--agents", metavar="LIST", callback=read_ranges, help="Compare for each of these counts, as in 2..5.")
@proof_options
@max_profiles_option
@presenter_options
def command(
    path: Path,
    other: Path,
    code: CodeOptions,
    all_bids: bool,
    paths: bool,
    values: Any,
    step: Any,
    agents: tuple[Fraction, ...] | None,
    seconds: float,
    max_paths: int,
    presenter: Presenter,
    **options: Any,
) -> Status:
    """Compare two algorithms, and show the simplest bids at which they differ.

    It runs the algorithm of OTHER beside that of CASE, on the bids of CASE. Either may be a bare function, and if the
    first is, they are compared for all bids of 2 to 4 buyers. Exit status: 0 the same, 1 not.
    """
    is_bare = names_a_function(path)
    check_choice(all_bids=all_bids, paths=paths, ironed=options["ironed"], is_bare=is_bare)
    is_traced = all_bids or paths or is_bare
    scope = AllBids(values, step, counts_of(agents) if is_bare else agents, paths) if is_traced else None
    if scope is None and (values, step, agents) != (None, None, None):
        raise InputError(ONLY_FOR_ALL_BIDS)
    is_asked = click.get_current_context().get_parameter_source("seconds") is not ParameterSource.DEFAULT
    limit = seconds if is_asked or scope else None  # The default is that of a proof.

    named = path if is_bare else other
    with stdout_to_stderr(), errors_in_flags(named), ended_after(limit), progress_bar("Comparing") as progress:
        own = code if is_bare or not names_a_function(other) else code.for_a_case()
        case, limit = load_in_time(partial(own.read, bare=Bare(counts_of(agents))), path, limit)
        presenter.check_targets(case)

        if names_a_function(other):
            theirs = replace(code, parameters=dict(case.instance.algorithm.parameters))
        else:
            theirs = code.for_a_case()
        bare = Bare(counts_of((scope and scope.agents) or case.instance.agents))
        second, limit = load_in_time(partial(theirs.read, bare=bare), other, limit)
        presenter.check_targets(second)

        beside = second.instance.algorithm if names_a_function(other) else second.instance
        budget = ProofBudget(SECONDS if limit is None else limit, max_paths, progress)
        with located(f"{path}, beside {other}: "), time_limit(None if scope else limit):
            found = diff_with(case.instance, beside, scope, budget, demands=(*case.require, *second.require), **options)

    found = advising_in_flags(found, named)
    presenter.present(found, found._data)
    return _STATUSES[found.same]
