"""What a proof falls back on where it cannot be finished: a search, which may still refute the property."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from exactbic.calling.general import given_parameters
from exactbic.calling.instance import Instance
from exactbic.concolic.budget import ProofBudget
from exactbic.concolic.refuting.witnesses import Replayed, replay
from exactbic.errors import ExactBICError
from exactbic.judges.solver.questions import Goal
from exactbic.model.domain import Domain, Extent, domain_of

_SEARCHED_CALLS = 30_000
_SEARCHED_SECONDS = 15
_SEARCHED_VALUES = 100


def search_for_a_witness(instance: Instance, goal: Goal, domain: Domain, allowed: ProofBudget) -> Replayed | None:
    """Search on real numbers, where tracing or z3 cannot go. Finding nothing here means nothing."""
    from exactbic.search import Bounds, Budget, Claim  # Few proofs need it, and it is slow to import.
    from exactbic.search.searching import search_with
    from exactbic.search.trials import CrashError

    is_default = domain == domain_of(instance.market, None, None, whole=instance.algorithm.numbers == "int")
    start, bounds = instance.tried_on(instance.market.marginals), Bounds(values=None if is_default else _grids(domain))
    if (seconds := min(_SEARCHED_SECONDS, allowed.seconds / 4, allowed.seconds_left + allowed.seconds / 4)) <= 0:
        return None
    budget = Budget(calls=_SEARCHED_CALLS, seconds=seconds)
    try:
        claim = Claim(goal.claim, tolerance=goal.tolerance, extra_bids=goal.extra_bids)
        ranged = given_parameters(start, domain.parameters) if domain.parameters.ranges else start
        finding = search_with(ranged, claim, bounds, budget, seed=0, progress=allowed.progress)
        if finding.stopped == "interrupt":
            raise KeyboardInterrupt
        found = finding.counterexample
    except CrashError as error:
        found = error.instance
    except ExactBICError:  # The proof is undecided already, and has its own reason.
        return None
    priors = found.market.marginals if found else ()
    if not priors or not all(domain.has(agent, own) for agent, prior in enumerate(priors) for own in prior.values):
        return None
    assert found is not None
    return replay(given_parameters(instance, found.algorithm._given), goal, priors)


def _grids(domain: Domain) -> Any:
    """Numbers of the domain for a search to draw from: for each field of records, or else for all."""

    def grid(extents: Iterable[Extent]) -> set[Fraction]:
        return {number for extent in extents for number in extent.near_zero(_SEARCHED_VALUES)}

    if not domain.fields:
        return grid(domain.of_the_bids)
    numeric = (name for name, extent in domain.fields[0].items() if not extent.listed)
    return {name: grid(own[name] for own in domain.fields) for name in numeric}
