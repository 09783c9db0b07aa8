"""One property, for one number of agents: trace every path, and ask z3 for a witness on them."""

from functools import cached_property
from time import monotonic

from exactbic.calling.failures import FailureAtBids, unpriced_error
from exactbic.calling.instance import Instance
from exactbic.exact.demands import RatioBound
from exactbic.exact.surveying import inspected
from exactbic.model.distribution import Distribution
from exactbic.proof import vetting
from exactbic.proof.budget import Budget
from exactbic.proof.domain import Domain
from exactbic.proof.exploring import Exploration, Leaf
from exactbic.proof.formulas import Formulas
from exactbic.proof.questions import Question, Questions
from exactbic.proof.result import Crash
from exactbic.proof.roundest import roundest, roundest_in
from exactbic.proof.solving import Solver, UnsettledError
from exactbic.proof.witnesses import Refutation, certain, hunt, needs_costs, replay
from exactbic.rational import show_all
from exactbic.tracing.all_bids import AllBidsTracer
from exactbic.tracing.tracer import DistrustError, Path

NO_PAYMENTS = "it sets no payments"

_FIRST_LOOK = 2
"""After so many seconds, and then after four times as long each time, a witness is sought on the paths so far."""
_SECONDS_A_LOOK = 1
_ABOUT_PAYMENTS = ("ex_post_ir", "ex_post_budget_balance", "no_subsidies", "revenue_monotone")


class Attempt:
    """Once it has `run`, it is refuted if it has a `refutation`, undecided if it has a `doubt`, and else proved."""

    def __init__(self, instance: Instance, demand: str | RatioBound, domain: Domain, budget: Budget) -> None:
        self.instance, self._demand, self._domain, self._budget = instance, demand, domain, budget
        self._formulas = Formulas(domain)
        self.exploration = Exploration(self._formulas, lambda bids: self._tracer.trace(bids))
        self.refutation: Refutation | None = None
        self.doubt: str | None = None
        """Why it is undecided, to follow "since"."""
        self.warnings: list[str] = []
        self._has_hunted = False

    @cached_property
    def _tracer(self) -> AllBidsTracer:
        """It is made after the inspection, which may have had the code import more."""
        return AllBidsTracer(self.instance, self._formulas.algebra, pins_quantities=needs_costs(self._demand))

    @property
    def is_priced(self) -> bool:
        return any(branch.payments for _, path in self.exploration.examples for branch in path.branches)

    def run(self) -> None:
        if doubt := vetting.not_python(self.instance):
            self.doubt = doubt
            return
        try:
            with inspected(vetting.within(self.instance, self._domain)) as warnings:
                self.doubt = vetting.obstacle(self.instance) or self._decide()
            self.warnings += warnings
        except FailureAtBids as error:
            if not error.is_crash:
                raise
            self.refutation = replay(self.instance, self._demand, certain(error.bids))
            self.doubt = f"it failed once, and not when it was called again: {error.cause}"
        if self.doubt and self.doubt != NO_PAYMENTS:
            self._hunt()

    def _hunt(self) -> None:
        if not self._has_hunted and not self.refutation:
            self._has_hunted = True
            self.refutation = hunt(self.instance, self._demand, self._domain, self._budget)

    def _decide(self) -> str | None:
        """Why it is undecided, unless it is proved or refuted."""
        try:
            unfinished = self._explore()
            if self.refutation:
                return None
            unanswered = self._ask(_SECONDS_A_LOOK if unfinished else max(_SECONDS_A_LOOK, self._budget.seconds_left))
            if self.refutation or unfinished or unanswered:
                return unfinished or unanswered
            vetting.spot_check(self.exploration, self._tracer.agrees)
        except DistrustError as error:
            return str(error)
        self.warnings += vetting.inspect(self.instance, [bids for bids, _ in self.exploration.examples])
        return vetting.obstacle(self.instance)

    def _explore(self) -> str | None:
        """Why some bids are not covered, if any are not. It stops early at a refutation."""
        exploration, started, next_look = self.exploration, monotonic(), _FIRST_LOOK
        while exploration.waiting and not self.refutation:
            if spent := self._budget.why_spent(exploration.calls, exploration.waiting):
                return exploration.gap or spent
            if (leaf := exploration.advance()).path is None:
                self._look_for_a_crash(leaf)
            if monotonic() - started > next_look and not self.refutation:
                if exploration.gap:
                    break
                self._ask(_SECONDS_A_LOOK)
                if self._formulas.has_rounding:  # z3 is slow on that, and a search is often quicker to a witness.
                    self._hunt()
                next_look *= 4
        return exploration.gap

    def _look_for_a_crash(self, leaf: Leaf[Path]) -> None:
        """A call that was lost may have raised. The real code says whether it does."""
        if not self.instance.algorithm.carries(leaf.bids):
            return
        try:
            self.instance.answer(leaf.bids)
        except FailureAtBids as error:
            if not error.is_crash:
                raise
            rounder = replay(self.instance, self._demand, certain(roundest_in(self._formulas, leaf)))
            if not (rounder and isinstance(rounder.witness, Crash)):
                raise
            self.refutation = rounder

    def _ask(self, seconds: float) -> str | None:
        """Look for a witness on the paths so far. Returns why that settled nothing, unless z3 said no throughout."""
        priced, deadline = self.is_priced, monotonic() + seconds
        self._check_payments(priced)
        if not priced and self._demand in _ABOUT_PAYMENTS and self.serves_anyone():
            return NO_PAYMENTS
        doubt = None
        try:
            for question in Questions(self.instance, self.exploration, priced=priced).against(self._demand):
                unsettled = self._answer(question, max(deadline - monotonic(), _SECONDS_A_LOOK / 4))
                doubt = doubt or unsettled
                if self.refutation:
                    return None
        except UnsettledError as error:
            return str(error)
        return doubt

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
            priors = certain(numbers[: self.instance.agents])
            if question.agent is not None:
                priors[question.agent] = Distribution([numbers[question.agent], numbers[-1]])
            if refutation := replay(self.instance, self._demand, priors):
                self.refutation = refutation
                return None
        return f"it fails in real arithmetic at {show_all(found)}, but on its own numbers by no more than rounding"

    def _check_payments(self, priced: bool) -> None:
        for bids, path in self.exploration.examples if priced else ():
            if any(payments is None and any(allocation) for _, allocation, payments in path.example.branches):
                raise unpriced_error(show_all(bids))

    def serves_anyone(self) -> bool:
        paths = (path for _, path in self.exploration.examples)
        return any(x.constant != 0 for path in paths for branch in path.branches for x in branch.allocation)
