"""Proving a predicate of the bids, the allocation and the payments, by tracing it along with the algorithm."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import starmap
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.calling.passing import called_with
from exactbic.calling.watching.watch import Watch
from exactbic.concolic.budget import ProofBudget
from exactbic.concolic.deciding import NO_PAYMENTS, Fallback, PropertyAttempt, only_in_real_arithmetic
from exactbic.concolic.exploration import Leaf, Traced
from exactbic.concolic.refuting.roundest import roundest_in
from exactbic.errors import Obstacle
from exactbic.judges.solver.questions import Goal
from exactbic.model.domain import Domain
from exactbic.model.outcome import Bids
from exactbic.model.parameters import Parameters
from exactbic.model.types import shares
from exactbic.paths.tree import Path, SymbolicBranch
from exactbic.properties.predicates import Sale, is_true_of
from exactbic.rational import ZERO
from exactbic.tracing.all_bids import parameters_in, symbolic
from exactbic.tracing.instrumenting.running import Runner
from exactbic.tracing.recording import Recording
from exactbic.tracing.tracer import distrust
from exactbic.tracing.values.symbolic import retyped, symbolic_value

_KEEPS_STATE = Obstacle("the predicate keeps state between calls", "state")
"""One call speaks for a whole path only if no call affects the next."""


class PredicateAttempt(PropertyAttempt):
    """The predicate is a user's code too, so it is traced and replayed under the same guards as the algorithm."""

    def __init__(
        self, instance: Instance, goal: Goal, domain: Domain, budget: ProofBudget, fallback: Fallback | None
    ) -> None:
        super().__init__(instance, goal, domain, budget, fallback)
        assert goal.claim.predicate is not None
        self._function, self._watch = goal.claim.predicate, Watch(goal.claim.predicate)
        self._unconfirmed: Obstacle | None = None
        self._runner = Runner(self._watch)

    def _test(self, paths: Sequence[Path], recording: Recording) -> bool | None:
        """Whether it is true of every outcome of the draws. None if the call was abandoned."""

        def start() -> Recording:
            fresh = Recording(recording.algebra, recording.bids)
            fresh.ranks_on_demand = recording.ranks_on_demand
            return fresh

        def call(own: Recording) -> bool:
            sales = [self._symbolic_sale(branch, own) for branch in paths[0].branches]
            return self._is_true_of(sales, self._symbolic_parameters(own))

        made, result = self._runner.record(start, call)
        recording.outcomes, recording.concretized, recording.obstacle = made.outcomes, made.concretized, made.obstacle
        if self._runner.state.size:
            recording.obstacle = _KEEPS_STATE
        tested = (each for test in recording.outcomes for each in getattr(test, "among", None) or [test.expression])
        if any(agent >= len(self.domain.extents) for expression in tested for agent in expression.agents):
            recording.outcomes.clear()
            recording.obstacle = NO_PAYMENTS
            self._may_sample = False
        elif result != self._is_really_true(paths[0], recording.bids) and not recording.obstacle:
            raise distrust(recording.bids)
        recording.is_open = False
        return result

    def _symbolic_sale(self, branch: SymbolicBranch, recording: Recording) -> Sale:
        """What a winner pays is unknown if the algorithm sets no payments. The predicate may well not ask."""
        algebra, market = self._formulas.algebra, self.instance.market

        def made_up(agent: int, share: Sequence[Any]) -> Any:
            is_free = not market.preferences.are_quasilinear or (not market.is_general and share[0].constant == 0)
            return (
                ZERO if is_free else symbolic_value(ZERO, algebra.unknown(len(self.domain.extents) + agent), recording)
            )

        payments = [symbolic(paid, recording) for paid in branch.payments or ()]
        payments = payments or list(starmap(made_up, enumerate(shares(branch.allocation, market.width))))  # type: ignore[arg-type]
        numbers, allocation = (
            tuple(symbolic(each, recording) for each in row) for row in (algebra.bids.values(), branch.allocation)
        )
        return Sale(self.domain.profile_of(numbers), market.written(allocation), tuple(payments))

    def _symbolic_parameters(self, recording: Recording) -> Parameters | None:
        numbers = [symbolic(each, recording) for each in self._formulas.algebra.bids.values()]
        for place, span in enumerate(self.domain.parameters.ranges, start=len(self.domain.of_the_bids)):
            if span.is_whole:
                numbers[place] = retyped(numbers[place], int(recording.bids[place]))
        return parameters_in(self.domain, numbers, Fraction)

    def _is_really_true(self, path: Path, numbers: Bids) -> bool:
        market, bids = self.instance.market, self.domain.profile_of(numbers)
        free, branches = (ZERO,) * market.agents, path.answer_at(numbers).branches
        sales = [Sale(bids, market.written(x), paid or free) for _, x, paid in branches]
        return self._is_true_of(sales, self.domain.parameters_at(numbers))

    def _is_true_of(self, sales: Sequence[Sale], parameters: Parameters | None) -> bool:
        takes_asks = self.instance.algorithm.takes == "asks"

        def ask() -> bool:
            return all(is_true_of(self._function, sale, takes_asks=takes_asks) for sale in sales)

        return self._watch.without_draws("the predicate", partial(called_with, parameters, ask) if parameters else ask)

    def _agrees(self, traced: Traced, bids: Bids) -> bool:
        return super()._agrees(traced, bids) and self._is_really_true(traced.paths[0], bids) == traced.result

    def _examine(self, leaf: Leaf) -> None:
        super()._examine(leaf)
        if leaf.path is None or leaf.path.result:
            return
        if not (
            any(
                self._replay(self._certain(numbers), numbers)
                for numbers in (roundest_in(self._formulas, leaf), leaf.bids)
            )
        ):
            self._unconfirmed = only_in_real_arithmetic(self.instance.show_bids(leaf.bids))

    def _ask(self, seconds: float) -> Obstacle | None:
        self._check_payments()
        return self._what_is_unknown() or self._unconfirmed
