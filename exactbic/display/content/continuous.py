"""Both ironings in closed form."""

from collections.abc import Sequence
from fractions import Fraction

import sympy

from exactbic.display.content.notation import ROUNDED, spell_bid, wants_every_digit
from exactbic.display.content.outline import (
    Cell,
    Grid,
    Outline,
    Paragraph,
    closing_notes,
)
from exactbic.display.content.sentences import agents_title
from exactbic.display.content.studies import CURVE_NAMES
from exactbic.formats.cases.continuous import closed_form, formulas
from exactbic.studies.continuous.algebraic import Expr
from exactbic.studies.continuous.auction import ContinuousIronings

_LONGEST = 60


def describe_closed_forms(found: ContinuousIronings, title: str = "", values: Sequence[Fraction] = ()) -> Outline:
    """The totals, then each distinct prior's curves, and their numbers at `values`."""
    priors = found.priors

    yield Paragraph(f"The optimal revenue is {_cell(found.myerson.revenue)}.", "strong")
    totals: list[list[Cell]] = [
        [key, *(_cell(getattr(side, key)) if side else None for side in (found.ironed, found.myerson))]
        for key in ("revenue", "welfare")
    ]
    yield Grid(title, ["", "ironed allocation", "Myerson"], totals)
    for prior in dict.fromkeys(priors):
        names = [str(number) for number, own in enumerate(priors, start=1) if own == prior]
        agent = found.agents[priors.index(prior)]
        curves = {CURVE_NAMES[key]: formula for key, formula in formulas(agent).items() if formula}
        for name, formula in curves.items():
            pieces = [list(map(_cell, piece)) for piece in formula.pieces]
            yield Grid(f"{agents_title(names)}: {name}", ["from", "to", "formula"], pieces)
        if values:
            rows: list[list[Cell]] = [
                [name, *(_cell(formula(value)) if formula.covers(value) else "outside" for value in values)]
                for name, formula in curves.items()
            ]
            yield Grid("", ["at", *map(spell_bid, values)], rows)
    yield from closing_notes((), found.not_checked)


def _cell(expression: Expr) -> str:
    exact = closed_form(expression)
    is_short = len(exact) <= _LONGEST and not expression.has(sympy.CRootOf)
    if is_short or expression.free_symbols or wants_every_digit():
        return exact
    return f"{ROUNDED}{sympy.N(expression, 6)}"
