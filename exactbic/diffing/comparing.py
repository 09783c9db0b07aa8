"""Is my code the auction that I meant?"""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any, NamedTuple

from exactbic.arguments import checked
from exactbic.calling.algorithm import Algorithm, Pipelined
from exactbic.calling.checks.fit import check_fit, given_sentence, parameters_taken
from exactbic.calling.general import instance_in
from exactbic.calling.instance import Instance
from exactbic.calling.notes import with_notes
from exactbic.calling.time_limit import load_in_time
from exactbic.catalog.copies import for_each_count
from exactbic.concolic.budget import MAX_PATHS, SECONDS, ProofBudget
from exactbic.diffing.against_ironing import diff_against_ironing
from exactbic.diffing.on_profiles import diff_on_profiles
from exactbic.diffing.result import Difference, Sameness
from exactbic.errors import InputError, located
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.exact.plan import Options
from exactbic.formats.cases.subject import (
    Function,
    Subject,
    as_instance,
    asked_about,
    is_a_function,
    with_demands,
)
from exactbic.model.chunks import Progress
from exactbic.model.domain import Ranges, Steps, domain_of
from exactbic.model.market import Market
from exactbic.properties.demands import predicates_in
from exactbic.properties.judging.definition import Property
from exactbic.rational import Number, at_least

ONLY_FOR_ALL_BIDS = "values, step and agents say which of all bids to compare. Add --all-bids, or remove them."


class AllBids(NamedTuple):
    """Which of all bids are compared, as in `prove`."""

    values: Ranges
    step: Steps
    agents: Any
    only_covering_bids: bool = False


@checked
def diff(
    instance: Subject | Function,
    other: Subject | Function,
    *,
    forgive_ties: bool = False,
    tolerance: Number = 0,
    all_bids: bool = False,
    paths: bool = False,
    ironed: bool = False,
    values: Ranges = None,
    step: Steps = None,
    agents: int | Iterable[int] | None = None,
    seconds: float = SECONDS,
    max_paths: int = MAX_PATHS,
    max_profiles: int = MAX_PROFILES,
    progress: Progress | None = None,
) -> Difference:
    """Run `other` beside the algorithm of `instance`, at each profile of that instance's values and further bids.

    They are the same if each agent expects the same quantity and payment, up to `tolerance`. A type must get the same
    lottery, and under a utility of the user's own the outcomes must be the same. `forgive_ties` lets them break ties
    in different ways. If `other` is a function, it gets those of the instance's parameters that it takes.

    With `all_bids` it is decided by tracing, and `values`, `step`, `agents`, `seconds` and `max_paths` are those of
    `prove`. So it is if `instance` is a bare function, by default for 2 to 4 buyers. With `paths` only the first is
    traced, and both are run at its covering bids: inside each path, and on and beside each boundary. That is no proof.

    With `ironed`, `other` is held against the ironing of the first. It may charge per-unit or threshold prices.

    It returns a `Difference`, which is true only if they are the same.

    >>> auction = Instance([Distribution([1, 2])] * 2, catalog.second_price())
    >>> diff(auction, catalog.first_price()).witness.bids
    (Fraction(2, 1), Fraction(1, 1))
    """
    check_choice(all_bids=all_bids, paths=paths, ironed=ironed, is_bare=is_a_function(instance))
    all_bids = all_bids or paths or is_a_function(instance)
    load_within = seconds if all_bids else None
    asked, _ = load_in_time(partial(asked_about, agents=agents, parameters=None), instance, load_within)
    with located("the second: "):
        load = partial(_second, asked.instance, asked.agents, guesses=is_a_function(instance))
        (second, demands), _ = load_in_time(load, other, load_within)

    scope = AllBids(values, step, asked.agents, paths) if all_bids else None
    if not all_bids and (values, step, agents) != (None, None, None):
        raise InputError(ONLY_FOR_ALL_BIDS)
    budget = ProofBudget(seconds, max_paths, progress)
    return diff_with(
        asked.instance, second, scope, budget, forgive_ties, tolerance, max_profiles, (*asked.demands, *demands), ironed
    )


def check_choice(*, all_bids: bool, paths: bool, ironed: bool, is_bare: bool) -> None:
    if all_bids + paths + ironed > 1:
        raise InputError("all bids, the covering bids and the ironing are three comparisons. Ask for one.")
    if ironed and is_bare:
        raise InputError("an ironing depends on the priors, and a bare function has none. Give a case first.")


def _second(
    first: Instance, agents: Any, other: Any, *, guesses: bool
) -> tuple[Instance | Algorithm, Sequence[Property]]:
    """The form of a function's answer is guessed if it goes by its name, or if the first one's was."""
    if not is_a_function(other):
        return with_demands(other)
    if not guesses and not isinstance(other, str | PathLike):
        algorithm = other if isinstance(other, Algorithm) else Algorithm(other)
        return replace(algorithm, parameters={**first.algorithm.parameters, **algorithm.parameters}), ()
    own = getattr(other, "parameters", {})
    return asked_about(other, agents or first.agents, {**first.algorithm.parameters, **own}).instance.algorithm, ()


@with_notes
def diff_with(
    instance: Instance,
    other: Instance | Algorithm,
    scope: AllBids | None,
    budget: ProofBudget,
    forgive_ties: bool,
    tolerance: Number,
    max_profiles: int,
    demands: Sequence[Property],
    ironed: bool,
) -> Difference:
    """`diff`, once both are loaded. With no `scope`, it is on the instance's own bids.

    The `demands` of their cases are not judged, but a parameter may be meant for one of those.
    """
    if forgive_ties and instance.market.preferences.utility:
        raise InputError("what counts as a tie depends on the utility, so ties cannot be forgiven. Remove that option.")
    sameness = Sameness(instance.market, True, forgive_ties, at_least(tolerance, 0, "tolerance"))
    with located("the second: "):
        second = _beside(instance.market, other)
        check_fit(second, [instance.algorithm.function, *predicates_in(demands)])
    check_fit(as_instance(instance), [second.algorithm.function, *predicates_in(demands)])

    if scope is None:
        options = Options(interim_only=True, max_profiles=max_profiles, progress=budget.progress)
        compare = diff_against_ironing if ironed else diff_on_profiles
        found = replace(compare((instance, second), sameness, options), instance=instance)
    else:
        found = _for_each_number_of_agents((instance, second), scope, sameness, budget)
    return replace(found, notes=(*instance.notes, *found.notes), _given=_what_they_were_given(instance, second))


def _for_each_number_of_agents(
    both: Sequence[Instance], scope: AllBids, sameness: Sameness, budget: ProofBudget
) -> Difference:
    """Up to the first for which they are not the same."""
    from exactbic.concolic.starting import traceable
    from exactbic.diffing.at_bids import diff_at_covering_bids
    from exactbic.diffing.on_all_bids import diff_at_all_bids
    from exactbic.tracing.isolation import isolated

    def decide(progress: Progress | None) -> Difference:
        budget.progress, results = progress, []
        stages = (for_each_count(traceable(each), scope.agents) for each in (both[0], _with_its_own_process(both[1])))
        for first, second in zip(*stages, strict=True):
            is_whole = "int" in (first.algorithm.numbers, second.algorithm.numbers)
            domain = domain_of(first.market, scope.values, scope.step, whole=is_whole)
            asked = ((first, second), domain, replace(sameness, market=first.market), budget)
            found = diff_at_covering_bids(*asked) if scope.only_covering_bids else diff_at_all_bids(*asked)
            results.append(replace(found, instance=first))
            if not found:
                break
        return replace(
            results[-1],
            paths=sum(each.paths or 0 for each in results),
            profiles=sum(each.profiles or 0 for each in results) or (0 if scope.only_covering_bids else None),
            notes=tuple(dict.fromkeys(note for each in results for note in each.notes)),
            warnings=tuple(dict.fromkeys(warning for each in results for warning in each.warnings)),
            agents=scope.agents and tuple(each.instance.agents for each in results if each.instance),
        )

    return isolated(both[0], decide, budget.progress)


def _with_its_own_process(instance: Instance) -> Instance:
    """A copy of a command starts afresh, so that a fork of ours does not share the pipes to it."""
    function = instance.algorithm.function
    if not isinstance(function, Pipelined):
        return instance
    return instance_in(instance.market, replace(instance.algorithm, function=copy(function)))


def _what_they_were_given(first: Instance, second: Instance) -> str:
    ours, theirs = (given_sentence(each.algorithm, parameters_taken(each)) for each in (first, second))
    if ours == theirs:
        return ours.replace("It was", "Both were", 1)
    return ours.replace("It", "The first", 1) + theirs.replace("It", "The second", 1)


def _beside(market: Market, other: Instance | Algorithm) -> Instance:
    """The other algorithm on our bids. It keeps its own setting if it has one, and its own names for the agents."""
    algorithm = other.algorithm if isinstance(other, Instance) else other
    if algorithm.takes == "asks" and not market.is_procurement:
        raise InputError("it takes sellers' asks, and the agents of the first are not all sellers.")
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
