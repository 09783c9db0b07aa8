"""The call that this thread is in, and what the replacements have seen of it."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, Self

from exactbic.calling.coins.draws import Coins
from exactbic.calling.reachable.ownership import top_package
from exactbic.calling.watching.identifiers import Identifiers, Order

_INCIDENTAL = frozenset({"tempfile", "sympy", "multiprocessing"})
"""These draw to name a file or to order their own work, which changes no result."""
_PASSING_ON = frozenset({"random", "secrets", "exactbic"})


class _ThisThread(threading.local):
    call: "Call | None" = None


_this_thread = _ThisThread()
drawing_threads: set[int | None] = set()
"""The threads that have drawn from a global generator for real, while replacements were in place."""
entropy_threads: set[int | None] = set()
"""And those that have taken entropy from the system."""


class Call:
    """A context in which library draws come from `coins`.

    With `as_floats`, a fraction equals the float that it rounds to. Identifiers come in the given `order`. Without
    one, they come from the call that this one lies within, whose answer may turn on them.
    """

    def __init__(self, coins: Coins, *, as_floats: bool = False, order: Order | None = None) -> None:
        self.coins, self.as_floats = coins, as_floats
        outer = _this_thread.call
        self.identifiers: Identifiers = outer.identifiers if outer and order is None else Identifiers(order)
        self._taken_before = self.identifiers.taken
        self.drew = False
        self.seeds: list[str] = []
        self.seeded: dict[int, tuple[object, Any]] = {}
        """By id, each generator that was seeded within the call, and the real one that makes its draws."""
        self.saved_states: dict[int, object] = {}
        """By id, the state that an unseeded generator handed out. Setting it again is no seeding."""
        self.numpy_entropy: dict[int, bool] = {}
        """What numpy took from the system, and whether it went into a generator that is watched."""
        self.float_tie: str | None = None
        """The first comparison that came out otherwise than it would between floats."""

    def __enter__(self) -> Self:
        self._outer, self._entry = _this_thread.call, sys._getframe(1)
        _this_thread.call = self
        return self

    def __exit__(self, *_: object) -> None:
        _this_thread.call = self._outer
        del self._entry

    @staticmethod
    @contextmanager
    def suspended() -> Iterator[None]:
        """A context in which this thread's replacements are the real thing."""
        call, _this_thread.call = _this_thread.call, None
        try:
            yield
        finally:
            _this_thread.call = call

    @property
    def took_identifiers(self) -> bool:
        return self.identifiers.taken > self._taken_before

    @property
    def eventful(self) -> bool:
        """Whether anything happened that takes more than one call to judge."""
        return bool(self.drew or self.seeds or self.float_tie or self.numpy_entropy or self.took_identifiers)

    def seed(self, generator: object, real: object, seed: object) -> None:
        """From here on, the draws of `generator` are those of `real`."""
        self.seeds.append(repr(seed))
        self.exempt(generator, real)

    def exempt(self, generator: object, real: object) -> None:
        self.seeded[id(generator)] = generator, real
        self.seeded[id(real)] = real, real

    def is_incidental(self) -> bool:
        """Whether the draw at hand is made by an import, or by a library for its own ends."""
        packages = []
        frame: FrameType | None = sys._getframe(1)
        while frame is not None and frame is not self._entry:
            packages.append(top_package(frame.f_globals.get("__name__")))
            if frame.f_code.co_filename.startswith("<frozen importlib"):
                return True
            frame = frame.f_back
        return next((package for package in packages if package not in _PASSING_ON), "") in _INCIDENTAL


def current_call() -> Call | None:
    return _this_thread.call


def deliberate_call() -> Call | None:
    """The current call, unless what is being done is incidental to it."""
    call = _this_thread.call
    return None if call is None or call.is_incidental() else call


def taking_entropy() -> Call | None:
    """`deliberate_call`, for a replacement that is about to take entropy. Outside a call, the thread is noted."""
    if _this_thread.call is None:
        entropy_threads.add(threading.get_ident())
    return deliberate_call()


def source_of(generator: object, real: Any, *, is_global: bool) -> Any:
    """What a draw from `generator` comes from: the call's `Coins`, a generator seeded within the call, or `real`."""
    call = _this_thread.call
    if call is None:
        if is_global:
            drawing_threads.add(threading.get_ident())
        return real
    if id(generator) in call.seeded:
        return call.seeded[id(generator)][1]
    if call.is_incidental():
        return real
    call.drew = True
    return call.coins
