"""Calling a user's code with the replacements in place, and judging what they saw."""

import math
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import cache, cached_property
from itertools import count
from types import ModuleType
from typing import Any, Generic, NamedTuple, TypeVar

from exactbic.calling.coins.draws import Coins, SampledCoins
from exactbic.calling.coins.paths import MAX_PATHS, every_path
from exactbic.calling.failures import describe_failure
from exactbic.calling.folder import ItsOwnFolder
from exactbic.calling.notes import leave_notes
from exactbic.calling.reachable.walk import MISSING, Place, Reachable
from exactbic.calling.watching import clocks, floats, python_random, system
from exactbic.calling.watching.call import Call, current_call, drawing_threads, entropy_threads
from exactbic.calling.watching.identifiers import ANSWER_TURNS_ON_IDENTIFIER, IDENTIFIERS_NOTE, Order, other_orders
from exactbic.calling.watching.swaps import Swap, Swaps
from exactbic.errors import AlgorithmError

T = TypeVar("T")

_OVER_A_YEAR = 34_567_901
"""Seconds. The shift changes every field of a date, and no small number divides it."""
_REMEMBERED_SEEDS = 4096

_CLOCK_SEED = f"it seeds a generator from the clock, or from something else that changes. {system.USE_RANDOM}"
_UNWATCHED_ENTROPY = f"it took entropy for a numpy generator that cannot be enumerated. {system.USE_RANDOM}"
FLOAT_CURE = (
    'If it really gets floats, add numbers = "float" under [algorithm]. If not, write the constant exactly, as in '
    'Fraction("0.1").'
)


_seconds_a_profile: ContextVar[float | None] = ContextVar("seconds a profile", default=None)


@contextmanager
def draws_limited_to(seconds: float | None) -> Iterator[None]:
    """A context in which a profile is given up, with a `CostlyError`, if all its draws would take longer than this."""
    token = _seconds_a_profile.set(seconds)
    try:
        yield
    finally:
        _seconds_a_profile.reset(token)


class WatchedPaths(NamedTuple, Generic[T]):
    """The probability and the result of each path, and what was seen on it."""

    results: list[tuple[Fraction, T]]
    calls: list[Call]

    @property
    def floats(self) -> bool:
        """Whether a probability was given as a float."""
        return any(call.coins.floats for call in self.calls)

    @property
    def seeds(self) -> tuple[str, ...]:
        return tuple(seed for call in self.calls for seed in call.seeds)

    def meanings(self, meaning: Callable[[T], object]) -> list[tuple[Fraction, object]]:
        return [(chance, meaning(result)) for chance, result in self.results]


class Watch:
    """The watch over all that `roots` can reach. If that holds no code of a user's, it does nothing."""

    def __init__(self, *roots: object) -> None:
        self.roots = list(roots)
        self.reachable = Reachable(*roots)
        self.is_needed = bool(self.reachable.functions or self.reachable.foreign)
        self.eventful = False
        """Whether a call has drawn, seeded, met a float or taken an identifier, so that the next may well do so too."""
        self.took_identifiers = False
        """Whether a call has taken one from `uuid4`. That its answer does not turn on it was then only tested."""
        self.seconds_a_call = math.inf
        """On average, in the latest table that was made."""
        self._identifier_seeds = count()
        self._threads: set[int | None] = set()
        self._steady_seeds: set[tuple[str, ...]] = set()

    def include(self, functions: Sequence[object]) -> None:
        """Watch these functions too, which were seen to run. It takes effect when the watch is next opened."""
        known = len(self.reachable.holding_foreign)
        earlier = self._aliases.swaps  # They may be in place now, and so would not be found again.
        self.roots += functions
        self.reachable.extend(functions)
        self.is_needed = bool(self.reachable.functions or self.reachable.foreign)
        self._aliases = Swaps([*earlier, *self._aliases_among(self.reachable.holding_foreign[known:]).swaps])
        vars(self).pop("_clock_aliases", None)

    @property
    def has_aliases(self) -> bool:
        """Whether a call means putting a replacement in one of the user's own variables."""
        return bool(self._aliases.swaps or self._clock_aliases.swaps)

    @contextmanager
    def opened(self) -> Iterator[None]:
        """A context in which the replacements are in place, for any number of calls."""
        if not self.is_needed:
            yield
            return
        with ItsOwnFolder(), _library_swaps(_numpy()), self._aliases:
            yield

    def paths(
        self, run: Callable[[Coins], T], max_paths: int, *, meaning: Callable[[T], object] = lambda result: result
    ) -> WatchedPaths[T]:
        """Call `run` once for each way in which its draws can fall.

        It is refused if it takes a seed from the clock, or if the `meaning` of a result turns on an identifier or on a
        tie with a float.
        """
        paths = self._paths(run, max_paths)
        if not any(call.eventful for call in paths.calls):
            return paths
        self.eventful = True
        if (seeds := paths.seeds) and seeds not in self._steady_seeds:
            with self.shifted_clock(_OVER_A_YEAR):
                if self._paths(run, max_paths).seeds != seeds:
                    raise AlgorithmError(_CLOCK_SEED)
            if len(self._steady_seeds) < _REMEMBERED_SEEDS:
                self._steady_seeds.add(seeds)
        if any(call.took_identifiers for call in paths.calls):
            self._try_other_identifiers(run, max_paths, meaning, paths)
        if tie := next((call.float_tie for call in paths.calls if call.float_tie), None):
            rounded = self._paths(run, max_paths, as_floats=True)
            if paths.meanings(meaning) != rounded.meanings(meaning):
                raise AlgorithmError(f"{tie}\nThe two are not quite equal, and the answer turns on that. {FLOAT_CURE}")
        return paths

    def _try_other_identifiers(
        self, run: Callable[[Coins], T], max_paths: int, meaning: Callable[[T], object], first: WatchedPaths[T]
    ) -> None:
        self.took_identifiers = True
        leave_notes([IDENTIFIERS_NOTE])
        for order in other_orders(next(self._identifier_seeds)):
            try:
                again = self._paths(run, max_paths, order=order)
            except Exception as error:
                raise AlgorithmError(f"{ANSWER_TURNS_ON_IDENTIFIER} With others, {describe_failure(error)}") from error
            if again.meanings(meaning) != first.meanings(meaning):
                raise AlgorithmError(ANSWER_TURNS_ON_IDENTIFIER)

    def _paths(
        self, run: Callable[[Coins], T], max_paths: int, *, as_floats: bool = False, order: Order | None = None
    ) -> WatchedPaths[T]:
        calls = []

        def watched(coins: Coins) -> T:
            with Call(coins, as_floats=as_floats, order=order) as call:
                result = run(coins)
            if not all(call.numpy_entropy.values()):
                raise AlgorithmError(_UNWATCHED_ENTROPY)
            calls.append(call)
            return result

        return WatchedPaths(list(every_path(watched, max_paths, _seconds_a_profile.get())), calls)

    def without_draws(self, subject: str, call: Callable[[], T]) -> T:
        """What `call` returns, unless it draws. One answer will stand for all that it gives."""

        def run(coins: Coins) -> T:
            result = call()
            if (watched := current_call()) and watched.drew:
                raise AlgorithmError(
                    f"{subject} drew from a random generator, and must not. Draw in the algorithm instead."
                )
            return result

        if not self.is_needed:
            return call()
        with self.opened():
            before = self.generator_states()
            ((_, result),) = self.paths(run, MAX_PATHS).results
            if self.has_drawn_unseen(before) and (name := self.drawn_from(call)):
                raise AlgorithmError(f"{subject} drew from {name}, and must not. Draw in the algorithm instead.")
        return result

    def sampled(self, coins: Coins, call: Callable[[], T]) -> T:
        """What `call` returns when its library draws come from `coins`, so that a seed repeats them."""
        if not self.is_needed or current_call() or not isinstance(coins, SampledCoins):
            return call()
        with self.opened(), Call(coins) as watched:
            watched.exempt(coins.generator, coins.generator)
            return call()

    def generator_states(self) -> dict[str, list[object]]:
        """No real generator should move during a call. One that does was reached by a way that has no replacement."""
        if not self.is_needed:
            return {}
        drawing_threads.clear()
        entropy_threads.clear()
        self._threads = {thread.ident for thread in threading.enumerate()} - {threading.get_ident()}
        libraries = [python_random, *filter(None, [_numpy()])]
        return {
            "the global random module": [python_random.global_state()],
            "the global random numbers of numpy": [library.global_state() for library in libraries[1:]],
            "a generator of its own": [
                library.state_of(item) for item in self.reachable.foreign for library in libraries
            ],
        }

    def has_drawn_unseen(self, before: dict[str, list[object]]) -> str | None:
        """The generator that has moved since `before`, unless a thread that was running by then accounts for it."""
        if not self.is_needed:
            return None
        if entropy_threads - self._threads - {threading.get_ident()}:
            return "the system's entropy"
        shared = bool(drawing_threads & self._threads)
        states = self.generator_states()  # More generators may have come within reach, after those of `before`.
        moved = (name for name, earlier in before.items() if states[name][: len(earlier)] != earlier)
        return next((name for name in moved if not (shared and "global" in name)), None)

    def drawn_from(self, call: Callable[[], object]) -> str | None:
        """The generator that `call` moves each time. Once may be an import, a seeding or another thread."""
        name = None
        for _ in range(4):
            before = self.generator_states()
            call()
            if (name := self.has_drawn_unseen(before)) is None:
                break
        return name

    @property
    def reads_clock(self) -> bool:
        """Whether the code names a clock, or holds one under a name of its own."""
        if self.reachable.names & clocks.CLOCK_NAMES:
            return True
        return any(not isinstance(swap.real, type) for swap in self._clock_aliases.swaps)

    @contextmanager
    def shifted_clock(self, seconds: int) -> Iterator[None]:
        """A context in which this thread's clocks are ahead."""
        with _clock_swaps(), self._clock_aliases, clocks.ahead_by(seconds):
            yield

    @cached_property
    def _aliases(self) -> Swaps:
        return self._aliases_among(self.reachable.holding_foreign)

    def _aliases_among(self, places: Iterable[Place]) -> Swaps:
        numpy, wrapped = _numpy(), dict[int, Any]()
        known = _replacements(_library_swaps(numpy))

        def replacement_for(item: object) -> Any:
            return (
                known.get(id(item))
                or python_random.replacement_for(item)
                or (numpy and numpy.replacement_for(item, wrapped))
            )

        return Swaps(_alias_swaps(places, replacement_for))

    @cached_property
    def _clock_aliases(self) -> Swaps:
        known = _replacements(_clock_swaps())
        places = self.reachable.holding_foreign
        return Swaps(_alias_swaps(places, lambda item: known.get(id(item)) or clocks.replacement_for(item)))


def _alias_swaps(places: Iterable[Place], replacement_for: Callable[[object], Any]) -> Iterator[Swap]:
    """Swaps for those of the `places` where the user's code keeps a function or a generator under a name of its own."""
    for place in places:
        item = place.get()
        if type(item) is not tuple:
            if replacement := replacement_for(item):
                yield Swap(place, item, replacement)
        elif any(map(replacement_for, item)):
            yield Swap(place, item, tuple(replacement_for(entry) or entry for entry in item))


@cache
def _replacements(swaps: Swaps) -> dict[int, Any]:
    return {id(swap.real): swap.replacement for swap in swaps.swaps if swap.real is not MISSING}


def _numpy() -> ModuleType | None:
    """Our replacements for numpy, if it is in use."""
    if "numpy" not in sys.modules:
        return None
    from exactbic.calling.watching import numpy_random

    return numpy_random


@cache
def _library_swaps(numpy: ModuleType | None) -> Swaps:
    return Swaps([*python_random.swaps(), *system.swaps(), *floats.swaps(), *(numpy.swaps() if numpy else ())])


@cache
def _clock_swaps() -> Swaps:
    return Swaps(clocks.swaps())
