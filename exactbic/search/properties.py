"""What a search tries to refute, and how a report bears on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from exactbic.calling.instance import Instance
from exactbic.errors import InputError, LimitError, suggestion
from exactbic.exact.analysis import carry_out
from exactbic.exact.demands import (
    ON_REQUEST,
    PROPERTIES,
    RATIOS,
    Demand,
    Predicate,
    RatioBound,
    needs_ex_post,
    needs_optimum,
    property_name,
)
from exactbic.exact.plan import Options, plan_analysis
from exactbic.exact.report import Ratio, Report
from exactbic.exact.verdicts.noise import is_float_noise
from exactbic.exact.verdicts.predicates import judge_report
from exactbic.rational import ONE, ZERO, Number, at_least

NAMES = (*PROPERTIES, *RATIOS, "ratio_kept")
GRADED = ("bic", "dsic", "interim_ir", "ex_post_ir", "budget_balance", *ON_REQUEST, *RATIOS, "ratio_kept")
"""The claims that can fail by more or less."""


class Reading(NamedTuple):
    """Whether a report refutes a claim, and the gain, loss or ratio that the claim is about (0 if there is none)."""

    refuted: bool
    score: Ratio
    is_noise: bool = False
    """Whether it fails by no more than the rounding of floats, which refutes nothing."""


@dataclass(frozen=True, init=False)
class Claim:
    """A statement about every instance: a property by name, or a function that is True of each `Report`.

    A function of three arguments must instead be True of the bids, the allocation and the payments at each profile.

    The names are those that `Report.holds` takes ("ir" is interim IR), "bayesian_ratio" and "worst_case_ratio" (each
    is at most `bound`), and "ratio_kept" (ironing does not raise the worst-case ratio). With `ironed`, it is about the
    ironed mechanism. Gains and losses up to `tolerance` are forgiven.
    """

    name: str
    predicate: Callable[..., object] | None
    ironed: bool
    bound: Fraction
    tolerance: Fraction

    def __init__(
        self,
        statement: str | Callable[..., object],
        *,
        ironed: bool = False,
        bound: Number | None = None,
        tolerance: Number = 0,
    ) -> None:
        assign = partial(object.__setattr__, self)
        assign("name", "predicate" if callable(statement) else _read_name(statement))
        assign("predicate", statement if callable(statement) else None)
        assign("ironed", ironed)
        assign("bound", ONE if bound is None else at_least(bound, 1, "bound"))
        assign("tolerance", at_least(tolerance, 0, "tolerance"))
        if bound is not None and self.name not in RATIOS:
            raise InputError("bound is for bayesian-ratio and worst-case-ratio. Remove it.")
        if tolerance and self.name in (*RATIOS, "ratio_kept"):
            raise InputError("tolerance forgives gains and losses, not ratios. Remove it.")
        if ironed and self.predicate and not self.is_about_the_report:
            raise InputError("a predicate on profiles is tried only on the algorithm as given. Remove ironed.")
        if ironed and self.name in ("predicate", "ratio_kept"):
            raise InputError("this claim already sees both the algorithm and its ironing. Remove ironed.")

    @property
    def needs_setting(self) -> bool:
        return self.name in ("feasible", "ratio_kept", *RATIOS)

    @cached_property
    def demand(self) -> Demand:
        """The claim as `certify --require` takes it."""
        if self.predicate:
            return Predicate(getattr(self.predicate, "__name__", "predicate") + "()", self.predicate)
        return RatioBound(self.name, self.bound) if self.name in RATIOS else self.name

    @cached_property
    def is_about_the_report(self) -> bool:
        """Whether it is a predicate that may look at any part of a report."""
        return self.predicate is not None and not needs_ex_post(self.demand)

    def report_on(self, instance: Instance) -> Report:
        """`certify`, with only the checks that the claim needs. The search itself inspects the code, once."""
        options, demand = Options(tolerance=self.tolerance), self.demand
        if not self.is_about_the_report:
            options |= Options(require=[demand], optimum=needs_optimum(demand), ex_post=needs_ex_post(demand))
        return carry_out(instance, replace(plan_analysis(instance, options), inspect=False), options).report

    def read(self, report: Report) -> Reading:
        """What `report` says of the claim. One that leaves it unchecked is an error, since that is not "holds"."""
        if isinstance(self.demand, Predicate) and self.is_about_the_report:
            return Reading(not judge_report(self.demand, report).holds, ZERO)
        holds = report.holds(str(self.demand), ironed=self.ironed)
        if holds is None:
            subject = "worst case ratio" if self.name == "ratio_kept" else self.name.replace("_", " ")
            raise LimitError(f"{subject} cannot be checked: {report.why_not_checked(str(self.demand))}.")
        if (
            not holds
            and not isinstance(self.demand, Predicate)
            and is_float_noise(report, self.demand, ironed=self.ironed)
        ):
            return Reading(False, ZERO, is_noise=True)
        return Reading(not holds, self._score(report))

    def _score(self, report: Report) -> Ratio:
        side = report.ironed if self.ironed else report.algorithm
        if self.name != "ratio_kept":
            score: Ratio | None = getattr(side, self.name) if self.name in RATIOS else side.shortfall(self.name)
            return score or ZERO
        before, after = report.algorithm.worst_case_ratio or ONE, report.ironed.worst_case_ratio or ONE
        # A quotient just below 1 is no near miss: climbing on it only finds tables that ironing hardly changes.
        return ZERO if after <= before else after if after == math.inf else after / before


def _read_name(text: str) -> str:
    if (name := property_name(str(text))) not in NAMES:
        known = [known.replace("_", "-") for known in ("ir", *NAMES)]
        raise InputError(f'there is no property "{text}". {suggestion(name.replace("_", "-"), known)}')
    return name
