"""Putting replacements in place, and taking them out again."""

import os
from collections.abc import Iterable
from threading import RLock
from typing import Any, NamedTuple

from exactbic.calling.reachable.walk import Place

_lock = RLock()
if hasattr(os, "register_at_fork"):  # A copy of the process must not find some swaps half made.
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


class Swap(NamedTuple):
    place: Place
    real: Any
    replacement: Any


class Swaps:
    """A context that may be entered again, also by another thread. The last to leave puts everything back.

    A place that someone else has changed, before or meanwhile, is left as they made it.
    """

    def __init__(self, swaps: Iterable[Swap]) -> None:
        self.swaps = list(swaps)
        self._entered = 0
        self._made: list[Swap] = []

    def __enter__(self) -> None:
        with _lock:
            self._entered += 1
            if self._entered == 1:
                self._made = [swap for swap in self.swaps if swap.place.get() is swap.real]
                for place, _, replacement in self._made:
                    place.put(replacement)

    def __exit__(self, *_: object) -> None:
        with _lock:
            self._entered -= 1
            if self._entered == 0:
                for place, real, replacement in self._made:
                    if place.get() is replacement:
                        place.put(real)


def swap(owner: object, name: str, replacement: object) -> Swap:
    """The swap of an attribute of a module or a class."""
    place = Place(owner if isinstance(owner, type) else vars(owner), name)
    return Swap(place, place.get(), replacement)


class LikeItsBase(type):
    """The metaclass of a replacement for a class. Instances of the real class pass for its own."""

    def __instancecheck__(cls, item: object) -> bool:
        is_replacement = cls.__module__.startswith("exactbic.")  # And not a class that a user derived from it.
        return type.__instancecheck__(cls.__mro__[1] if is_replacement else cls, item)
