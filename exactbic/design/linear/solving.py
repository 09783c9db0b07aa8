"""Guess fast, then check exactly: take HiGHS's basis, refine it if it is wrong, and pivot exactly if it still is."""

from dataclasses import replace

from exactbic.design.linear.program import UNIT, Deadline, Exact, Program, Solution, Sparse
from exactbic.design.linear.proposing import propose, propose_nearby
from exactbic.design.linear.simplex import pivot_to_the_end
from exactbic.design.linear.vertex import Basis, Vertex

_MOST_REFINEMENTS = 12


def solve(program: Program, deadline: Deadline) -> Solution:
    """The solution, with its proof checked. Raises `OutOfTimeError` at the deadline."""
    basis, seems_optimal = propose(program, deadline)
    solution = None if seems_optimal else _refutation(program, deadline)
    solution = solution or _solve_from(program, basis, deadline)
    if not solution.is_proved(program):
        raise AssertionError("the solution of a linear program failed its exact check")
    return solution


def _solve_from(program: Program, basis: Basis | None, deadline: Deadline) -> Solution:
    return pivot_to_the_end(_refined(Vertex(program, basis or Basis(), deadline), deadline), deadline)


def _refined(vertex: Vertex, deadline: Deadline) -> Vertex:
    """The optimal vertex if magnifying the errors leads there, and else the one with the fewest of them."""
    primal_zoom = dual_zoom = UNIT
    tried = {vertex.basis: _faults(vertex)}
    best = vertex
    while not vertex.is_optimal and len(tried) <= _MOST_REFINEMENTS:
        primal_zoom = _zoom(vertex.violations, primal_zoom)
        dual_zoom = _zoom(vertex.improving(vertex.rates), dual_zoom)
        basis = propose_nearby(vertex, primal_zoom, dual_zoom, deadline)
        if basis is None:
            break
        vertex = Vertex(vertex.program, basis, deadline)
        if vertex.basis in tried:
            break
        tried[vertex.basis] = _faults(vertex)
        best = min(vertex, best, key=lambda each: tried[each.basis])
    return best


def _faults(vertex: Vertex) -> int:
    return len(vertex.violations) + len(vertex.improving(vertex.rates))


def _zoom(errors: Sparse, before: Exact) -> Exact:
    """The factor that brings the largest error up to 1. With none, what has been gained is kept."""
    return 1 / max(map(abs, errors.values())) if errors else before


def _refutation(program: Program, deadline: Deadline) -> Solution | None:
    """A proof that the program is infeasible, from the least amount by which its inequalities must all give way."""
    give = program.columns
    rows = [row if index < program.equalities else row | {give: -UNIT} for index, row in enumerate(program.rows)]
    relaxed = replace(program, columns=give + 1, objective={give: -UNIT}, rows=rows)
    solution = _solve_from(relaxed, propose(relaxed, deadline).basis, deadline)
    if solution.status == "optimal" and give not in solution.point:
        return None
    return Solution("infeasible", multipliers=solution.multipliers)
