"""Closed forms as tables and as plots."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import sympy

from exactbic.display.charts import Chart, Polyline, scaled
from exactbic.display.groups import agents_named, places_by_entry
from exactbic.display.notation import ROUNDED, capitalized, current_notation, spell_bid
from exactbic.display.outline import Cell, Grid, Outline, Paragraph, Section, closing_notes
from exactbic.rational import ZERO
from exactbic.studies.continuous.algebraic import Expr, V, closed_form
from exactbic.studies.continuous.prior import Formula
from exactbic.studies.two_ironings import CURVE_NAMES, PLOTS, TOTALS, Plot

if TYPE_CHECKING:
    from exactbic.studies.continuous.auction import ContinuousAgent, ContinuousIronings

_LONGEST = 60
_SEGMENTS = 24
"""How many straight lines draw a piece that bends."""
_DIGITS = 15


def describe_closed_forms(found: "ContinuousIronings", title: str = "", values: Sequence[Fraction] = ()) -> Outline:
    """The totals, then each distinct prior's curves, and their numbers at `values`."""
    yield from _opening(found, title)
    for who, agent in _groups(found):
        yield from _formula_grids(who, agent, values)
    yield from closing_notes((), found.not_checked)


def closed_forms_on_page(
    found: "ContinuousIronings", most: int, title: str = "", values: Sequence[Fraction] = ()
) -> Outline:
    yield from _opening(found, title)
    for place, (who, agent) in enumerate(_groups(found)):
        if place < most:
            yield Section(capitalized(who), {}, [_chart(plot, agent) for plot in PLOTS], None)
        yield from _formula_grids(who, agent, values)
    yield from closing_notes((), found.not_checked)


def _opening(found: "ContinuousIronings", title: str) -> Outline:
    yield Paragraph(f"The optimal revenue is {_cell(found.myerson.revenue)}.", "strong")
    totals: list[list[Cell]] = [
        [key, *(_cell(getattr(side, key)) if side else None for side in (found.ironed, found.myerson))]
        for key in ("revenue", "welfare")
    ]
    yield Grid(title, ["", "ironed allocation", "Myerson"], totals, caption=TOTALS)


def _groups(found: "ContinuousIronings") -> Iterator[tuple[str, "ContinuousAgent"]]:
    names = [str(number) for number, _ in enumerate(found.priors, start=1)]
    for places in places_by_entry(found.priors).values():
        yield agents_named(names, places), found.agents[places[0]]


def _formula_grids(who: str, agent: "ContinuousAgent", values: Sequence[Fraction]) -> Outline:
    curves = {name: formula for key, name in CURVE_NAMES.items() if (formula := getattr(agent, key))}
    for name, formula in curves.items():
        pieces = [list(map(_cell, piece)) for piece in formula.pieces]
        caption = f"The formula in the value v for {name if name[0].isupper() else f'the {name}'} of {who}."
        yield Grid(f"{capitalized(who)}: {name}", ["from", "to", "formula"], pieces, caption=caption)
    if values:
        rows: list[list[Cell]] = [
            [name, *(_cell(formula(value)) if formula.covers(value) else "outside" for value in values)]
            for name, formula in curves.items()
        ]
        yield Grid("", ["at", *map(spell_bid, values)], rows, caption=f"The curves of {who}, at the chosen values.")


def _cell(expression: Expr) -> str:
    exact = closed_form(expression)
    is_short = len(exact) <= _LONGEST and not expression.has(sympy.CRootOf)
    if is_short or expression.free_symbols or current_notation().exact:
        return exact
    return f"{ROUNDED}{sympy.N(expression, 6)}"


def _chart(plot: Plot, agent: "ContinuousAgent") -> Chart:
    """Each piece is a line of its own, so that a jump or a gap shows as one."""
    curves = plot.curves(agent)
    pieces = [(pen, points) for pen, formula in curves.values() for points in _sampled(formula)]
    x, across = scaled("value", [[value for value, _ in points] for _, points in pieces])
    y, up = scaled(plot.label, [[height for _, height in points] for _, points in pieces])
    lines = [Polyline(pen, list(zip(*both, strict=True))) for (pen, _), *both in zip(pieces, across, up, strict=True)]
    return Chart(plot.title, plot.caption, x, y, {name: pen for name, (pen, _) in curves.items()}, lines)


def _sampled(formula: Formula) -> Iterator[list[tuple[Fraction, Fraction]]]:
    """Points along each piece. They are rounded, and only place the marks."""
    for start, end, expression in formula.pieces:
        low, high, curve = _nearly(start), _nearly(end), sympy.Poly(expression, V)
        coefficients = [_nearly(coefficient, 4 * _DIGITS) for coefficient in reversed(curve.all_coeffs())]
        segments = _SEGMENTS if curve.degree() > 1 else 1
        values = (low + (high - low) * step / segments for step in range(segments + 1))
        yield [(value, sum((each * value**power for power, each in enumerate(coefficients)), ZERO)) for value in values]


def _nearly(number: Expr, digits: int = _DIGITS) -> Fraction:
    return Fraction(str(sympy.N(number, digits)))
