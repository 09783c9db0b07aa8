"""From a start and a claim to a counterexample, a proof, or an account of what was tried."""

import math
import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Any, Literal

from exactbic.calling.checks.inspection import Inspection
from exactbic.calling.instance import Instance
from exactbic.errors import ExactBICError, InputError, LimitError
from exactbic.exact.methods.walk import Progress
from exactbic.exact.report import Ratio, Report
from exactbic.exact.verdicts.warnings import nobody_served
from exactbic.rational import show_count
from exactbic.search.budget import Budget, Spent
from exactbic.search.descent import descend
from exactbic.search.drawing import draw_candidate
from exactbic.search.exhaustion import exhaust
from exactbic.search.lines import draw_line, draw_probe, has_lines, probed_suspects, swept_suspects
from exactbic.search.properties import GRADED, Claim
from exactbic.search.settings import Pick
from exactbic.search.space import Bounds, Candidate, Scope, Space, scope_of
from exactbic.search.trials import Trial, TrialLog
from exactbic.shown import Shown

RANDOM_BUDGET = Budget(calls=30_000, trials=4_000, seconds=45)
EXHAUSTIVE_BUDGET = Budget(calls=1_000_000, trials=20_000)

_LINES_A_ROUND = 50
_PROBES_A_ROUND = 450
_PRIORS_A_ROUND = 20
_PRIORS_FIRST = 50
_STEPS_A_ROUND = 150
_STALE_ROUNDS = 3
"""A small space runs dry, and is left after this many rounds with nothing new."""


@dataclass(frozen=True)
class Finding(Shown):
    """How a search ended.

    `status` is "found"; "not-found", which says only what was tried; "proved", when an exhaustive search ran to its
    end; or "undecided", when that was cut short or any search was interrupted.
    """

    status: Literal["found", "not-found", "proved", "undecided"]
    claim: Claim
    counterexample: Instance | None
    report: Report | None
    """What `certify` says of the counterexample, with the checks that the claim needs."""
    score: Ratio | None
    """The counterexample's gain, loss or ratio, where the claim has one."""
    method: Literal["random", "enumeration", "ex-post"]
    """With "ex-post", a proof holds for every prior on the grid, whatever its masses and number of values."""
    scope: Scope
    seed: int | None
    calls: int
    trials: int
    calls_to_find: int | None
    """The calls made up to the first counterexample."""
    stopped: str | None
    """What ended it early: "calls", "trials", "seconds", "interrupt" or "error"."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def search(
    start: Instance,
    claim: Claim | str | Callable[[Report], object] = "bic",
    *,
    bounds: Bounds | None = None,
    budget: Budget | None = None,
    seed: int | None = None,
    maximize: bool = False,
    exhaustive: bool = False,
    progress: Progress | None = None,
) -> Finding:
    """Vary the priors of `start`, and whatever else `bounds` allow, until `certify` refutes `claim`. Then shrink them.

    With `maximize` it spends the whole budget on the largest gain, loss or ratio. With `exhaustive` it covers every
    instance within the bounds. An interrupt or the end of the budget keeps the best so far.
    """
    claim, bounds = claim if isinstance(claim, Claim) else Claim(claim), bounds or Bounds()
    budget, default = budget or Budget(), EXHAUSTIVE_BUDGET if exhaustive else RANDOM_BUDGET
    if budget == Budget():
        budget = default
    space = Space(start, scope_of(start, bounds, exhaustive=exhaustive))
    _check(space, claim, budget, maximize)
    seed = None if exhaustive else secrets.randbelow(10**6) if seed is None else seed
    log = TrialLog(space, claim, budget, maximize=maximize, progress=progress)
    notes = []
    if "setting" in bounds.vary and "setting" not in space.scope.vary:
        notes.append("The setting did not vary: it has no sizes, costs or edges that a search can change.")
    stopped, ex_post = None, False
    warnings: tuple[str, ...] = ()
    try:
        warnings = _inspect(space, exhaustive=exhaustive)
        if exhaustive:
            ex_post = exhaust(log)
        else:
            notes += _try_start(log)
            _sample(log, Random(seed))
        if log.best:
            descend(log, log.best[0])
    except Spent as spent:
        stopped = str(spent)
    except KeyboardInterrupt:
        stopped = "interrupt"
    except ExactBICError as error:
        if log.best is None:
            raise
        stopped = "error"
        notes.append(f"After the counterexample was found, {error}")
    best, report = log.best or (None, None)
    unfinished = stopped == "interrupt" or (exhaustive and stopped) or not log.calls
    return Finding(
        status="found" if best else "undecided" if unfinished else "proved" if exhaustive else "not-found",
        claim=claim,
        counterexample=best and space.instance(best.candidate),
        report=report,
        score=best.score if best and claim.name in GRADED else None,
        method="ex-post" if ex_post else "enumeration" if exhaustive else "random",
        scope=space.scope,
        seed=seed,
        calls=log.calls,
        trials=log.trials,
        calls_to_find=log.calls_to_find,
        stopped=stopped,
        notes=(*start.notes, *notes),
        warnings=warnings,
    )


def _check(space: Space, claim: Claim, budget: Budget, maximize: bool) -> None:
    if claim.needs_setting and space.start.setting is None:
        raise InputError(f"{claim.name.replace('_', ' ')} needs a setting, and there is none. Add one.")
    if maximize and claim.name not in GRADED:
        raise InputError("only a gain, a loss or a ratio can be maximized. Choose such a property, or do not maximize.")
    for grid in space.scope.values:
        for value in grid:
            space.algorithm.convert(value)
    if space.scope.identical and budget.calls and (profiles := 2 ** max(space.scope.agents)) > budget.calls:
        raise LimitError(
            f"identical priors on two values make {show_count(profiles)} profiles, and the budget is "
            f"{budget.calls:,} calls. Raise it, or use fewer agents."
        )


def _inspect(space: Space, *, exhaustive: bool) -> tuple[str, ...]:
    """A proof is about the whole grid, so the code is inspected there. Otherwise the start will do."""
    if "algorithm" in space.scope.vary:
        return ()
    grid = Candidate(space.origin.stage, space.uniform)
    instance = space.instance(grid) if exhaustive else space.start
    if not instance.runs_users_code():
        return ()
    with Inspection(instance) as inspection:
        answers = inspection.table.answers if inspection.table else ()
    if answers and not any(any(branch.allocation) for answer in answers for branch in answer.branches):
        return (*inspection.warnings, f"{nobody_served(instance)} That is by a sample of the profiles.")
    return tuple(inspection.warnings)


def _try_start(log: TrialLog) -> list[str]:
    """Judge the start if that is cheap. One that fails already is shrunk, which may bring it within the bounds."""
    origin = log.space.origin
    if "algorithm" in log.space.scope.vary or origin.profiles > 2_000 or not log.affords(10 * origin.profiles):
        return []
    if (trial := log.judge(origin)).refuted:
        descend(log, trial, trials=_STEPS_A_ROUND)
        return ["The start itself refutes the claim" + ("." if log.best else ", but it is outside the bounds.")]
    return []


def _sample(log: TrialLog, random: Random) -> None:
    """Rounds of lines, probes and whole priors, each ending in a climb from its best if scores differ."""
    from exactbic.search.engine import explore, scratch_storage

    trials: list[Trial] = []
    answered: dict[object, bool] = {}

    def done() -> bool:
        return log.best is not None and (not log.maximize or log.best[0].score == math.inf)

    def refutes(candidate: Candidate) -> bool:
        trials.append(log.judge(candidate))
        return trials[-1].refuted and not log.maximize

    def shows(suspects: Callable[[TrialLog, Any], Iterable[Candidate]], drawn: object) -> bool:
        if drawn not in answered:
            answered[drawn] = any(map(refutes, suspects(log, drawn)))
        return answered[drawn]

    phases: list[tuple[Callable[[Space, Pick], Any], Callable[[Any], bool], int]] = []
    if has_lines(log.space, log.claim):
        phases.append((draw_line, partial(shows, swept_suspects), _LINES_A_ROUND))
        if log.claim.name in ("bic", "dsic"):
            phases.append((draw_probe, partial(shows, probed_suspects), _PROBES_A_ROUND))
    if not phases or log.space.scope.identical or "priors" in log.space.algorithm.wants:
        phases.insert(0, (draw_candidate, refutes, _PRIORS_FIRST))  # Here a line may not lift to a prior.
    else:
        phases.append((draw_candidate, refutes, _PRIORS_A_ROUND))
    stale = 0
    with scratch_storage():
        while not done() and stale < _STALE_ROUNDS:
            before = log.calls
            trials.clear()
            for draw, fails, examples in phases:
                if not done():
                    explore(partial(draw, log.space), fails, examples, random)
            if not done() and len({trial.score for trial in trials}) > 1:
                descend(log, min(trials, key=lambda trial: trial.rank), trials=_STEPS_A_ROUND)
            stale = stale + 1 if log.calls == before else 0
