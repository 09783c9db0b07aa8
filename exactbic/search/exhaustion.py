"""Every instance within the bounds, so that finding none is a proof."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, combinations, product
from math import gcd
from typing import Any

from exactbic.calling.coins.paths import every_path
from exactbic.catalog.vcg import WelfareMaximizer
from exactbic.exact.payments import Cycle
from exactbic.model.distribution import Distribution
from exactbic.model.types import prior_on
from exactbic.properties.dsic import ExPostLie
from exactbic.properties.judging.attacks import Attack
from exactbic.search.claim import Claim
from exactbic.search.grids import Grid
from exactbic.search.lines.line import Line, ex_post_form, has_lines, lifts
from exactbic.search.lines.sweeping import swept_suspects
from exactbic.search.space import Candidate, Scope, Space, Stage
from exactbic.search.trials import TrialLog


def exhaust(log: TrialLog) -> bool:
    """Judge the whole space, or up to a counterexample. True if the claim was proved ex post, and so for any masses."""
    space, ex_post, seen = log.space, True, set()
    for _, stage in every_path(lambda coins: space.draw_stage(coins.pick), sys.maxsize):
        key = (tuple(space.scope.values[agent] for agent in stage.cast), stage.setting, stage.parameters)
        if key in seen:
            log.spend()  # The clock runs here too.
            continue
        seen.add(key)
        if _holds_ex_post(log, stage):
            continue
        ex_post = False
        for candidate in _every_candidate(space, stage):
            if log.best and not log.maximize:
                return False
            log.judge(candidate)
        if log.best and not log.maximize:
            return False
    return ex_post


def _holds_ex_post(log: TrialLog, stage: Stage) -> bool:
    """Whether one pass over the grid settles all priors at once. If it shows a violation, that is lifted and judged."""
    space, claim = log.space, log.claim
    setting, ex_post = space.setting(stage), ex_post_form(space, claim)
    whole = Candidate(stage, tuple(space.uniform[agent] for agent in stage.cast))
    # Ratios of gains and ratios of costs do not average, and a downward-closed setting has only the first.
    averages = claim.name != "bayesian_ratio" or (setting is not None and setting.downward_closed)
    if not (ex_post and averages and _ignores_priors(space) and log.affords(whole.profiles)):
        return False
    # No tolerance: Myerson's payments change with the support, so a small violation here bounds none on a part of it.
    stronger = Claim(ex_post, extra_bids=claim.extra_bids)
    log.spend(calls=whole.profiles, trials=1)
    with log.blaming(stage, whole, may_go_on=False):
        report = stronger.report_on(space.instance(whole))
        log.note(report, whole)
        are_made_up = not report.own_payments and space.start.market.preferences.are_quasilinear
        is_given_by_myerson = ex_post.is_participation and not space.start.market.is_general
        if are_made_up and ex_post.rests_on_payments and not is_given_by_myerson:
            return False  # The payments that are found for it change with the prior.
        if not (reading := stronger.read(report)).refuted:
            log.noise += reading.is_noise
            return True
    if isinstance(attack := stronger.verdict_in(report).witness, Attack):
        log.judge(Candidate(stage, tuple(map(prior_on, attack.supports()))))
        return False
    line, support = _violation(stronger.verdict_in(report).witness, stage, whole.priors)
    if ex_post.is_truthfulness and not report.own_payments and has_lines(space, claim):
        suspects = swept_suspects(log, line)
    else:
        suspects = lifts(space, line, support)
    any(log.judge(candidate).refuted for candidate in suspects)
    return False


def _violation(witness: Any, stage: Stage, priors: Sequence[Distribution]) -> tuple[Line, Sequence[Any]]:
    """The line through the witness against an ex post claim, and the bids on it that matter."""
    if isinstance(witness, ExPostLie):
        return Line(stage, witness.bids, witness.agent, len(priors[witness.agent])), (witness.value, witness.report)
    if isinstance(witness, Cycle):
        return Line(stage, witness.bids or (), witness.agent), witness.values if witness.bids else ()
    bids = getattr(witness, "bids", ())
    return Line(stage, bids, 0), bids[:1]


def _ignores_priors(space: Space) -> bool:
    function = space.algorithm.function
    if type(function) is WelfareMaximizer:
        return not function.reads_priors(min(map(min, space.scope.values)))
    return "priors" not in space.algorithm.wants


def _every_candidate(space: Space, stage: Stage) -> Iterator[Candidate]:
    scope, grids = space.scope, [space.types[agent] for agent in stage.cast]
    free = grids[:1] if scope.identical else grids
    options = [allocation for allocation, _ in space.every_allocation(stage)] if "algorithm" in scope.vary else None
    for extra in range(sum(min(scope.max_values, len(grid)) - 1 for grid in free) + 1):
        for chosen in _every_priors(scope, free, extra):
            priors = chosen * len(grids) if scope.identical else chosen
            for candidate in _every_joint(scope, Candidate(stage, priors)):
                if options is None:
                    yield candidate
                    continue
                profiles = list(product(*(prior.values for prior in priors)))
                for column in product(options, repeat=len(profiles)):
                    yield replace(candidate, rows=tuple(zip(profiles, column, strict=True)))


def _every_joint(scope: Scope, candidate: Candidate) -> Iterator[Candidate]:
    """Each joint prior that gives all the values of `candidate` some mass. If none is wanted, `candidate` itself."""
    if not scope.correlated:
        yield candidate
        return
    profiles = list(product(*(prior.values for prior in candidate.priors)))
    for weights in product([*range(1, scope.max_weight + 1), 0], repeat=len(profiles)):
        if gcd(*weights) == 1 and (joint := candidate.correlated(profiles, weights)).profiles == len(profiles):
            yield joint


def _every_priors(scope: Scope, grids: Sequence[Grid], extra: int) -> Iterator[tuple[Distribution, ...]]:
    """A prior on each of `grids`, with `extra` values in all beyond one each. Nothing is listed ahead of its turn."""
    spare = [min(scope.max_values, len(grid)) - 1 for grid in grids]
    most_weight = 1 if scope.correlated else scope.max_weight  # A joint prior brings its own weights.
    room_after = [sum(spare) - used for used in accumulate(spare)]

    def options(agent: int, left: int) -> Iterator[tuple[Distribution, int]]:
        """The agent's priors, each with the extra values that it leaves to the later agents."""
        for taken in range(max(0, left - room_after[agent]), min(spare[agent], left) + 1):
            for support in combinations(grids[agent], 1 + taken):
                for weights in product(range(1, most_weight + 1), repeat=1 + taken):
                    if gcd(*weights) == 1:
                        yield prior_on(support, weights), left - taken

    # A stack of our own, since there may be more agents than Python allows nested calls.
    chosen: list[Distribution] = []
    pending = [options(0, extra)]
    while pending:
        if (option := next(pending[-1], None)) is None:
            pending.pop()
            continue
        prior, left = option
        chosen[len(pending) - 1 :] = [prior]
        if len(chosen) == len(grids):
            yield tuple(chosen)
        else:
            pending.append(options(len(chosen), left))
