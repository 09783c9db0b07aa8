"""Comparing two algorithms at all bids. Both are traced at once, and so is the test that they are the same."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from exactbic.calling.answers.keeping import OpenReader
from exactbic.calling.companions import Companion
from exactbic.calling.failures import FailureAtBids
from exactbic.calling.instance import Instance
from exactbic.calling.time_limit import time_limit
from exactbic.concolic.attempt import Attempt
from exactbic.concolic.budget import ProofBudget
from exactbic.concolic.exploration import Leaf
from exactbic.concolic.finite import every_listed_type, if_steady
from exactbic.concolic.refuting.real_numbers import priors_to_sample
from exactbic.concolic.refuting.roundest import roundest, roundest_in
from exactbic.diffing.at_bids import SideBySide, look_for_a_disagreement
from exactbic.diffing.on_profiles import diff_on_profiles, unpriced_warnings
from exactbic.diffing.result import Difference, Disagreement, Expected, Sameness, as_compared
from exactbic.errors import InputError, LimitError, Obstacle
from exactbic.exact.plan import EX_POST_PROFILES, Options
from exactbic.model.domain import Domain
from exactbic.model.outcome import Bids, Lottery, Outcome
from exactbic.paths.expressions import Expression
from exactbic.paths.tree import Path
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import show_all
from exactbic.tracing.all_bids import ROUNDING_TYPES, symbolic
from exactbic.tracing.recording import Recording
from exactbic.tracing.tracer import symbolic_reader


def diff_at_all_bids(
    instances: Sequence[Instance], domain: Domain, sameness: Sameness, budget: ProofBudget
) -> Difference:
    """Types that are all listed are compared on the table, unless that leaves a doubt that tracing may settle."""
    if priors := every_listed_type(domain):
        tried = [each.tried_on(priors) for each in instances]
        options = Options(interim_only=True, max_profiles=EX_POST_PROFILES, progress=budget.progress)
        with suppress(FailureAtBids, LimitError), time_limit(budget.seconds_left):
            found = if_steady(partial(diff_on_profiles, tried, sameness, options), tried)
            if found is not None and not found.notes and not (found.same and found.warnings):
                return replace(found, domain=domain, paths=0)
    return AllBidsComparison(instances, domain, sameness, budget).decide()


class _Likeness(NamedTuple):
    same_allocation: bool
    same_outcome: bool


class AllBidsComparison(Attempt):
    def __init__(self, instances: Sequence[Instance], domain: Domain, sameness: Sameness, budget: ProofBudget) -> None:
        self._both = SideBySide(instances, sameness)
        super().__init__(self._both.callers, domain, budget)
        self._instances, self._sameness = instances, sameness
        self._suspects: list[Leaf] = []
        """The paths on which only the payments differ, while it is not known whether those count."""
        self._unconfirmed: Obstacle | None = None

    def decide(self) -> Difference:
        verdict = self.run()
        if verdict.holds is None and not self._dependence:
            found = look_for_a_disagreement(self._instances, self.domain, self._both, self._budget_for_a_fallback())
            verdict = Verdict.against(found) if found else verdict
        is_of_payments = verdict.holds and not self._sameness.is_of_outcomes
        warnings = [*(unpriced_warnings(self._both.priced) if is_of_payments else ()), *self.warnings]
        return Difference(
            same=verdict.holds,
            witness=verdict.witness,
            payments_compared=all(self._both.priced),
            ties_forgiven=self._sameness.forgive_ties,
            tolerance=self._sameness.tolerance,
            domain=self.domain,
            paths=sum(len(each.paths) for each in self.explorations.values()),
            arithmetic=self.arithmetic,
            reason=verdict.reason,
            notes=tuple(self.notes) if verdict.holds else (),
            warnings=tuple(dict.fromkeys(warnings)),
        )

    def _inspect_and_decide(self) -> Obstacle | None:
        reason = super()._inspect_and_decide()
        if not self.refutation:
            self._sample_real_numbers()
        return reason

    def _sample_real_numbers(self) -> None:
        for numbers in self.main.divergences:
            if witness := self._replay(numbers):
                self.refutation = Verdict.against(witness)
                return
        rounding = (each for each in self._instances if each.algorithm.numbers in ROUNDING_TYPES)
        for priors in priors_to_sample(next(rounding, self._instances[0]), self.domain):
            for bids in product(*(prior.values for prior in priors)):
                if witness := self._both.disagreement(bids):
                    self.refutation = Verdict.against(witness)
                    return

    def _test(self, paths: Sequence[Path], recording: Recording) -> _Likeness:
        self._both.note_payments([any(branch.payments for branch in path.branches) for path in paths])
        if self._sameness.is_of_outcomes:
            return _Likeness(same_allocation=True, same_outcome=True)  # That is left to `_ask`.
        first, second = (self._expected(path, recording) for path in paths)
        bids = self.domain.profile_of([symbolic(bid, recording) for bid in recording.algebra.bids.values()])
        same_allocation = replace(self._sameness, payments=False).holds(bids, first, second)
        return _Likeness(same_allocation, same_allocation and self._sameness.holds(bids, first, second))

    def _expected(self, path: Path, recording: Recording) -> Expected:
        market = self._sameness.market

        def means(mean: Callable[[int], Expression]) -> tuple[Any, ...]:
            return tuple(symbolic(mean(agent), recording) for agent in range(market.agents))

        amounts: dict[str, Any] = {"payments": means(path.payment), "burned": symbolic(path.burned, recording)}
        if market.valuation.setting:  # The items are the same all along a path.
            return replace(self._sameness.expected(path.example), **amounts)
        return Expected(means(path.quantity), **amounts)

    def _examine(self, leaf: Leaf) -> None:
        if leaf.path is None or not leaf.path.result.same_outcome:
            self._suspects.append(leaf)
        waiting = []
        for suspect in self._suspects:
            if not all(self._both.priced) and suspect.path is not None and suspect.path.result.same_allocation:
                waiting.append(suspect)
            elif witness := self._replay(roundest_in(self._formulas, suspect)) or self._replay(suspect.bids):
                self.refutation = Verdict.against(witness)
                return
            elif suspect.path is not None:
                self._unconfirmed = _only_in_real_arithmetic(suspect.bids)
        self._suspects = waiting

    def _ask(self, seconds: float) -> Obstacle | None:
        if self._sameness.is_of_outcomes and not self._unconfirmed:
            self._compare_outcomes()
        return self._unconfirmed

    def _compare_outcomes(self) -> None:
        """A path does not hold an outcome of any form, so the comparison is traced as code of its own."""
        first, second = self._both.callers.values()
        if first.algorithm.numbers != second.algorithm.numbers:
            raise InputError("outcomes can be compared for all bids only if both algorithms take the same numbers.")
        question = partial(_differ, self._sameness)
        companion = Companion.of("the comparison", first.algorithm, first.priors, question, [first, second])
        exploration = self.exploration_for("outcomes", lambda: companion, range(first.agents))
        tree, formulas = exploration.tree
        differing = formulas.somewhere(tree, lambda path: formulas.truth(path.example.payment(0) > 0))
        for bids, traced in exploration.examples:
            if traced.paths[0].example.payment(0):
                rounder = roundest(formulas, differing, formulas.unknowns, bids)
                if witness := self._replay(rounder) or self._replay(bids):
                    self.refutation = Verdict.against(witness)
                    return
                self._unconfirmed = _only_in_real_arithmetic(bids)

    def _replay(self, numbers: Bids) -> Disagreement | None:
        return self._both.disagreement(self.domain.profile_of(numbers))


def _differ(sameness: Sameness, companion: Companion, bids: tuple[Any, ...]) -> Outcome:
    lotteries = []
    for caller in companion.mechanisms:
        outcomes, reader = caller.outcomes(bids), symbolic_reader(caller, is_unrounded=True)
        assert isinstance(reader, OpenReader)
        is_read = all(reader.allocation_in(outcome) for _, outcome in outcomes)
        lotteries.append(as_compared(reader.read(Lottery(outcomes))) if is_read else outcomes)
    return Outcome(set(), {0: not sameness.are_same_lotteries(*lotteries)})


def _only_in_real_arithmetic(numbers: Bids) -> Obstacle:
    return Obstacle(f"they differ in real arithmetic at {show_all(numbers)}, but not on their own numbers", "rounding")
