"""Replacements for `numpy.random`. Its classes cannot be changed, so each generator is wrapped in one of ours."""

import ctypes
import pickle
from collections.abc import Callable, Iterator
from copy import copy
from types import BuiltinMethodType, MethodType
from typing import Any

import numpy as np
from numpy.random import Generator, RandomState, bit_generator, default_rng, mtrand

from exactbic.calling.coins.draws import Coins
from exactbic.calling.coins.numpy_draws import DRAWS
from exactbic.calling.watching.call import Call, deliberate_call, source_of, taking_entropy
from exactbic.calling.watching.swaps import LikeItsBase, Swap, swap
from exactbic.errors import ExactBICError

_MT19937_BYTES = 4 * (624 + 1)
"""Its key, and its position in that."""

_GLOBAL: RandomState = vars(mtrand)["_rand"]
_system_bits: Callable[[int], int] = vars(bit_generator)["randbits"]
_REHEARSALS = {Generator: default_rng(0), RandomState: RandomState(0)}
"""Generators whose draws are thrown away."""


def _noted_bits(count: int) -> int:
    """What an unseeded generator starts from. It is refused at the end of the call unless we watch that generator."""
    call = taking_entropy()
    with Call.suspended():
        bits = _system_bits(count)
    if call:
        call.numpy_entropy[bits] = False
    return bits


def _made(make: Callable[[Any], Any], seed: Any) -> Any:
    """A real generator. numpy takes entropy even for one that it goes on to seed, and that is of no account."""
    with Call.suspended():
        return make(seed)


def _start(replacement: Any, real: Any, seed: Any) -> None:
    """Tell the current call whether `replacement`, which was just made or seeded, is random."""
    if (call := deliberate_call()) is None:
        return
    origin = getattr(seed, "seed_seq", seed)
    entropy = getattr(origin, "entropy", None)
    if seed is None:
        call.seeded.pop(id(replacement), None)
    elif isinstance(entropy, int) and entropy in call.numpy_entropy:
        call.numpy_entropy[entropy] = True
    else:
        call.seed(replacement, real, origin)


def _source(replacement: Any) -> Any:
    return source_of(replacement, replacement.real, is_global=replacement.real is _GLOBAL)


def _real_source(replacement: Any, use: str) -> Any:
    source = _source(replacement)
    if isinstance(source, Coins):
        source.refuse_draw(use)
    return source


def _spare(items: Any) -> Any:
    """A copy for the rehearsal to shuffle."""
    spare = copy(items)
    if isinstance(items, np.ndarray):
        spare.flags.writeable = items.flags.writeable
    return spare


def _enumerated(coins: Coins, rehearsal: Any, name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """The draw, made from `coins`. The real method goes first, to raise what it would and to show its type."""
    spare: Callable[[Any], Any] = _spare if name == "shuffle" else lambda argument: argument
    example = getattr(rehearsal, name)(*map(spare, arguments), **{key: spare(each) for key, each in keywords.items()})
    try:
        drawn = DRAWS[name](coins, *arguments, **keywords)
    except ExactBICError:
        raise
    except Exception:  # The real one did not raise, so this must not pass for a fault of the code.
        coins.refuse_draw(f"numpy's {name} with arguments of an unusual kind")
    if isinstance(example, np.ndarray):
        return np.asarray(drawn)
    return drawn.item() if isinstance(drawn, np.generic) and type(example) in (int, bool) else drawn


def _drawing(name: str) -> Callable[..., Any]:
    def draw(self: Any, *arguments: Any, **keywords: Any) -> Any:
        source = _source(self) if name in DRAWS else _real_source(self, f"numpy's {name}")
        if isinstance(source, Coins):
            return _enumerated(source, _REHEARSALS[type(self.real)], name, arguments, keywords)
        return getattr(source, name)(*arguments, **keywords)

    draw.__name__ = name
    return draw


class WatchedGenerator(Generator, metaclass=LikeItsBase):
    def __init__(self, bit_generator: Any) -> None:
        super().__init__(bit_generator)
        self.real = Generator(bit_generator)
        _start(self, self.real, bit_generator)

    @property
    def bit_generator(self) -> Any:
        return _real_source(self, "numpy's bit_generator").bit_generator

    def __reduce__(self) -> Any:
        return _real_source(self, "a copy of a numpy generator").__reduce__()


class WatchedRandomState(RandomState, metaclass=LikeItsBase):
    def __init__(self, seed: Any = None) -> None:
        self.real = _made(RandomState, seed)
        super().__init__(self.real._bit_generator)
        _start(self, self.real, seed)

    def _to_be_seeded(self) -> Any:
        """The global generator is shared with the rest of the program, so a private one takes its seed."""
        return _made(RandomState, 0) if self.real is _GLOBAL and deliberate_call() else self.real

    def seed(self, seed: Any = None) -> None:
        real = self._to_be_seeded()
        _made(real.seed, seed)
        _start(self, real, seed)

    def get_state(self, legacy: Any = True) -> Any:
        call = deliberate_call()
        if call and id(self) in call.seeded:
            return call.seeded[id(self)][1].get_state(legacy)
        state = self.real.get_state(legacy)
        if call:
            call.saved_states[id(self)] = state
        return state

    def set_state(self, state: Any) -> None:
        call = deliberate_call()
        if call and call.saved_states.get(id(self)) is state:
            _start(self, self.real, None)
            return
        real = self._to_be_seeded()
        real.set_state(state)
        _start(self, real, hash(pickle.dumps(state)))

    def __reduce__(self) -> Any:
        return _real_source(self, "a copy of a numpy generator").__reduce__()


for _real, _watched in ((Generator, WatchedGenerator), (RandomState, WatchedRandomState)):
    for _name, _method in vars(_real).items():
        if callable(_method) and not _name.startswith("_") and _name not in vars(_watched):
            setattr(_watched, _name, _drawing(_name))


def _wrapped(real: Any) -> Any:
    """A replacement for a generator that exists already."""
    with Call.suspended():
        replacement = (
            WatchedGenerator(real.bit_generator) if type(real) is Generator else WatchedRandomState(real._bit_generator)
        )
    replacement.real = real
    return replacement


def _watched_default_rng(seed: Any = None) -> Any:
    if isinstance(seed, Generator) or deliberate_call() is None:
        return default_rng(seed)
    replacement = _wrapped(_made(default_rng, seed))
    _start(replacement, replacement.real, seed)
    return replacement


_WATCHED_GLOBAL = _wrapped(_GLOBAL)


def replacement_for(item: Any, wrapped: dict[int, Any]) -> Any:
    """The replacement for a generator or its bound method, or else None. `wrapped` keeps one for each generator."""
    if type(item) in (MethodType, BuiltinMethodType):
        generator = replacement_for(item.__self__, wrapped)
        return generator and getattr(generator, item.__name__)
    if type(item) not in (Generator, RandomState):
        return None
    if id(item) not in wrapped:
        wrapped[id(item)] = _WATCHED_GLOBAL if item is _GLOBAL else _wrapped(item)
    return wrapped[id(item)]


def swaps() -> Iterator[Swap]:
    yield swap(bit_generator, "randbits", _noted_bits)
    yield swap(mtrand, "_rand", _WATCHED_GLOBAL)
    yield swap(np.random, "default_rng", _watched_default_rng)
    yield swap(np.random, "Generator", WatchedGenerator)
    yield swap(np.random, "RandomState", WatchedRandomState)
    for name, item in list(vars(np.random).items()):
        if replacement := replacement_for(item, {}):
            yield swap(np.random, name, replacement)


def state_of(item: Any) -> object:
    """The state of a generator, or None if `item` is none."""
    if isinstance(item, Generator | RandomState):
        item = getattr(item, "real", item)
        item = item._bit_generator
    if type(item) is np.random.MT19937:  # Its `state` is copied word by word, which is slow.
        return ctypes.string_at(item.ctypes.state_address, _MT19937_BYTES)
    return pickle.dumps(item.state) if isinstance(item, np.random.BitGenerator) else None


def global_state() -> object:
    return state_of(_GLOBAL)
