"""A given algorithm, held against the same objective and the same inequalities."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache

from exactbic.calling.instance import Instance
from exactbic.design.inequalities import Figure, Formulation, Term
from exactbic.design.result import Standing
from exactbic.exact.methods.walk import Execution
from exactbic.general.payments import find_payments
from exactbic.general.rule import Rule
from exactbic.general.surveying import Surveyed, survey
from exactbic.rational import ZERO, dot


def judge_algorithm(door: Instance, formulation: Formulation) -> tuple[Standing, Surveyed]:
    """One that sets no payments gets those that `certify` would find."""
    surveyed = survey(door, formulation.problem.domain, Execution())
    rule, own = surveyed.rule, surveyed.rule.has_own_payments
    if rule.infeasibility():
        return Standing(None, own, ("feasible",)), surveyed
    if not own:
        payments = find_payments(rule).payments
        if payments is None:
            needs_payments = any(any(term.figure.slopes) for term in formulation.objective)
            value = None if needs_payments else _Totals(rule).of(formulation.objective)
            return Standing(value, own, (formulation.problem.ic,)), surveyed
        rule = rule.charging(payments)
    totals = _Totals(rule)
    broken = (label.kind for label, terms, bound in formulation.inequalities if totals.of(terms) < bound)
    return Standing(totals.of(formulation.objective), own, tuple(dict.fromkeys(broken))), surveyed


class _Totals:
    def __init__(self, rule: Rule) -> None:
        self._table = rule.table
        self._payments = list(zip(*(column.fractions() for column in rule.payments), strict=True))
        self._mean = cache(self._mean_at)

    def of(self, terms: Iterable[Term]) -> Fraction:
        return sum((weight * self._mean(profile, figure) for weight, profile, figure in terms), ZERO)

    def _mean_at(self, profile: int, figure: Figure) -> Fraction:
        by_branch = (chance * figure.of_allocation(x) for chance, x, _ in self._table[profile].branches)
        return sum(by_branch, dot(figure.slopes, self._payments[profile]))
