"""Watching the random generators that a user's code might draw from behind our back."""

import pickle
import random
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import TypeVar

from exactbic.calling.instance import Instance
from exactbic.errors import AlgorithmError
from exactbic.model.outcome import Bids
from exactbic.rational import show_all

T = TypeVar("T")

USE_RNG = "Give the function a parameter named rng and draw from that, so that every path can be enumerated."


def generator_states(function: object) -> dict[str, object]:
    """The state of the global generators, and of those in the function's module, closure, defaults or attributes."""
    numpy_random = sys.modules.get("numpy.random")
    kinds = (random.Random, numpy_random.Generator, numpy_random.RandomState) if numpy_random else (random.Random,)
    own = (item for item in _within_reach(function) if type(item) in kinds)
    return {
        "the global random module": random.getstate(),
        "the global random numbers of numpy": numpy_random and pickle.dumps(numpy_random.get_state(legacy=False)),
        "a generator of its own": [pickle.dumps(item) for item in own],
    }


def _within_reach(function: object) -> Iterator[object]:
    if type(function).__module__.startswith("exactbic."):  # A built-in may hold a user's score or cost function.
        function = getattr(function, "score", None) or getattr(function, "function", function)
    while isinstance(function, partial):
        yield from (*function.args, *function.keywords.values())
        function = function.func
    yield from list(getattr(function, "__globals__", {}).values())
    yield from getattr(getattr(function, "__self__", function), "__dict__", {}).values()
    yield from getattr(function, "__defaults__", None) or ()
    for cell in getattr(function, "__closure__", None) or ():
        with suppress(ValueError):  # The variable has no value yet.
            yield cell.cell_contents


def _drawn_from(function: object, call: Callable[[], object]) -> str | None:
    """The generator that `call` moves each time. Once may be another thread, or an import."""
    name = None
    for _ in range(3):
        before = generator_states(function)
        call()
        name = next((name for name, state in generator_states(function).items() if state != before[name]), None)
        if name is None:
            break
    return name


def blame_generators(instance: Instance, profiles: Iterable[Bids]) -> None:
    """Refuse the algorithm if it draws from a generator at one of `profiles`."""
    for bids in profiles:
        if name := _drawn_from(instance.algorithm.function, partial(instance.answer, bids)):
            raise AlgorithmError(f"the algorithm drew from {name} at bids {show_all(bids)}. {USE_RNG}")


def without_coins(subject: str, function: object, call: Callable[[], T]) -> T:
    """What `call` returns, unless it draws from a generator. One answer will stand for all that `function` gives."""
    before = generator_states(function)
    result = call()
    if generator_states(function) != before and (name := _drawn_from(function, call)):
        raise AlgorithmError(f"{subject} drew from {name}, and must not be random. Draw in the algorithm, from rng.")
    return result
