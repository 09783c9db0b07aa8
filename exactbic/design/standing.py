"""A given algorithm, held against the same objective and the same inequalities."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache

from exactbic.calling.instance import Instance
from exactbic.design.inequalities import Formulation, LinearFigure, Term
from exactbic.design.result import Standing
from exactbic.exact.methods.walk import Execution, Survey
from exactbic.exact.payments import find_payments
from exactbic.exact.surveying import tabulate
from exactbic.model.rule import Rule
from exactbic.rational import ZERO, dot


def judge_algorithm(caller: Instance, formulation: Formulation) -> tuple[Standing, Survey]:
    """One that sets no payments gets those that `certify` would find."""
    rule, survey = tabulate(caller, formulation.problem.profiles, Execution())
    own, inequalities = rule.has_own_payments, formulation.inequalities
    if rule.first_infeasible():
        return Standing(None, own, ("feasible",)), survey
    payments = None if own else find_payments(rule).payments
    totals = _Totals(rule.charging(payments) if payments else rule)
    value: Fraction | None = totals.of(formulation.objective)
    if not own and payments is None:
        value = None if _needs_payments(formulation.objective) else value
        if formulation.problem.ic != "none":
            return Standing(value, own, (formulation.problem.ic,)), survey
        inequalities = [each for each in inequalities if not _needs_payments(each.terms)]
    broken = (label.kind for label, terms, bound in inequalities if totals.of(terms) < bound)
    return Standing(value, own, tuple(dict.fromkeys(broken))), survey


def _needs_payments(terms: Iterable[Term]) -> bool:
    return any(any(term.figure.slopes) for term in terms)


class _Totals:
    def __init__(self, rule: Rule) -> None:
        self._table = rule.table
        self._payments = list(zip(*(column.fractions() for column in rule.payments), strict=True))
        self._mean = cache(self._mean_at)

    def of(self, terms: Iterable[Term]) -> Fraction:
        return sum((weight * self._mean(profile, figure) for weight, profile, figure in terms), ZERO)

    def _mean_at(self, profile: int, figure: LinearFigure) -> Fraction:
        by_branch = (chance * figure.of_allocation(x) for chance, x, _ in self._table[profile].branches)
        return sum(by_branch, dot(figure.slopes, self._payments[profile]))
