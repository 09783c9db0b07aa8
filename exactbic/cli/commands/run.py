"""exactbic run"""

import random
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import click

from exactbic.calling.asks import as_values
from exactbic.calling.coins.draws import Coins, as_coins
from exactbic.calling.instance import Instance
from exactbic.certificates.mechanisms import read_any
from exactbic.cli.building import build_options, prices_option, refuse_options
from exactbic.cli.options import PATH, case_argument, max_profiles_option, seed_option
from exactbic.cli.output import Status, stdout_to_stderr
from exactbic.cli.presenting import Presenter, presenter_options
from exactbic.cli.subjects import with_option
from exactbic.data import plain
from exactbic.display.media.progress import progress_bar
from exactbic.display.notation import counted
from exactbic.errors import InputError, located
from exactbic.exact.ironed_mechanism import iron
from exactbic.exact.plan import REPAIRS
from exactbic.exact.saving import Repair, write_repair
from exactbic.exact.transported_mechanism import positions_of, read_bids, result_of, transport
from exactbic.formats.cases.case import Case
from exactbic.model.market import Market
from exactbic.model.run import Result, TypedResult, sign_warnings
from exactbic.model.types import Profile
from exactbic.rational import ZERO, rationals, show_count
from exactbic.sampled import AdaptiveBuild, Build, Plan, SampledMechanism, build_adaptive, monotonize, plan_build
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
from exactbic.sampled.saving import Sampled, mechanism_data, write_sampled

SINGLE_PAYMENTS = "A payment is right on average, and one can be far below 0. --payment-runs narrows the spread."
AS_GIVEN = "This is the algorithm as given, on the bids as given. It need not be truthful."
_NOT_ITS_OWN = "The prices are the ironing's, not the algorithm's own, which --as-given shows."
PRICES = {
    "threshold": f"{_NOT_ITS_OWN} They are threshold prices over the listed values, under which the truth is dominant.",
    "per-unit": f"{_NOT_ITS_OWN} They depend on the agent's own bid alone, and make the truth best on average.",
    "sampled": _NOT_ITS_OWN,
    "transport": "This is the transport repair, at its prices. --as-given runs the algorithm itself.",
    "highest": "This is the transport repair, at its highest prices. --as-given runs the algorithm itself.",
    "own": "The prices are its own.",
    "none": "It set no payments here.",
}
_NO_PLAN = "It was saved without its build, so no guarantee is known for it."
_LONG_BUILD = 10_000
"""The calls from which a build is announced."""


@click.command("run")
@case_argument
@with_option
@click.option(
    "--bids",
    "written",
    metavar="B1,B2,...",
    help='One bid for each agent. A cost has a minus sign, unless the code takes asks. Types go as in "3,0;1,2".',
)
@click.option("--repair", type=click.Choice(REPAIRS), help="Run this repair, and not the ironing.")
@prices_option
@click.option("--as-given", is_flag=True, help="Run the algorithm itself on the bids, with its own payments.")
@build_options
@click.option("--save", type=PATH, metavar="FILE", help="Write the mechanism, for --load or for a service to run.")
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
    parameters: dict[str, Any],
    written: str | None,
    repair: str | None,
    prices: str | None,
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

    It is the exactly ironed one, or with --epsilon the sampled one, which only calls the algorithm.
    Its prices are the ironing's, and not the algorithm's own. For types it is the transport repair.
    """
    _check_usage(written, repair or prices, epsilon, load, save, as_given=as_given)
    with stdout_to_stderr():
        case = presenter.read_case(path, save, parameters=parameters)
    instance, notes = case.instance, list(case.instance.notes)
    if instance.market.preferences.utility:
        raise InputError(
            f"{path}: run shows an allocation, and the case has a utility of its own. Use certify or prove."
        )
    with stdout_to_stderr(), located(f"{path}: "):
        if epsilon is not None:
            _ = instance.priors  # A case that has no independent values is refused before its bids are read.
        bids = None if written is None else parse_bids(written, instance)
    if as_given:
        _run_as_given(presenter, case, bids, seed)
        return Status.HOLDS
    mechanism: Repair | Sampled
    with stdout_to_stderr():
        if load:
            mechanism = read_any(load, instance, case)
        elif epsilon is None:
            mechanism = _repair(case, repair, prices, bids, max_profiles)
        else:
            adaptive = adaptive_choices(risk, max_quantity, workers)
            with located(f"{path}: "):
                mechanism, switched = _build(instance, epsilon, choices_of(**choices), adaptive, seed, max_calls)
            notes = [*switched, *notes]
        if save and isinstance(mechanism, Repair):
            write_repair(save, mechanism)
        elif save and not isinstance(mechanism, Repair):
            write_sampled(save, mechanism, case)
    saved = [f"Saved in {save}."] if save else []
    if isinstance(mechanism, Repair):
        refuse_options(f"is for the sampled mechanism, and {load} holds an exact one.", "payment_runs")
        _run_repair(presenter, case, mechanism, bids, seed, saved)
    else:
        _run_sampled(presenter, case, mechanism, bids, seed, payment_runs, notes, saved)
    return Status.HOLDS


def _check_usage(
    bids: object, repair: str | None, epsilon: Fraction | None, load: Path | None, save: Path | None, *, as_given: bool
) -> None:
    if as_given and (load or save or epsilon is not None):
        raise click.UsageError("--as-given runs the algorithm itself, so it takes no --epsilon, --save or --load.")
    if repair and (as_given or load or epsilon is not None):
        raise click.UsageError("--repair and --prices build an exact repair, with no --as-given, --epsilon or --load.")
    if load:
        refuse_options("is for building, and --load takes a mechanism that is built.", "save")
    elif epsilon is None:
        refuse_options("is for the sampled mechanism. Give --epsilon too.", "payment_runs")
    if bids is None and save is None:
        raise click.UsageError("Give --bids, or --save to build a mechanism without running it.")


def _run_as_given(presenter: Presenter, case: Case, bids: Any, seed: int | None) -> None:
    """Without a seed it is not watched, so it may draw in any way."""
    caller, coins = case.instance.caller, as_coins(seed)
    draw = partial(caller.draw, bids, coins)
    with stdout_to_stderr(), located(f"{case.path}: "):
        _, allocation, payments = draw() if seed is None else caller.watch.sampled(coins, draw)
    result = result_of(case.instance.market, bids, allocation, payments or (ZERO,) * len(bids))
    prices = "own" if payments else "none"
    _present_exact(presenter, case.instance, result, prices, (), [AS_GIVEN, PRICES[prices]])


def _repair(case: Case, repair: str | None, prices: str | None, bids: Profile | None, max_profiles: int) -> Repair:
    with located(f"{case.path}: "):
        if repair is None and not case.instance.is_general:
            with progress_bar("Ironing") as progress:
                return iron(case, prices=prices, max_profiles=max_profiles, progress=progress)
        if bids:
            positions_of(case.instance.market, bids)  # An unknown type is refused before the long work.
        with progress_bar("Running the algorithm") as progress:
            return transport(case, prices=prices, interim_only=True, max_profiles=max_profiles, progress=progress)


def _run_repair(
    presenter: Presenter, case: Case, repair: Repair, bids: Any, seed: int | None, saved: list[str]
) -> None:
    prices = "transport" if repair.prices == "least" else repair.prices
    if bids is None:
        data = {"format": 1, "prices": prices, "warnings": repair.warnings, "notes": case.instance.notes}
        presenter.present(repair, lambda: data, remarks=lambda: saved)
        return
    with stdout_to_stderr(), located(f"{case.path}: "):
        result = repair.run(bids, seed)
    _present_exact(presenter, case.instance, result, prices, repair.warnings, [PRICES[prices], *saved])


def _present_exact(
    presenter: Presenter,
    instance: Instance,
    result: Result | TypedResult,
    prices: str,
    warnings: Sequence[str],
    remarks: Sequence[str],
) -> None:
    every_warning = [*(sign_warnings(result) if isinstance(result, Result) else ()), *warnings]
    data = {"format": 1, **_run_data(result), "prices": prices, "warnings": every_warning, "notes": instance.notes}
    remarks = [*remarks, *instance.notes]
    is_repaired = prices not in ("own", "none")
    presenter.present(
        result, lambda: data, remarks=lambda: remarks, instance=instance, is_repaired=is_repaired, warnings=warnings
    )


def _run_sampled(
    presenter: Presenter,
    case: Case,
    build: Sampled,
    bids: Any,
    seed: int | None,
    payment_runs: int,
    notes: list[str],
    saved: list[str],
) -> None:
    mechanism = build if isinstance(build, SampledMechanism) else build.mechanism
    data = {**_build_data(build), "notes": notes}
    if bids is None:
        presenter.present(build, lambda: {"format": 1, **data}, remarks=lambda: [*notes, *saved])
        return
    # Draws apart from the build's, so that a seed gives the same run whether it is built or loaded.
    rng = None if seed is None else random.Random(f"run {seed}")
    with stdout_to_stderr(), located(f"{case.path}: "):
        result = mechanism.run(bids, rng, payment_runs=payment_runs)
    varies_widely = isinstance(build, AdaptiveBuild) and not isinstance(result, AveragedResult)

    def remarks() -> Iterator[str]:
        yield from [_NO_PLAN] if isinstance(build, SampledMechanism) else build.plan.sentences()
        if mechanism.fallback:
            yield FELL_BACK
        yield PRICES["sampled"]
        if varies_widely:
            yield SINGLE_PAYMENTS
        yield from (*notes, *saved)

    presenter.present(
        result,
        lambda: {"format": 1, **_run_data(result), **data},
        remarks=remarks,
        instance=case.instance,
        is_repaired=True,
    )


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


def _build_data(build: Sampled) -> dict[str, Any]:
    if isinstance(build, SampledMechanism):
        return {"plan": None, "mechanism": mechanism_data(build)}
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
    numbers: Any = _numbers(text, instance.market)
    return read_bids(instance.market, as_values(numbers) if instance.algorithm.takes == "asks" else numbers)


def _numbers(text: str, market: Market) -> Sequence[Fraction | Sequence[Fraction]]:
    """Values have commas between them. Types are parted by semicolons, or each is in brackets."""
    if not market.is_typed:
        return rationals(text.split(","), "--bids")
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
    if bracketed and re.sub(r"[(\[][^()\[\]]*[)\]]", "", text).strip("()[],; "):
        raise InputError('--bids has numbers outside its brackets. Write the types as "3,0;1,2" or "(3,0),(1,2)".')
    return [rationals(part.split(","), "--bids") for part in bracketed or text.split(";")]
