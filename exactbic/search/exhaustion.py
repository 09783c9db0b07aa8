"""Every instance within the bounds, so that finding none is a proof."""

import sys
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, product
from math import gcd

from exactbic.calling.coins.paths import every_path
from exactbic.catalog.vcg import WelfareMaximizer
from exactbic.exact.demands import RATIOS
from exactbic.exact.report import Report
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Bids
from exactbic.search.grids import Grid
from exactbic.search.lines import Line, has_lines, lifts, swept_suspects
from exactbic.search.properties import Claim
from exactbic.search.space import Candidate, Scope, Space, Stage
from exactbic.search.trials import TrialLog

_EX_POST = {"bic": "dsic", "interim_ir": "ex_post_ir", "bayesian_ratio": "worst_case_ratio"}
"""The ex post property that gives each Bayesian one under every prior."""


def exhaust(log: TrialLog) -> bool:
    """Judge the whole space, or up to a counterexample. True if the claim was proved ex post, and so for any masses."""
    space, ex_post, seen = log.space, True, set()
    for _, stage in every_path(lambda coins: space.draw_stage(coins.pick), sys.maxsize):
        key = (tuple(space.scope.values[agent] for agent in stage.cast), stage.setting)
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
    setting = space.setting(stage)
    whole = Candidate(stage, tuple(space.uniform[agent] for agent in stage.cast))
    # Ratios of gains and ratios of costs do not average, and a downward-closed setting has only the first.
    averages = claim.name != "bayesian_ratio" or (setting is not None and setting.downward_closed)
    if not (has_lines(space, claim) and averages and _ignores_priors(space) and log.affords(whole.profiles)):
        return False
    # No tolerance: Myerson's payments change with the support, so a small violation here bounds none on a part of it.
    stronger = Claim(_EX_POST.get(claim.name, claim.name), bound=claim.bound if claim.name in RATIOS else None)
    log.spend(calls=whole.profiles, trials=1)
    with log.blaming(stage, whole, may_go_on=False):
        report = stronger.report_on(space.instance(whole))
        if not (reading := stronger.read(report)).refuted:
            log.noise += reading.is_noise
            return True
    line, support = _violation(stronger, report, stage, whole.priors)
    if report.own_payments or stronger.name != "dsic":
        suspects = lifts(space, line, support)
    else:
        suspects = swept_suspects(log, line)
    any(log.judge(candidate).refuted for candidate in suspects)
    return False


def _violation(claim: Claim, report: Report, stage: Stage, priors: Sequence[Distribution]) -> tuple[Line, Bids]:
    """The line through the witness against an ex post claim, and the bids on it that matter."""
    side = report.algorithm
    if claim.name == "dsic" and (lie := side.dsic_witness):
        return Line(stage, lie.bids, lie.agent, len(priors[lie.agent])), (lie.value, lie.report)
    witness = side.feasible_witness if claim.name == "feasible" else side.ex_post_ir_witness
    bids = (side.worst_case_bids if claim.name in RATIOS else witness and witness.bids) or ()
    return Line(stage, bids, 0), bids[:1]


def _ignores_priors(space: Space) -> bool:
    function = space.algorithm.function
    if type(function) is WelfareMaximizer:
        return not function.reads_priors(min(map(min, space.scope.values)))
    return "priors" not in space.algorithm.wants


def _every_candidate(space: Space, stage: Stage) -> Iterator[Candidate]:
    scope, grids = space.scope, [space.scope.values[agent] for agent in stage.cast]
    free = grids[:1] if scope.identical else grids
    options = [allocation for allocation, _ in space.every_allocation(stage)] if "algorithm" in scope.vary else None
    for extra in range(sum(min(scope.max_values, len(grid)) - 1 for grid in free) + 1):
        for chosen in _every_priors(scope, free, extra):
            priors = chosen * len(grids) if scope.identical else chosen
            if options is None:
                yield Candidate(stage, priors)
                continue
            profiles = list(product(*(prior.values for prior in priors)))
            for column in product(options, repeat=len(profiles)):
                yield Candidate(stage, priors, tuple(zip(profiles, column, strict=True)))


def _every_priors(scope: Scope, grids: Sequence[Grid], extra: int) -> Iterator[tuple[Distribution, ...]]:
    """A prior on each of `grids`, with `extra` values in all beyond one each. Nothing is listed ahead of its turn."""
    spare = [min(scope.max_values, len(grid)) - 1 for grid in grids]
    room_after = [sum(spare) - used for used in accumulate(spare)]

    def options(agent: int, left: int) -> Iterator[tuple[Distribution, int]]:
        """The agent's priors, each with the extra values that it leaves to the later agents."""
        for taken in range(max(0, left - room_after[agent]), min(spare[agent], left) + 1):
            for support in combinations(grids[agent], 1 + taken):
                for weights in product(range(1, scope.max_weight + 1), repeat=1 + taken):
                    if gcd(*weights) == 1:
                        yield Distribution(support, weights=weights), left - taken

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
