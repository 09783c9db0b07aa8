"""From suspect bids to a witness that `certify` has seen on the real code. A search supplies more suspects."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from exactbic.calling.failures import FailureAtBids
from exactbic.calling.instance import Instance
from exactbic.errors import ExactBICError
from exactbic.exact.analysis import certify
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Bids
from exactbic.proof.attempt import nearest_zero
from exactbic.proof.budget import ProofBudget
from exactbic.proof.domain import Domain, domain_of
from exactbic.proof.result import Crash
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import ONE
from exactbic.search.claim import is_float_noise

_SEARCHED_CALLS = 30_000
_SEARCHED_SECONDS = 15
_SEARCHED_VALUES = 100


class Replayed(NamedTuple):
    """A refutation that the real code has confirmed."""

    verdict: Verdict
    is_priced: bool | None
    counterexample: Instance | None = None
    """None if the algorithm reads the priors, and would not fail under those of the witness."""


def needs_allocations(claim: Property) -> bool:
    """Whether the setting has to be asked about each allocation, in which case an infeasible one refutes it too."""
    return "cost" in claim.needs or "setting" in claim.needs


def replay(instance: Instance, claim: Property, priors: Sequence[Distribution]) -> Replayed | None:
    """What `certify` finds wrong on the values of `priors`, unless that is nothing or the mere rounding of floats."""
    if not instance.algorithm.carries(value for prior in priors for value in prior.values):
        return None
    if (refutation := _refutation(instance.tried_on(priors), claim)) is None:
        return None
    case = replace(instance, priors=tuple(priors), algorithm=replace(instance.algorithm, anonymous=False), bids=None)
    if "priors" in case.algorithm.wants and not _refutation(case, claim):
        return refutation
    return refutation._replace(counterexample=case)


def certain(bids: Bids) -> list[Distribution]:
    return [Distribution([bid]) for bid in bids]


def _refutation(instance: Instance, claim: Property) -> Replayed | None:
    try:
        report = certify(instance, require=[claim], optimum="optimum" in claim.needs)
    except FailureAtBids as error:
        if not error.is_crash:
            raise
        return Replayed(Verdict.against(Crash(error.bids, error.cause)), None)
    if needs_allocations(claim) and report.algorithm.feasible is False:
        return Replayed(report.verdict_on("feasible"), report.own_payments)
    verdict = report.verdict_on(str(claim))
    if verdict.holds is not False or is_float_noise(report, claim):
        return None
    return Replayed(verdict, report.own_payments)


def hunt(instance: Instance, claim: Property, domain: Domain, allowed: ProofBudget) -> Replayed | None:
    """Search on real numbers, where tracing or z3 cannot go. Finding nothing here means nothing."""
    from exactbic.search import Bounds, Budget, Claim, search
    from exactbic.search.trials import CrashError

    values = None
    if domain != domain_of(instance, None, None, whole=instance.algorithm.numbers == "int"):
        values = {bid for span in domain.spans for bid in nearest_zero(span, domain.step or ONE, _SEARCHED_VALUES)}
    start, bounds = instance.tried_on(instance.priors), Bounds(values=values)
    budget = Budget(calls=_SEARCHED_CALLS, seconds=min(_SEARCHED_SECONDS, allowed.seconds / 4))
    try:
        finding = search(start, Claim(claim), bounds=bounds, budget=budget, seed=0, progress=allowed.progress)
        if finding.stopped == "interrupt":
            raise KeyboardInterrupt
        found = finding.counterexample
    except CrashError as error:
        found = error.instance
    except ExactBICError:  # The proof is undecided already, and has its own reason.
        return None
    if found is None or not all(domain.holds(found.bids_at(profile)) for profile in range(found.profiles)):
        return None
    return replay(instance, claim, found.priors)
