"""A basis of a program, and the exact point and multipliers that it stands for.

A variable is a column, or the slack of a row. The slacks are numbered after the columns.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from exactbic.design.linear.program import NOTHING, UNIT, Deadline, Exact, Program, Sparse, add_to, times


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


class Basis(NamedTuple):
    """The `rows` that are held at their bounds, and the `columns` that are solved for. Other columns are 0."""

    rows: frozenset[int] = frozenset()
    columns: frozenset[int] = frozenset()


class Vertex:
    """Any basis will do: whatever makes it singular is left out. The point need not be feasible."""

    def __init__(self, program: Program, basis: Basis, deadline: Deadline) -> None:
        self.program = program
        self.variables = program.columns + len(program.rows)
        square = {
            index: {column: program.rows[index][column] for column in program.rows[index].keys() & basis.columns}
            for index in sorted(basis.rows)
        }
        self._factors = Factors(square, deadline)
        pivots = self._factors.pivots
        self.basis = Basis(frozenset(pivot.row for pivot in pivots), frozenset(pivot.column for pivot in pivots))
        self.point = self._factors.solve({index: program.bounds[index] for index in self.basis.rows})

    @cached_property
    def values(self) -> Sparse:
        """Every variable that is not 0."""
        slacks = enumerate(self.program.slacks(self.point), start=self.program.columns)
        return self.point | {variable: slack for variable, slack in slacks if slack}

    @cached_property
    def violations(self) -> Sparse:
        """The variables that are out of bounds, with their values."""
        return {
            variable: value
            for variable, value in self.values.items()
            if self.is_fixed(variable) or (value < 0 and variable not in self.program.free)
        }

    @cached_property
    def multipliers(self) -> Sparse:
        return self.multipliers_for(self.program.objective)

    @cached_property
    def rates(self) -> Sparse:
        return self.rates_for(self.program.objective, self.multipliers)

    @property
    def is_optimal(self) -> bool:
        return not self.violations and not self.improving(self.rates)

    def is_fixed(self, variable: int) -> bool:
        """Whether it is the slack of an equality."""
        return 0 <= variable - self.program.columns < self.program.equalities

    def multipliers_for(self, objective: Sparse) -> Sparse:
        return self._factors.solve_transposed(objective)

    def rates_for(self, objective: Sparse, multipliers: Sparse) -> Sparse:
        """How fast `objective` grows with each variable outside the basis."""
        by_slack = {self.program.columns + row: -multiplier for row, multiplier in multipliers.items()}
        return self.program.reduced(objective, multipliers) | by_slack

    def improving(self, rates: Sparse) -> Sparse:
        """Those of `rates` whose variables may move in the direction that gains."""
        return {
            variable: rate
            for variable, rate in rates.items()
            if variable in self.program.free or (rate > 0 and not self.is_fixed(variable))
        }

    def edge(self, entering: int) -> Sparse:
        """How each variable moves when `entering` rises by 1, and the others outside the basis stay at 0."""
        program = self.program
        if entering < program.columns:
            sides = {row: -program.rows[row][entering] for row in self.basis.rows if entering in program.rows[row]}
            moves = self._factors.solve(sides) | {entering: UNIT}
        else:
            moves = self._factors.solve({entering - program.columns: -UNIT})
        slacks = enumerate((-times(row, moves) for row in program.rows), start=program.columns)
        return moves | {variable: move for variable, move in slacks if move}

    def exchanged(self, entering: int, leaving: int) -> Basis:
        """The basis after a pivot."""
        rows, columns = set(self.basis.rows), set(self.basis.columns)
        for variable in (entering, leaving):
            if variable < self.program.columns:
                columns ^= {variable}
            else:
                rows ^= {variable - self.program.columns}
        return Basis(frozenset(rows), frozenset(columns))
