"""The algorithm's answer at each of many profiles, kept compactly."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactbic.model.arrays import Rationals
from exactbic.model.outcome import Answer


@dataclass(frozen=True, eq=False)
class Table:
    """The distinct `answers`, and for each profile, in lexicographic order, the index of its own among them."""

    answers: Sequence[Answer]
    indices: NDArray[np.int32]

    @classmethod
    def join(cls, parts: Sequence["Table"]) -> "Table":
        """Tables of consecutive profiles, end to end, with each answer kept once and in order of first use."""
        places: dict[Answer, int] = {}
        indices = []
        for part in parts:
            renumbered = np.zeros(len(part.answers), dtype=np.int32)
            used, first = np.unique(part.indices, return_index=True)
            for old in used[np.argsort(first)].tolist():
                renumbered[old] = places.setdefault(part.answers[old], len(places))
            indices.append(renumbered[part.indices])
        return cls(tuple(places), np.concatenate(indices))

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, profile: int) -> Answer:
        return self.answers[int(self.indices[profile])]

    def __iter__(self) -> Iterator[Answer]:
        return map(self.answers.__getitem__, self.indices.tolist())

    def column(self, figure: Callable[[Answer], Fraction]) -> Rationals:
        """`figure` at every profile, computed once for each distinct answer."""
        return Rationals.of([figure(answer) for answer in self.answers])[self.indices]

    def quantities(self, agent: int) -> Rationals:
        return self.column(lambda answer: answer.quantity(agent))

    def payments(self, agent: int) -> Rationals:
        return self.column(lambda answer: answer.payment(agent))

    def where(self, test: Callable[[Answer], bool]) -> NDArray[np.int64]:
        """The profiles whose answers pass `test`, in order."""
        passing = np.array([test(answer) for answer in self.answers], dtype=bool)
        return np.flatnonzero(passing[self.indices])
