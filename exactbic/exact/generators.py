"""Watching the random generators that an algorithm might draw from behind our back."""

import pickle
import random
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

from exactbic.errors import AlgorithmError
from exactbic.model.instance import Instance
from exactbic.model.outcome import Bids
from exactbic.rational import show_all

USE_RNG = "Give the function a parameter named rng and draw from that, so that every path can be enumerated."


def generator_states(instance: Instance) -> dict[str, object]:
    """The state of the global generators, and of those in the function's module, closure, defaults or attributes."""
    numpy_random = sys.modules.get("numpy.random")
    kinds = (random.Random, numpy_random.Generator, numpy_random.RandomState) if numpy_random else (random.Random,)
    own = (item for item in _within_reach(instance.algorithm.function) if type(item) in kinds)
    return {
        "the global random module": random.getstate(),
        "the global random numbers of numpy": numpy_random and pickle.dumps(numpy_random.get_state(legacy=False)),
        "a generator of its own": [pickle.dumps(item) for item in own],
    }


def _within_reach(function: object) -> Iterator[object]:
    while isinstance(function, partial):
        yield from (*function.args, *function.keywords.values())
        function = function.func
    yield from list(getattr(function, "__globals__", {}).values())
    yield from getattr(getattr(function, "__self__", function), "__dict__", {}).values()
    yield from getattr(function, "__defaults__", None) or ()
    for cell in getattr(function, "__closure__", None) or ():
        with suppress(ValueError):  # The variable has no value yet.
            yield cell.cell_contents


def blame_generators(instance: Instance, profiles: Iterable[Bids]) -> None:
    """Refuse the algorithm if a call moves a generator each time. Once may be another thread, or an import."""

    def moved(bids: Bids) -> str | None:
        before = generator_states(instance)
        instance.answer(bids)
        return next((name for name, state in generator_states(instance).items() if state != before[name]), None)

    for bids in profiles:
        if moved(bids) and moved(bids) and (name := moved(bids)):
            raise AlgorithmError(f"the algorithm drew from {name} at bids {show_all(bids)}. {USE_RNG}")
