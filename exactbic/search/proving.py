"""Attempting a proof in each drawn setting, which settles all the bids there at once.

A proof only proposes: its witness is judged like any other candidate, and "proved" for one setting is never reported.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactbic.concolic.budget import MAX_PATHS, ProofBudget
from exactbic.errors import ExactBICError
from exactbic.model.chunks import Progress
from exactbic.model.domain import domain_of
from exactbic.model.types import Profile, prior_on
from exactbic.properties.demands import given_to, read_name, why_declined
from exactbic.rational import ONE, as_fraction
from exactbic.search.grids import Grid
from exactbic.search.lines.line import Line, lifts
from exactbic.search.space import Candidate, Space, Stage
from exactbic.search.trials import TrialLog

if TYPE_CHECKING:
    from exactbic.concolic.refuting.witnesses import Replayed

_MOST_PATHS = 500
_MOST_SECONDS = 5.0
_CALLS_A_PATH = 2
_PATIENCE = 2
"""Proofs are given up once this many more have been left undecided than were decided."""


class _TooManyPaths(Exception):  # noqa: N818  It only leaves a proof early.
    pass


class SettingProver:
    """Proves the claim on one stage after another, for as long as the proofs come to an end."""

    def __init__(self, log: TrialLog) -> None:
        self._log = log
        demand, scope = log.claim.demand, log.space.scope
        self._claim = read_name(demand.stronger, demand.bound) if demand.stronger else demand
        self._seen: set[Stage] = set()
        is_provable = not (log.claim.ironed or log.claim.is_about_the_report or why_declined(self._claim, "prove"))
        is_wanted = "setting" in scope.vary and "algorithm" not in scope.vary
        self._patience = _PATIENCE if is_provable and is_wanted else 0

    @property
    def is_useful(self) -> bool:
        return self._patience > 0

    def suspects(self, stage: Stage) -> Iterator[Candidate]:
        """The priors on which a proof says that the claim fails, or that the code does."""
        if stage in self._seen:
            return
        self._seen.add(stage)
        holds, replayed = self._decided(stage)
        self._patience += -1 if holds is None else 1
        if replayed is None:
            return
        if replayed.counterexample:
            yield from _lifted(self._log.space, stage, replayed.counterexample.market.marginals)
        elif bids := getattr(replayed.verdict.witness, "bids", None):
            yield from _if_within(self._log.space, stage, bids)

    def _decided(self, stage: Stage) -> "tuple[bool | None, Replayed | None]":
        """Whether the claim holds for all the bids there, and the refutation if it does not."""
        from exactbic.concolic.starting import attempt_for, traceable  # These load z3, which most searches never need.
        from exactbic.judges.solver.questions import Goal
        from exactbic.tracing.isolation import isolated

        log, space = self._log, self._log.space
        instance = space.instance(Candidate(stage, tuple(space.start.market.marginals[agent] for agent in stage.cast)))
        seconds = min(_MOST_SECONDS, log.seconds_left or _MOST_SECONDS)
        log.spend(trials=1)
        paths = 0

        def pay(*_: int) -> None:
            nonlocal paths
            paths += 1
            if paths > _MOST_PATHS:
                raise _TooManyPaths
            log.spend(calls=_CALLS_A_PATH)

        def decide(progress: Progress | None) -> "tuple[bool | None, Replayed | None]":
            domain = domain_of(instance.market, *_values_and_step(space), whole=instance.algorithm.numbers == "int")
            domain = replace(domain, parameters=instance.algorithm._given)
            goal = Goal(given_to(self._claim, domain.parameters), log.claim.extra_bids, log.claim.tolerance)
            attempt = attempt_for(traceable(instance), goal, domain, ProofBudget(seconds, MAX_PATHS, progress))
            return attempt.run().holds, attempt.replayed

        try:
            return isolated(instance, decide, pay)
        except (_TooManyPaths, ExactBICError):  # If the code is at fault, the search's own calls will say so.
            return None, None


def _values_and_step(space: Space) -> tuple[Any, Any]:
    """The `values` and the `step` of the least evenly spaced range that holds the grids."""
    if not space.scope.fields:
        return _range_around(space.scope.values)
    numeric = [name for name, grid in space.scope.fields[0].items() if isinstance(grid[0], Fraction)]
    ranges = {name: _range_around(own[name] for own in space.scope.fields) for name in numeric}
    spans = {name: values for name, (values, _) in ranges.items()}
    return spans, {name: step for name, (_, step) in ranges.items()}


def _range_around(grids: Iterable[Grid]) -> tuple[str, Fraction]:
    """Sizes stand for a seller's costs, as they do in `prove`."""
    sizes = {abs(number) for grid in grids for number in grid}
    step = Fraction(math.gcd(*(size.numerator for size in sizes)), math.lcm(*(size.denominator for size in sizes)))
    return f"{as_fraction(min(sizes))}..{as_fraction(max(sizes))}", step or ONE


def _lifted(space: Space, stage: Stage, priors: tuple[Any, ...]) -> Iterator[Candidate]:
    if not space.scope.identical:
        yield Candidate(stage, priors)
        return
    moving = max(range(len(priors)), key=lambda agent: len(priors[agent]))
    yield from lifts(space, Line(stage, tuple(prior.values[0] for prior in priors), moving), priors[moving].values)


def _if_within(space: Space, stage: Stage, bids: Profile) -> Iterator[Candidate]:
    """The code may rightly fail on bids that the user has ruled out."""
    if len(bids) == len(stage.cast) and all(map(space.allows, stage.cast, bids)):
        yield Candidate(stage, tuple(prior_on([bid]) for bid in bids))
