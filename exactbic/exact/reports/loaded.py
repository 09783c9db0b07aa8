"""What a repair carries with it in place of its report, and how it shows itself without one."""

from collections.abc import Sequence

from exactbic.display.outline import Outline, Paragraph, warning_lines
from exactbic.exact.reports.base import BaseReport, Side

INFEASIBLE = "The algorithm hands out allocations that the setting forbids, and so does its repair. certify shows one."


def warnings_to_keep(report: BaseReport, side: Side) -> tuple[str, ...]:
    """A repair mends incentives alone, so whoever runs it must hear of any other fault."""
    return (*report.warnings, *([INFEASIBLE] if report.sides[side].feasible is False else ()))


def describe_loaded(side: Side, prices: str, warnings: Sequence[str]) -> Outline:
    yield Paragraph(f"The {side} mechanism, with the {prices} prices. It is BIC under the priors it was built for.")
    yield from warning_lines(warnings)
