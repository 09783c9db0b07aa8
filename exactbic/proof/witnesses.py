"""From suspect bids to a witness that `certify` has seen on the real code. A search supplies more suspects."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from exactbic.calling.failures import FailureAtBids
from exactbic.calling.instance import Instance
from exactbic.errors import ExactBICError
from exactbic.exact.analysis import certify
from exactbic.exact.demands import RatioBound
from exactbic.exact.report import Report
from exactbic.exact.verdicts.noise import is_float_noise
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Bids
from exactbic.proof.budget import Budget
from exactbic.proof.domain import Domain, domain_of
from exactbic.proof.result import Counterexample, Crash, PoorWelfare
from exactbic.proof.vetting import nearest_zero
from exactbic.rational import ONE

_NEEDING_COSTS = ("feasible", "ex_post_budget_balance")
_SEARCHED_CALLS = 30_000
_SEARCHED_SECONDS = 15
_SEARCHED_VALUES = 100


class Refutation(NamedTuple):
    witness: Counterexample
    is_priced: bool | None
    counterexample: Instance | None = None
    """None if the algorithm reads the priors, and would not fail under those of the witness."""


def needs_costs(demand: str | RatioBound) -> bool:
    return isinstance(demand, RatioBound) or demand in _NEEDING_COSTS


def replay(instance: Instance, demand: str | RatioBound, priors: Sequence[Distribution]) -> Refutation | None:
    """What `certify` finds wrong on the values of `priors`, unless that is nothing or the mere rounding of floats."""
    if not instance.algorithm.carries(value for prior in priors for value in prior.values):
        return None
    if (refutation := _refutation(instance.tried_on(priors), demand)) is None:
        return None
    case = replace(instance, priors=tuple(priors), algorithm=replace(instance.algorithm, anonymous=False), bids=None)
    if "priors" in case.algorithm.wants and not _refutation(case, demand):
        return refutation
    return refutation._replace(counterexample=case)


def certain(bids: Bids) -> list[Distribution]:
    return [Distribution([bid]) for bid in bids]


def _refutation(instance: Instance, demand: str | RatioBound) -> Refutation | None:
    try:
        report = certify(instance, require=[demand], optimum=isinstance(demand, RatioBound))
    except FailureAtBids as error:
        if not error.is_crash:
            raise
        return Refutation(Crash(error.bids, error.cause), None)
    witness = _witness_in(report, demand)
    return Refutation(witness, report.own_payments) if witness else None


def _witness_in(report: Report, demand: str | RatioBound) -> Counterexample | None:
    side = report.algorithm
    if needs_costs(demand) and side.feasible_witness:
        return side.feasible_witness
    if report.holds(str(demand)) is not False or is_float_noise(report, demand):
        return None
    if isinstance(demand, RatioBound):
        assert side.worst_case_bids is not None and side.worst_case_ratio is not None
        return PoorWelfare(side.worst_case_bids, side.worst_case_ratio)
    witness: Counterexample = getattr(side, f"{demand}_witness")
    return witness


def hunt(instance: Instance, demand: str | RatioBound, domain: Domain, allowed: Budget) -> Refutation | None:
    """Search on real numbers, where tracing or z3 cannot go. Finding nothing here means nothing."""
    from exactbic.search import Bounds, Claim, search
    from exactbic.search import Budget as SearchBudget
    from exactbic.search.trials import CrashError

    claim = Claim(demand.ratio, bound=demand.bound) if isinstance(demand, RatioBound) else Claim(demand)
    values = None
    if domain != domain_of(instance, None, None, whole=instance.algorithm.numbers == "int"):
        values = {bid for span in domain.spans for bid in nearest_zero(span, domain.step or ONE, _SEARCHED_VALUES)}
    start, bounds = instance.tried_on(instance.priors), Bounds(values=values)
    budget = SearchBudget(calls=_SEARCHED_CALLS, seconds=min(_SEARCHED_SECONDS, allowed.seconds / 4))
    try:
        finding = search(start, claim, bounds=bounds, budget=budget, seed=0, progress=allowed.progress)
        if finding.stopped == "interrupt":
            raise KeyboardInterrupt
        found = finding.counterexample
    except CrashError as error:
        found = error.instance
    except ExactBICError:  # The proof is undecided already, and has its own reason.
        return None
    if found is None or not all(domain.holds(found.bids_at(profile)) for profile in range(found.profiles)):
        return None
    return replay(instance, demand, found.priors)
