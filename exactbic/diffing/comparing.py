"""Is my code the auction that I meant?"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.instance import Instance
from exactbic.calling.subject import Subject, as_instance, loaded
from exactbic.diffing.on_profiles import diff_on_profiles
from exactbic.diffing.result import Difference
from exactbic.diffing.sameness import Sameness
from exactbic.errors import InputError, located
from exactbic.exact.methods.walk import MAX_PROFILES, Progress
from exactbic.proof.budget import MAX_PATHS, SECONDS, Budget
from exactbic.proof.domain import Ends, domain_of
from exactbic.rational import Number, at_least


def diff(
    instance: Subject,
    other: Subject | Algorithm | Callable[..., Any],
    *,
    forgive_ties: bool = False,
    tolerance: Number = 0,
    all_bids: bool = False,
    values: Ends | None = None,
    step: Number | None = None,
    seconds: float = SECONDS,
    max_paths: int = MAX_PATHS,
    max_profiles: int = MAX_PROFILES,
    progress: Progress | None = None,
) -> Difference:
    """Run `other` beside the algorithm of `instance`, at each profile of that instance's values and further bids.

    They are the same if each agent expects the same quantity and payment, up to `tolerance`. With `all_bids` it is
    decided by tracing, and `values`, `step`, `seconds` and `max_paths` are those of `prove`.
    """
    instance = as_instance(instance)
    allowed, second = at_least(tolerance, 0, "tolerance"), _beside(instance, loaded(other))
    if all_bids:
        from exactbic.diffing.on_all_bids import AllBidsComparison

        whole = "int" in (instance.algorithm.numbers, second.algorithm.numbers)
        domain, sameness = domain_of(instance, values, step, whole=whole), Sameness(True, forgive_ties, allowed)
        found = AllBidsComparison((instance, second), domain, sameness, Budget(seconds, max_paths, progress)).decide()
    elif values is not None or step is not None:
        raise InputError("values and step say which of all bids to compare. Add --all-bids, or remove them.")
    else:
        found = diff_on_profiles(
            instance.widened(),
            second.widened(),
            forgive_ties=forgive_ties,
            tolerance=allowed,
            max_profiles=max_profiles,
            progress=progress,
        )
    return replace(found, instance=instance, notes=(*instance.notes, *found.notes))


def _beside(instance: Instance, other: Instance | Algorithm | Callable[..., Any]) -> Instance:
    """The other algorithm on our bids. It keeps its own setting if it has one, and its own names for the agents."""
    priors = instance.priors
    with located("the second: "):
        if not isinstance(other, Instance):
            return Instance(priors, other, instance.setting, names=instance.names, bids=instance.bids)
        names = other.names if other.agents == instance.agents else instance.names
        return Instance(priors, other.algorithm, other.setting or instance.setting, names=names, bids=instance.bids)
