"""The approximation ratio of the expected welfare."""

from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.display.notation import spell
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import WELFARE, Over
from exactbic.properties.judging.verdict import Verdict
from exactbic.properties.worst_case_ratio import least_welfare
from exactbic.rational import ONE, show


def _on_report(bound: Fraction, report: Any, side: Any, repair: Any) -> Verdict:
    if side.bayesian_ratio is None:
        return Verdict.unknown(report.not_checked["bayesian_ratio"])
    sentence = f"The Bayesian ratio is {spell(side.bayesian_ratio)}, which is above {spell(bound)}."
    return Verdict.unless(side.bayesian_ratio > bound, sentence)


def _at_most(bound: Fraction) -> Property:
    return Property(
        name="bayesian_ratio",
        words="Bayesian ratio",
        clause=f"the Bayesian ratio is at most {show(bound)}",
        denial="",
        meaning="the optimum is at most R times the welfare, on average",
        place=16,
        over=Over.THE_PRIOR,
        figure=WELFARE,
        stronger="worst_case_ratio",
        bound=bound,
        with_bound=_at_most,
        also_needs=("setting", "optimum"),
        on_report=partial(_on_report, bound),
        least_welfare=partial(least_welfare, bound),
        score=lambda report, side: side.bayesian_ratio,
    )


PROPERTY = _at_most(ONE)
