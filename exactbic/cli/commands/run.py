"""exactbic run"""

import random
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click

from exactbic.calling.coins.draws import Coins, as_coins
from exactbic.calling.instance import Instance
from exactbic.cli.building import build_options, refuse_options
from exactbic.cli.options import PATH, case_argument, max_profiles_option, seed_option
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.display.media.progress import progress_bar
from exactbic.display.notation import counted
from exactbic.errors import InputError, located
from exactbic.exact.ironed_mechanism import iron
from exactbic.exact.plan import REPAIRS
from exactbic.exact.transported_mechanism import positions_of, read_bids, result_of, transport
from exactbic.formats.documents import plain
from exactbic.model.market import Market
from exactbic.model.run import Result, TypedResult
from exactbic.model.types import Profile
from exactbic.rational import ZERO, rationals, show_count
from exactbic.sampled import AdaptiveBuild, Build, Plan, build_adaptive, monotonize, plan_build
from exactbic.sampled.mechanism import FELL_BACK
from exactbic.sampled.payments import AveragedResult
from exactbic.sampled.plan import (
    AdaptiveChoices,
    Choices,
    adaptive_choices,
    asks_for_adaptive,
    check_calls,
    choices_of,
    overrides,
    refuse_for_adaptive,
    refuse_for_paper,
)
from exactbic.sampled.sampler import BlackBox
from exactbic.sampled.saving import mechanism_data, read_mechanism, write_mechanism

SINGLE_PAYMENTS = "A payment is right on average, and one can be far below 0. --payment-runs narrows the spread."
AS_GIVEN = "This is the algorithm as given, on the bids as given. It need not be truthful."
_NOT_ITS_OWN = "The prices are the ironing's, not the algorithm's own, which --as-given shows."
PRICES = {
    "threshold": f"{_NOT_ITS_OWN} They are threshold prices over the listed values, under which the truth is dominant.",
    "per-unit": f"{_NOT_ITS_OWN} They depend on the agent's own bid alone, and make the truth best on average.",
    "sampled": _NOT_ITS_OWN,
    "transport": "This is the transport repair, at its prices. --as-given runs the algorithm itself.",
    "own": "The prices are its own.",
    "none": "It set no payments here.",
}
_LONG_BUILD = 10_000
"""The calls from which a build is announced."""


class ExactRun(NamedTuple):
    result: Result | TypedResult
    prices: str
    """Which were charged."""
    warnings: tuple[str, ...] = ()


@click.command("run")
@case_argument
@click.option("--bids", "written", metavar="B1,B2,...", help='One bid for each agent. Types go as in "3,0;1,2".')
@click.option("--repair", type=click.Choice(REPAIRS), help="Run this repair, and not the ironing.")
@click.option("--as-given", is_flag=True, help="Run the algorithm itself on the bids, with its own payments.")
@build_options
@click.option("--save", type=PATH, metavar="FILE", help="Write the sampled mechanism, to be run later with --load.")
@click.option(
    "--payment-runs",
    type=click.IntRange(min=1),
    default=1,
    metavar="M",
    help="Charge the average of M sampled payments, which has the same mean, and show their spread.",
)
@seed_option
@max_profiles_option
@presenter_options
def command(
    path: Path,
    written: str | None,
    repair: str | None,
    as_given: bool,
    epsilon: Fraction | None,
    risk: Fraction | None,
    max_quantity: Fraction | None,
    workers: int,
    max_calls: int,
    load: Path | None,
    save: Path | None,
    payment_runs: int,
    seed: int | None,
    max_profiles: int,
    presenter: Presenter,
    **choices: Any,
) -> Status:
    """Run a truthful mechanism once, and print the winners and payments.

    It is the exactly ironed one, or with --epsilon or --load the sampled one, which only calls the algorithm.
    Its prices are the ironing's, and not the algorithm's own. For types it is the transport repair.
    """
    _check_usage(written, epsilon, load, save, as_given=as_given)
    if repair and (as_given or load or epsilon is not None):
        raise click.UsageError("--repair runs an exact repair, so it takes no --as-given, --epsilon or --load.")
    with stdout_to_stderr():
        case = presenter.read_case(path, save)
    instance = case.instance
    if instance.market.preferences.utility:
        raise InputError(
            f"{path}: run shows an allocation, and the case has a utility of its own. Use certify or prove."
        )
    if written is not None and epsilon is None and load is None:
        with stdout_to_stderr(), located(f"{path}: "):
            given = parse_bids(written, instance)
            if as_given:
                run = run_as_given(instance, given, seed)
            elif repair or instance.is_general:
                run = run_transported(instance, given, seed, max_profiles)
            else:
                run = run_ironed(instance, given, seed, max_profiles)
        _present_exact(presenter, instance, run, as_given=as_given)
        return Status.HOLDS
    switched: list[str] = []
    with stdout_to_stderr():
        with located(f"{path}: "):
            _ = instance.priors  # A case that has no independent values is refused before its bids are read.
            bids: Any = None if written is None else parse_bids(written, instance)
            if epsilon is not None:
                adaptive = adaptive_choices(risk, max_quantity, workers)
                build, switched = _build(instance, epsilon, choices_of(**choices), adaptive, seed, max_calls)
        if load:
            build = read_mechanism(load, case)
        if save:
            write_mechanism(save, case, build)
        # Draws apart from the build's, so that a seed gives the same run whether it is built or loaded.
        rng = None if seed is None else random.Random(f"run {seed}")
        with located(f"{path}: "):
            result = build.mechanism.run(bids, rng, payment_runs=payment_runs) if bids else None
    _present_sampled(presenter, build, result, [*switched, *instance.notes], save)
    return Status.HOLDS


def _present_exact(presenter: Presenter, instance: Instance, run: ExactRun, *, as_given: bool) -> None:
    data = {
        "format": 1,
        **_run_data(run.result),
        "prices": run.prices,
        "warnings": run.warnings,
        "notes": instance.notes,
    }
    remarks = [*([AS_GIVEN] if as_given else ()), PRICES[run.prices], *instance.notes]
    presenter.present(run.result, lambda: data, remarks=lambda: remarks, instance=instance, warnings=run.warnings)


def _present_sampled(
    presenter: Presenter, build: Build | AdaptiveBuild, result: Result | None, notes: list[str], saved: Path | None
) -> None:
    data = {"format": 1, **(_run_data(result) if result else {}), **_build_data(build), "notes": notes}
    remarks = [*notes, *([f"Saved in {saved}."] if saved else ())]
    if result is None:
        presenter.present(build, lambda: data, remarks=lambda: remarks)
        return
    varies_widely = isinstance(build, AdaptiveBuild) and not isinstance(result, AveragedResult)
    remarks = [PRICES["sampled"], *([SINGLE_PAYMENTS] if varies_widely else ()), *remarks]

    def about_the_build() -> list[str]:
        return [*build.plan.sentences(), *([FELL_BACK] if build.mechanism.fallback else ()), *remarks]

    presenter.present(result, lambda: data, remarks=about_the_build, instance=build.mechanism.instance)


def _check_usage(
    bids: object, epsilon: Fraction | None, load: Path | None, save: Path | None, *, as_given: bool
) -> None:
    if as_given and (load or epsilon is not None):
        raise click.UsageError("--as-given runs the algorithm itself, so it takes no --epsilon and no --load.")
    if load:
        refuse_options("is for building, and --load takes a mechanism that is built.", "save")
    elif epsilon is None:
        refuse_options("is for the sampled mechanism. Give --epsilon too.", "save", "payment_runs")
    if bids is None and save is None:
        raise click.UsageError("Give --bids, or --epsilon and --save to build a mechanism without running it.")


def _build(
    instance: Instance, epsilon: Fraction, choices: Choices, adaptive: AdaptiveChoices, seed: int | None, max_calls: int
) -> tuple[Build | AdaptiveBuild, list[str]]:
    """The build, with a sentence that says so if the adaptive one took the theorem's place."""
    coins, switched = as_coins(seed), []
    if not asks_for_adaptive(choices, adaptive):
        plan = plan_build(instance, epsilon, rng=coins, **choices)
        if plan.calls <= max_calls or "construction" in choices or overrides(choices):
            refuse_for_paper(adaptive)
            return _follow(instance, plan, coins, max_calls), []
        switched = [switch_sentence(plan, max_calls)]
    refuse_for_adaptive(overrides(choices))
    with progress_bar("Sampling") as progress:
        build = build_adaptive(instance, epsilon, max_calls=max_calls, rng=coins, progress=progress, **adaptive)
    return build, switched


def _follow(instance: Instance, plan: Plan, coins: Coins, max_calls: int) -> Build:
    check_calls(plan.calls, max_calls)
    if plan.calls >= _LONG_BUILD:
        click.echo(f"Building needs up to {show_count(plan.calls)} calls to the algorithm.", err=True)
    with progress_bar("Sampling") as progress:
        return monotonize(instance, plan, BlackBox(instance, coins, lambda calls: progress(calls, plan.calls)))


def _run_data(result: Result | TypedResult) -> dict[str, Any]:
    winners = {"winners": result.winners} if isinstance(result, Result) else {}
    return {"bids": plain(result.bids), **winners, **plain(result)}


def _build_data(build: Build | AdaptiveBuild) -> dict[str, Any]:
    calls = {"calls": build.calls} if isinstance(build, AdaptiveBuild) else {}
    return {**calls, "plan": plain(build.plan), "mechanism": mechanism_data(build.mechanism)}


def switch_sentence(plan: Plan, max_calls: int) -> str:
    """Why the construction is not the theorem's."""
    return (
        f"{plan.kind.source} needs {counted(plan.calls, 'call')}, and the limit is {show_count(max_calls)}. "
        "So this is the adaptive construction."
    )


def parse_bids(text: str, instance: Instance) -> Profile:
    """The bids of --bids. A wrong count is refused here, before any long work."""
    return read_bids(instance.market, _numbers(text, instance.market))


def run_ironed(instance: Instance, bids: Any, seed: int | None, max_profiles: int) -> ExactRun:
    with progress_bar("Ironing") as progress:
        mechanism = iron(instance, max_profiles=max_profiles, progress=progress)
    return ExactRun(mechanism.run(bids, seed), mechanism.prices, mechanism.report.warnings)


def run_transported(instance: Instance, bids: Profile, seed: int | None, max_profiles: int) -> ExactRun:
    positions_of(instance.market, bids)  # An unknown type is refused before the long work.
    with progress_bar("Running the algorithm") as progress:
        mechanism = transport(instance, interim_only=True, max_profiles=max_profiles, progress=progress)
    return ExactRun(mechanism.run(bids, seed), "transport", mechanism.report.warnings)


def run_as_given(instance: Instance, bids: Any, seed: int | None) -> ExactRun:
    """Without a seed it is not watched, so it may draw in any way."""
    market, caller = instance.market, instance.caller
    coins = as_coins(seed)
    draw = partial(caller.draw, bids, coins)
    _, allocation, payments = draw() if seed is None else caller.watch.sampled(coins, draw)
    result = result_of(market, bids, allocation, payments or (ZERO,) * len(bids))
    return ExactRun(result, "own" if payments else "none")


def _numbers(text: str, market: Market) -> Sequence[Fraction | Sequence[Fraction]]:
    """Values have commas between them. Types are parted by semicolons, or each is in brackets."""
    if not market.is_typed:
        return rationals(text.split(","), "--bids")
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
    if bracketed and re.sub(r"[(\[][^()\[\]]*[)\]]", "", text).strip("()[],; "):
        raise InputError('--bids has numbers outside its brackets. Write the types as "3,0;1,2" or "(3,0),(1,2)".')
    return [rationals(part.split(","), "--bids") for part in bracketed or text.split(";")]
