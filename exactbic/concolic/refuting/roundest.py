"""From any numbers that make a formula true, to the roundest that do."""

import math
from collections.abc import Sequence
from fractions import Fraction
from time import monotonic

import z3

from exactbic.concolic.exploration import Leaf
from exactbic.judges.solver.formulas import Formula, Formulas, Term, Unknown
from exactbic.judges.solver.solving import Solver, UnsettledError
from exactbic.model.outcome import Bids

_UNITS = tuple(map(Fraction, ("1", "1/2", "1/10", "1/100", "1/1000", "1e-4", "1e-6", "1e-9", "1/60", "1/2520")))
_FURTHER = 1000
"""Rounder numbers are sought up to this many times the size of those at hand. A bound keeps z3 from wandering."""
_SECONDS_A_WISH = 0.2
_SECONDS = 3


def roundest(formulas: Formulas, formula: Formula, unknowns: Sequence[Unknown], found: Bids) -> Bids:
    """Bids for `unknowns` that make `formula` true, as `found` does: with few decimals, then not 0, then small."""
    terms = [unknown.bid for unknown in unknowns]
    steps, deadline = [unknown.step for unknown in unknowns], monotonic() + _SECONDS
    step = min(filter(None, steps)) if all(steps) else None
    units = [unit for unit in _UNITS if step is None or (unit > step and unit % step == 0)] + ([step] if step else [])
    reach = formulas.number(_FURTHER * (math.floor(max(map(abs, found))) + 1))
    bounded = z3.And(formula, formulas.in_domain, *(z3.And(-reach <= term, term <= reach) for term in terms))
    for unit in units:
        multiples = [formulas.multiple(unit, unknown) for unknown in unknowns]
        replacements = [(old.symbol, new.symbol) for old, new in zip(unknowns, multiples, strict=True)]
        wishes = _Wishes(formulas, [multiple.bid for multiple in multiples], found, deadline)
        if wishes.grant(z3.simplify(z3.substitute(bounded, *replacements))):
            wishes.round_each()
            wishes.shrink(unit)
            return wishes.best
    wishes = _Wishes(formulas, terms, found, deadline)
    if wishes.grant(bounded):
        wishes.round_each()
    return wishes.best


def roundest_in(formulas: Formulas, leaf: Leaf) -> Bids:
    """The roundest bids on one path."""
    conditions = [formulas.condition(test, outcome) for test, outcome in leaf.outcomes.items()]
    return roundest(formulas, z3.And(formulas.truth(True), *conditions), formulas.unknowns, leaf.bids)


class _Wishes:
    """Each wish that can be granted along with the earlier ones is kept. `best` fulfils them all."""

    def __init__(self, formulas: Formulas, terms: Sequence[Term], found: Bids, deadline: float) -> None:
        self._formulas, self._terms, self.best, self._deadline = formulas, terms, found, deadline
        self._solver = Solver(formulas, _SECONDS_A_WISH)

    def round_each(self) -> None:
        """Keep each number off 0, and make it whole, where that can be."""
        for term in self._terms:
            self.grant(term != 0)
        for term in self._terms:
            self.grant(z3.IsInt(term))

    def shrink(self, unit: Fraction) -> None:
        """Bisect on the sum of the sizes, which is a multiple of `unit`. Small sums are tried first."""
        total, too_small = z3.Sum([z3.Abs(term) for term in self._terms]), -1
        while (size := math.ceil(sum(map(abs, self.best)) / unit)) - too_small > 1:
            middle = min((too_small + size) // 2, 16 * (too_small + 2))
            if not self.grant(total <= self._formulas.number(middle * unit)):
                too_small = middle

    def grant(self, wish: Formula) -> bool:
        if monotonic() > self._deadline:
            return False
        try:
            with self._solver.scope():
                self._solver.add(wish)
                found = self._solver.solution(self._terms)
        except UnsettledError:
            return False
        if found is not None:
            self.best = found
            self._solver.add(wish)
        return found is not None
