"""Myerson's auction beside the ironed virtual-value maximizer, for piecewise-uniform priors (Appendix A)."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

import sympy

from exactbic.catalog.descriptions import about_setting
from exactbic.catalog.slots import SingleItem, Slots
from exactbic.data import context
from exactbic.display.views import Shown, View
from exactbic.errors import InputError, LimitError
from exactbic.model.setting import Setting
from exactbic.rational import as_fraction, listed
from exactbic.studies.continuous.algebraic import Algebraic, Expr, V, antiderivative, closed_form
from exactbic.studies.continuous.hull import iron
from exactbic.studies.continuous.prior import Formula, PiecewiseUniform, Stretch, virtual_values
from exactbic.studies.continuous.showing import closed_forms_on_page, describe_closed_forms
from exactbic.studies.files import study_data
from exactbic.studies.two_ironings import TWO_RULES

MAX_AGENTS = 30

_Curve: TypeAlias = Sequence[Stretch]
_TICKET = sympy.Symbol("s")
"""An agent's own draw from [0, 1] for breaking ties. The highest wins."""
_ZERO = Algebraic.of(0)


@dataclass(frozen=True)
class ContinuousAgent:
    virtual_values: Formula
    ironed_virtual_values: Formula
    allocation: Formula
    """The interim rule when the virtual values are maximized as they are."""
    ironed_allocation: Formula | None
    """That rule, ironed."""
    myerson_allocation: Formula
    """The interim rule when the ironed virtual values are maximized, with ties broken at random."""


@dataclass(frozen=True)
class Totals:
    revenue: Expr
    welfare: Expr


@dataclass(frozen=True)
class ContinuousIronings(Shown):
    """Two BIC mechanisms from one rule. No mechanism has a higher revenue than `myerson`."""

    agents: tuple[ContinuousAgent, ...]
    ironed: Totals | None
    myerson: Totals
    not_checked: Mapping[str, str]
    priors: tuple[PiecewiseUniform, ...] = context(())
    about: tuple[str, ...] = context(())

    def _data(self) -> dict[str, Any]:
        return continuous_data("", self, ())

    def _view(self) -> View:
        return View(describe_closed_forms, page=closed_forms_on_page, about=lambda: self.about)


def compare_ironings(priors: Iterable[PiecewiseUniform], setting: Setting | None = None) -> ContinuousIronings:
    """Both ironings in closed form, for a single item (the default), units or positions."""
    given = listed(priors, "priors")
    if not given or not all(isinstance(prior, PiecewiseUniform) for prior in given):
        raise InputError("priors must list one PiecewiseUniform for each agent, such as PiecewiseUniform([0, 1]).")
    if len(given) > MAX_AGENTS:
        raise LimitError(f"there are {len(given):,} agents, and closed forms stop at {MAX_AGENTS}. Use fewer.")
    if not isinstance(setting, Slots | None):
        raise InputError("closed forms need a single-item, units or positions setting.")
    slots, counts = (setting or SingleItem()).slots(len(given)), Counter(given)
    virtual = {prior: virtual_values(prior) for prior in counts}
    # The cumulative virtual value is minus the revenue of a posted price. Written so, it holds across gaps too.
    ironed_virtual = {prior: iron(own, [V * (part.quantile - 1) for part in own]) for prior, own in virtual.items()}
    plain, optimal = (_interim_rules(scores, counts, slots) for scores in (virtual, ironed_virtual))
    try:
        ironed, not_checked = {prior: iron(rule, _areas(rule)) for prior, rule in plain.items()}, {}
    except LimitError as error:
        ironed, not_checked = {}, dict.fromkeys(("ironed_allocation", "ironed"), str(error))
    agents = {
        prior: ContinuousAgent(
            virtual_values=Formula(virtual[prior]),
            ironed_virtual_values=Formula(ironed_virtual[prior]),
            allocation=Formula(plain[prior]),
            ironed_allocation=Formula(ironed[prior]) if ironed else None,
            myerson_allocation=Formula(optimal[prior]),
        )
        for prior in counts
    }
    return ContinuousIronings(
        agents=tuple(agents[prior] for prior in given),
        ironed=_totals(ironed, counts) if ironed else None,
        myerson=_totals(optimal, counts),
        not_checked=not_checked,
        priors=given,
        about=(about_setting(setting or SingleItem()), TWO_RULES),
    )


def _interim_rules(
    scores: Mapping[PiecewiseUniform, _Curve], counts: Counter[PiecewiseUniform], slots: Sequence[Fraction]
) -> dict[PiecewiseUniform, list[Stretch]]:
    """Each prior's interim rule when the slots go to the highest scores that are not negative."""
    rules = {}
    for prior, own in scores.items():
        rivals = [(scores[other], count) for other, count in (counts - Counter([prior])).items()]
        rules[prior] = [
            replace(part, formula=_quantity(part.formula, score, rivals, slots), level=None)
            for stretch in own
            for part, score in _cut(stretch, [curve for curve, _ in rivals])
        ]
    return rules


def _score_range(stretch: Stretch) -> tuple[Algebraic, Algebraic]:
    if stretch.level:
        return stretch.level, stretch.level
    shift = stretch.formula.subs(V, 0)
    return stretch.low.scaled(2, shift), stretch.high.scaled(2, shift)


def _cut(stretch: Stretch, rivals: Sequence[_Curve]) -> Iterator[tuple[Stretch, Algebraic]]:
    """`stretch` in parts on which the interim rule has one formula, each with a score from inside it."""
    if stretch.level:
        yield stretch, stretch.level
        return
    bottom, top = _score_range(stretch)
    turns = {_ZERO, *(end for curve in rivals for part in curve for end in _score_range(part))}
    for scores in pairwise([bottom, *sorted(turn for turn in turns if bottom < turn < top), top]):
        low, high = (score.scaled(sympy.S.Half, -stretch.formula.subs(V, 0) / 2) for score in scores)
        yield replace(stretch, low=low, high=high), Algebraic.of(Algebraic.between(*scores))


def _beats(formula: Expr, score: Algebraic, rival: _Curve) -> Expr:
    """The probability that the score `formula` beats one rival's, in the form that holds around `score`."""
    chance = sympy.S.Zero
    for part in rival:
        bottom, top = _score_range(part)
        if top < score:
            chance += part.integral(1)
        elif bottom == score == top:
            chance += _TICKET * part.integral(1)
        elif bottom < score:
            matching = (formula - part.formula.subs(V, 0)) / 2
            chance += part.quantile.subs(V, matching) - part.quantile.subs(V, part.low.exact)
    return sympy.expand(chance)


def _quantity(formula: Expr, score: Algebraic, rivals: Sequence[tuple[_Curve, int]], slots: Sequence[Fraction]) -> Expr:
    """What an agent expects from the score `formula`: each slot, times the chance of having just that rank."""
    if score < _ZERO:
        return sympy.S.Zero
    ranks = [sympy.S.One, *[sympy.S.Zero] * (len(slots) - 1)]
    for rival, count in rivals:
        chance = _beats(formula, score, rival)
        for _ in range(count):
            ranks = [sympy.expand(same * chance + above * (1 - chance)) for above, same in pairwise([0, *ranks])]
    expected = sum(slot * rank for slot, rank in zip(slots, ranks, strict=True))
    return antiderivative(expected, _TICKET).subs(_TICKET, 1)


def _areas(rule: _Curve) -> list[Expr]:
    """The cumulative of an interim rule, on each of its stretches."""
    areas, total = [], sympy.S.Zero
    for part in rule:
        primitive = antiderivative(part.formula * part.quantile.diff(V), V)
        areas.append(total + primitive - primitive.subs(V, part.low.exact))
        total += part.integral(part.formula)
    return areas


def _totals(rules: Mapping[PiecewiseUniform, _Curve], counts: Counter[PiecewiseUniform]) -> Totals:
    """Revenue is welfare less the agents' rent: the area under the rule, weighted by the mass of higher values."""
    welfare = rent = sympy.S.Zero
    for prior, rule in rules.items():
        for part in rule:
            welfare += counts[prior] * part.integral(V * part.formula)
            rent += counts[prior] * part.integral(part.formula * (1 - part.quantile) / part.quantile.diff(V))
        for part, following in pairwise(rule):  # A bid in a gap counts as the value below it.
            end = part.high.exact
            rent += counts[prior] * (following.low.exact - end) * (part.formula * (1 - part.quantile)).subs(V, end)
    return Totals(sympy.expand(welfare - rent), welfare)


def formulas(agent: ContinuousAgent) -> dict[str, Formula | None]:
    """An agent's curves by name."""
    return {field.name: getattr(agent, field.name) for field in fields(agent)}


def continuous_data(title: str, found: ContinuousIronings, values: Sequence[Fraction]) -> dict[str, Any]:
    """What `study continuous --json` prints, with each curve also evaluated at `values`."""

    def curve(formula: Formula) -> dict[str, Any]:
        pieces = [dict(zip(("from", "to", "formula"), map(closed_form, row), strict=True)) for row in formula.pieces]
        return {
            "pieces": pieces,
            "at": {as_fraction(v): closed_form(formula(v)) if formula.covers(v) else None for v in values},
        }

    def totals(side: Totals | None) -> dict[str, str] | None:
        return None if side is None else {key: closed_form(figure) for key, figure in vars(side).items()}

    return study_data(
        {"title": title},
        agents=[{key: own and curve(own) for key, own in formulas(agent).items()} for agent in found.agents],
        ironed=totals(found.ironed),
        myerson=totals(found.myerson),
        not_checked=found.not_checked,
    )
