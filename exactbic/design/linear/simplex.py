"""The primal simplex method in rationals, from any basis. It is slow, and always right."""

from exactbic.design.linear.program import NOTHING, UNIT, Deadline, Exact, Solution, Sparse, add_to
from exactbic.design.linear.vertex import Vertex

_PATIENCE = 200
"""The pivots that may go nowhere before Bland's rule takes over, under which the method cannot cycle."""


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
