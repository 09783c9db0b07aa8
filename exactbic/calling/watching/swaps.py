"""Putting stand-ins in place, and taking them out again."""

from collections.abc import Iterable
from threading import RLock
from typing import Any, NamedTuple

from exactbic.calling.reach.places import Place

_lock = RLock()


class Swap(NamedTuple):
    place: Place
    real: Any
    stand_in: Any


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
                for place, _, stand_in in self._made:
                    place.put(stand_in)

    def __exit__(self, *_: object) -> None:
        with _lock:
            self._entered -= 1
            if self._entered == 0:
                for place, real, stand_in in self._made:
                    if place.get() is stand_in:
                        place.put(real)


def swap(owner: object, name: str, stand_in: object) -> Swap:
    """The swap of an attribute of a module or a class."""
    place = Place(owner if isinstance(owner, type) else vars(owner), name)
    return Swap(place, place.get(), stand_in)


class LikeItsBase(type):
    """The metaclass of a stand-in for a class. Instances of the real class pass for its own."""

    def __instancecheck__(cls, item: object) -> bool:
        is_stand_in = cls.__module__.startswith("exactbic.")  # And not a class that a user derived from it.
        return type.__instancecheck__(cls.__mro__[1] if is_stand_in else cls, item)
