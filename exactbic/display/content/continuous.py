"""Both ironings in closed form."""

from collections.abc import Sequence
from fractions import Fraction

import sympy

from exactbic.display.content.grids import Cell, Grid
from exactbic.display.content.outline import Outline, Paragraph, closing_notes
from exactbic.display.content.studies import CURVE_NAMES, agents_title
from exactbic.formats.cases.continuous import closed_form, formulas
from exactbic.rational import show
from exactbic.studies.continuous.algebraic import Expr
from exactbic.studies.continuous.auction import ContinuousIronings

_LONGEST = 60
_ROUNDED = "A figure that begins with ~ is rounded, since its closed form is long. --json has them all exactly."


def describe_closed_forms(found: ContinuousIronings, title: str = "", values: Sequence[Fraction] = ()) -> Outline:
    """The totals, then each distinct prior's curves, and their figures at `values`."""
    priors, notes = found.priors, set()

    def cell(expression: Expr) -> str:
        exact = closed_form(expression)
        if expression.free_symbols or (len(exact) <= _LONGEST and not expression.has(sympy.CRootOf)):
            return exact
        notes.add(_ROUNDED)
        return f"~{sympy.N(expression, 6)}"

    yield Paragraph(f"The optimal revenue is {cell(found.myerson.revenue)}.", "strong")
    totals: list[list[Cell]] = [
        [key, *(cell(getattr(side, key)) if side else None for side in (found.ironed, found.myerson))]
        for key in ("revenue", "welfare")
    ]
    yield Grid(title, ["", "ironed allocation", "Myerson"], totals)
    for prior in dict.fromkeys(priors):
        names = [str(number) for number, own in enumerate(priors, start=1) if own == prior]
        agent = found.agents[priors.index(prior)]
        curves = {CURVE_NAMES[key]: formula for key, formula in formulas(agent).items() if formula}
        pieces: list[list[Cell]] = [
            ["" if place else name, *map(cell, piece)]
            for name, formula in curves.items()
            for place, piece in enumerate(formula.pieces)
        ]
        yield Grid(agents_title(names), ["curve", "from", "to", "formula"], pieces)
        if values:
            rows: list[list[Cell]] = [
                [name, *(cell(formula(value)) if formula.covers(value) else "outside" for value in values)]
                for name, formula in curves.items()
            ]
            yield Grid("", ["at", *map(show, values)], rows)
    yield from closing_notes(notes, found.not_checked)
