"""A basis of a program, and the exact point and multipliers that it stands for.

A variable is a column, or the slack of a row. The slacks are numbered after the columns.
"""

from functools import cached_property
from typing import NamedTuple

from exactbic.design.linear.factors import Factors
from exactbic.design.linear.program import UNIT, Deadline, Program, Sparse, times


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
