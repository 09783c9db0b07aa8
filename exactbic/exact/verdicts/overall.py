"""One answer for a whole report: holds, refuted, or undecided."""

from collections.abc import Iterable
from dataclasses import dataclass

from exactbic.exact.demands import Requirement, read_demands
from exactbic.exact.report import Report


@dataclass(frozen=True)
class Verdict:
    """The properties that were demanded of the algorithm (or, if `ironed`, of its ironing), by how they came out."""

    ironed: bool
    held: tuple[str, ...]
    refuted: tuple[str, ...]
    undecided: tuple[str, ...]


def verdict_on(report: Report, *, ironed: bool = False, require: Iterable[Requirement] = ()) -> Verdict:
    """Demand BIC, interim IR, feasibility where there is a setting, welfare dominance if `ironed`, and `require`."""
    demanded = ["bic", "interim_ir"]
    demanded += ["feasible"] if report.algorithm.feasible is not None else []
    demanded += ["welfare_dominance"] if ironed else []
    answers = {name: report.holds(name, ironed=ironed) for name in (*demanded, *map(str, read_demands(require)))}
    held, refuted, undecided = (
        tuple(name for name, answer in answers.items() if answer is kind) for kind in (True, False, None)
    )
    return Verdict(ironed, held, refuted, undecided)
