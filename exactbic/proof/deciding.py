"""Proving one property of one algorithm, by z3's answers about its paths."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import product
from time import monotonic
from typing import Any

from exactbic.calling.failures import FailureAtBids, money_error, show_bids, unpriced_error
from exactbic.calling.instance import Instance
from exactbic.catalog.copies import further_bid_error
from exactbic.errors import ExactBICError
from exactbic.model.outcome import Bids
from exactbic.model.types import prior_on
from exactbic.proof.attempt import SECONDS_A_LOOK, Attempt
from exactbic.proof.budget import ProofBudget
from exactbic.proof.domain import Domain
from exactbic.proof.explorer import Explorer, Traced
from exactbic.proof.exploring import Leaf
from exactbic.proof.questions import Question, Questions, WithCopies
from exactbic.proof.refuting.real_numbers import priors_around, priors_to_meet
from exactbic.proof.refuting.roundest import roundest, roundest_in
from exactbic.proof.refuting.weighing import LARGE_SHARE, SHARES, share_of_the_price, unit_of_rounding
from exactbic.proof.refuting.witnesses import (
    Goal,
    Replayed,
    certain,
    fails_on,
    hunt,
    is_crash,
    needs_allocations,
    replay,
)
from exactbic.proof.result import Crash
from exactbic.proof.solving import Solver, UnsettledError
from exactbic.properties.dsic import ExPostLie
from exactbic.properties.judging.mechanism import lacking_in
from exactbic.rational import ZERO, show_all
from exactbic.tracing.all_bids import nearest
from exactbic.tracing.tracer import Path

NO_PAYMENTS = "it sets no payments"
_SECONDS_TO_WEIGH = 20


class PropertyAttempt(Attempt):
    """Where it is undecided, a search on real numbers may still refute it."""

    def __init__(self, instance: Instance, goal: Goal, domain: Domain, budget: ProofBudget) -> None:
        super().__init__({"": instance.caller}, domain, budget, concretizes_quantities=needs_allocations(goal.claim))
        self.instance, self._goal, self.claim = instance, goal, goal.claim
        self.replayed: Replayed | None = None
        self.rounding: Fraction | None = None
        """The unit of rounding in the payments, if it is refuted and yet no lie gains more than that."""
        self._may_hunt = self._may_meet = self._may_replay = "search" not in goal.claim.declines

    @property
    def paths(self) -> list[Path]:
        """Those through the algorithm alone, with further bids or without."""
        return [path for explorer in self._of_the_algorithm for path in explorer.paths]

    @property
    def _of_the_algorithm(self) -> list[Explorer]:
        return [each for key, each in self.explorers.items() if key is None or isinstance(key, WithCopies)]

    @property
    def is_priced(self) -> bool:
        return any(branch.payments for path in self.paths for branch in path.branches)

    @property
    def serves_anyone(self) -> bool:
        return any(x.constant != 0 for path in self.paths for branch in path.branches for x in branch.allocation)

    def _inspect_and_decide(self) -> str | None:
        try:
            reason = super()._inspect_and_decide()
        except FailureAtBids as error:
            if len(error.bids) > self.instance.agents:
                raise further_bid_error(error) from error.__cause__
            if not (error.is_crash or (self.exploration.calls and is_crash(error, self.instance))):
                raise
            self._replay(certain(error.bids))
            reason = f"it failed once, and not when it was called again: {error.cause}"
        if reason and not self._dependence:
            self._seek_on_real_numbers()
        self._meet_real_numbers()
        self._look_where_rounding_matters()
        return reason

    def _look_where_rounding_matters(self) -> None:
        """A proof in real arithmetic says nothing of the bids at which the real code has been seen to leave it."""
        if self.refutation or not self._may_replay:
            return
        for priors in priors_around(self.main.departures, self.domain, self.instance.algorithm.numbers):
            is_carried = self.instance.algorithm.carries(value for prior in priors for value in prior.values)
            if is_carried and fails_on(self.instance, self.goal, priors) and self._replay(priors):
                return

    def _decide(self) -> str | None:
        reason = super()._decide()
        if self.refutation and isinstance(self.refutation.witness, ExPostLie) and self.claim.is_truthfulness:
            with suppress(UnsettledError, ExactBICError):  # The witness at hand will do.
                self._weigh(self.refutation.witness)
        return reason

    def _weigh(self, lie: ExPostLie) -> None:
        """Show that no lie gains more than a unit of rounding, or find one that gains a large share of the price."""
        if not self.is_priced or not self.instance.market.preferences.are_quasilinear:
            return
        deadline = monotonic() + min(_SECONDS_TO_WEIGH, self._budget.seconds_left)
        share = share_of_the_price(lie)
        if share >= LARGE_SHARE and lie.gain > unit_of_rounding(self.paths, self.domain):
            return
        while self.exploration.waiting and monotonic() < deadline - _SECONDS_TO_WEIGH / 2:
            self.exploration.advance()
        with suppress(UnsettledError):
            if self._gains_at_most(unit := unit_of_rounding(self.paths, self.domain), lie, deadline):
                self.rounding = unit
                return
        questions = self._questions(self.goal)
        for wanted, agent in product(SHARES, range(self.instance.agents)):
            if share >= min(wanted, LARGE_SHARE) or monotonic() > deadline:
                return
            self._answer(questions.large_lie(agent, wanted, lie.gain), min(SECONDS_A_LOOK, deadline - monotonic()))
            if self.refutation and self.refutation.witness is not lie:
                return

    def _gains_at_most(self, most: Fraction, lie: ExPostLie, deadline: float) -> bool:
        questions = self._questions(self.goal._replace(tolerance=most))
        if lie.gain > most or not questions.is_complete or len(self.explorers) > 1:
            return False
        for question in questions.against(self.claim):
            if Solver(self._formulas, deadline - monotonic()).is_possible(question.formula):
                return False
        return len(self.explorers) == 1

    def _questions(self, goal: Goal) -> Questions:
        return Questions(self.instance, self, is_priced=self.is_priced, goal=goal)

    def _meet_real_numbers(self) -> None:
        """It is done once, and before any verdict but a refutation."""
        if not self._may_meet or self.refutation:
            return
        self._may_meet = False
        for priors in priors_to_meet(self.instance, self.domain):
            if fails_on(self.instance, self.goal, priors) and self._replay(priors):
                return

    def _look(self) -> None:
        super()._look()
        if self._formulas.has_rounding or self.exploration.reason:  # A search is then often quicker to a witness.
            self._seek_on_real_numbers()

    def _seek_on_real_numbers(self) -> None:
        """A search gives the rounder witness. Where numbers round, the case's own values come before it."""
        if self.arithmetic == "real":
            self._meet_real_numbers()
        self._hunt()

    def _examine(self, leaf: Leaf[Traced]) -> None:
        """A call that was lost may have raised. The real code says whether it does, on bids that its numbers hold."""
        if leaf.path is not None:
            return
        is_carried = self.instance.algorithm.carries(leaf.bids)
        try:
            self.instance.caller.answer(self.domain.profile_of(leaf.bids if is_carried else self._carried(leaf)))
        except FailureAtBids as error:
            if not is_crash(error, self.instance):
                raise
            rounder = replay(self.instance, self.goal, self._certain(self._carried(leaf)))
            if not (rounder and isinstance(rounder.verdict.witness, Crash)):
                raise
            self._keep(rounder)

    def _carried(self, leaf: Leaf[Traced]) -> Bids:
        """The roundest bids on its path, or else the nearest to them that the code's numbers hold."""
        return nearest(roundest_in(self._formulas, leaf), self.instance.algorithm.numbers)

    def _ask(self, seconds: float) -> str | None:
        self._check_payments()
        if lacking := self._what_it_lacks():
            # A search would judge payments that were made up, or could judge nothing.
            self._may_hunt = self._may_meet = self._may_replay = False
            return lacking
        if self._formulas.rounds_a_quotient:  # That can hold z3 up for all the time that is left.
            self._seek_on_real_numbers()
            if self.refutation:
                return None
        deadline, reason = monotonic() + min(seconds, max(SECONDS_A_LOOK, self._budget.seconds_left)), None
        try:
            for question in self._questions(self.goal).against(self.claim):
                unsettled = self._answer(question, max(deadline - monotonic(), SECONDS_A_LOOK / 4))
                reason = reason or unsettled
                if self.refutation:
                    return None
        except UnsettledError as error:
            return str(error)
        return reason

    def _answer(self, question: Question, seconds: float) -> str | None:
        solver = Solver(self._formulas, seconds)
        solver.add(question.formula)
        try:
            found = solver.solution([unknown.bid for unknown in question.unknowns])
        except UnsettledError as error:
            return str(error)
        if found is None:
            return None
        for numbers in dict.fromkeys((roundest(self._formulas, question.formula, question.unknowns, found), found)):
            owners = [each.agent for each in question.placed]
            bids = list(zip(owners, self.domain.cast_as(owners).profile_of(numbers), strict=True))
            supports = ([bid for owner, bid in bids if owner == agent] for agent in range(self.instance.agents))
            if self._replay(list(map(prior_on, supports))):
                return None
        return only_in_real_arithmetic(found)

    def _check_payments(self) -> None:
        has_money = self.instance.market.preferences.money
        for explorer in self._of_the_algorithm if self.is_priced else ():
            for numbers, traced in explorer.exploration.examples:
                path, bids = traced.paths[0], partial(explorer.domain.profile_of, numbers)
                if any(paid is None and any(allocation) for _, allocation, paid in path.example.branches):
                    raise unpriced_error(show_bids(bids()))
                if not has_money and any(
                    paid.constant != 0 for branch in path.branches for paid in branch.payments or ()
                ):
                    raise money_error(f"like {show_bids(bids())}")

    def _what_it_lacks(self) -> str | None:
        """Why the algorithm does not say enough for the property. Only one value's payments follow from the rule."""
        market = self.instance.market
        needs_its_own = self.claim.rests_on_payments or ("payments" in self.claim.needs and market.is_general)
        if needs_its_own and market.preferences.are_quasilinear and self.serves_anyone and not self.is_priced:
            return NO_PAYMENTS
        return self._what_is_unknown()

    def _what_is_unknown(self) -> str | None:
        market, needs = self.instance.market, self.claim.needs
        is_read = (
            not (market.preferences.utility and {"money", "allocation"} & {*needs}) or self._is_every_outcome_read()
        )
        lacks = lacking_in(market, is_priced=self.is_priced, is_read=is_read)
        return next((lacks[need] for need in needs if need in lacks), None)

    def _is_every_outcome_read(self) -> bool:
        answers = (
            explorer.callers[""].answer(explorer.domain.profile_of(numbers))
            for explorer in self._of_the_algorithm
            for numbers, _ in explorer.exploration.examples
            if self.instance.algorithm.carries(numbers)
        )
        return all(outcome.is_read for answer in answers for _, outcome in answer.outcomes)

    def _hunt(self) -> None:
        if self._may_hunt and not self.refutation:
            self._may_hunt = False
            self._keep(hunt(self.instance, self.goal, self.domain, self._budget))

    @property
    def goal(self) -> Goal:
        """A rule without payments is to be monotone, and that is no matter of money."""
        is_monotonicity = self.claim.is_truthfulness and not self.instance.market.is_general and not self.is_priced
        return self._goal._replace(tolerance=ZERO) if is_monotonicity and self.paths else self._goal

    def _certain(self, numbers: Bids) -> list[Any]:
        return certain(self.domain.profile_of(numbers))

    def _replay(self, priors: Sequence[Any]) -> bool:
        self._keep(replay(self.instance, self.goal, priors))
        return self.refutation is not None

    def _keep(self, replayed: Replayed | None) -> None:
        if replayed:
            self.replayed, self.refutation = replayed, replayed.verdict


def only_in_real_arithmetic(bids: Bids) -> str:
    return f"it fails in real arithmetic at {show_all(bids)}, but on its own numbers by no more than rounding"
