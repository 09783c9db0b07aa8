"""Finding every path by solving its conditions, and adding each to the sums."""

import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from exactbic.calling.instance import Instance, remembered_costs
from exactbic.exact.methods.path_sums import PathSums
from exactbic.exact.methods.summing.weighing import WeighedForest
from exactbic.exact.methods.tally import Tally
from exactbic.exact.methods.tracing import CALLS_PER_PATH
from exactbic.judges.sums.conditions import Conditions, OutcomeConditions, both
from exactbic.judges.sums.forests import Forest, forests
from exactbic.judges.sums.links import Effort, Links, UnsummableError
from exactbic.judges.sums.terms import TermValues, terms_of, to_be_fixed
from exactbic.model.outcome import Bids
from exactbic.paths.tree import Choice, Path, Test
from exactbic.rational import show_count
from exactbic.tracing.on_priors import MOST_PATHS, PriorTracing

_PROBES = 8


@dataclass(eq=False, slots=True)
class _Conditioned:
    """The profiles that meet some `conditions`, of which there is at least one."""

    conditions: Conditions
    example: list[int] | None
    """The positions of one of them. There is none where a call has been already."""
    forest: Forest | None = None
    """All of them, if one forest was found to hold them."""
    parts: "list[tuple[Any, _Conditioned]] | None" = None
    """How it was split on a probe, which need not be worked out again."""


class Summation:
    """Goes down every path of an algorithm. It is the `Finder` for that, which solves each path's conditions."""

    is_breadth_first = False

    def __init__(self, instance: Instance, effort: Effort) -> None:
        self.instance, self.tracing = instance, PriorTracing(instance, ranks_on_demand=True)
        self.links = Links(instance.shape * 2, effort)  # A judge compares two bids of each agent.
        self.outcomes = OutcomeConditions(self.links)
        self.abandoned_at: Bids | None = None
        """The bids of the call that could not be followed, if one ended the exploration."""
        self._everything = _Conditioned({}, [0] * instance.agents)
        self._ways: int | None = None
        """On a probe: the product of the numbers of outcomes that were open at each test so far."""
        self._weights = [np.array(prior.weights, dtype=object) for prior in instance.priors]
        self._values, self._chooser = TermValues(), random.Random(0)

    def tally(self) -> Tally:
        """The sums over all the paths. The watch must be open."""
        effort, expected = self.links.effort, self._estimate_paths()
        if expected > MOST_PATHS:
            raise UnsummableError(f"it has about {show_count(expected)} paths, and {MOST_PATHS:,} can be kept")
        effort.foresee(expected * CALLS_PER_PATH)
        sums = PathSums(self.instance, remembered_costs(self.instance))
        effort.report(0, expected)
        for done, (path, region) in enumerate(self._paths(), start=1):
            self._add(path, region, sums)
            waiting = self.tracing.explorer.waiting
            effort.report(done, max(expected, done + waiting) if waiting else done)
        assert sums.has_every_profile
        return sums.tally()

    def _estimate_paths(self) -> int:
        """Knuth's estimate: go down at random, and multiply the numbers of ways that were open at each step."""
        total = 0
        for _ in range(_PROBES):
            self._ways = 1
            next(self._paths())
            total += self._ways
        self._ways = None
        return total // _PROBES

    def _paths(self) -> Iterator[tuple[Path, _Conditioned]]:
        for path, region in self.tracing.explorer.explore(self, self._everything):
            if path is None:
                self.abandoned_at = self.instance.bids_of(next(self._forests(region.conditions)).example(min))
                raise UnsummableError("a call could not be followed")
            yield path, region

    def example(self, region: _Conditioned) -> Bids:
        if self.tracing.is_full:
            raise UnsummableError("it has more paths than can be kept")
        self.links.effort.spend(CALLS_PER_PATH)
        assert region.example is not None
        return self.instance.bids_of(region.example)

    def split(
        self, region: _Conditioned, test: Test | Choice, known: Collection[Any]
    ) -> Sequence[tuple[Any, _Conditioned | None]]:
        parts = region.parts or list(self._possible_outcomes(region.conditions, test, known))
        if self._ways is None:
            return parts
        region.parts = parts
        self._ways *= len(parts)
        if self._ways > _PROBES * MOST_PATHS:
            raise UnsummableError(f"it seems to have more than the {MOST_PATHS:,} paths that can be kept")
        chosen = self._chooser.choice(parts)
        return [*((part[0], None) for part in parts if part is not chosen), chosen]

    def _possible_outcomes(
        self, conditions: Conditions, test: Test | Choice, known: Collection[Any]
    ) -> Iterator[tuple[Any, _Conditioned]]:
        for outcome, own in self.outcomes.of(test).items():
            if (joint := both(conditions, own)) is None:
                continue
            if outcome in known:  # A call has gone that way.
                yield outcome, _Conditioned(joint, None)
            elif forest := next(self._forests(joint), None):
                yield outcome, _Conditioned(joint, forest.example(min), None if forest.fixed else forest)

    def _forests(self, conditions: Conditions, fixed: Collection[int] = ()) -> Iterator[Forest]:
        return forests(self.links, conditions, range(self.instance.agents), fixed)

    def _add(self, path: Path, region: _Conditioned, sums: PathSums) -> None:
        """The path is replayed at a random one of its profiles too, and at their far end."""
        fixed = to_be_fixed(chain.from_iterable(map(terms_of, path.varying)))
        parts = [region.forest] if region.forest and not fixed else list(self._forests(region.conditions, fixed))
        for forest in parts:
            sums.add(path, WeighedForest(forest, self._weights, self.links, self._values))
        pick = self._chooser.choice
        for positions in (pick(parts).example(pick), parts[-1].example(max)):
            self.tracing.tracer.check(path, self.instance.bids_of(positions))
