"""Recognizing the algorithms and settings whose figures need no enumeration."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import dropwhile, pairwise
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.calling.watching.call import current_call
from exactbic.catalog.costs import PublicGood
from exactbic.catalog.myerson import VirtualSurplusMaximizer
from exactbic.catalog.ranking import Ranking
from exactbic.catalog.slots import Positions, SingleItem, Units
from exactbic.catalog.vcg import WelfareMaximizer
from exactbic.curves.payments import value_served
from exactbic.errors import AlgorithmError, LimitError
from exactbic.exact.methods.public_good import EfficientProject
from exactbic.exact.methods.ranked_auction import RankedAuction, effort
from exactbic.exact.methods.walk import MAX_PROFILES, Survey
from exactbic.model.market import Market
from exactbic.model.outcome import Bids, Outcome
from exactbic.rational import ZERO, show_count

# Types are matched exactly, since a subclass may allocate or cost in a way of its own.
_SLOTS = (SingleItem, Units, Positions)
_QUICK_CALLS = 50_000


def _efficient(*, charges: bool) -> Ranking:
    return Ranking(None, ZERO, "first", "threshold" if charges else None)


def _as_ranking(instance: Instance) -> Ranking | None:
    function = instance.algorithm.function
    if instance.setting is not None and type(instance.setting) not in _SLOTS:
        return None
    if type(function) is WelfareMaximizer:
        return _efficient(charges=function.charges)
    if type(function) is VirtualSurplusMaximizer:
        return function.as_ranking(instance.priors)
    return function if type(function) is Ranking else None


def _auction(rule: Ranking, market: Market, limit: int) -> RankedAuction:
    priors: Any = market.marginals
    slots = rule.slots(market.setting, market.agents)
    if (steps := effort(rule, priors, len(slots))) > limit:
        raise LimitError(
            f"even by formula this is the work of about {show_count(steps)} profiles, and the limit is {limit:,}. "
            "Raise it with --max-profiles, or use fewer agents or values."
        )
    return RankedAuction(rule, priors, slots)


def has_structure(instance: Instance) -> bool:
    """Whether `survey_structure` applies. Bids of another type than Fraction might not score as the values do."""
    function = instance.algorithm.function
    if instance.algorithm.told(instance.priors) != instance.priors:
        return False
    if type(function) is WelfareMaximizer and function.leaves_sellers_out:
        return False
    project = type(function) is WelfareMaximizer and type(instance.setting) is PublicGood
    return instance.algorithm.numbers == "fraction" and (project or _as_ranking(instance) is not None)


def outgrows_table(instance: Instance) -> bool:
    """Whether a table would take many seconds, where a formula gives the interim rules at once."""
    if not has_structure(instance):
        return False
    rule, orders = _as_ranking(instance), 1
    if rule and rule.ties == "random":
        orders = math.perm(instance.agents, len(rule.slots(instance.setting, instance.agents)))
    return instance.profiles * orders > _QUICK_CALLS


def survey_structure(instance: Instance, limit: int) -> Survey:
    """The interim rules of a ranking auction or an efficient public good, with no call to the algorithm."""
    function, setting = instance.algorithm.function, instance.setting
    if rule := _as_ranking(instance):
        auction = _auction(rule, instance.market, limit)
        return Survey("structure", tuple(map(auction.allocation, range(instance.agents))), auction.payments())
    assert isinstance(function, WelfareMaximizer) and isinstance(setting, PublicGood)
    project = EfficientProject(setting, instance.priors)
    curves = {prior: project.curves(prior) for prior in set(instance.priors)}
    served, paid = zip(*(curves[prior] for prior in instance.priors), strict=True)
    return Survey("structure", served, paid if function.charges else None, project.cost)


def scores_of(instance: Instance) -> Instance | None:
    """A user's score in the guise of an algorithm that charges it, so that it can be inspected. Else None."""
    rule = instance.algorithm.function
    if type(rule) is not Ranking or rule.score is None:
        return None
    return Instance(instance.priors, partial(_scored, rule))


def _scored(rule: Ranking, bids: Bids) -> Outcome:
    scores = [rule.score_of(agent, bid) for agent, bid in enumerate(bids)]
    if (call := current_call()) and call.drew:
        raise AlgorithmError("the score drew from a random generator, and must not. Draw in the algorithm instead.")
    return Outcome([score is not None for score in scores], [score or ZERO for score in scores])


def monotone_quantities(instance: Instance) -> Callable[[int, Bids], Fraction] | None:
    """An agent's expected quantity at any bids, if a built-in is known never to give less for a higher bid."""
    if not has_structure(instance):
        return None
    if (rule := _as_ranking(instance)) is None:
        return lambda agent, bids: instance.answer(bids).quantity(agent)  # The efficient public good.
    for agent, prior in enumerate(instance.priors):
        scores = dropwhile(lambda score: score is None, (rule.score_of(agent, value) for value in prior.values))
        if not all(lower is not None and higher is not None and lower <= higher for lower, higher in pairwise(scores)):
            return None
    return partial(rule.expected_quantity, rule.slots(instance.setting, instance.agents))


def structured_optimum(market: Market) -> Fraction | None:
    """The expected optimal welfare, where the setting has a formula for it."""
    setting = market.setting
    priors: Any = market.marginals
    with suppress(LimitError):
        if type(setting) is PublicGood:
            return EfficientProject(setting, priors).welfare
        if type(setting) in _SLOTS:
            auction = _auction(_efficient(charges=False), market, MAX_PROFILES)
            return sum((value_served(prior, auction.allocation(agent)) for agent, prior in enumerate(priors)), ZERO)
    return None
