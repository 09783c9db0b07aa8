"""Replacements for Python's `random`.

They are set on the class, so they cover every generator wherever it is kept. `choice`, `shuffle`, `randrange` and
`uniform` need none, since they are written in terms of these.
"""

import random
from collections.abc import Callable, Iterator
from types import BuiltinMethodType, MethodType
from typing import Any

from exactbic.calling.coins.draws import Coins
from exactbic.calling.watching.call import deliberate_call, source_of, taking_entropy
from exactbic.calling.watching.swaps import Swap, swap

_GLOBAL: random.Random = vars(random)["_inst"]
_DRAWS: dict[str, Callable[..., Any]] = {
    "random": Coins.random,
    "getrandbits": Coins.getrandbits,
    "choices": Coins.choices,
    "sample": Coins.sample,
    "_randbelow": lambda coins, count: coins.pick(count),
    "gauss": lambda coins, *_, **__: coins.refuse_draw("random.gauss"),
}
_REAL = {name: getattr(random.Random, name) for name in (*_DRAWS, "seed", "getstate", "setstate")}


def _has_its_own_source(generator: random.Random) -> bool:
    """A subclass such as `SystemRandom` is watched where it gets its bits."""
    kind = type(generator)
    return kind.random is not random.Random.random or kind.getrandbits is not random.Random.getrandbits


def _drawing(name: str) -> Callable[..., Any]:
    def draw(self: random.Random, *arguments: Any, **keywords: Any) -> Any:
        source = self if _has_its_own_source(self) else source_of(self, self, is_global=self is _GLOBAL)
        return (_DRAWS if isinstance(source, Coins) else _REAL)[name](source, *arguments, **keywords)

    draw.__name__ = name
    return draw


def _to_be_seeded(generator: random.Random) -> random.Random:
    """The global generator is shared with the rest of the program, so a private one takes its seed."""
    return random.Random.__new__(random.Random) if generator is _GLOBAL else generator


def seed(self: random.Random, a: Any = None, version: int = 2) -> None:
    call = taking_entropy() if a is None else deliberate_call()
    real = self if call is None else _to_be_seeded(self)
    _REAL["seed"](real, a, version)
    if call and a is None:
        call.seeded.pop(id(self), None)
    elif call:
        call.seed(self, real, a)


def getstate(self: random.Random) -> Any:
    call = deliberate_call()
    if call and id(self) in call.seeded:
        return _REAL["getstate"](call.seeded[id(self)][1])
    state = _REAL["getstate"](self)
    if call:
        call.saved_states[id(self)] = state
    return state


def setstate(self: random.Random, state: Any) -> None:
    call = deliberate_call()
    if call and call.saved_states.get(id(self)) is state:
        call.seeded.pop(id(self), None)
        return
    real = self if call is None else _to_be_seeded(self)
    _REAL["setstate"](real, state)
    if call:
        call.seed(self, real, hash(state[1]))


_REPLACEMENTS: dict[str, Callable[..., Any]] = {name: _drawing(name) for name in _DRAWS}
_REPLACEMENTS |= {"seed": seed, "getstate": getstate, "setstate": setstate}


def replacement_for(item: Any) -> Any:
    """The replacement for a method that is already bound, as after `from random import random`. Else None."""
    if type(item) not in (MethodType, BuiltinMethodType) or not isinstance(item.__self__, random.Random):
        return None
    name = getattr(item, "__name__", "")
    if name in _REPLACEMENTS and item == _REAL[name].__get__(item.__self__):
        return MethodType(_REPLACEMENTS[name], item.__self__)
    return None


def swaps() -> Iterator[Swap]:
    for name, replacement in _REPLACEMENTS.items():
        yield swap(random.Random, name, replacement)
        if bound := replacement_for(getattr(random, name, None)):
            yield swap(random, name, bound)


def state_of(item: object) -> object:
    """The state of a generator, or None if `item` is none."""
    return _REAL["getstate"](item) if isinstance(item, random.Random) and not _has_its_own_source(item) else None


def global_state() -> object:
    return _REAL["getstate"](_GLOBAL)
