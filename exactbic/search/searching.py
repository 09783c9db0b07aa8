"""From a start and a claim to a counterexample, a proof, or an account of what was tried."""

import secrets
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial
from random import Random
from time import monotonic
from typing import Any

from exactbic.arguments import checked
from exactbic.calling.checks.fit import check_fit, given_sentence
from exactbic.calling.general import without_ranges
from exactbic.calling.instance import Instance
from exactbic.calling.notes import with_notes
from exactbic.calling.processes.forking import out_of_sight
from exactbic.calling.time_limit import TimeLimitError, load_in_time, time_limit
from exactbic.errors import CostlyError, ExactBICError, InputError, LimitError
from exactbic.formats.cases.subject import Function, Subject, asked_about
from exactbic.model.chunks import Progress
from exactbic.model.preferences import NO_UTILITY
from exactbic.properties.demands import Requirement, given_to, predicates_in
from exactbic.properties.judging.mechanism import NO_WORTH
from exactbic.rational import show_count
from exactbic.search.claim import Claim
from exactbic.search.descent import descend
from exactbic.search.exhaustion import exhaust
from exactbic.search.finding import Finding
from exactbic.search.grids import listed_values
from exactbic.search.inspecting import Doubts, inspect
from exactbic.search.parameters import shrink_parameters
from exactbic.search.remarks import more_agents, not_varied, on_the_time
from exactbic.search.sampling import STEPS_A_ROUND, Sampling
from exactbic.search.space import Bounds, Space, scope_of
from exactbic.search.trials import Budget, Spent, TrialLog
from exactbic.tracing.isolation import isolated

RANDOM_BUDGET = Budget(calls=45_000, trials=6_000, seconds=45)
EXHAUSTIVE_BUDGET = Budget(calls=1_000_000, trials=20_000)

_FEW_PROFILES = 8


@checked
def search(
    start: Subject | Function,
    claim: Claim | Requirement = "bic",
    *,
    bounds: Bounds | None = None,
    budget: Budget | None = None,
    parameters: Mapping[str, Any] | None = None,
    seed: int | None = None,
    maximize: bool = False,
    exhaustive: bool = False,
    keep_going: bool = False,
    progress: Progress | None = None,
) -> Finding:
    """Vary the priors of `start`, and whatever else `bounds` allow, until `certify` refutes `claim`. Then shrink them.

    A joint prior stays joint, and types stay types. A bare function gets 2 to 4 buyers by default. It returns a
    `Finding`. `parameters` are set over the algorithm's own. A number in one may be a range such as "0..9:1", which it
    draws from and shrinks.

    With `maximize` it spends the whole budget on the largest gain, loss or ratio. With `exhaustive` it covers every
    instance within the bounds. An interrupt or the end of the budget keeps the best so far. The budget's
    `seconds` end even a call that hangs, whose bids are then the finding's `unended_call`.

    If the algorithm fails, that is raised as an `AlgorithmError` whose `instance` it fails on. With `keep_going` the
    search goes on around such bids, and raises it at the end only if it has found no counterexample.

    >>> start = Instance([Distribution([1])] * 2, catalog.first_price())
    >>> search(start, "bic", seed=0).status, search(start, "ex-post-ir", exhaustive=True).status
    ('found', 'proved')
    """
    claim, bounds = claim if isinstance(claim, Claim) else Claim(claim), bounds or Bounds()
    budget = budget_or_default(budget, exhaustive=exhaustive)
    load = partial(asked_about, agents=bounds.agents, parameters=parameters)
    (instance, demands, agents), seconds = load_in_time(load, start, budget.seconds)
    check_fit(instance, predicates_in([claim.demand, *demands]), takes_ranges=True)

    bounds, budget = replace(bounds, agents=agents), replace(budget, seconds=seconds)
    return search_with(instance, claim, bounds, budget, seed, maximize, exhaustive, keep_going, progress)


@with_notes
def search_with(
    start: Instance,
    claim: Claim,
    bounds: Bounds,
    budget: Budget,
    seed: int | None,
    maximize: bool = False,
    exhaustive: bool = False,
    keep_going: bool = False,
    progress: Progress | None = None,
) -> Finding:
    """`search`, on an instance whose parameters are known to fit."""
    start, parameters = without_ranges(start)
    if claim.predicate and parameters:
        claim = Claim(
            given_to(claim.demand, start.algorithm._given),
            ironed=claim.ironed,
            tolerance=claim.tolerance,
            extra_bids=claim.extra_bids,
        )
    space = Space(start, scope_of(start, bounds, parameters, exhaustive=exhaustive))
    work = partial(_search, space, claim, bounds, budget, seed, maximize, exhaustive, keep_going)
    if exhaustive or claim.is_about_the_report:  # It then traces no lines of its own.
        return out_of_sight(start.caller.watch, work, progress)
    return isolated(start, work, progress)


def budget_or_default(budget: Budget | None, *, exhaustive: bool) -> Budget:
    if budget is None or budget == Budget():
        return EXHAUSTIVE_BUDGET if exhaustive else RANDOM_BUDGET
    return budget


def _search(
    space: Space,
    claim: Claim,
    bounds: Bounds,
    budget: Budget,
    seed: int | None,
    maximize: bool,
    exhaustive: bool,
    keep_going: bool,
    progress: Progress | None,
) -> Finding:
    start = space.start
    _check(space, claim, budget, maximize)
    seed = None if exhaustive else secrets.randbelow(10**6) if seed is None else seed
    log = TrialLog(space, claim, budget, maximize=maximize, keep_going=keep_going, progress=progress)
    is_chosen = bounds.values is not None or bounds.step is not None or listed_values(start) is not None
    # A field may be a count, over which the code loops, so records stay on the scale that they have.
    is_free = not (is_chosen or "algorithm" in bounds.vary or start.market.has_records)
    sampling = Sampling(log, Random(seed), other_scales=is_free and not exhaustive and not maximize)
    notes = not_varied(space) if "setting" in bounds.vary else []
    stopped, ex_post = None, False
    unended: TimeLimitError | CostlyError | None = None
    warnings, if_none_is_found = Doubts()
    went_on_checks = False
    try:
        with time_limit(log.seconds_left), nullcontext() if exhaustive else log.passing_over_costly_profiles():
            warnings, if_none_is_found = inspect(log, exhaustive=exhaustive)
            went_on_checks = not exhaustive and log.has_used_half_its_time()
            if exhaustive:
                ex_post = exhaust(log)
            else:
                notes += _try_start(log)
                sampling.run()
            if log.best:
                descend(log, log.best[0])
            if log.best and space.scope.parameter_grids and not maximize:
                shrink_parameters(log, Random(seed or 0))
    except TimeLimitError as error:
        stopped = "seconds"
        if error.bids is not None and log.has_stalled():
            unended = error
        log.take_back_unfinished()
    except Spent as spent:
        stopped = str(spent)
    except KeyboardInterrupt:
        stopped = "interrupt"
    except ExactBICError as error:
        if log.best is None:
            raise
        stopped = "error"
        notes.append(f"After the counterexample was found, {error}")
    went_on_checks = went_on_checks and stopped == "seconds"
    unended = next((error for error in log.passed_over.values() if error.is_one_run), unended)
    unended_call = unended.bids if unended else None
    warnings = (*warnings, *on_the_time(log, unended, went_on_checks=went_on_checks))
    best, report = log.best or (None, None)
    if log.crash and best is None:
        raise log.crash
    notes += [f"It also found that {log.crash}"] if log.crash else []
    notes += sampling.notes + ([] if best or unended_call or "agents" in bounds.vary else more_agents(start))
    if log.noise and best is None:
        passed = f"It passed over {log.noise:,} failures that were no larger than the rounding of floats."
        warnings, notes = ((*warnings, passed), notes) if exhaustive else (warnings, [*notes, passed])
    unfinished = stopped == "interrupt" or (exhaustive and stopped) or not log.calls or unended_call or went_on_checks
    found = best and space.instance(best.candidate)
    parameters = found.algorithm._given if found else space.scope.ranged
    return Finding(
        status="found" if best else "undecided" if unfinished else "proved" if exhaustive else "not-found",
        claim=claim,
        counterexample=found,
        parameters=parameters.data() or None,
        _given=given_sentence(start.algorithm, parameters) if found or not parameters.ranges else "",
        report=report,
        score=best.score if best and claim.is_graded else None,
        method="ex-post" if ex_post else "enumeration" if exhaustive else "random",
        scope=space.joined(sampling.tried).scope,
        seed=seed,
        calls=log.calls,
        trials=log.trials,
        calls_to_find=log.calls_to_find,
        stopped=stopped,
        notes=(*start.notes, *notes),
        warnings=warnings if best else (*warnings, *if_none_is_found),
        unended_call=unended_call,
        passed_over=len(log.passed_over) or None,
        crash=log.crash.instance if log.crash else None,
        market=start.market,
        lies_without_payments=log.lies_without_payments,
    )


def _check(space: Space, claim: Claim, budget: Budget, maximize: bool) -> None:
    if space.start.market.is_general and (claim.ironed or claim.demand.is_about_a_repair):
        raise InputError("the claim is about ironing, which needs one independent value for each agent.")
    if "utility" in claim.demand.needs and space.start.market.preferences._lack_a_utility:
        raise InputError(f"{claim.demand.spelled} cannot be decided: {NO_UTILITY}.")
    if "worth" in claim.demand.needs and space.start.market.preferences.utility:
        raise InputError(f"{claim.demand.spelled} cannot be decided: {NO_WORTH}.")
    if "setting" in claim.demand.needs and space.start.setting is None:
        raise InputError(f"{claim.name.replace('_', ' ')} needs a setting, and there is none. Add one.")
    if maximize and not claim.is_graded:
        raise InputError("only a gain, a loss or a ratio can be maximized. Choose such a property, or do not maximize.")
    for grid in space.scope.values:
        for value in grid:
            space.algorithm.convert(value)
    if space.scope.identical and budget.calls and (profiles := 2 ** max(space.scope.agents)) > budget.calls:
        raise LimitError(
            f"identical priors on two values make {show_count(profiles)} profiles, and the budget is "
            f"{budget.calls:,} calls. Raise it, or use fewer agents."
        )


def _try_start(log: TrialLog) -> list[str]:
    """Judge the start if that is cheap. One that fails already is shrunk, which may bring it within the bounds."""
    origin = log.space.origin
    if "algorithm" in log.space.scope.vary or origin.profiles > 2_000 or not log.affords(10 * origin.profiles):
        return []
    if _is_too_slow(log, origin.profiles):
        return ["The case's own values were not all tried, since that would have taken most of the time."]
    if (trial := log.judge(origin)).refuted:
        descend(log, trial, trials=STEPS_A_ROUND)
        return ["The case itself refutes the claim" + ("." if log.best else ", but it is outside the bounds.")]
    return []


def _is_too_slow(log: TrialLog, calls: int) -> bool:
    """Whether that many calls would take over half of the time that is left, to judge by one at the start's values."""
    if log.seconds_left is None or calls <= _FEW_PROFILES:
        return False
    start, started = log.space.start, monotonic()
    with suppress(ExactBICError), log.blaming(log.space.origin.stage, log.space.origin):  # Judging will meet it again.
        start.caller.answer([prior.values[-1] for prior in start.market.marginals])
    return calls * (monotonic() - started) > log.seconds_left / 2
