"""exactbic study"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import click

from exactbic import display
from exactbic.calling.instance import Instance
from exactbic.cli.options import PATH, case_argument, limit_option, max_profiles_option, plots_option, read_numbers
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.data import data_fields
from exactbic.errors import InputError, located, suggestion
from exactbic.formats.cases.case import Case
from exactbic.studies import objectives, recursive, tabulation
from exactbic.studies.files import study_data
from exactbic.studies.ratios import compare_ratios
from exactbic.studies.revenue import compare_ironings

_OBJECTIVES = {"makespan": (objectives.makespan, True), "egalitarian": (objectives.egalitarian, False)}
"""Each with whether less is better."""


@contextmanager
def _studying(path: Path, presenter: Presenter, plots: Path | None = None) -> Iterator[Instance]:
    """A case's instance, while what its code prints goes to standard error and errors name the file."""
    with stdout_to_stderr():
        instance = presenter.read_case(path, plots).instance
        with located(f"{path}: "):
            yield instance


@click.group("study")
def command() -> None:
    """What ironing keeps and what it loses.

    These are Appendices A, C, D and E of Hartline and Lucier, for any case. Appendix B is "exactbic equilibria".
    """


@command.command("virtual")
@case_argument
@max_profiles_option
@plots_option
@presenter_options
def virtual(path: Path, max_profiles: int, plots: Path | None, presenter: Presenter) -> Status:
    """Myerson's ironing beside ours (Appendix A).

    It takes the case's priors and setting. The case's algorithm plays no part.
    """
    with _studying(path, presenter, plots) as instance:
        found = compare_ironings(instance, max_profiles=max_profiles)
    if plots:
        display.write_plots(plots, found)
    presenter.present(found, found._data, instance=instance)
    return Status.HOLDS


@command.command("continuous")
@click.argument("path", metavar="FILE", type=PATH)
@click.option("--at", "values", metavar="V1,V2,...", callback=read_numbers, help="Evaluate the curves at these values.")
@plots_option
@presenter_options
def continuous(path: Path, values: tuple[Fraction, ...] | None, plots: Path | None, presenter: Presenter) -> Status:
    """Both ironings in closed form, for piecewise-uniform priors."""
    # These load sympy, which no other study needs.
    from exactbic.studies.continuous import auction
    from exactbic.studies.continuous.files import read_continuous

    case = read_continuous(path)
    with located(f"{path}: "):
        found = auction.compare_ironings(case.priors, case.setting)
    if plots:
        display.write_plots(plots, found)
    at = values or ()
    presenter.present(found, lambda: auction.continuous_data(case.title, found, at), title=case.title, values=at)
    return Status.HOLDS


@command.command("ratios")
@case_argument
@limit_option("--max-profiles", tabulation.MAX_PROFILES, "profiles")
@presenter_options
def ratios(path: Path, max_profiles: int, presenter: Presenter) -> Status:
    """What ironing does to the worst-case ratio (Appendix C).

    The exit status is 1 if ironing makes the worst-case ratio worse.
    """
    with _studying(path, presenter) as instance:
        found = compare_ratios(instance, max_profiles=max_profiles)
    presenter.present(found, found._data, instance=instance)
    return Status.HOLDS if found.preserved else Status.REFUTED


@command.command("objective")
@case_argument
@click.argument("name", metavar="OBJECTIVE")
@click.option("--minimize/--maximize", default=None, help="Which way is better. An objective of your own needs one.")
@limit_option("--max-profiles", tabulation.MAX_PROFILES, "profiles")
@limit_option("--max-evaluations", objectives.MAX_EVALUATIONS, "calls of the objective")
@presenter_options
def objective(path: Path, name: str, minimize: bool | None, presenter: Presenter, **limits: int) -> Status:
    """What ironing does to any objective's mean (Appendix D).

    OBJECTIVE is makespan, egalitarian, or FILE.py:FUNCTION for a function of the values and an allocation. The exit
    status is 1 if ironing makes it worse.
    """
    with stdout_to_stderr():
        case = presenter.read_case(path)
        function, minimize = _objective(case, name, minimize)
        with located(f"{path}: "):
            found = objectives.compare_objective(case.instance, function, **limits)
    preserved = found.ironed <= found.algorithm if minimize else found.ironed >= found.algorithm
    verdict = {"objective": name, "minimize": minimize, "preserved": preserved}
    data = partial(study_data, verdict, **{name: getattr(found, name) for name in data_fields(found)})
    presenter.present(found, data, instance=case.instance, name=name, preserved=preserved)
    return Status.HOLDS if preserved else Status.REFUTED


def _objective(case: Case, name: str, minimize: bool | None) -> tuple[objectives.Objective, bool]:
    if name in _OBJECTIVES:
        function, usual = _OBJECTIVES[name]
        return function, usual if minimize is None else minimize
    if ":" not in name:
        raise InputError(f'there is no objective "{name}". {suggestion(name, [*_OBJECTIVES, "FILE.py:FUNCTION"])}')
    if minimize is None:
        raise click.UsageError("Say which way this objective is better: --minimize or --maximize.")
    return case.code.load_argument(name), minimize


@command.command("recursive")
@case_argument
@click.option("--bids", metavar="B1,B2,...", callback=read_numbers, help="Show the steps at these bids.")
@click.option("--order", metavar="I,J,...", help="The agents' indices from 0, by priority.  [default: last to first]")
@limit_option("--max-profiles", recursive.MAX_PROFILES, "profiles")
@presenter_options
def recursion(
    path: Path, bids: tuple[Fraction, ...] | None, order: str | None, max_profiles: int, presenter: Presenter
) -> Status:
    """Iron one agent after another, from each profile (Appendix E).

    The exit status is 1 if the resulting rule is not ex post monotone.
    """
    with _studying(path, presenter) as instance:
        turns = None if order is None else order.split(",")
        found = recursive.iron_recursively(instance, turns, max_profiles=max_profiles)
        asked = found.at(bids) if bids else None
    presenter.present(found, (replace(found, runs=(asked,)) if asked else found)._data, asked=asked)
    return Status.HOLDS if found.ex_post_monotone else Status.REFUTED
