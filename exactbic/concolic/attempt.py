"""The one driver of proofs: trace every path through the code, and look for a witness on them as they come."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from time import monotonic
from typing import Any, Literal

import numpy as np

from exactbic.calling.algorithm import Algorithm, Pipelined
from exactbic.calling.checks.inspection import Inspection, only_about_the_calls
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows
from exactbic.calling.time_limit import TimeLimitError, time_limit
from exactbic.calling.watching.watch import draws_limited_to
from exactbic.catalog.lookup import Lookup
from exactbic.concolic.budget import ProofBudget
from exactbic.concolic.exploration import Exploration, Leaf, Traced, about
from exactbic.concolic.remarks import IRRATIONALS_NOTE, divergence_note, unfollowed_notes, with_advice
from exactbic.errors import CostlyError, Obstacle
from exactbic.judges.solver.formulas import Formulas
from exactbic.model.domain import Domain
from exactbic.model.outcome import Bids
from exactbic.model.parameters import Parameters
from exactbic.model.types import from_parts, prior_on
from exactbic.paths.tree import Path
from exactbic.properties.judging.verdict import Verdict
from exactbic.tracing import guards  # noqa: F401  It registers the self-tests.
from exactbic.tracing.all_bids import ROUNDING_TYPES, answer_at, nearest
from exactbic.tracing.dependence import dependence_on
from exactbic.tracing.recording import Recording
from exactbic.tracing.tracer import DistrustError

_FIRST_LOOK = 4
"""The seconds after which a witness is first sought on the paths so far."""
SECONDS_A_LOOK = 1
_CALLS_A_PROFILE = 10
"""To trace, replay and inspect a profile takes at least as long as this many calls."""
_BUDGET_PAST_COMPILED_CODE = 8
"""In seconds, of which a fallback takes a quarter."""
_MOST_INSPECTED = 256
_MOST_PARAMETERS_INSPECTED = 8


class _LookSchedule:
    """When to look for a witness on an unfinished tree. Each look costs more than the last, so they grow rarer."""

    def __init__(self) -> None:
        self._started, self._next, self._most_waiting = monotonic(), _FIRST_LOOK, 0

    def is_due(self, exploration: Exploration) -> bool:
        """A look is put off while the queue of paths is draining, since the questions at the end would repeat it."""
        self._most_waiting = max(self._most_waiting, exploration.waiting)
        if monotonic() - self._started <= self._next:
            return False
        is_draining = 1 < exploration.waiting < min(exploration.calls, self._most_waiting)
        self._next *= 2 if is_draining else 4
        self._most_waiting = 0
        return not is_draining


class Attempt(ABC):
    """An attempt to prove something of one algorithm, or of several side by side, for every bid of a domain.

    A subclass says what is to be proved. It may `_test` the outcome on each path, in which case the test is traced
    along with the code, or `_ask` z3 about all the paths at once. It sets `refutation` once the real code confirms one.
    """

    def __init__(
        self,
        callers: Mapping[str, Instance],
        domain: Domain,
        budget: ProofBudget,
        *,
        concretizes_quantities: bool = False,
    ) -> None:
        self.domain, self._formulas, self._budget = domain, Formulas(domain), budget
        self.main = Exploration(callers, self._formulas, concretizes_quantities=concretizes_quantities, test=self._test)
        self.explorations: dict[object, Exploration] = {None: self.main}
        self.refutation: Verdict | None = None
        self.warnings: list[str] = []
        self._inspections = ExitStack()
        self._dependence: Obstacle | None = None
        """How the code depends on the calls before it. A proof stands only if its paths show that to be harmless."""
        self._of_dependence: set[str] = set()
        """The warnings that say so."""

    def run(self) -> Verdict:
        """The reason for an unknown verdict says what is in the way, and what to try."""
        obstacle = self._first(not_python) or self._decide_in_time()
        if self.refutation:
            return self.refutation
        if obstacle:
            first, *_ = self.main.callers.values()
            return Verdict.unknown(with_advice(obstacle, first.algorithm.numbers))
        self.warnings = [warning for warning in self.warnings if warning not in self._of_dependence]
        return Verdict(True)

    def _decide_in_time(self) -> Obstacle | None:
        try:
            with time_limit(self._budget.seconds_at_most), draws_limited_to(self._budget.seconds / _CALLS_A_PROFILE):
                return self._inspect_and_decide()
        except CostlyError as error:
            return self._why_uncovered() or error.obstacle or Obstacle(str(error).rstrip("."), "seconds")
        except TimeLimitError as error:
            if error.bids:
                return replace(Obstacle.of(error), kind="slow call")
            return self._why_uncovered() or self._budget.ran_out(self.main.calls)

    @property
    def arithmetic(self) -> Literal["exact", "real"]:
        return (
            "real" if any(each.algorithm.numbers in ROUNDING_TYPES for each in self.main.callers.values()) else "exact"
        )

    @property
    def notes(self) -> list[str]:
        """What a verdict that it holds rests on, beyond the paths."""
        explorations = self.explorations.values()
        unfollowed = {kind for exploration in explorations for kind in exploration.unfollowed}
        if any(
            caller.watch.took_identifiers for exploration in explorations for caller in exploration.callers.values()
        ):
            unfollowed.add("identifiers")
        skips_irrationals = any(exploration.finder.skips_irrationals for exploration in explorations)
        notes = [*unfollowed_notes(unfollowed), *([IRRATIONALS_NOTE] if skips_irrationals else [])]
        for exploration in explorations:
            for numbers in exploration.divergences[:1]:
                notes.append(divergence_note(exploration.instance.show_bids(exploration.domain.profile_of(numbers))))
        return notes

    def _test(self, paths: Sequence[Path], recording: Recording) -> Any:
        """What is found out about each path of the main code as it is traced."""
        return None

    @abstractmethod
    def _examine(self, leaf: Leaf) -> None:
        """Look at a path as soon as it is traced, or abandoned."""

    @abstractmethod
    def _ask(self, seconds: float) -> Obstacle | None:
        """Look for a witness on the paths so far. Returns why that settled nothing, unless there is none on them."""

    def _look(self) -> None:
        """What is tried now and then while the paths are still being traced."""
        self._ask(SECONDS_A_LOOK)

    def _agrees(self, traced: Traced, bids: Bids) -> bool:
        """Whether the code does at `bids` what was traced."""
        return self.main.agrees(traced, bids)

    def exploration_for(self, key: object, caller: Callable[[], Instance], cast: Sequence[int]) -> Exploration:
        """The paths through further code, whose agents are copies of those in `cast`.

        A new one has no paths yet. They are traced once the questions at hand have been asked, and those are then
        asked again.
        """
        if key not in self.explorations:
            formulas = Formulas(self.domain.cast_as(cast), self._formulas, f"explorer {len(self.explorations)}, ")
            self.explorations[key] = Exploration({"": caller()}, formulas)
            self._start_inspecting(self.explorations[key])
        return self.explorations[key]

    def _inspect_and_decide(self) -> Obstacle | None:
        with self._inspections:
            self._start_inspecting(self.main)
            reason = self._first(_takes_batches) or self._decide()
        for exploration in self.explorations.values():
            if exploration.dependence and not self._dependence:
                self._dependence = _keeps_state(exploration.dependence)
                self.warnings.append(only_about_the_calls(exploration.dependence))
        return reason and (self._dependence or reason)

    def _start_inspecting(self, exploration: Exploration) -> None:
        for name, caller in exploration.callers.items():
            self._inspections.enter_context(self._inspected(name, within(caller, exploration.domain)))

    def _decide(self) -> Obstacle | None:
        """Why it is undecided, unless it is proved or refuted."""
        try:
            while self._unfinished_exploration():
                unfinished = self._explore()
                if self.refutation:
                    return None
                seconds = SECONDS_A_LOOK if unfinished else max(SECONDS_A_LOOK, self._budget.seconds_left)
                unanswered = self._ask(seconds)
                if self.refutation or unfinished or unanswered:
                    return unfinished or unanswered
            for exploration in self.explorations.values():
                exploration.spot_check(self._agrees if exploration is self.main else exploration.agrees)
        except DistrustError as error:
            return Obstacle.of(error)
        for exploration in self.explorations.values():
            for name, caller in exploration.callers.items():
                for instance, rows in _at_examples(caller, exploration):
                    with self._inspected(name, instance, rows):
                        pass
        return None

    def _explore(self) -> Obstacle | None:
        """Why some bids are not covered, if any are not. It stops early at a refutation."""
        schedule = _LookSchedule()
        while (exploration := self._unfinished_exploration()) and not self.refutation:
            if spent := self._budget.why_spent(exploration.calls, exploration.waiting):
                return self._why_uncovered() or spent
            leaf = exploration.advance()
            if exploration is self.main:
                self._examine(leaf)
            elif leaf.path is None:  # The call may have raised. If the real code does, that is an error.
                (caller,) = exploration.callers.values()
                answer_at(caller, exploration.domain, nearest(leaf.bids, caller.algorithm.numbers))
            if not self.refutation and schedule.is_due(exploration):
                self._look()
        return self._why_uncovered()

    def _unfinished_exploration(self) -> Exploration | None:
        return next((each for each in self.explorations.values() if each.waiting), None)

    def _budget_for_a_fallback(self) -> ProofBudget:
        """No more time would get a proof past compiled code, so that is said after only a brief search."""
        obstacle = self._why_uncovered()
        if (
            obstacle
            and obstacle.kind in ("compiled", "many compiled")
            and self._budget.seconds_left > _BUDGET_PAST_COMPILED_CODE
        ):
            return self._budget.part(_BUDGET_PAST_COMPILED_CODE)
        return self._budget

    def _why_uncovered(self) -> Obstacle | None:
        return next(filter(None, (each.obstacle for each in self.explorations.values())), None)

    @contextmanager
    def _inspected(self, name: str, instance: Instance, rows: Rows | None = None) -> Iterator[None]:
        """An inspection that lasts for the context. Only its own errors are put down to this instance.

        The first is brief for slow code, since nothing is proved before a full one at the `rows` of the paths.
        """
        if not instance.runs_users_code():
            yield
            return
        work = 0 if rows is None else None
        with ExitStack() as stack:
            with about(name):
                inspection = stack.enter_context(Inspection(instance, dependence_on, rows, work=work))
            self._note_dependence(name, inspection)
            yield
            with about(name):
                stack.close()
        self._note_dependence(name, inspection)
        self.warnings += [_about(name, warning) for warning in inspection.warnings]

    def _note_dependence(self, name: str, inspection: Inspection) -> None:
        if inspection.dependence:
            self._dependence = self._dependence or _keeps_state(inspection.dependence)
            self._of_dependence.add(_about(name, only_about_the_calls(inspection.dependence)))

    def _first(self, reason_for: Callable[[Instance], Obstacle | None]) -> Obstacle | None:
        callers = (caller for exploration in self.explorations.values() for caller in exploration.callers.values())
        return next(filter(None, map(reason_for, callers)), None)


def _keeps_state(dependence: Obstacle) -> Obstacle:
    return Obstacle(f"it keeps state: {dependence.cause}", "state", dependence.line)


def _about(name: str, warning: str) -> str:
    return f"In {name}: {warning}" if name else warning


def not_python(instance: Instance) -> Obstacle | None:
    """Why there is no code to trace."""
    if reason := next(filter(None, map(not_python, getattr(instance, "mechanisms", ()))), None):
        return reason
    if isinstance(instance.algorithm.function, Pipelined):
        return Obstacle("a command in another process cannot be traced", "program")
    if isinstance(instance.algorithm.function, Lookup):
        return Obstacle("a table has answers only at the bids that it lists", "table")
    return None


def _takes_batches(instance: Instance) -> Obstacle | None:
    if instance.algorithm.batch:
        return Obstacle("a batch function works on arrays, which cannot hold symbolic values", "batch")
    return None


def within(instance: Instance, domain: Domain) -> Instance:
    """The algorithm on those of its own values that lie in the domain, made up to three with others that do."""
    priors = []
    for agent, (prior, extents) in enumerate(zip(instance.priors, domain.by_agent, strict=True)):
        own = [value for value in prior.values if domain.has(agent, value)]
        smallest = zip(*(islice(cycle(extent.near_zero(3)), 3) for extent in extents), strict=True)
        priors.append(
            prior_on(own if len(own) > 1 else [*own, *(from_parts(prior.values[0], row) for row in smallest)])
        )
    return instance.tried_on(priors)


def _at_examples(instance: Instance, exploration: Exploration) -> Iterator[tuple[Instance, Rows]]:
    """The code on the bids of a sample of its paths, and the positions of those. Each is with its own parameters."""
    domain, examples = exploration.domain, [bids for bids, _ in exploration.examples]
    by_parameters: dict[Bids, list[Bids]] = {}
    for example in random.Random(0).sample(examples, min(len(examples), _MOST_INSPECTED)):
        numbers = nearest(example, instance.algorithm.numbers)
        by_parameters.setdefault(numbers[len(domain.of_the_bids) :], []).append(domain.profile_of(numbers))

    for numbers, profiles in islice(by_parameters.items(), _MOST_PARAMETERS_INSPECTED):
        tried = instance.tried_on(prior_on(column) for column in zip(*profiles, strict=True))
        if numbers:
            tried = tried.with_algorithms(partial(_given, domain.parameters_at(numbers)))
        positions = [[prior.position(bid) for prior, bid in zip(tried.priors, bids, strict=True)] for bids in profiles]
        yield tried, np.array(positions, dtype=np.int64)


def _given(parameters: Parameters, algorithm: Algorithm) -> Algorithm:
    return replace(algorithm, parameters=parameters)
