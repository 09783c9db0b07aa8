"""One traced call: on symbolic values, and then on real numbers, which must take the same steps.

A function that the call enters uninstrumented, or state that it changes, is dealt with and the call is made again.
"""

import sys
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Generic, NamedTuple, TypeVar

from exactbic.calling.checks.state import Changes, Snapshot
from exactbic.calling.coins.draws import Coins
from exactbic.calling.coins.paths import every_path
from exactbic.calling.failures import describe_failure
from exactbic.calling.reachable.walk import WhollyReachable
from exactbic.calling.watching.watch import Watch
from exactbic.errors import CostlyError, Obstacle
from exactbic.tracing.compiled.calling import add_rows_for_asyncio
from exactbic.tracing.compiled.functions import FRACTION_OF_A_PROXY
from exactbic.tracing.compiled.output import screen
from exactbic.tracing.instrumenting.functions import functions_that_ran, instrument, instrument_owners, instrumented_run
from exactbic.tracing.instrumenting.state import KeptState
from exactbic.tracing.recording import Cause, Recording, located_cause
from exactbic.tracing.steps import ObservedRun, StepDifference, is_instrumented, line_left_running, line_of

T = TypeVar("T")

_MOST_GUESSES = 6
"""The most tests on opaque values that are tried both ways, in one call."""
_MOST_DOUBTS = 3
"""Steps may differ once or twice for a harmless reason, such as a cache that is being filled."""
_MOST_ATTEMPTS = 100


class _Attempt(NamedTuple, Generic[T]):
    """The runs of a call on symbolic values, one for each way to guess its tests on opaque ones."""

    runs: list[ObservedRun]
    result: T | None
    changes: Changes


class Runner:
    """Makes the traced calls of the code that is under a `watch`."""

    def __init__(self, watch: Watch, changing: Changes | None = None) -> None:
        """With `changing`, the only question is whether the code uses that state. Any test on it abandons the call."""
        self._compares_steps = changing is None
        self._watch, self._guesses = watch, _MOST_GUESSES if changing is None else 0
        self._ran: dict[FunctionType, None] = {}
        self._entered: set[int] = set()
        self.state = KeptState(self._reachable(), changing)
        self.calls = 0
        for root in watch.roots:
            if type(root) is FunctionType and not is_instrumented(root.__code__):
                instrument(root)

    def _reachable(self) -> WhollyReachable:
        return WhollyReachable(*self._watch.roots, *self._ran)

    def record(self, start: Callable[[], Recording], call: Callable[[Recording], T]) -> tuple[Recording, T | None]:
        """The closed recording of `call`, and what that returned. The result is None if the path is abandoned.

        `start` makes an empty recording. `call` must take its symbolic values from the one that it is given.
        """
        doubts = 0
        for _ in range(_MOST_ATTEMPTS):
            recording, before = start(), Snapshot(self.state.reachable)
            runs, result, changes = self._on_symbolic_values(recording, call, before)
            is_followed, recording.is_open = recording.is_open, False
            is_compared = self._compares_steps and is_followed and not recording.has_diverged
            reals = [self._on_real_numbers(start(), call)] if is_compared else []
            if self._learn_functions([*runs, *reals]):
                continue
            if self.state.learn(changes, lambda: self._on_real_numbers(start(), call)):
                continue
            if not is_followed:
                return recording, None
            if (doubt := self._doubt(runs, reals)) is None:
                return recording, result
            doubts += 1
            if doubts == _MOST_DOUBTS:
                recording.obstacle = Obstacle.of(doubt)
                return recording, None
        recording.obstacle = Obstacle("each of its calls runs new code, or changes new state")
        return recording, None

    def _on_symbolic_values(
        self, recording: Recording, call: Callable[[Recording], T], before: Snapshot
    ) -> _Attempt[T]:
        """Tests on opaque values are tried both ways, and must not change what comes out."""
        runs, guessed_at, changes = list[ObservedRun](), list[Obstacle](), Changes()

        def run(guesses: Coins) -> T | None:
            nonlocal changes
            recording.guess = _guessing(guesses, guessed_at, self._guesses)
            made, result = self._run(recording, call)
            runs.append(made)
            if not before.is_current():
                changed = before.changes()
                self.state.note_kept_bids(changed)
                changes |= changed
                before.restore()
            return result if recording.is_open else None

        results = (result for _, result in every_path(run))
        first = next(results)
        is_steady = first is not None and all(other == first for other in results)
        if guessed_at and not is_steady and (recording.is_open or recording.has_raised):
            recording.obstacle = guessed_at[-1]
            recording.is_open = False
        return _Attempt(runs, first, changes)

    def _on_real_numbers(self, recording: Recording, call: Callable[[Recording], object]) -> ObservedRun:
        recording.has_proxies = recording.follows_the_clock = False
        return self._run(recording, call)[0]

    def _run(self, recording: Recording, call: Callable[[Recording], T]) -> tuple[ObservedRun, T | None]:
        """If the code raises, the call is abandoned. If it fails on real numbers too, real calls will say so."""
        self.calls += 1
        if "asyncio" in sys.modules:
            add_rows_for_asyncio()
        recording.reachable, recording.screen = self._watch.reachable, screen(self._watch.reachable)
        misses, result = self.state.cache_misses(), None
        self.state.empty_caches(misses)
        with self._watch.opened(), self.state.replaced(recording), FRACTION_OF_A_PROXY, recording.as_current():
            try:
                with instrumented_run() as run:
                    result = call(recording)
            except CostlyError as error:  # To make the call again would not help.
                error.obstacle = recording.obstacle or recording.first_concretized
                raise
            except (Exception, SystemExit) as error:
                if recording.is_open:
                    recording.abandon(f"on symbolic values, {describe_failure(error)}", "")
                    recording.has_raised = True
        self.state.empty_caches(misses)
        return run, result

    def _learn_functions(self, runs: Sequence[ObservedRun]) -> bool:
        """Instrument what ran, and watch what it reaches. Returns whether the call must be made again for that."""
        if any(run.has_imported for run in runs):  # What runs only during an import is of no account.
            return False
        entered = {key: code for run in runs for key, code in run.entered.items() if key not in self._entered}
        if not entered:
            return False
        uninstrumented = [code for code in entered.values() if not is_instrumented(code)]
        is_new = bool(uninstrumented) and instrument_owners(uninstrumented)
        self._entered.update(key for key, code in entered.items() if is_instrumented(code))
        known = {*self._watch.reachable.functions, *self._ran}
        if ran := [function for function in functions_that_ran(entered) if function not in known]:
            self._ran |= dict.fromkeys(ran)
            self._watch.include(ran)
            self.state.look_within(self._reachable())
        return is_new or bool(ran)

    def _doubt(self, runs: Sequence[ObservedRun], reals: Sequence[ObservedRun]) -> str | None:
        """Why the call may not speak for its path, if there is a reason."""
        for run in (*runs, *reals):
            if run.has_imported:
                return "it loads a module afresh in each call"
            if run.was_interrupted:
                return "it replaces Python's trace function"
            if code := next((code for code in run.entered.values() if not is_instrumented(code)), None):
                return f"it runs code that could not be instrumented{line_of((code, 0, None))}"
        if line := line_left_running():
            return f"it leaves a thread running between calls{line}"
        if kind := self.state.unheld():
            return f"it keeps changing a {kind} that no variable holds"
        return next((_on_the_steps(runs, real) for real in reals), None)


def _on_the_steps(runs: Sequence[ObservedRun], real: ObservedRun) -> str | None:
    """Real numbers must take the steps of one of the `runs`. They cannot confirm the others, which guessed otherwise.

    Those must at least catch no exception of their own.
    """
    differences = [run.difference_from(real) for run in runs]
    if all(differences):
        return _in_words(next(filter(None, differences)))
    unconfirmed = (run for run, difference in zip(runs, differences, strict=True) if difference)
    step = next((step for run in unconfirmed for step in run.exceptions if step not in real.exceptions), None)
    return step and _in_words(StepDifference(step, None, None))


def _in_words(difference: StepDifference) -> str:
    symbolic, real, last_own = difference
    if symbolic and (exception := symbolic[2]):
        return f"it catches a {exception.__name__} that real numbers may not cause{line_of(symbolic)}"
    step = last_own or real or symbolic
    assert step is not None
    return f"it takes other steps on symbolic values than on real numbers, from here on{line_of(step)}"


def _guessing(coins: Coins, guessed_at: list[Obstacle], most: int) -> Callable[[Cause], bool | None]:
    """A recording's `guess`, which notes each one with its line."""
    left = iter(range(most))

    def guess(how: Cause) -> bool | None:
        if next(left, None) is None:
            return None
        guessed_at.append(located_cause(how))
        return bool(coins.pick(2))

    return guess
