"""Closed forms on a terminal."""

from collections.abc import Sequence
from fractions import Fraction

import sympy

from exactbic.display.grids import Cell, Grid
from exactbic.display.studies import CURVE_NAMES, agents_title, say_caveats
from exactbic.display.terminal import say, show_grid
from exactbic.formats.continuous import closed_form, formulas
from exactbic.rational import show
from exactbic.studies.continuous.algebraic import Expr
from exactbic.studies.continuous.auction import ContinuousIronings
from exactbic.studies.continuous.prior import PiecewiseUniform

_LONGEST = 60
_ROUNDED = "A figure that begins with ~ is rounded, since its closed form is long. --json has them all exactly."


def show_closed_forms(
    title: str, priors: Sequence[PiecewiseUniform], found: ContinuousIronings, values: Sequence[Fraction]
) -> None:
    """The totals, then each distinct prior's curves, and their figures at `values`."""
    notes = set()

    def cell(expression: Expr) -> str:
        exact = closed_form(expression)
        if expression.free_symbols or (len(exact) <= _LONGEST and not expression.has(sympy.CRootOf)):
            return exact
        notes.add(_ROUNDED)
        return f"~{sympy.N(expression, 6)}"

    say(f"The optimal revenue is {cell(found.myerson.revenue)}.", "bold")
    totals: list[list[Cell]] = [
        [key, *(cell(getattr(side, key)) if side else None for side in (found.ironed, found.myerson))]
        for key in ("revenue", "welfare")
    ]
    show_grid(Grid(title, ["", "ironed allocation", "Myerson"], totals))
    for prior in dict.fromkeys(priors):
        names = [str(number) for number, own in enumerate(priors, start=1) if own == prior]
        agent = found.agents[priors.index(prior)]
        curves = {CURVE_NAMES[key]: formula for key, formula in formulas(agent).items() if formula}
        pieces: list[list[Cell]] = [
            ["" if place else name, *map(cell, piece)]
            for name, formula in curves.items()
            for place, piece in enumerate(formula.pieces)
        ]
        show_grid(Grid(agents_title(names), ["curve", "from", "to", "formula"], pieces))
        if values:
            rows: list[list[Cell]] = [
                [name, *(cell(formula(value)) if formula.covers(value) else "outside" for value in values)]
                for name, formula in curves.items()
            ]
            show_grid(Grid("", ["at", *map(show, values)], rows))
    say_caveats(notes, found.not_checked)
