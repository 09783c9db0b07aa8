"""A linear program, and what can be proved about one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import Any, Literal, TypeAlias

from gmpy2 import mpq

Exact: TypeAlias = Any
"""One of gmpy2's rationals, which are many times faster than a `Fraction`."""

Sparse: TypeAlias = dict[int, Exact]
"""A vector without its zeros."""

NOTHING = mpq(0)
UNIT = mpq(1)


@dataclass(frozen=True)
class Program:
    """Maximize `objective` times x, where each of `rows` times x is at most its bound.

    The first `equalities` rows must meet their bounds exactly. No entry of x is negative, but for those in `free`.
    """

    columns: int
    free: range
    objective: Sparse
    rows: Sequence[Sparse]
    bounds: Sequence[Exact]
    equalities: int = 0
    unlikely: Sequence[int] = ()
    """Rows that will probably not bind. This is a hint for speed, and they count like any other."""

    def admits(self, point: Sparse) -> bool:
        """Whether `point` meets every constraint."""
        if any(entry < 0 and column not in self.free for column, entry in point.items()):
            return False
        slacks = self.slacks(point)
        return not any(slacks[: self.equalities]) and all(slack >= 0 for slack in slacks)

    def slacks(self, point: Sparse) -> list[Exact]:
        """How far each row is below its bound."""
        return [bound - times(row, point) for row, bound in zip(self.rows, self.bounds, strict=True)]

    def reduced(self, objective: Sparse, multipliers: Sparse) -> Sparse:
        """`objective`, less each row times its multiplier."""
        left = dict(objective)
        for row, multiplier in multipliers.items():
            add_to(left, -multiplier, self.rows[row])
        return left

    def ceiling(self, objective: Sparse, multipliers: Sparse) -> Exact | None:
        """The most that `objective` can be by weak duality, or None if `multipliers` prove no limit."""
        if any(multiplier < 0 and row >= self.equalities for row, multiplier in multipliers.items()):
            return None
        if any(left > 0 or column in self.free for column, left in self.reduced(objective, multipliers).items()):
            return None
        return sum((multiplier * self.bounds[row] for row, multiplier in multipliers.items()), NOTHING)


@dataclass(frozen=True)
class Solution:
    """An optimal `point` with the dual solution, or for an infeasible program the `multipliers` of Farkas's lemma."""

    status: Literal["optimal", "infeasible", "unbounded"]
    point: Sparse = field(default_factory=dict)
    multipliers: Sparse = field(default_factory=dict)

    def is_proved(self, program: Program) -> bool:
        """Check it from the definitions, however it was found."""
        if self.status == "infeasible":
            ceiling = program.ceiling({}, self.multipliers)
            return ceiling is not None and bool(ceiling < 0)
        if not program.admits(self.point):
            return False
        if self.status == "unbounded":
            return True
        return bool(program.ceiling(program.objective, self.multipliers) == times(program.objective, self.point))


class OutOfTimeError(Exception):
    """The deadline passed before there was a proof."""


@dataclass(frozen=True)
class Deadline:
    at: float
    seconds: float
    progress: Callable[[int, int], None] | None = None
    """Told the thousandths of the time that are gone, since a solver cannot say how much work is left."""

    @classmethod
    def after(cls, seconds: float, progress: Callable[[int, int], None] | None = None) -> "Deadline":
        return cls(monotonic() + seconds, seconds, progress)

    def seconds_left(self) -> float:
        """Raises `OutOfTimeError` if there are none."""
        if (left := self.at - monotonic()) <= 0:
            raise OutOfTimeError
        if self.progress:
            self.progress(int(1000 * (1 - left / self.seconds)), 1000)
        return left


def times(row: Mapping[int, Exact], point: Mapping[int, Exact]) -> Exact:
    return sum([row[column] * point[column] for column in row.keys() & point.keys()], NOTHING)


def add_to(vector: Sparse, factor: Exact, other: Mapping[int, Exact]) -> None:
    """Add `factor` times `other` to `vector`, in place."""
    for index, entry in other.items():
        if total := vector.get(index, NOTHING) + factor * entry:
            vector[index] = total
        else:
            vector.pop(index, None)
