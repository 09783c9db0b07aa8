"""exactbic equilibria"""

from collections.abc import Sequence
from pathlib import Path

import click

from exactbic.calling.instance import Instance
from exactbic.cli.options import PATH, case_argument, json_option, limit_option
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.display.content.equilibria import describe_equilibria, describe_play
from exactbic.display.media.terminal import print_outline
from exactbic.errors import located
from exactbic.formats.cases.case import load_case
from exactbic.formats.results.studies import parse_profile, read_profile, study_data
from exactbic.studies.equilibria import (
    MAX_LISTED,
    MAX_STRATEGY_PROFILES,
    Equilibria,
    Play,
    judge_profile,
    pure_equilibria,
)
from exactbic.studies.strategy_profiles import Strategy, read_strategies
from exactbic.studies.tabulation import MAX_PROFILES

_LISTED_ON_A_TERMINAL = 20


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
    help=f"List the best N.  [default: {_LISTED_ON_A_TERMINAL}, or {MAX_LISTED} with --json]",
)
@limit_option("--max-strategy-profiles", MAX_STRATEGY_PROFILES, "strategy profiles, in a search,")
@limit_option("--max-profiles", MAX_PROFILES, "profiles of values, in judging strategies,")
@json_option
def command(
    path: Path,
    profile: str | None,
    profile_file: Path | None,
    ironed: bool,
    no_overbidding: bool,
    listed: int | None,
    max_strategy_profiles: int,
    max_profiles: int,
    as_json: bool,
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
        listed = MAX_LISTED if as_json else _LISTED_ON_A_TERMINAL
    with stdout_to_stderr():
        instance = load_case(path)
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
    if as_json:
        print_json(study_data(found))
    elif isinstance(found, Play):
        print_outline(describe_play(found))
    else:
        print_outline(describe_equilibria(found))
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
