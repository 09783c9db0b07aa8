"""The profiles, cut into chunks that can be run anywhere and in any order."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from exactbic.model.arrays import Rationals
from exactbic.model.distribution import Distribution
from exactbic.model.types import Types
from exactbic.rational import ONE

Progress: TypeAlias = Callable[[int, int], None]
"""Told how many profiles are done, and how many there are."""

T = TypeVar("T")

CHUNK_SIZE = 2**15
_ALIGNING = 4


@dataclass(frozen=True)
class Chunk:
    """The profiles in which each agent's position lies in its span. The first has the index `start`."""

    start: int
    spans: tuple[range, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.spans))

    def __len__(self) -> int:
        return math.prod(self.shape)

    def cut(self, supports: Sequence[Sequence[T]]) -> list[Sequence[T]]:
        """Each agent's part of `supports`."""
        return [support[span.start : span.stop] for support, span in zip(supports, self.spans, strict=True)]

    def profiles(self, supports: Sequence[Sequence[Any]]) -> Iterator[tuple[Any, ...]]:
        return product(*self.cut(supports))

    def positions(self, places: NDArray[np.int64]) -> NDArray[np.int64]:
        """A row for each of `places` in the chunk, with every agent's position in its support."""
        rows = np.empty((len(places), len(self.spans)), dtype=np.int64)
        for agent, span in reversed(list(enumerate(self.spans))):
            places, offsets = np.divmod(places, len(span))
            rows[:, agent] = span.start + offsets
        return rows

    def weights(self, priors: Sequence[Distribution | Types]) -> tuple[Fraction, Rationals]:
        """The profiles' probabilities, as a common factor and a flat array. The factor keeps the integers small."""
        masses = self.cut([prior.probabilities for prior in priors])
        factor = math.prod((run[0] for run in masses if len(run) == 1), start=ONE)
        varying = (Rationals.of(run) for run in masses if len(run) > 1)
        return factor, reduce(lambda left, right: (left[:, None] * right).reshape(-1), varying, Rationals.of([ONE]))


def whole_space(shape: Sequence[int]) -> Chunk:
    """Every profile, as one chunk."""
    return Chunk(0, tuple(map(range, shape)))


def chunks(shape: Sequence[int], size: int = CHUNK_SIZE) -> Iterator[Chunk]:
    """Chunks of at most `size` consecutive profiles that cover them all, in lexicographic order."""
    split, tail = len(shape) - 1, 1
    while split > 0 and tail * shape[split] <= size:
        tail *= shape[split]
        split -= 1
    step, start = max(1, size // tail), 0
    for head in product(*map(range, shape[:split])):
        for low in range(0, shape[split], step):
            middle = range(low, min(low + step, shape[split]))
            yield Chunk(start, (*(range(at, at + 1) for at in head), middle, *map(range, shape[split + 1 :])))
            start += len(middle) * tail


def tiles(shape: Sequence[int], size: int) -> Iterator[Chunk]:
    """Chunks of at most `size` profiles that cover them all, and are as near to cubes as can be."""
    pieces = [1] * len(shape)

    def side(agent: int) -> int:
        return -(-shape[agent] // pieces[agent])

    while math.prod(map(side, range(len(shape)))) > size:
        pieces[max(range(len(shape)), key=side)] += 1
    # If alike agents are cut alike, most tiles keep their ranges apart. That is worth a few times as many tiles.
    most = {count: cuts for cuts, count in sorted(zip(pieces, shape, strict=True))}
    aligned = [most[count] for count in shape]
    pieces = aligned if math.prod(aligned) <= _ALIGNING * math.prod(pieces) else pieces
    spans = (
        [range(count * piece // cuts, count * (piece + 1) // cuts) for piece in range(cuts)]
        for count, cuts in zip(shape, pieces, strict=True)
    )
    for tile in product(*spans):
        yield Chunk(index_in(shape, [span.start for span in tile]), tile)


def index_in(shape: Sequence[int], positions: Iterable[int]) -> int:
    """Where a profile stands in lexicographic order."""
    index = 0
    for size, position in zip(shape, positions, strict=True):
        index = index * size + position
    return index


def along(array: Rationals, shape: Sequence[int], agent: int) -> Rationals:
    """A flat array over profiles, seen as (the agents before, `agent`'s own value, the agents after)."""
    return array.reshape(math.prod(shape[:agent]), shape[agent], -1)


def by_own_value(array: Rationals, shape: Sequence[int], agent: int) -> Rationals:
    """`along`, for callers that never tell the agents before from those after, and may have thousands of agents."""
    return array.reshape(-1, 1, 1) if shape[agent] == 1 else along(array, shape, agent)
