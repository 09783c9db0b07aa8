"""Identifiers from `uuid4`. There are too many to enumerate, so a call that takes one is made again with others.

Code may rely on an identifier being new, as the name of a file for one. So only the two ends of an identifier are
chosen, which decide its order and its last digits. What lies between them is never the same twice.
"""

from collections.abc import Callable
from hashlib import sha256
from itertools import count
from types import FrameType
from typing import TypeAlias

IDENTIFIERS_NOTE = (
    "The code takes identifiers from uuid4. That they do not change its answers was only tested, with low, high and "
    "random ones."
)
ANSWER_TURNS_ON_IDENTIFIER = (
    "its answer changes with the identifiers that it takes from uuid4, which cannot be enumerated. Leave them out of "
    "what it returns, and break ties by index or by a draw from random."
)

Order: TypeAlias = Callable[[int], int]
"""The number at both ends of an identifier, given how many the call has taken before it."""

_ENDS = 2**16
_serials = count()


class Identifiers:
    """The supply for one call. Without an `order`, the identifiers are as random as real ones."""

    def __init__(self, order: Order | None = None) -> None:
        self._order = order
        self.taken = 0

    def take(self, entropy: bytes) -> bytes:
        """The bytes of the next identifier, in place of the `entropy` that the system gave for it."""
        earlier, self.taken = self.taken, self.taken + 1
        if self._order is None:
            return entropy
        end = _two_bytes(self._order(earlier))
        serial = _two_bytes(next(_serials))  # Code that keeps only the first eight digits needs those to be new.
        return end + serial + entropy[4:-2] + end


def _two_bytes(number: int) -> bytes:
    return (number % _ENDS).to_bytes(2)


def other_orders(seed: int) -> tuple[Order, ...]:
    """Lowest and rising, highest and falling, and at random."""

    def at_random(earlier: int) -> int:
        return int.from_bytes(sha256(f"{seed} {earlier}".encode()).digest())

    return (lambda earlier: earlier), (lambda earlier: _ENDS - 1 - earlier), at_random


def is_uuid4(frame: FrameType) -> bool:
    """It is known by its frame when it asks for entropy, so it does not matter who holds it under what name."""
    return frame.f_code.co_name == "uuid4" and frame.f_globals.get("__name__") == "uuid"
