"""Asking `prove` about each drawn setting, which settles all the bids there at once.

A proof only proposes: its witness is judged like any other candidate, and "proved" for one setting is never reported.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from importlib import import_module
from typing import Any

from exactbic.errors import ExactBICError
from exactbic.model.types import Profile, prior_on
from exactbic.properties.demands import read_name, why_declined
from exactbic.rational import ONE, as_fraction
from exactbic.search.grids import Grid
from exactbic.search.lines.line import Line, lifts
from exactbic.search.space import Candidate, Space, Stage
from exactbic.search.trials import TrialLog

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
        proof = self._proof(stage)
        self._patience += 1 if proof is not None and proof.status != "undecided" else -1
        if proof is None or proof.status != "refuted":
            return
        if proof.counterexample:
            yield from _lifted(self._log.space, stage, proof.counterexample.market.marginals)
        elif bids := getattr(proof.witness, "bids", None):
            yield from _if_within(self._log.space, stage, bids)

    def _proof(self, stage: Stage) -> Any:
        """None if there is none to be had."""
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

        options = {"extra_bids": log.claim.extra_bids, "tolerance": log.claim.tolerance, **_domain(space)}
        # Proofs lie above searches, since they fall back on one. So `prove` is reached by its public name, when needed.
        prove = import_module("exactbic").prove
        try:
            return prove(instance, self._claim, seconds=seconds, progress=pay, **options)
        except (_TooManyPaths, ExactBICError):  # If the code is at fault, the search's own calls will say so.
            return None


def _domain(space: Space) -> dict[str, Any]:
    """The `values` and the `step` of the least evenly spaced range that holds the grids."""
    if not space.scope.fields:
        values, step = _range_around(space.scope.values)
        return {"values": values, "step": step}
    numeric = [name for name, grid in space.scope.fields[0].items() if isinstance(grid[0], Fraction)]
    ranges = {name: _range_around(own[name] for own in space.scope.fields) for name in numeric}
    return {
        "values": {name: values for name, (values, _) in ranges.items()},
        "step": {name: step for name, (_, step) in ranges.items()},
    }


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
