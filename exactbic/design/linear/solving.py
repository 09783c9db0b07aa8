"""Guess fast, then check exactly: take HiGHS's basis, refine it if it is wrong, and pivot exactly if it still is."""

from dataclasses import replace

from exactbic.design.linear.program import NOTHING, UNIT, Deadline, Exact, Program, Solution, Sparse, add_to
from exactbic.design.linear.proposing import propose, propose_gain, propose_repair
from exactbic.design.linear.vertex import Basis, Vertex

_MOST_REFINEMENTS = 20
_PATIENCE = 200
"""The pivots that may go nowhere before Bland's rule takes over, under which the method cannot cycle."""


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
    """The optimal vertex if magnifying the errors leads there, and else the one with the fewest of them.

    This is iterative refinement, after Gleixner, Steffy and Wolter, but for one kind of error at a time.
    """
    tried = {vertex.basis}
    best = vertex
    while not vertex.is_optimal and len(tried) <= _MOST_REFINEMENTS:
        violation, gain = _largest(vertex.violations), _largest(vertex.improving(vertex.rates))
        basis = (propose_gain if gain > violation else propose_repair)(vertex, 1 / max(gain, violation), deadline)
        vertex = Vertex(vertex.program, basis or vertex.basis, deadline)
        if vertex.basis in tried:
            break
        tried.add(vertex.basis)
        best = min(vertex, best, key=_faults)
    return best


def _faults(vertex: Vertex) -> int:
    return len(vertex.violations) + len(vertex.improving(vertex.rates))


def _largest(errors: Sparse) -> Exact:
    return max(map(abs, errors.values()), default=NOTHING)


def _refutation(program: Program, deadline: Deadline) -> Solution | None:
    """A proof that the program is infeasible, from the least amount by which its inequalities must all give way."""
    give = program.columns
    rows = [row if index < program.equalities else row | {give: -UNIT} for index, row in enumerate(program.rows)]
    relaxed = replace(program, columns=give + 1, objective={give: -UNIT}, rows=rows)
    solution = _solve_from(relaxed, propose(relaxed, deadline).basis, deadline)
    if solution.status == "optimal" and give not in solution.point:
        return None
    return Solution("infeasible", multipliers=solution.multipliers)


def pivot_to_the_end(vertex: Vertex, deadline: Deadline) -> Solution:
    """Shrink the sum of the violations until there are none, and then raise the objective."""
    stalled = 0
    while True:
        deadline.seconds_left()
        rates, multipliers = _toward_feasibility(vertex) if vertex.violations else (vertex.rates, vertex.multipliers)
        improving = vertex.improving(rates)
        if not improving and vertex.violations:
            return Solution("infeasible", multipliers=multipliers)
        if not improving:
            return Solution("optimal", vertex.point, multipliers)
        entering = min(improving) if stalled > _PATIENCE else max(improving, key=lambda at: abs(improving[at]))
        stops = _stops(vertex, entering, UNIT if improving[entering] > 0 else -UNIT)
        if not stops:
            return Solution("unbounded", vertex.point)
        step, leaving = min(stops)
        stalled = 0 if step else stalled + 1
        vertex = Vertex(vertex.program, vertex.exchanged(entering, leaving), deadline)


def _toward_feasibility(vertex: Vertex) -> tuple[Sparse, Sparse]:
    """How fast each variable shrinks the violations, and the multipliers that prove infeasibility if none does."""
    program = vertex.program
    objective: Sparse = {}
    broken: Sparse = {}
    for variable, value in vertex.violations.items():
        if variable < program.columns:
            add_to(objective, UNIT, {variable: UNIT})
        else:
            row = variable - program.columns
            broken[row] = UNIT if value < 0 else -UNIT
            add_to(objective, -broken[row], program.rows[row])
    multipliers = vertex.multipliers_for(objective)
    return vertex.rates_for(objective, multipliers), multipliers | broken


def _stops(vertex: Vertex, entering: int, direction: Exact) -> list[tuple[Exact, int]]:
    """How far `entering` can move before each variable reaches its bound, from either side."""
    stops = []
    for variable, move in vertex.edge(entering).items():
        if variable == entering or variable in vertex.program.free:
            continue
        value, rate = vertex.values.get(variable, NOTHING), direction * move
        if value * rate < 0 or (not value and (rate < 0 or vertex.is_fixed(variable))):
            stops.append((-value / rate, variable))
    return stops
