"""From suspect bids to a witness that `certify` has seen on the real code."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from exactbic.calling.failures import FailureAtBids, describe_failure
from exactbic.calling.general import instance_in
from exactbic.calling.instance import Instance
from exactbic.errors import ExactBICError
from exactbic.exact.analysis import Analysis, carry_out
from exactbic.exact.plan import Options, plan_analysis
from exactbic.exact.reports.base import is_float_noise
from exactbic.judges.solver.questions import Goal
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.model.parameters import NO_PARAMETERS, Parameters
from exactbic.model.types import Profile, parameters, prior_on
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.verdict import Verdict, Witness
from exactbic.properties.judging.words import at_bids

_DECIMAL_NOISE = Fraction(1, 10**20)
"""A Decimal has 28 digits, unless the code says otherwise."""


@dataclass(frozen=True)
class Crash(Witness):
    """At `bids` the algorithm gives no answer."""

    bids: Bids
    error: str

    def sentence(self, market: Market) -> str:
        return f"{at_bids(market, self.bids)} the algorithm fails: {self.error}"


class Replayed(NamedTuple):
    """A refutation that the real code has confirmed."""

    verdict: Verdict
    is_priced: bool | None
    counterexample: Instance | None = None
    """None if the algorithm reads the priors, and would not fail under those of the witness."""
    parameters: Parameters = NO_PARAMETERS


def needs_allocations(claim: Property) -> bool:
    """Whether the setting has to be asked about each allocation, in which case an infeasible one refutes it too."""
    return "cost" in claim.needs or "setting" in claim.needs


def replay(instance: Instance, goal: Goal, priors: Sequence[Any]) -> Replayed | None:
    """What `certify` finds wrong on the values of `priors`, unless that is nothing or mere rounding."""
    bids = (value for prior in priors for value in prior.values)
    if not instance.algorithm.carries([*bids, *instance.algorithm._given.fractions]):
        return None
    if (refutation := _refutation(instance.tried_on(priors), goal)) is None:
        return None
    refutation = refutation._replace(parameters=instance.algorithm._given)
    market = replace(instance.market.on(priors), notes=instance.notes)
    case = instance_in(market, replace(instance.algorithm, anonymous=False))
    if "priors" in case.algorithm.wants and not _refutation(case, goal):
        return refutation
    return refutation._replace(counterexample=case)


def fails_on(instance: Instance, goal: Goal, priors: Sequence[Any]) -> bool:
    """Whether `replay` would find anything. This is quicker, since it calls each profile and inspects nothing."""
    return _refutation(instance.tried_on(priors), goal, inspects=False) is not None


def is_crash(error: FailureAtBids, instance: Instance) -> bool:
    """Whether the code raised on the numbers that it really gets. It may not have been written for the default."""
    is_declared = instance.algorithm.numbers != "fraction"
    return error.is_crash or (is_declared and not isinstance(error.__cause__, ExactBICError | None))


def certain(bids: Profile) -> list[Any]:
    return [prior_on([bid]) for bid in bids]


def analysis_of(instance: Instance, goal: Goal, *, inspects: bool = True) -> Analysis:
    """`certify`, with the checks that the goal needs."""
    claim, extra_bids, tolerance = goal
    options = Options(require=[claim], optimum="optimum" in claim.needs, extra_bids=extra_bids, tolerance=tolerance)
    if not inspects:
        options |= Options(method="enumeration", ex_post="table" in claim.needs or None)
    return carry_out(instance, replace(plan_analysis(instance, options), inspect=inspects))


def _refutation(instance: Instance, goal: Goal, *, inspects: bool = True) -> Replayed | None:
    try:
        report = analysis_of(instance, goal, inspects=inspects).report
    except FailureAtBids as error:
        if not is_crash(error, instance):
            raise
        cause = error.cause if error.is_crash else describe_failure(error.__cause__ or error)
        return Replayed(Verdict.against(Crash(error.bids, cause)), None)
    return refutation_in(report, instance, goal)


def refutation_in(report: Any, instance: Instance, goal: Goal) -> Replayed | None:
    claim, _, tolerance = goal
    if needs_allocations(claim) and report.algorithm.feasible is False:
        return Replayed(report.verdict_on("feasible"), report.own_payments)
    verdict = report.verdict_on(str(claim))
    if verdict.holds is not False or is_float_noise(report, claim) or _is_decimal_noise(instance, verdict, tolerance):
        return None
    return Replayed(verdict, report.own_payments)


def _is_decimal_noise(instance: Instance, verdict: Verdict, tolerance: Fraction) -> bool:
    shortfall = verdict.witness and verdict.witness.shortfall
    if instance.algorithm.numbers != "decimal" or shortfall is None:
        return False
    values = (number for prior in instance.market.marginals for number in parameters(prior.values))
    return bool(shortfall - tolerance <= _DECIMAL_NOISE * max(map(abs, values), default=0))
