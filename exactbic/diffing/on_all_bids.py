"""Comparing two algorithms at all bids. Both are traced at once, and so is the test that they are the same."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from exactbic.calling.checks.rounding import is_close
from exactbic.calling.instance import Instance
from exactbic.diffing.on_profiles import SIDES, unpriced_warnings
from exactbic.diffing.result import Difference, Disagreement, Expected
from exactbic.diffing.sameness import Sameness, expected
from exactbic.errors import located
from exactbic.model.outcome import Answer, Bids
from exactbic.proof import vetting
from exactbic.proof.advice import reason_for
from exactbic.proof.budget import Budget
from exactbic.proof.domain import Domain
from exactbic.proof.exploring import IRRATIONALS_NOTE, Exploration, Leaf
from exactbic.proof.formulas import Formulas
from exactbic.proof.roundest import roundest_in
from exactbic.rational import show_all
from exactbic.tracing.all_bids import AllBidsTracer
from exactbic.tracing.expressions import Expression, value_at
from exactbic.tracing.outcomes import expected_payment, expected_quantity
from exactbic.tracing.recording import Recording, Test
from exactbic.tracing.stand_ins import stand_in
from exactbic.tracing.tracer import DistrustError, Path

_CALLS_AFTER_A_GAP = 200
"""Once they cannot be proved the same, a difference is still sought on this many more paths."""


class _Pair(NamedTuple):
    """What the two do on one path of both."""

    paths: tuple[Path, ...]
    same_allocation: bool
    same_outcome: bool


class _Traced(NamedTuple):
    outcomes: dict[Test, bool | Fraction]
    path: _Pair | None
    trouble: str | None


class AllBidsComparison:
    def __init__(
        self, instances: tuple[Instance, Instance], domain: Domain, sameness: Sameness, budget: Budget
    ) -> None:
        self._instances, self._sameness, self._budget = instances, sameness, budget
        self._formulas = Formulas(domain)
        self._exploration = Exploration(self._formulas, self._trace)
        self._priced = [False, False]
        self._warnings: list[str] = []
        self._suspects: list[Leaf[_Pair]] = []
        """The paths on which the outcomes differ, payments included."""

    def decide(self) -> Difference:
        try:
            witness, doubt = self._decide()
        except DistrustError as error:
            witness, doubt = None, str(error)
        return Difference(
            same=False if witness else None if doubt else True,
            witness=witness,
            payments_compared=all(self._priced),
            ties_forgiven=self._sameness.forgive_ties,
            tolerance=self._sameness.tolerance,
            domain=self._formulas.domain,
            paths=len(self._exploration.examples),
            arithmetic="real" if any(tracer.ideal for tracer in self._tracers) else "exact",
            reason=reason_for(doubt) if doubt and not witness else None,
            notes=(IRRATIONALS_NOTE,) if self._exploration.skips_irrationals and not witness else (),
            warnings=tuple(
                dict.fromkeys([*([] if doubt or witness else unpriced_warnings(self._priced)), *self._warnings])
            ),
        )

    @cached_property
    def _tracers(self) -> list[AllBidsTracer]:
        """They are made after the inspection, which may have had the code import more."""
        return [AllBidsTracer(instance, self._formulas.algebra, pins_quantities=False) for instance in self._instances]

    def _decide(self) -> tuple[Disagreement | None, str | None]:
        if doubt := self._first(vetting.not_python) or self._inspect(None):
            return None, doubt
        witness, doubt = self._explore()
        if witness or doubt:
            return witness, doubt
        vetting.spot_check(self._exploration, self._agrees)
        return None, self._inspect([bids for bids, _ in self._exploration.examples])

    def _first(self, doubt_of: Callable[[Instance], str | None]) -> str | None:
        return next(filter(None, map(doubt_of, self._instances)), None)

    def _explore(self) -> tuple[Disagreement | None, str | None]:
        """A witness, or else why they are not proved the same. Payments count once both have been seen to set some."""
        exploration, doubt, calls_left = self._exploration, None, _CALLS_AFTER_A_GAP
        while exploration.waiting and calls_left:
            if spent := self._budget.why_spent(exploration.calls, exploration.waiting):
                return None, exploration.gap or spent
            leaf = exploration.advance()
            calls_left -= exploration.gap is not None
            if leaf.path is None or not leaf.path.same_outcome:
                self._suspects.append(leaf)
            for suspect in self._take_suspects():
                if witness := self._replay(roundest_in(self._formulas, suspect)) or self._replay(suspect.bids):
                    return witness, None
                if suspect.path is not None:
                    doubt = f"they differ in real arithmetic at {show_all(suspect.bids)}, but not on their own numbers"
        return None, exploration.gap or doubt

    def _take_suspects(self) -> list[Leaf[_Pair]]:
        """Those that differ in payments alone wait until it is known that payments count."""
        taken: list[Leaf[_Pair]] = []
        kept: list[Leaf[_Pair]] = []
        for leaf in self._suspects:
            waits = not all(self._priced) and leaf.path is not None and leaf.path.same_allocation
            (kept if waits else taken).append(leaf)
        self._suspects = kept
        return taken

    def _trace(self, bids: Bids) -> _Traced:
        outcomes: dict[Test, bool | Fraction] = {}
        paths, trouble = [], None
        for place, tracer in enumerate(self._tracers):
            with located(f"{SIDES[place]}: "):
                trace = tracer.trace(bids)
            outcomes, trouble = outcomes | trace.outcomes, trouble or trace.trouble
            if trace.path is None:
                return _Traced(outcomes, None, trace.trouble)
            paths.append(trace.path)
            self._priced[place] |= any(branch.payments for branch in trace.path.branches)
        recording = Recording(self._formulas.algebra, bids)
        first, second = (self._on_path(path, recording) for path in paths)
        told = [stand_in(bid, self._formulas.algebra.bids[agent], recording) for agent, bid in enumerate(bids)]
        same_allocation = replace(self._sameness, payments=False).holds(told, first, second)
        pair = _Pair(tuple(paths), same_allocation, same_allocation and self._sameness.holds(told, first, second))
        return _Traced(outcomes | recording.outcomes, pair if recording.is_open else None, trouble or recording.lost)

    def _on_path(self, path: Path, recording: Recording) -> Expected:
        def number(expression: Expression) -> Any:
            return stand_in(value_at(expression, recording.bids, {}), expression, recording)

        algebra, agents = recording.algebra, range(len(recording.bids))
        return Expected(
            tuple(number(expected_quantity(algebra, path, agent)) for agent in agents),
            tuple(number(expected_payment(algebra, path, agent)) for agent in agents),
        )

    def _replay(self, bids: Bids) -> Disagreement | None:
        if not all(instance.algorithm.carries(bids) for instance in self._instances):
            return None
        answers: list[Answer] = []
        for side, instance in zip(SIDES, self._instances, strict=True):
            with located(f"{side}: "):
                answers.append(instance.answer(bids))
        first, second = map(expected, answers)
        self._priced = [
            known or side.payments is not None for known, side in zip(self._priced, (first, second), strict=True)
        ]
        is_rounding = any(answer.floats for answer in answers) and is_close(answers[0], answers[1])
        if is_rounding or replace(self._sameness, payments=all(self._priced)).holds(bids, first, second):
            return None
        return Disagreement(bids, first, second)

    def _inspect(self, profiles: list[Bids] | None) -> str | None:
        """Refuse code that is no function of the bids. Returns why either cannot be traced, if that is so."""
        for side, instance in zip(SIDES, self._instances, strict=True):
            with located(f"{side}: "):
                warnings = vetting.inspect(vetting.within(instance, self._formulas.domain), profiles)
            self._warnings += [f"In {side}: {warning}" for warning in warnings]
        return self._first(vetting.obstacle)

    def _agrees(self, pair: _Pair, bids: Bids) -> bool:
        return all(tracer.agrees(path, bids) for tracer, path in zip(self._tracers, pair.paths, strict=True))
