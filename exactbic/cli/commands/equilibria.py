"""exactbic equilibria"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from exactbic.calling.instance import Instance
from exactbic.cli.options import PATH, case_argument, limit_option
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.errors import located
from exactbic.studies.equilibria import (
    MAX_LISTED,
    MAX_STRATEGY_PROFILES,
    Strategy,
    judge_profile,
    pure_equilibria,
    read_strategies,
)
from exactbic.studies.files import parse_profile, read_profile
from exactbic.studies.plays import Equilibria, Play
from exactbic.studies.tabulation import MAX_PROFILES


@click.command("equilibria")
@case_argument
@click.option("--profile", metavar="BIDS", help='Judge one profile: "1,1,2; 1,2,2" (a bid per value), or "truthful".')
@click.option("--profile-file", type=PATH, metavar="FILE", help="Judge the pure or mixed strategies in this file.")
@click.option("--ironed", is_flag=True, help="Play the ironed mechanism.")
@click.option("--no-overbidding", is_flag=True, help="Count only equilibria in which nobody bids above its value.")
@click.option(
    "--list",
    "listed",
    type=click.IntRange(min=0),
    metavar="N",
    help=f"List the best N.  [default: {MAX_LISTED}, of which the screen has the first]",
)
@limit_option("--max-strategy-profiles", MAX_STRATEGY_PROFILES, "strategy profiles, in a search,")
@limit_option("--max-profiles", MAX_PROFILES, "profiles of values, in judging strategies,")
@presenter_options
def command(
    path: Path,
    profile: str | None,
    profile_file: Path | None,
    ironed: bool,
    no_overbidding: bool,
    listed: int | None,
    max_strategy_profiles: int,
    max_profiles: int,
    presenter: Presenter,
) -> Status:
    """Find all pure Bayes-Nash equilibria, or judge one strategy profile.

    The exit status is 0 if there is a pure equilibrium (or the profile is one), and 1 if not. Mixed equilibria are not
    searched for: "exactbic export CASE --efg FILE" writes the game for Gambit.
    """
    judging = profile is not None or profile_file is not None
    if profile is not None and profile_file is not None:
        raise click.UsageError("--profile and --profile-file each give the whole profile. Keep one.")
    if judging and (no_overbidding or listed is not None):
        raise click.UsageError("--no-overbidding and --list belong to the search. Remove them to judge one profile.")
    if listed is None:
        listed = MAX_LISTED
    else:
        presenter = replace(presenter, full=True)
    with stdout_to_stderr():
        instance = presenter.read_case(path).instance
        strategies = _given_strategies(instance, profile, profile_file)
        with located(f"{path}: "):
            if judging:
                found: Play | Equilibria = judge_profile(instance, strategies, ironed=ironed, max_profiles=max_profiles)
            else:
                found = pure_equilibria(
                    instance,
                    ironed=ironed,
                    overbidding=not no_overbidding,
                    max_listed=listed,
                    max_strategy_profiles=max_strategy_profiles,
                )
    presenter.present(found, found._data, instance=instance, is_repaired=ironed)
    return Status.HOLDS if (found.equilibrium if isinstance(found, Play) else found.count) else Status.REFUTED


def _given_strategies(instance: Instance, profile: str | None, file: Path | None) -> Sequence[Strategy] | None:
    """The strategies of either option, checked here so that an error names where they came from."""
    if file is not None:
        source, strategies = str(file), list(read_profile(file))
    elif profile is not None and profile != "truthful":
        source, strategies = "--profile", parse_profile(profile, instance.agents)
    else:
        return None
    with located(f"{source}: "):
        read_strategies(instance, strategies)
    return strategies
