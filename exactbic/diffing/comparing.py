"""Is my code the auction that I meant?"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.general import instance_in
from exactbic.calling.instance import Instance
from exactbic.calling.time_limit import load_in_time
from exactbic.calling.watching.identifiers import noting_identifiers
from exactbic.concolic.budget import MAX_PATHS, SECONDS, ProofBudget
from exactbic.diffing.on_profiles import diff_on_profiles
from exactbic.diffing.result import Difference, Sameness
from exactbic.errors import InputError, located
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.exact.plan import Options
from exactbic.formats.cases.subject import Subject, as_instance, loaded
from exactbic.model.chunks import Progress
from exactbic.model.domain import Ranges, Steps, domain_of
from exactbic.model.market import Market
from exactbic.rational import Number, at_least


@noting_identifiers
def diff(
    instance: Subject,
    other: Subject | Algorithm | Callable[..., Any],
    *,
    forgive_ties: bool = False,
    tolerance: Number = 0,
    all_bids: bool = False,
    values: Ranges = None,
    step: Steps = None,
    seconds: float = SECONDS,
    max_paths: int = MAX_PATHS,
    max_profiles: int = MAX_PROFILES,
    progress: Progress | None = None,
) -> Difference:
    """Run `other` beside the algorithm of `instance`, at each profile of that instance's values and further bids.

    They are the same if each agent expects the same quantity and payment, up to `tolerance`. A type must get the same
    lottery, and under a utility of the user's own the outcomes must be the same.

    `forgive_ties` lets them break ties in different ways. With `all_bids` it is decided by tracing, and
    `values`, `step`, `seconds` and `max_paths` are those of `prove`.

    It returns a `Difference`, which is true only if they are the same.

    >>> auction = Instance([Distribution([1, 2])] * 2, catalog.second_price())
    >>> diff(auction, catalog.first_price()).witness.bids
    (Fraction(2, 1), Fraction(1, 1))
    """
    load_within = seconds if all_bids else None
    instance, _ = load_in_time(as_instance, instance, load_within)
    if forgive_ties and instance.market.preferences.utility:
        raise InputError("what counts as a tie depends on the utility, so ties cannot be forgiven. Remove that option.")
    sameness = Sameness(instance.market, True, forgive_ties, at_least(tolerance, 0, "tolerance"))
    with located("the second: "):
        beside: Any = load_in_time(lambda given: loaded(given), other, load_within)[0]
        both = instance, _beside(instance.market, beside)
    if all_bids:
        from exactbic.concolic.starting import traceable
        from exactbic.diffing.on_all_bids import AllBidsComparison
        from exactbic.tracing.isolation import isolated

        first, second = map(traceable, both)
        domain = domain_of(
            first.market, values, step, whole="int" in (first.algorithm.numbers, second.algorithm.numbers)
        )

        def decide(progress: Progress | None) -> Difference:
            return AllBidsComparison(
                (first, second), domain, sameness, ProofBudget(seconds, max_paths, progress)
            ).decide()

        found = isolated(first, decide, progress)
    elif values is not None or step is not None:
        raise InputError("values and step say which of all bids to compare. Add --all-bids, or remove them.")
    else:
        found = diff_on_profiles(
            both, sameness, Options(interim_only=True, max_profiles=max_profiles, progress=progress)
        )
    return replace(found, instance=instance, notes=(*instance.notes, *found.notes))


def _beside(market: Market, other: Instance | Algorithm | Callable[..., Any]) -> Instance:
    """The other algorithm on our bids. It keeps its own setting if it has one, and its own names for the agents."""
    if not isinstance(other, Instance):
        return instance_in(market, other)
    names = other.names if other.agents == market.agents else market.names
    beside = Market.of(
        market.joint or market.marginals,
        other.setting or market.setting,
        names,
        bids=market.bids,
        preferences=market.preferences,
    )
    if market.valuation.setting and _labels(beside) != _labels(market):
        raise InputError("its setting lists other items or outcomes, so the same types would mean something else.")
    return instance_in(beside, other.algorithm)


def _labels(market: Market) -> Sequence[object]:
    return getattr(market.setting, "items", None) or getattr(market.setting, "outcomes", ())
