"""Which values of two bids go together, and an account of the work that it takes to find that out.

A set of values, or of pairs of them, is the bits of one integer. Work is counted in calls of a small function, so that
no clock decides what is checked.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactbic.errors import LimitError
from exactbic.model.chunks import Progress

_FAIR_SAMPLE = 32
"""The steps after which the cost of the rest is foreseen."""


class UnsummableError(LimitError):
    """The paths cannot be summed. The message is a clause that says why, perhaps with a line of the code below it."""


class TooCostlyError(UnsummableError):
    """The paths could be summed under a higher limit."""

    def __init__(self, limit: int) -> None:
        super().__init__(f"that is more work than {limit:,} calls")


@dataclass
class Effort:
    limit: int
    progress: Progress | None = None
    spent: int = 0
    _spent_before: int = 0

    def spend(self, calls: int) -> None:
        self.spent += calls
        self.foresee(0)

    def foresee(self, calls: int) -> None:
        """Give up now if this much more would pass the limit."""
        if self.spent + calls > self.limit:
            raise TooCostlyError(self.limit)

    def report(self, done: int, total: int) -> None:
        """Show progress, from a `done` of 0 on. Give up as soon as the pace shows that the rest is too much."""
        if done == 0:
            self._spent_before = self.spent
        elif done >= _FAIR_SAMPLE:
            self.foresee((self.spent - self._spent_before) * (total - done) // done)
        if self.progress and total:
            self.progress(done, total)


Column: TypeAlias = NDArray[Any]
"""A Python integer for each value of one bid."""

CELLS_PER_CALL = 4000
"""About how many entries of a matrix are handled in the time of one call."""
_MOST_BYTES = 2**26
_BYTES_PER_ENTRY = 200


def bits_of(flags: Any) -> int:
    """A matrix is read row by row."""
    return int.from_bytes(np.packbits(flags, axis=None, bitorder="little").tobytes(), "little")


def flags_of(bits: int, size: int) -> NDArray[np.bool_]:
    packed = np.frombuffer(bits.to_bytes((size + 7) // 8, "little"), dtype=np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").view(np.bool_)


@lru_cache(256)
def positions_in(bits: int) -> Sequence[int]:
    positions: list[int] = flags_of(bits, bits.bit_length()).nonzero()[0].tolist()
    return positions


class Link:
    """A matrix with a row for each value of one bid, and a column for each value of another."""

    def __init__(self, allowed: NDArray[np.bool_]) -> None:
        self.allowed = allowed
        self.bits = bits_of(allowed)

    @cached_property
    def reverse(self) -> "Link":
        return Link(self.allowed.T)

    @cached_property
    def runs(self) -> list[tuple[NDArray[np.intp], NDArray[np.intp]]]:
        """Where each row's first run of allowed columns starts and stops, then its second, and so on.

        A comparison of rising scores has one run to a row. So a sum over each row costs a subtraction of prefix sums.
        """
        steps = np.diff(self.allowed.astype(np.int8), axis=1, prepend=0, append=0)
        rows, starts = (steps == 1).nonzero()
        _, stops = (steps == -1).nonzero()
        nth = np.arange(len(rows)) - np.searchsorted(rows, rows)
        ends = np.zeros((nth.max(initial=0) + 1, 2, len(self.allowed)), dtype=np.intp)
        ends[nth, 0, rows] = starts
        ends[nth, 1, rows] = stops
        return [(run[0], run[1]) for run in ends]

    @cached_property
    def from_leaves(self) -> dict[tuple[int, int], Column]:
        """The `sums` of one agent's weights, by that agent and its domain. Whoever weighs forests keeps them here."""
        return {}

    def sums(self, entries: NDArray[Any]) -> NDArray[Any]:
        """For each row, the sum of the `entries` of its allowed columns."""
        prefixes = np.zeros((len(entries) + 1, *entries.shape[1:]), dtype=entries.dtype)
        np.add.accumulate(entries, out=prefixes[1:])
        (starts, stops), *further = self.runs
        total: NDArray[Any] = prefixes[stops] - prefixes[starts]
        for starts, stops in further:
            total += prefixes[stops] - prefixes[starts]
        return total

    def maxima(self, entries: Column, domain: int) -> Column:
        """For each row, the highest entry among its allowed columns in `domain`. It is arbitrary if there is none."""
        falling = np.array(sorted(positions_in(domain), key=entries.__getitem__, reverse=True))
        highest: Column = entries[falling[self.allowed[:, falling].argmax(axis=1)]]
        return highest

    def partners(self, row: int) -> int:
        width: int = self.allowed.shape[1]
        return (self.bits >> (row * width)) & ((1 << width) - 1)


class Links:
    """Makes the links between bids that have these `sizes`, and remembers what follows from them.

    Paths share nearly all of that. It is forgotten whenever it outgrows a fixed amount of memory.
    """

    def __init__(self, sizes: Sequence[int], effort: Effort) -> None:
        self.sizes, self.effort = sizes, effort
        self._made: dict[tuple[int, int, int], Link] = {}
        self._composed: dict[tuple[Link, Link], int] = {}
        self._supported: dict[tuple[Link, int], int] = {}
        self._bytes = 0

    def between(self, first: int, second: int, bits: int) -> Link:
        """The link whose rows are the values of `first`."""
        height, width = self.sizes[first], self.sizes[second]
        key = (bits, height, width)
        if (link := self._made.get(key)) is None:
            self._account_for(height * width, kept=2 * height * width)
            link = self._made[key] = Link(flags_of(bits, height * width).reshape(height, width))
        return link

    def composed(self, first: Link, second: Link) -> int:
        """The pairs of a row of `first` and a column of `second` that some value between them goes with."""
        if (bits := self._composed.get((first, second))) is None:
            cells = len(first.allowed) * second.allowed.shape[1]
            self._account_for(cells * len(first.runs), kept=cells // 8)
            bits = self._composed[first, second] = bits_of(first.sums(second.allowed.astype(np.int32)) > 0)
        return bits

    def supported(self, link: Link, domain: int) -> int:
        """The rows that go with some column in `domain`."""
        if (bits := self._supported.get((link, domain))) is None:
            self._account_for(link.allowed.size, kept=0)
            columns = flags_of(domain, link.allowed.shape[1])
            bits = self._supported[link, domain] = bits_of((link.allowed & columns).any(axis=1))
        return bits

    def _account_for(self, cells: int, *, kept: int) -> None:
        self.effort.spend(1 + cells // CELLS_PER_CALL)
        self._bytes += kept + _BYTES_PER_ENTRY
        if self._bytes > _MOST_BYTES:
            self._made.clear()
            self._composed.clear()
            self._supported.clear()
            self._bytes = 0
