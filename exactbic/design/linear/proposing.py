"""Asking HiGHS for a basis. Nothing that it says is believed."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from exactbic.design.linear.program import NOTHING, UNIT, Deadline, Exact, Program, Sparse
from exactbic.design.linear.running import run_highs
from exactbic.design.linear.vertex import Basis, Vertex

_LARGEST = 10**6
"""Costs and bounds are cut off here. In a magnified program, only the small ones still matter."""
_TOLERANCE = 1e-7
_MOST_ROUNDS = 6
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "threads": 1,
    "small_matrix_value": 1e-12,
}
_UNDISTURBED: dict[str, Any] = {
    "simplex_scale_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "primal_simplex_bound_perturbation_multiplier": 0.0,
}
"""A small step must not lose what its starting basis has got right."""
_BASIC = highspy.HighsBasisStatus.kBasic
_AT_BOUND = highspy.HighsBasisStatus.kLower
_AT_ZERO = highspy.HighsBasisStatus.kZero


class Proposal(NamedTuple):
    basis: Basis | None
    seems_optimal: bool


class _Ranges(NamedTuple):
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]


class _Model:
    """A program in floats, which HiGHS is given some rows at a time."""

    def __init__(self, matrix: Sequence[Sparse], costs: NDArray[np.float64], columns: _Ranges, rows: _Ranges) -> None:
        self._lengths = np.array(list(map(len, matrix)), dtype=np.int32)
        self._row_of_entry = np.repeat(np.arange(len(matrix)), self._lengths)
        self._indices = np.fromiter(chain.from_iterable(matrix), dtype=np.int32)
        self._entries = np.fromiter(map(float, chain.from_iterable(row.values() for row in matrix)), dtype=np.float64)
        self._ranges = rows
        self._order: list[int] = []
        self.waiting = np.ones(len(matrix), dtype=bool)
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, choice in _OPTIONS.items():
            self.highs.setOptionValue(option, choice)
        self.highs.addVars(len(costs), *columns)
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def add(self, rows: NDArray[np.bool_]) -> None:
        kept, lengths = rows[self._row_of_entry], self._lengths[rows]
        starts = np.cumsum(lengths, dtype=np.int32) - lengths
        bounds = (ends[rows] for ends in self._ranges)
        self.highs.addRows(len(lengths), *bounds, int(kept.sum()), starts, self._indices[kept], self._entries[kept])
        self._order += np.flatnonzero(rows).tolist()
        self.waiting = self.waiting & ~rows

    def run(self, deadline: Deadline) -> bool:
        """Whether HiGHS takes what it found for optimal."""
        run_highs(self.highs, deadline)
        return bool(self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def broken(self) -> NDArray[np.bool_]:
        """The waiting rows that the last solution breaks."""
        products = self._entries * np.array(self.highs.getSolution().col_value)[self._indices]
        sums = np.bincount(self._row_of_entry, products, len(self.waiting))
        broken: NDArray[np.bool_] = self.waiting & (sums > self._ranges.upper + _TOLERANCE)
        return broken

    def basis(self, columns: int) -> Basis | None:
        """Any columns past the first `columns` are the rows' slacks."""
        found = self.highs.getBasis()
        if not found.valid:
            return None
        basic = {variable for variable, status in enumerate(found.col_status) if status == _BASIC}
        held = (row for row, status in zip(self._order, found.row_status, strict=True) if status != _BASIC)
        rows = frozenset(row for row in held if columns + row not in basic)
        return Basis(rows, frozenset(variable for variable in basic if variable < columns))


def propose(program: Program, deadline: Deadline) -> Proposal:
    """The basis at which HiGHS stops on the program in floats. An unlikely row is added only once it is broken."""
    columns = _Ranges(np.zeros(program.columns), np.full(program.columns, np.inf))
    columns.lower[program.free.start : program.free.stop] = -np.inf
    rows = _Ranges(np.full(len(program.rows), -np.inf), _floats(program.bounds))
    rows.lower[: program.equalities] = rows.upper[: program.equalities]
    largest = max(map(abs, program.objective.values()), default=UNIT)
    model = _Model(program.rows, _dense(program.objective, 1 / largest, program.columns), columns, rows)
    wanted = ~np.isin(np.arange(len(program.rows)), program.unlikely)
    seems_optimal, rounds = False, 0
    while wanted.any():
        model.add(wanted)
        seems_optimal, rounds = model.run(deadline), rounds + 1
        wanted = model.broken() if seems_optimal else model.waiting
        if wanted.any() and rounds >= _MOST_ROUNDS:  # The hint was a poor one.
            wanted = model.waiting
    return Proposal(model.basis(program.columns), seems_optimal)


def propose_repair(vertex: Vertex, zoom: Exact, deadline: Deadline) -> Basis | None:
    """A basis near `vertex` without its violations, which `zoom` magnifies until floats can see them."""
    columns, costs = _steps(vertex, zoom), _dense(vertex.rates, UNIT, vertex.variables)
    costs = np.where(np.isinf(columns.lower), 0, np.minimum(costs, 0))  # What could be gained is left for later.
    return _step(vertex, costs, columns, _DUAL_SIMPLEX, deadline)


def propose_gain(vertex: Vertex, zoom: Exact, deadline: Deadline) -> Basis | None:
    """A basis near `vertex` that takes the gains that are left, which `zoom` magnifies until floats can see them."""
    columns, costs = _steps(vertex, UNIT), _dense(vertex.rates, zoom, vertex.variables)
    columns.lower[:] = np.minimum(columns.lower, 0)  # Violations are left for later.
    settled = (costs <= -_LARGEST) | np.isfinite(columns.upper)
    columns.upper[settled] = columns.lower[settled]
    return _step(vertex, np.where(settled, 0, costs), columns, _PRIMAL_SIMPLEX, deadline)


def _steps(vertex: Vertex, zoom: Exact) -> _Ranges:
    """How far each variable may move from `vertex`, times `zoom`."""
    program = vertex.program
    steps = _Ranges(_dense(vertex.values, -zoom, vertex.variables), np.full(vertex.variables, np.inf))
    steps.lower[program.free.start : program.free.stop] = -np.inf
    fixed = slice(program.columns, program.columns + program.equalities)
    steps.upper[fixed] = steps.lower[fixed]
    return steps


def _step(
    vertex: Vertex, costs: NDArray[np.float64], columns: _Ranges, method: int, deadline: Deadline
) -> Basis | None:
    """Solve for a step from `vertex`. The slacks become columns, since they have costs here."""
    program = vertex.program
    matrix = [row | {slack: UNIT} for slack, row in enumerate(program.rows, start=program.columns)]
    balanced = np.zeros(len(matrix))
    model = _Model(matrix, costs, columns, _Ranges(balanced, balanced))
    model.add(model.waiting)
    patience = {"simplex_strategy": method, "simplex_iteration_limit": 3 * len(vertex.basis.rows) + 100}
    for option, choice in (_UNDISTURBED | patience).items():
        model.highs.setOptionValue(option, choice)
    model.highs.setBasis(_start_at(vertex))
    model.run(deadline)
    return model.basis(program.columns)


def _start_at(vertex: Vertex) -> Any:
    program, start = vertex.program, highspy.HighsBasis()
    columns = [
        _BASIC if column in vertex.basis.columns else _AT_ZERO if column in program.free else _AT_BOUND
        for column in range(program.columns)
    ]
    slacks = [_AT_BOUND if row in vertex.basis.rows else _BASIC for row in range(len(program.rows))]
    start.col_status = columns + slacks
    start.row_status = [_AT_BOUND] * len(program.rows)
    return start


def _floats(numbers: Iterable[Exact]) -> NDArray[np.float64]:
    return np.array([float(max(-_LARGEST, min(number, _LARGEST))) for number in numbers])


def _dense(vector: Sparse, factor: Exact, length: int) -> NDArray[np.float64]:
    return _floats(factor * vector.get(index, NOTHING) for index in range(length))
