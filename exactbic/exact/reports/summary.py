"""A report's figures as a table, in full or at a glance, and what it left unchecked."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from exactbic.display.asks import FOR_SELLERS
from exactbic.display.notation import counted, listing
from exactbic.display.outline import Cell, Grid
from exactbic.exact.reports.base import BaseReport, OverallVerdict, Side
from exactbic.exact.reports.sides import summary_grid
from exactbic.properties.demands import PROPERTIES

_AT_A_GLANCE = ("welfare", "cost", "revenue", "optimal welfare", "Bayesian ratio", "worst-case ratio", "total utility")
_FROM_PAYMENTS = ("interim IR", "ex post IR", "revenue", "interim regret", "mean ex post regret")
_SIDES = {"algorithm": "the algorithm", "ironed": "its ironing", "transported": "its transport repair"}

_OF_THE_OPTIMUM = {"optimal_welfare", "bayesian_ratio", "worst_case_ratio"}
_OF_PAYMENTS = {"regret", "revenue", "interim_ir", "ex_post_ir", "budget_balance"}


def summary(report: BaseReport, sides: Sequence[Side], details: str = "") -> Grid:
    """A column for each of `sides`. What is unchecked on all of them has no row, since the closing notes name it."""
    judged = {side: report.sides[side] for side in sides}
    rows = [row for row in summary_grid("", judged, report.optimal_welfare).rows if not _is_idle(*row)]
    size = f"{counted(len(report.market.names), 'agent')}, {counted(report.profiles, 'profile')}"
    title = f"{report.title}: {size}{details}" if report.title else size + details
    on = f' on "{report.title}"' if report.title else ""
    caption = f"The verdicts and the expected figures for {listing([_SIDES[side] for side in sides])}{on}"
    caption += f", over {counted(report.profiles, 'profile')} of {counted(len(report.market.names), 'agent')}."
    return Grid(title, ["", *sides], [_relabelled(report, *row) for row in rows], "summary", caption=caption)


def _is_idle(label: Cell, *cells: Cell) -> bool:
    return all(cell is None for cell in cells) or (label == "cost" and not any(cells))


def _relabelled(report: BaseReport, label: Cell, *cells: Cell) -> list[Cell]:
    if label == "DSIC" and report.market.preferences.are_interdependent:
        return ["ex post IC", *cells]
    if label in FOR_SELLERS and report.market.is_procurement:
        return [FOR_SELLERS[str(label)], *(-cell if isinstance(cell, Fraction) else cell for cell in cells)]
    return [label, *cells]


def without_made_up_payments(report: BaseReport, grid: Grid) -> Grid:
    """A rule that falls has no truthful payments. What Myerson's formula gives for it is only in the full form."""
    if report.fall is None:
        return grid
    labels = (*_FROM_PAYMENTS, FOR_SELLERS["revenue"])
    return replace(grid, rows=[[row[0], "", *row[2:]] if row[0] in labels else row for row in grid.rows])


def at_a_glance(report: BaseReport, sides: Sequence[Side], details: str = "") -> list[Grid]:
    """The main figures with a row for each of `sides`, if there are any figures."""
    whole = without_made_up_payments(report, summary(report, sides, details))
    labels: tuple[str, ...] = (*_AT_A_GLANCE, *FOR_SELLERS.values())
    if report.market.is_procurement and report.optimal_welfare == 0:
        labels = ("social cost", "cost", "paid out")  # The setting allows buying nothing, so a ratio says nothing.
    columns = [row for row in whole.rows if row[0] in labels]
    if not columns:
        return []
    if len(sides) > 1:
        columns.insert(0, ["", *("as given" if side == "algorithm" else side for side in sides)])
    headings, *rows = zip(*columns, strict=True)
    header = ["optimum" if heading == "optimal welfare" else str(heading) for heading in headings]
    return [Grid(whole.title, header, rows)]


def unchecked(report: BaseReport, verdict: OverallVerdict, *, in_full: bool) -> dict[str, str]:
    """The reason for each check that was skipped, under its name in words, unless the headline has it already."""
    left_out = {*verdict.undecided, verdict.side, "welfare_dominance", *(() if in_full else _never_applied(report))}
    reasons = {}
    for key, reason in report.not_checked.items():
        if key not in left_out:
            name = key.removeprefix("ironed_")
            words = PROPERTIES[name].in_market(report.market).words if name in PROPERTIES else name
            reasons[words if name == key else f"{words} after ironing"] = reason
    return reasons


def _never_applied(report: BaseReport) -> set[str]:
    """The checks that have no meaning for this case, as against those that were too costly or switched off."""
    side, preferences = report.algorithm, report.market.preferences
    keys = {"ironed", "transported"}
    if side.feasible is None and report.market.setting is None:
        keys |= {"feasible", *_OF_THE_OPTIMUM}
    if side.feasible is False:
        keys |= {"cost", "welfare", "budget_balance", "bayesian_ratio", "worst_case_ratio"}
    if preferences.utility:
        keys |= {"value_served", "welfare", *_OF_THE_OPTIMUM}
    if side.revenue is None:
        keys |= _OF_PAYMENTS - {"ex_post_ir"} if preferences.utility and preferences.money else _OF_PAYMENTS
    return keys
