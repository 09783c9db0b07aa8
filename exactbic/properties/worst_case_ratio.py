"""The approximation ratio at the worst profile."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.data import context
from exactbic.display.notation import spell
from exactbic.model.arrays import Rationals
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.properties.judging.definition import Paths, Property
from exactbic.properties.judging.figures import WELFARE
from exactbic.properties.judging.verdict import Ratio, Verdict, Witness, ratio
from exactbic.properties.judging.words import profile_words
from exactbic.rational import ONE, show


@dataclass(frozen=True)
class PoorWelfare(Witness):
    """At `bids` the optimum is `ratio` times as good."""

    bids: Bids
    ratio: Ratio
    bound: Fraction = context(ONE)

    def sentence(self, market: Market) -> str:
        where = f"at {profile_words(market, self.bids)}"
        return f"The worst-case ratio is {spell(self.ratio)} {where}, which is above {spell(self.bound)}."


def worst_ratio(optima: Rationals, welfare: Rationals) -> tuple[Ratio, int]:
    """The largest ratio over the profiles, and the first profile that has it."""
    top, bottom, worst = 1, 1, 0
    pairs = zip(optima.numerators.tolist(), welfare.numerators.tolist(), strict=True)
    for index, (best, got) in enumerate(pairs):
        best, got = best * welfare.denominator, got * optima.denominator
        if best == got:
            continue
        if got <= 0 <= best:
            return math.inf, index
        over, under = (best, got) if got > 0 else (-got, -best)
        if over * bottom > top * under:
            top, bottom, worst = over, under, index
    return ratio(optima.at(worst), welfare.at(worst)), worst


def least_welfare(bound: Fraction, optimum: Fraction) -> Fraction:
    """The welfare whose ratio is `bound`. Where even the optimum is a net cost, the ratio is one of costs."""
    return optimum / bound if optimum >= 0 else optimum * bound


def _on_report(bound: Fraction, report: Any, side: Any, repair: Any) -> Verdict:
    if side.worst_case_ratio is None:
        return Verdict.unknown(report.not_checked["worst_case_ratio"])
    is_poor = side.worst_case_ratio > bound
    return Verdict.against(PoorWelfare(side.worst_case_bids, side.worst_case_ratio, bound) if is_poor else None)


def _on_paths(bound: Fraction, paths: Paths) -> Iterator[Any]:
    """Is some feasible allocation more than `bound` times as good?"""
    factor, rivals = paths.number(bound), paths.welfares()

    def is_beaten(got: Any) -> Any:
        return paths.any_of(paths.either(best < 0, got < factor * best, best > factor * got) for best in rivals)

    yield paths.question(paths.somewhere(WELFARE, is_beaten))


def _at_most(bound: Fraction) -> Property:
    return Property(
        name="worst_case_ratio",
        words="worst-case ratio",
        clause=f"the worst-case ratio is at most {show(bound)}",
        denial="",
        meaning="the optimum is at most R times the welfare, at every profile",
        place=15,
        figure=WELFARE,
        bound=bound,
        with_bound=_at_most,
        also_needs=("setting", "optimum"),
        on_report=partial(_on_report, bound),
        on_paths=partial(_on_paths, bound),
        least_welfare=partial(least_welfare, bound),
        score=lambda report, side: side.worst_case_ratio,
    )


PROPERTY = _at_most(ONE)
