"""Where a proof of one property begins: whether it can be tried, and which kind of attempt it takes."""

from dataclasses import replace

from exactbic.calling.general import instance_in
from exactbic.calling.instance import Instance
from exactbic.concolic.budget import ProofBudget
from exactbic.concolic.deciding import Fallback, PropertyAttempt
from exactbic.concolic.predicates import PredicateAttempt
from exactbic.errors import InputError
from exactbic.judges.solver.questions import Goal
from exactbic.model.domain import Domain
from exactbic.model.preferences import NO_UTILITY
from exactbic.properties.demands import check_taken
from exactbic.properties.judging.definition import NO_ORDER, Property
from exactbic.properties.judging.figures import Deviation
from exactbic.properties.judging.mechanism import NO_WORTH
from exactbic.rational import ZERO


def attempt_for(
    instance: Instance, goal: Goal, domain: Domain, budget: ProofBudget, fallback: Fallback | None = None
) -> PropertyAttempt:
    """An attempt that is ready to `run`. A property that has no meaning for `instance` is an `InputError`."""
    claim = goal.claim
    check_taken(claim, "prove")
    if "utility" in claim.needs and instance.market.preferences._lack_a_utility:
        raise InputError(f"{claim.spelled} cannot be decided: {NO_UTILITY}.")
    if "worth" in claim.needs and instance.market.preferences.utility:
        raise InputError(f"{claim.spelled} cannot be decided: {NO_WORTH}.")
    if "setting" in claim.needs and instance.setting is None:
        raise InputError(f"{claim.name.replace('_', '-')} needs a setting, and there is none. Add one.")
    if claim.deviation is Deviation.A_HIGHER_BID and instance.market.is_typed:
        raise InputError(f"{claim.spelled} cannot be decided: {NO_ORDER}.")
    if not is_about_money(claim):
        goal = goal._replace(tolerance=ZERO)
    kind = PredicateAttempt if claim.predicate and not claim.on_paths else PropertyAttempt
    return kind(instance, goal, domain, budget, fallback)


def is_about_money(claim: Property) -> bool:
    return claim.figure is not None and claim.score is None


def traceable(instance: Instance) -> Instance:
    """A proof is about every profile, so a joint prior makes no difference."""
    return instance_in(replace(instance.market, joint=None), instance.algorithm) if instance.is_general else instance
