"""Comparing two algorithms at all bids. Both are traced at once, and so is the test that they are the same."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from exactbic.calling.checks.rounding import is_close
from exactbic.calling.instance import Instance
from exactbic.diffing.on_profiles import SIDES, unpriced_warnings
from exactbic.diffing.result import Difference, Disagreement, Expected, Sameness
from exactbic.model.outcome import Answer, Bids
from exactbic.proof.attempt import Attempt, Traced, about
from exactbic.proof.budget import ProofBudget
from exactbic.proof.domain import Domain
from exactbic.proof.exploring import IRRATIONALS_NOTE, Leaf
from exactbic.proof.result import with_advice
from exactbic.proof.roundest import roundest_in
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import show_all
from exactbic.tracing.all_bids import expected_payment, expected_quantity, symbolic
from exactbic.tracing.recording import Recording
from exactbic.tracing.tracer import Path

_MEANS = (expected_quantity, expected_payment)


class _Likeness(NamedTuple):
    same_allocation: bool
    same_outcome: bool


class AllBidsComparison(Attempt):
    """Payments count once both algorithms have been seen to set some."""

    def __init__(self, instances: Sequence[Instance], domain: Domain, sameness: Sameness, budget: ProofBudget) -> None:
        super().__init__(dict(zip(SIDES, instances, strict=True)), domain, budget)
        self._sameness = sameness
        self._priced = [False, False]
        self._suspects: list[Leaf[Traced]] = []
        """The paths on which only the payments differ, while it is not known whether those count."""
        self._unconfirmed: str | None = None

    def decide(self) -> Difference:
        verdict = self.run()
        return Difference(
            same=verdict.holds,
            witness=verdict.witness,
            payments_compared=all(self._priced),
            ties_forgiven=self._sameness.forgive_ties,
            tolerance=self._sameness.tolerance,
            domain=self.domain,
            paths=len(self.exploration.examples),
            arithmetic=self.arithmetic,
            reason=verdict.reason and with_advice(verdict.reason),
            notes=(IRRATIONALS_NOTE,) if self.exploration.skips_irrationals and not verdict.witness else (),
            warnings=tuple(
                dict.fromkeys([*(unpriced_warnings(self._priced) if verdict.holds else ()), *self.warnings])
            ),
        )

    def _test(self, paths: Sequence[Path], recording: Recording) -> _Likeness:
        self._note_payments([any(branch.payments for branch in path.branches) for path in paths])
        algebra = recording.algebra
        first, second = (
            Expected(
                *(tuple(symbolic(mean(algebra, path, agent), recording) for agent in algebra.bids) for mean in _MEANS)
            )
            for path in paths
        )
        bids = [symbolic(bid, recording) for bid in algebra.bids.values()]
        same_allocation = replace(self._sameness, payments=False).holds(bids, first, second)
        return _Likeness(same_allocation, same_allocation and self._sameness.holds(bids, first, second))

    def _examine(self, leaf: Leaf[Traced]) -> None:
        if leaf.path is None or not leaf.path.result.same_outcome:
            self._suspects.append(leaf)
        waiting = []
        for suspect in self._suspects:
            if not all(self._priced) and suspect.path is not None and suspect.path.result.same_allocation:
                waiting.append(suspect)
            elif witness := self._replay(roundest_in(self._formulas, suspect)) or self._replay(suspect.bids):
                self.refutation = Verdict.against(witness)
                return
            elif suspect.path is not None:
                where = show_all(suspect.bids)
                self._unconfirmed = f"they differ in real arithmetic at {where}, but not on their own numbers"
        self._suspects = waiting

    def _ask(self, seconds: float) -> str | None:
        return self._unconfirmed

    def _replay(self, bids: Bids) -> Disagreement | None:
        if not all(instance.algorithm.carries(bids) for instance in self._instances.values()):
            return None
        answers: list[Answer] = []
        for side, instance in self._instances.items():
            with about(side):
                answers.append(instance.answer(bids))
        first, second = map(self._sameness.expected, answers)
        self._note_payments([side.payments is not None for side in (first, second)])
        is_rounding = any(answer.floats for answer in answers) and is_close(answers[0], answers[1])
        if is_rounding or replace(self._sameness, payments=all(self._priced)).holds(bids, first, second):
            return None
        return Disagreement(bids, first, second)

    def _note_payments(self, priced: Sequence[bool]) -> None:
        self._priced = [known or seen for known, seen in zip(self._priced, priced, strict=True)]
