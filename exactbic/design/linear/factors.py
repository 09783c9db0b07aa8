"""Sparse Gaussian elimination in rationals."""

from collections import defaultdict
from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from exactbic.design.linear.program import NOTHING, Deadline, Exact, Sparse, add_to, times


class Pivot(NamedTuple):
    """One step: `row` settled `column`, and was taken from each other row in `taken` so many times."""

    row: int
    column: int
    entry: Exact
    rest: Sparse
    """The row's other entries at that time."""
    taken: Sparse


class Factors:
    """The elimination of a matrix that is given by rows. Rows and columns that depend on the others get no pivot.

    Exact arithmetic can pivot on any entry, so each pivot is chosen to keep the matrix sparse.
    """

    def __init__(self, rows: Mapping[int, Sparse], deadline: Deadline) -> None:
        self.pivots: list[Pivot] = []
        self._rows = {index: dict(row) for index, row in rows.items()}
        self._holders: defaultdict[int, set[int]] = defaultdict(set)
        for index, row in rows.items():
            for column in row:
                self._holders[column].add(index)
        self._lone = [column for column, holders in self._holders.items() if len(holders) == 1]
        self._by_length = [(len(row), index) for index, row in rows.items()]
        heapify(self._by_length)
        while chosen := self._choose():
            deadline.seconds_left()
            self._eliminate(*chosen)

    def solve(self, sides: Sparse) -> Sparse:
        """The x for which the matrix times x is `sides`."""
        sides = dict(sides)
        for pivot in self.pivots:
            if side := sides.get(pivot.row):
                add_to(sides, -side, pivot.taken)
        point: Sparse = {}
        for pivot in reversed(self.pivots):
            if left := sides.get(pivot.row, NOTHING) - times(pivot.rest, point):
                point[pivot.column] = left / pivot.entry
        return point

    def solve_transposed(self, costs: Sparse) -> Sparse:
        """The y for which y times the matrix is `costs`."""
        costs = dict(costs)
        shares: Sparse = {}
        for pivot in self.pivots:
            if cost := costs.get(pivot.column):
                shares[pivot.row] = cost / pivot.entry
                add_to(costs, -shares[pivot.row], pivot.rest)
        multipliers: Sparse = {}
        for pivot in reversed(self.pivots):
            if left := shares.get(pivot.row, NOTHING) - times(pivot.taken, multipliers):
                multipliers[pivot.row] = left
        return multipliers

    def _choose(self) -> tuple[int, int] | None:
        """A column that only one row holds, or else the shortest row at its shortest column."""
        while self._lone:
            column = self._lone.pop()
            if len(self._holders[column]) == 1:
                return next(iter(self._holders[column])), column
        while self._by_length:
            length, index = heappop(self._by_length)
            if length and len(self._rows.get(index, ())) == length:
                return index, min(self._rows[index], key=lambda column: len(self._holders[column]))
        return None

    def _eliminate(self, index: int, column: int) -> None:
        rest = self._rows.pop(index)
        entry = rest.pop(column)
        taken = {}
        for other in self._holders.pop(column) - {index}:
            row = self._rows[other]
            taken[other] = row.pop(column) / entry
            add_to(row, -taken[other], rest)
            for touched in rest:
                if touched in row:
                    self._holders[touched].add(other)
                else:
                    self._holders[touched].discard(other)
            heappush(self._by_length, (len(row), other))
        for touched in rest:
            self._holders[touched].discard(index)
            if len(self._holders[touched]) == 1:
                self._lone.append(touched)
        self.pivots.append(Pivot(index, column, entry, rest, taken))
