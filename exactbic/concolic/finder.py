"""Finding bids for every branch: after a trace, z3 is asked for some at which each of its tests comes out otherwise."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import z3

from exactbic.errors import Obstacle, ObstacleKind
from exactbic.judges.solver.formulas import Formulas
from exactbic.judges.solver.solving import IrrationalError, Solver, UnsettledError
from exactbic.model.outcome import Bids
from exactbic.paths.expressions import Expression
from exactbic.paths.tree import Choice, Outcomes, Test
from exactbic.rational import ZERO

_SECONDS_A_TEST = 2
_ROUND_UNITS = (Fraction(1), Fraction(1, 64), Fraction(1, 100), Fraction(2520))
_MOST_CONCRETIZED = 1000
"""A concretized number is followed one value at a time only if it has about this many at most."""
_TOO_MANY: dict[ObstacleKind | None, ObstacleKind] = {
    None: "many values",
    "floats": "many floats",
    "compiled": "many compiled",
}


class BidRegion(NamedTuple):
    """All the bids at which some tests have these `outcomes`. `bids` is one profile of them."""

    bids: Bids
    outcomes: Outcomes


class SolverFinder:
    """The explorer's `Finder` for all the bids of a domain. Each region is explored once, by one trace."""

    is_breadth_first = True

    def __init__(self, formulas: Formulas) -> None:
        self._formulas, self._solver = formulas, Solver(formulas, _SECONDS_A_TEST)
        self.concretized: Mapping[Test, Obstacle] = {}
        """The tests of the latest trace that pin a number to its value, each with the reason why it was concretized."""
        self.obstacle: Obstacle | None = None
        """Why a branch was left without bids, though it may have some."""
        self.skips_irrationals = False
        """Whether a branch was left out that only irrational bids take."""
        self._assumed = 0

    def whole_domain(self) -> BidRegion:
        extents = self._formulas.domain.extents
        return BidRegion(tuple(ZERO if extent.listed else min(extent.near_zero(3), key=abs) for extent in extents), {})

    @contextmanager
    def on_one_path(self) -> Iterator[None]:
        """Within this, z3 keeps the tests of a path as they come, which saves stating them anew at each."""
        self._assumed = 0
        with self._solver.scope():
            yield

    def example(self, region: BidRegion) -> Bids:
        return region.bids

    def split(
        self, region: BidRegion, test: Test | Choice, known: Collection[Any]
    ) -> list[tuple[Any, BidRegion | None]]:
        """The region itself goes on, narrowed to the outcome that its example has."""
        (traced,) = known
        for earlier in islice(region.outcomes.items(), self._assumed, None):
            self._solver.add(self._formulas.condition(*earlier))
        self._assumed = len(region.outcomes)
        possible = range(len(test.among)) if isinstance(test, Choice) else (False, True)
        parts: list[tuple[Any, BidRegion | None]] = []
        for other in (other for other in possible if other != traced):
            try:
                if (bids := self._bids_that_leave(region.outcomes, test, other)) is not None:
                    self._check_few_values(test)
                    parts.append((other, BidRegion(bids, region.outcomes | {test: other})))
            except UnsettledError as error:
                self.obstacle = self.obstacle or Obstacle.of(error)
                parts.append((other, None))
        region.outcomes[test] = traced
        return [*parts, (traced, region)]

    def rounder_examples(self, region: BidRegion) -> Iterator[Bids]:
        """Other bids of the region, which floats or Decimals may hold more exactly."""
        formulas = self._formulas
        within = [formulas.condition(test, outcome) for test, outcome in region.outcomes.items()]
        elsewhere = z3.Or([bid != formulas.number(own) for bid, own in zip(formulas.bids, region.bids, strict=True)])
        for unit in _ROUND_UNITS:
            are_round = (z3.IsInt(bid / formulas.number(unit)) for bid in formulas.bids)
            with suppress(UnsettledError):
                if bids := self._solver.solution(formulas.bids, *within, elsewhere, *are_round):
                    yield bids

    def _bids_that_leave(self, outcomes: Outcomes, test: Test | Choice, outcome: int) -> Bids | None:
        leaving = self._formulas.condition(test, outcome)
        try:
            return self._solver.solution(self._formulas.bids, leaving)
        except IrrationalError:
            from exactbic.concolic.irrationals import facts_about_fractions

            facts = facts_about_fractions(self._formulas, _compared(outcomes | {test: outcome}))
            bids = self._solver.solution(self._formulas.bids, leaving, *facts)
            self.skips_irrationals |= bids is None
            return bids

    def _check_few_values(self, test: Test | Choice) -> None:
        """Each value of a concretized number takes a path of its own, so there must be an end to them."""
        if isinstance(test, Test) and (why := self.concretized.get(test)) and not self._has_few_values(test.expression):
            message = f"{why.cause}, and that number has too many values to try each{why.line}"
            raise UnsettledError(message, _TOO_MANY.get(why.kind, why.kind))

    def _has_few_values(self, distance: Expression) -> bool:
        """`distance` is how far the number is from the value that it had."""
        if not distance.fixed:
            return False
        steps = (self._formulas.domain.extents[place].step or ZERO for place in distance.agents)
        unit = max(Fraction(1, distance.bottom), min(steps, default=ZERO))
        term, far = self._formulas.term(distance), self._formulas.number(_MOST_CONCRETIZED * unit)
        return not self._solver.is_possible(z3.Or(term > far, term < -far))


def _compared(outcomes: Outcomes) -> list[Expression]:
    """Each expression that is compared with 0."""
    tests = []
    for test, outcome in outcomes.items():
        tests += [each for each, _ in test.comparisons(outcome)] if isinstance(test, Choice) else [test]
    return list(dict.fromkeys(test.expression for test in tests))
