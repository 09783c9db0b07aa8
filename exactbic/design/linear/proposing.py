"""Asking HiGHS for a basis. Nothing that it says is believed."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from exactbic.design.linear.program import NOTHING, UNIT, Deadline, Exact, Program, Sparse
from exactbic.design.linear.vertex import Basis, Vertex

_LARGEST = 10**7
"""Costs and bounds are cut off here. In a magnified program, only the small ones still matter."""
_BASIC = highspy.HighsBasisStatus.kBasic
_AT_BOUND = highspy.HighsBasisStatus.kLower
_AT_ZERO = highspy.HighsBasisStatus.kZero


class Proposal(NamedTuple):
    basis: Basis | None
    seems_optimal: bool


class _Ranges(NamedTuple):
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]


def propose(program: Program, deadline: Deadline) -> Proposal:
    """The basis at which HiGHS stops on the program in floats."""
    columns = _Ranges(np.zeros(program.columns), np.full(program.columns, np.inf))
    columns.lower[program.free.start : program.free.stop] = -np.inf
    rows = _Ranges(np.full(len(program.rows), -np.inf), _floats(program.bounds))
    rows.lower[: program.equalities] = rows.upper[: program.equalities]
    largest = max(map(abs, program.objective.values()), default=UNIT)
    highs = _loaded(program.rows, _dense(program.objective, 1 / largest, program.columns), columns, rows)
    return _run(highs, program, deadline)


def propose_nearby(vertex: Vertex, primal_zoom: Exact, dual_zoom: Exact, deadline: Deadline) -> Proposal:
    """Solve for the step from `vertex` to the optimum, magnified until floats can see what is wrong with `vertex`.

    This is iterative refinement, after Gleixner, Steffy and Wolter. Slacks become columns, since they now have costs.
    """
    program = vertex.program
    variables = program.columns + len(program.rows)
    columns = _Ranges(_dense(vertex.values, -primal_zoom, variables), np.full(variables, np.inf))
    columns.lower[program.free.start : program.free.stop] = -np.inf
    fixed = slice(program.columns, program.columns + program.equalities)
    columns.upper[fixed] = columns.lower[fixed]
    matrix = [row | {slack: UNIT} for slack, row in enumerate(program.rows, start=program.columns)]
    balanced = np.zeros(len(matrix))
    highs = _loaded(matrix, _dense(vertex.rates, dual_zoom, variables), columns, _Ranges(balanced, balanced))
    highs.setBasis(_start_at(vertex))
    return _run(highs, program, deadline)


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


def _loaded(matrix: Sequence[Sparse], costs: NDArray[np.float64], columns: _Ranges, rows: _Ranges) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("presolve", "off")
    starts = np.array(list(accumulate(map(len, matrix), initial=0)), dtype=np.int32)
    indices = np.fromiter(chain.from_iterable(matrix), dtype=np.int32)
    entries = np.fromiter(map(float, chain.from_iterable(row.values() for row in matrix)), dtype=np.float64)
    sizes = (len(costs), len(matrix), len(entries))
    form = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMaximize), 0.0)
    continuous = np.zeros(len(costs), dtype=np.int32)
    highs.passModel(*sizes, *form, costs, *columns, *rows, starts, indices, entries, continuous)
    return highs


def _run(highs: Any, program: Program, deadline: Deadline) -> Proposal:
    highs.setOptionValue("time_limit", deadline.seconds_left())
    highs.run()
    deadline.seconds_left()
    found = highs.getBasis()
    if not found.valid:
        return Proposal(None, seems_optimal=False)
    basic = {variable for variable, status in enumerate(found.col_status) if status == _BASIC}
    basic |= {slack for slack, status in enumerate(found.row_status, start=program.columns) if status == _BASIC}
    rows = frozenset(row for row in range(len(program.rows)) if program.columns + row not in basic)
    columns = frozenset(variable for variable in basic if variable < program.columns)
    return Proposal(Basis(rows, columns), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
