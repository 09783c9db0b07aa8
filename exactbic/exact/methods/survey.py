"""What every method of computing the interim rules delivers."""

from dataclasses import dataclass
from fractions import Fraction

from exactbic.curves import Curve
from exactbic.model.table import Table
from exactbic.rational import ZERO


@dataclass(frozen=True)
class Survey:
    """Each agent's interim rule, and what else the verdicts need to know about the algorithm."""

    method: str
    allocations: tuple[Curve, ...]
    payments: tuple[Curve, ...] | None
    """The algorithm's own interim payments, if it sets any."""
    cost: Fraction = ZERO
    infeasible: int | None = None
    """The index of the first profile at which an infeasible allocation may be returned."""
    covered: bool = True
    """Whether the setting's search for the optimum covers every allocation returned."""
    table: Table | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    calls: int = 0
    trouble: str | None = None
    """What in the code stood in the way of tracing."""
