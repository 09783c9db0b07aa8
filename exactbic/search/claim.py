"""What a search tries to refute, and how a report bears on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from exactbic.calling.instance import Instance
from exactbic.calling.passing import WithParameters
from exactbic.data import context
from exactbic.display.outline import Paragraph
from exactbic.errors import InputError, LimitError
from exactbic.exact.analysis import carry_out
from exactbic.exact.plan import Options, plan_analysis
from exactbic.exact.reports.base import BaseReport, Side, is_float_noise, side_named
from exactbic.properties.demands import Requirement, check_taken, read_demand
from exactbic.properties.judging.definition import ONLY_AS_GIVEN, Property
from exactbic.properties.judging.mechanism import EXTRA_BIDS
from exactbic.properties.judging.verdict import Ratio, Verdict
from exactbic.rational import ONE, ZERO, Number, at_least, whole


class Reading(NamedTuple):
    """Whether a report refutes a claim, and the gain, loss or ratio that the claim is about (0 if there is none)."""

    refuted: bool
    score: Ratio
    is_noise: bool = False
    """Whether it fails by no more than the rounding of floats, which refutes nothing."""


@dataclass(frozen=True, init=False)
class Claim:
    """A statement about every instance: a property, spelled as `certify` takes it, or a predicate.

    A predicate of one argument must be True of each `Report`. One of `(bids, outcome)` or of `(bids, allocation,
    payments)` must be True at each profile. A ratio's `bound` may be given apart, and is by default 1. With `ironed`,
    the claim is about the ironed mechanism. Gains and losses up to `tolerance` are forgiven. A Sybil or a shill adds up
    to `extra_bids`.

    >>> Claim("worst-case-ratio<=2") == Claim("worst_case_ratio", bound=2)
    True
    """

    name: str
    predicate: Callable[..., object] | None
    ironed: bool
    bound: Fraction
    tolerance: Fraction
    demand: Property = context(None)
    extra_bids: int = EXTRA_BIDS

    def __init__(
        self,
        statement: Requirement,
        *,
        ironed: bool = False,
        bound: Number | None = None,
        tolerance: Number = 0,
        extra_bids: int = EXTRA_BIDS,
    ) -> None:
        demand = check_taken(read_demand(statement, bound=bound, needs_bound=False), "search")
        assign = partial(object.__setattr__, self)
        assign("demand", demand)
        assign("name", "predicate" if demand.predicate else demand.name)
        assign("predicate", demand.predicate)
        assign("ironed", ironed)
        assign("bound", demand.bound or ONE)
        assign("tolerance", at_least(tolerance, 0, "tolerance"))
        assign("extra_bids", whole(extra_bids, 1, "extra_bids"))
        if self.tolerance and demand.score:
            raise InputError("tolerance forgives gains and losses, not ratios. Remove it.")
        if ironed and demand.is_only_as_given:
            raise InputError(f"{demand.spelled} cannot be claimed of the ironing: {ONLY_AS_GIVEN}. Remove ironed.")
        if ironed and (self.is_about_the_report or (demand.is_about_a_repair and demand.score)):
            raise InputError("this claim already sees both the algorithm and its ironing. Remove ironed.")

    @property
    def side(self) -> Side:
        return side_named(ironed=self.ironed)

    @property
    def needs_setting(self) -> bool:
        """Whether it has a meaning only for an instance that has a setting."""
        return "setting" in self.demand.needs

    @property
    def is_graded(self) -> bool:
        """Whether it can fail by more or less."""
        return bool(self.demand.figure or self.demand.score)

    @property
    def is_about_the_report(self) -> bool:
        """Whether it is a predicate that may look at any part of a report."""
        return bool(self.demand.predicate and self.demand.on_report)

    def report_on(self, instance: Instance) -> Any:
        """`certify`, with only the checks that the claim needs. The search itself inspects the code, once."""
        options, needs = Options(tolerance=self.tolerance, extra_bids=self.extra_bids), self.demand.needs
        if not self.is_about_the_report:
            options |= Options(require=[self.demand], optimum="optimum" in needs, ex_post="table" in needs)
        elif isinstance(self.predicate, WithParameters):  # It is then given those of this instance.
            options["require"] = [self.demand]
        return carry_out(instance, replace(plan_analysis(instance, options), inspect=False)).report

    def verdict_in(self, report: BaseReport) -> Verdict:
        if self.is_about_the_report and self.demand.on_report and not isinstance(self.predicate, WithParameters):
            return self.demand.on_report(report, None, None)
        return report.verdict_on(str(self.demand), self.side)

    def read(self, report: BaseReport) -> Reading:
        """What `report` says of the claim. One that leaves it unchecked is an error, since that is not "holds"."""
        verdict = self.verdict_in(report)
        if verdict.holds is None:
            raise LimitError(f"{self.demand.spelled} cannot be checked: {verdict.reason}.")
        if not verdict.holds and is_float_noise(report, self.demand, self.side):
            return Reading(False, ZERO, is_noise=True)
        if self.demand.score:
            return Reading(not verdict.holds, self.demand.score(report, report.sides[self.side]))
        return Reading(not verdict.holds, (verdict.witness and verdict.witness.shortfall) or ZERO)

    def refutation(self, report: BaseReport) -> Paragraph:
        """Why the instance of `report` is a counterexample."""
        found = self.demand.refutation(self.verdict_in(report), report.market)
        return replace(found, text=f"Ironed: {found.text}") if self.ironed else found
