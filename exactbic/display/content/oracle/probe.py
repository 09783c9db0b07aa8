"""What `probe` found, in words and as a table."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction

from exactbic.display.content.notation import Given, spell, spell_all, spell_bid
from exactbic.display.content.outline import (
    FEW_ROWS,
    Grid,
    Outline,
    Paragraph,
    warning_lines,
)
from exactbic.display.content.sentences import quoted
from exactbic.oracle.probing import Cell, Probe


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
        told = f"At bids {spell_bid(offence.bids)} it allocated {spell_all(offence.allocation)}, which is infeasible."
        lines.insert(0, told)
    if probe.refuted:
        lines.insert(0, f"Refuted. The implementation does not follow the {rule}.")
    else:
        within = _rounded(probe.within, ROUND_CEILING)
        lines.append(f"Consistent, not certified. Each interim allocation is within {within} of the {rule}.")
    slack = f", tolerance {spell(probe.tolerance)}" if probe.tolerance else ""
    lines.append(
        f"False-alarm rate {spell_bid(probe.false_alarm)} over all {len(probe.cells):,} cells together, "
        f"{probe.draws:,} draws for each value{slack}, seed {probe.seed}."
    )
    return lines if probe.payments else [*lines, "Not checked: payments (give their range to test them)."]


def _grid(probe: Probe) -> Grid:
    rows = [
        (
            probe.names[cell.agent],
            Given(cell.value),
            cell.figure,
            cell.exact,
            spell(cell.average),
            _interval(cell),
            not cell.refuted,
        )
        for cell in probe.cells
    ]
    return Grid("", ["agent", "value", "of", "ours", "average", "interval", "consistent"], rows, on_screen=2 * FEW_ROWS)


def _refutation(cell: Cell, probe: Probe) -> str:
    ours = "No truthful payments fit that." if cell.any_truthful else f"It should be {spell(cell.exact)}."
    who = f"Agent {quoted(probe.names[cell.agent])} with value {spell_bid(cell.value)}"
    return f"{who} had an average {cell.figure} of {spell(cell.average)}. {ours}"


def _interval(cell: Cell) -> str:
    return f"{_rounded(cell.low, ROUND_FLOOR)} to {_rounded(cell.high, ROUND_CEILING)}"


def _rounded(bound: Fraction, rounding: str) -> str:
    """A bound is rounded outwards, so that it stays one."""
    return f"{Context(prec=3, rounding=rounding).divide(bound.numerator, bound.denominator):f}"
