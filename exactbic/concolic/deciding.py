"""Proving one property of one algorithm, by z3's answers about its paths."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import product
from time import monotonic
from typing import Any, TypeAlias

from exactbic.calling.failures import FailureAtBids, money_error, unpriced_error
from exactbic.calling.general import given_parameters
from exactbic.calling.instance import Instance, remembered_costs
from exactbic.catalog.copies import further_bid_error
from exactbic.concolic.attempt import SECONDS_A_LOOK, Attempt
from exactbic.concolic.budget import ProofBudget
from exactbic.concolic.exploration import Exploration, Leaf
from exactbic.concolic.refuting.real_numbers import priors_around, priors_to_sample
from exactbic.concolic.refuting.roundest import roundest, roundest_in
from exactbic.concolic.refuting.weighing import LARGE_SHARE, SHARES, share_of_the_price, unit_of_rounding
from exactbic.concolic.refuting.witnesses import (
    Crash,
    Replayed,
    certain,
    fails_on,
    is_crash,
    needs_allocations,
    replay,
)
from exactbic.concolic.trees import TreesOnDemand, WithCopies
from exactbic.errors import ExactBICError, Obstacle, ObstacleKind
from exactbic.judges.solver.questions import Goal, Question, Questions
from exactbic.judges.solver.solving import Solver, UnsettledError
from exactbic.model.domain import Domain
from exactbic.model.outcome import Bids
from exactbic.model.types import prior_on
from exactbic.paths.tree import Path
from exactbic.properties.dsic import ExPostLie
from exactbic.properties.judging.mechanism import lacking_in
from exactbic.rational import ZERO
from exactbic.tracing.all_bids import answer_at, nearest

Fallback: TypeAlias = Callable[[Instance, Goal, Domain, ProofBudget], Replayed | None]
"""Another way to look for a witness, for where tracing or z3 cannot go."""

NO_PAYMENTS = Obstacle("it sets no payments", "no payments")
_SECONDS_TO_WEIGH = 20


class PropertyAttempt(Attempt):
    """Where it is undecided, a search on real numbers may still refute it."""

    def __init__(
        self, instance: Instance, goal: Goal, domain: Domain, budget: ProofBudget, fallback: Fallback | None = None
    ) -> None:
        super().__init__({"": instance.caller}, domain, budget, concretizes_quantities=needs_allocations(goal.claim))
        self.instance, self._goal, self.claim = instance, goal, goal.claim
        self.replayed: Replayed | None = None
        self.rounding: Fraction | None = None
        """The unit of rounding in the payments, if it is refuted and yet no lie gains more than that."""
        self._fallback, self._trees = fallback, TreesOnDemand(instance, self)
        self._may_sample = "search" not in goal.claim.declines
        """Whether a witness may be sought by real calls. It may not where those would judge made-up payments."""
        self._has_sampled = False

    @property
    def paths(self) -> list[Path]:
        """The paths through the algorithm itself, with further bids or without."""
        return [path for exploration in self._of_the_algorithm for path in exploration.paths]

    @property
    def _of_the_algorithm(self) -> list[Exploration]:
        return [each for key, each in self.explorations.items() if key is None or isinstance(key, WithCopies)]

    @property
    def is_priced(self) -> bool:
        return any(branch.payments for path in self.paths for branch in path.branches)

    @property
    def serves_anyone(self) -> bool:
        return any(x.constant != 0 for path in self.paths for branch in path.branches for x in branch.allocation)

    def _inspect_and_decide(self) -> Obstacle | None:
        try:
            reason = super()._inspect_and_decide()
        except FailureAtBids as error:
            if len(error.bids) > self.instance.agents:
                raise further_bid_error(error) from error.__cause__
            if not (error.is_crash or (self.main.calls and is_crash(error, self.instance))):
                raise
            self._replay(certain(error.bids))
            reason = Obstacle.of(f"it failed once, and not when it was called again: {error.cause}")
        if reason and not self._dependence:
            self._seek_on_real_numbers()
        self._sample_real_numbers()
        self._look_where_rounding_matters()
        return reason

    def _look_where_rounding_matters(self) -> None:
        """A proof in real arithmetic says nothing of the bids at which the real code has been seen to leave it."""
        if self.refutation or not self._may_sample:
            return
        for numbers, priors in priors_around(self.main.divergences, self.domain, self.instance.algorithm.numbers):
            is_carried = self.instance.algorithm.carries(value for prior in priors for value in prior.values)
            if is_carried and fails_on(self._instance_at(numbers), self.goal, priors) and self._replay(priors, numbers):
                return

    def _decide(self) -> Obstacle | None:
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
        while self.main.waiting and monotonic() < deadline - _SECONDS_TO_WEIGH / 2:
            self.main.advance()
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
        if lie.gain > most or not questions.is_complete or len(self.explorations) > 1:
            return False
        for question in questions.against(self.claim):
            if Solver(self._formulas, deadline - monotonic()).is_possible(question.formula):
                return False
        return len(self.explorations) == 1

    def _questions(self, goal: Goal) -> Questions:
        cost_of = remembered_costs(self.instance.caller)
        return Questions(self.instance.market, cost_of, self._trees, goal, is_priced=self.is_priced)

    def _sample_real_numbers(self) -> None:
        """Look for a witness among real calls at a sample of bids. This is done once, before anything is proved."""
        if self._has_sampled or not self._may_sample or self.refutation:
            return
        self._has_sampled = True
        for priors in priors_to_sample(self.instance, self.domain):
            if fails_on(self.instance, self.goal, priors) and self._replay(priors):
                return

    def _look(self) -> None:
        super()._look()
        if self._formulas.has_rounding or self.main.obstacle:  # A search is then often quicker to a witness.
            self._seek_on_real_numbers()

    def _seek_on_real_numbers(self) -> None:
        """A search gives the rounder witness. Where numbers round, the case's own values come before it."""
        if self.arithmetic == "real":
            self._sample_real_numbers()
        self._fall_back()

    def _examine(self, leaf: Leaf) -> None:
        """An abandoned call may have raised. Call the real code there, and report a crash if it raises too."""
        if leaf.path is not None:
            return
        is_carried = self.instance.algorithm.carries(leaf.bids)
        try:
            answer_at(self.instance.caller, self.domain, leaf.bids if is_carried else self._carried(leaf))
        except FailureAtBids as error:
            if not is_crash(error, self.instance):
                raise
            numbers = self._carried(leaf)
            rounder = replay(self._instance_at(numbers), self.goal, self._certain(numbers))
            if not (rounder and isinstance(rounder.verdict.witness, Crash)):
                raise
            self._keep(rounder)

    def _carried(self, leaf: Leaf) -> Bids:
        """The roundest bids on its path, or else the nearest to them that the code's numbers hold."""
        return nearest(roundest_in(self._formulas, leaf), self.instance.algorithm.numbers)

    def _ask(self, seconds: float) -> Obstacle | None:
        self._check_payments()
        if lacking := self._what_it_lacks():
            # A search would judge payments that were made up, or could judge nothing.
            self._may_sample = False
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
            return Obstacle.of(error)
        return reason

    def _answer(self, question: Question, seconds: float) -> Obstacle | None:
        solver = Solver(self._formulas, seconds)
        solver.add(question.formula)
        try:
            found = solver.solution([unknown.bid for unknown in question.unknowns])
        except UnsettledError as error:
            return Obstacle.of(error)
        if found is None:
            return None
        for numbers in dict.fromkeys((roundest(self._formulas, question.formula, question.unknowns, found), found)):
            owners = [each.agent for each in question.placed]
            bids = list(zip(owners, self.domain.cast_as(owners).profile_of(numbers), strict=True))
            supports = ([bid for owner, bid in bids if owner == agent] for agent in range(self.instance.agents))
            if self._replay(list(map(prior_on, supports)), numbers):
                return None
        return only_in_real_arithmetic(self.instance.show_bids(found))

    def _check_payments(self) -> None:
        has_money = self.instance.market.preferences.money
        for exploration in self._of_the_algorithm if self.is_priced else ():
            for numbers, traced in exploration.examples:
                path, bids = traced.paths[0], partial(exploration.domain.profile_of, numbers)
                if any(paid is None and any(allocation) for _, allocation, paid in path.example.branches):
                    raise unpriced_error(self.instance.show_bids(bids()))
                if not has_money and any(
                    paid.constant != 0 for branch in path.branches for paid in branch.payments or ()
                ):
                    raise money_error(f"like {self.instance.show_bids(bids())}")

    def _what_it_lacks(self) -> Obstacle | None:
        """Why the algorithm does not say enough for the property. Only one value's payments follow from the rule."""
        market = self.instance.market
        needs_its_own = self.claim.rests_on_payments or ("payments" in self.claim.needs and market.is_general)
        if needs_its_own and market.preferences.are_quasilinear and self.serves_anyone and not self.is_priced:
            return NO_PAYMENTS
        return self._what_is_unknown()

    def _what_is_unknown(self) -> Obstacle | None:
        market, needs = self.instance.market, self.claim.needs
        is_read = (
            not (market.preferences.utility and {"money", "allocation"} & {*needs}) or self._is_every_outcome_read()
        )
        lacks = lacking_in(market, is_priced=self.is_priced, is_read=is_read)
        if (need := next((need for need in needs if need in lacks), None)) is None:
            return None
        kind: ObstacleKind = "no payments" if is_read else "no outcome"
        return Obstacle(lacks[need], "no money" if need == "money" and not market.preferences.money else kind)

    def _is_every_outcome_read(self) -> bool:
        answers = (
            answer_at(exploration.callers[""], exploration.domain, numbers)
            for exploration in self._of_the_algorithm
            for numbers, _ in exploration.examples
            if self.instance.algorithm.carries(numbers)
        )
        return all(outcome.is_read for answer in answers for _, outcome in answer.outcomes)

    def _fall_back(self) -> None:
        """Try the fallback's search for a witness, unless it has been tried."""
        fallback, self._fallback = self._fallback, None
        if fallback and self._may_sample and not self.refutation:
            self._keep(fallback(self.instance, self.goal, self.domain, self._budget_for_a_fallback()))

    @property
    def goal(self) -> Goal:
        """A rule without payments is to be monotone, and that is no matter of money."""
        is_monotonicity = self.claim.is_truthfulness and not self.instance.market.is_general and not self.is_priced
        return self._goal._replace(tolerance=ZERO) if is_monotonicity and self.paths else self._goal

    def _certain(self, numbers: Bids) -> list[Any]:
        return certain(self.domain.profile_of(numbers))

    def _instance_at(self, numbers: Bids | None) -> Instance:
        """With the parameters that a row of numbers ends in. With no row, they are the example that it came with."""
        if numbers is None or not self.domain.parameters.ranges:
            return self.instance
        return given_parameters(self.instance, self.domain.parameters_at(numbers))

    def _replay(self, priors: Sequence[Any], numbers: Bids | None = None) -> bool:
        self._keep(replay(self._instance_at(numbers), self.goal, priors))
        return self.refutation is not None

    def _keep(self, replayed: Replayed | None) -> None:
        if replayed:
            self.replayed, self.refutation = replayed, replayed.verdict


def only_in_real_arithmetic(shown_bids: str) -> Obstacle:
    cause = f"it fails in real arithmetic at {shown_bids}, but on its own numbers by no more than rounding"
    return Obstacle(cause, "rounding")
