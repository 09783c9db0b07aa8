"""One answer for a whole report: holds, refuted, or undecided."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from exactbic.exact.demands import Requirement, read_demands
from exactbic.exact.report import Report


@dataclass(frozen=True)
class Verdict:
    """The properties that were demanded of the algorithm (or, if `ironed`, of its ironing), by how they came out."""

    ironed: bool
    held: tuple[str, ...]
    refuted: tuple[str, ...]
    undecided: tuple[str, ...]


def verdict_on(report: Report, *, ironed: bool = False, require: Iterable[Requirement] | None = None) -> Verdict:
    names = demanded(report, require, of_a_repair=ironed)
    return Verdict(ironed, *by_answer({name: report.holds(name, ironed=ironed) for name in names}))


def demanded(report: Any, require: Iterable[Requirement] | None, *, of_a_repair: bool) -> list[str]:
    """BIC, interim IR, feasibility where there is a setting, the welfare dominance of a repair, and `require`.

    That is by default what the report was made to check.
    """
    names = ["bic", "interim_ir"]
    if report.algorithm.feasible is not None:
        names.append("feasible")
    if of_a_repair:
        names.append("welfare_dominance")
    return [*names, *(report.demands if require is None else map(str, read_demands(require)))]


def by_answer(answers: Mapping[str, bool | None]) -> list[tuple[str, ...]]:
    """The names that held, those that were refuted, and those that are undecided."""
    return [tuple(name for name, answer in answers.items() if answer is kind) for kind in (True, False, None)]
