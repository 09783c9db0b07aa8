"""What `probe` found, in words and as a table."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction

from exactbic.display.content.grids import Grid
from exactbic.display.content.outline import Outline, Paragraph, warning_lines
from exactbic.display.content.sentences import figure
from exactbic.oracle.probing import Cell, Probe
from exactbic.rational import approximate, show, show_all


def describe_probe(probe: Probe) -> Outline:
    headline, *details = _lines(probe)
    yield Paragraph(headline, "refuted" if probe.refuted else "strong")
    yield from warning_lines(probe.warnings)
    yield from map(Paragraph, details)
    yield _grid(probe)


def _lines(probe: Probe) -> list[str]:
    """The verdict with its evidence, and then its terms."""
    rule = "ironed rule" if probe.ironed else "algorithm's rule"
    lines = [_refutation(cell, probe) for cell in probe.cells if cell.refuted]
    if offence := probe.infeasible:
        told = f"At bids {show_all(offence.bids)} it allocated {show_all(offence.allocation)}, which is infeasible."
        lines.insert(0, told)
    if probe.refuted:
        lines.insert(0, f"Refuted. The implementation does not follow the {rule}.")
    else:
        within = _rounded(probe.within, ROUND_CEILING)
        lines.append(f"Consistent, not certified. Each interim allocation is within {within} of the {rule}.")
    slack = f", tolerance {figure(probe.tolerance)}" if probe.tolerance else ""
    lines.append(
        f"False-alarm rate {show(probe.false_alarm)} over all {len(probe.cells):,} cells together, "
        f"{probe.draws:,} draws for each value{slack}, seed {probe.seed}."
    )
    return lines if probe.payments else [*lines, "Not checked: payments (give their range to test them)."]


def _grid(probe: Probe) -> Grid:
    rows = [
        (
            probe.names[cell.agent],
            cell.value,
            cell.figure,
            cell.exact,
            approximate(cell.average, 4),
            _interval(cell),
            not cell.refuted,
        )
        for cell in probe.cells
    ]
    return Grid("", ["agent", "value", "figure", "ours", "average", "interval", "consistent"], rows)


def _refutation(cell: Cell, probe: Probe) -> str:
    ours = "No truthful payments fit that." if cell.any_truthful else f"It should be {figure(cell.exact)}."
    who = f'Agent "{probe.names[cell.agent]}" with value {show(cell.value)}'
    return f"{who} had an average {cell.figure} of {approximate(cell.average, 4)}. {ours}"


def _interval(cell: Cell) -> str:
    return f"{_rounded(cell.low, ROUND_FLOOR)} to {_rounded(cell.high, ROUND_CEILING)}"


def _rounded(bound: Fraction, rounding: str) -> str:
    """A bound is rounded outwards, so that it stays one."""
    return f"{Context(prec=3, rounding=rounding).divide(bound.numerator, bound.denominator):f}"
