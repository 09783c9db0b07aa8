"""Recognizing the algorithms and settings whose figures need no enumeration."""

from fractions import Fraction

from exactbic.catalog.costs import PublicGood
from exactbic.catalog.myerson import VirtualSurplusMaximizer
from exactbic.catalog.ranking import Ranking
from exactbic.catalog.slots import Positions, SingleItem, Units
from exactbic.catalog.vcg import WelfareMaximizer
from exactbic.errors import LimitError
from exactbic.exact.interim import value_served
from exactbic.exact.ranks import RankedAuction
from exactbic.exact.sums import EfficientProject
from exactbic.exact.survey import Survey
from exactbic.model.instance import Instance
from exactbic.rational import ZERO

# Types are matched exactly, since a subclass may allocate or cost in a way of its own.
_SLOTS = (SingleItem, Units, Positions)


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


def has_structure(instance: Instance) -> bool:
    """Whether `survey_structure` applies. Bids of another type than Fraction might not score as the values do."""
    project = type(instance.algorithm.function) is WelfareMaximizer and type(instance.setting) is PublicGood
    return instance.algorithm.numbers == "fraction" and (project or _as_ranking(instance) is not None)


def survey_structure(instance: Instance) -> Survey:
    """The interim rules of a ranking auction or an efficient public good, with no call to the algorithm."""
    function, setting = instance.algorithm.function, instance.setting
    if rule := _as_ranking(instance):
        auction = RankedAuction(rule, instance.priors, rule.slots(setting, instance.agents))
        return Survey("structure", tuple(map(auction.allocation, range(instance.agents))), auction.payments())
    assert isinstance(function, WelfareMaximizer) and isinstance(setting, PublicGood)
    project = EfficientProject(setting, instance.priors)
    curves = {prior: project.curves(prior) for prior in set(instance.priors)}
    served, paid = zip(*(curves[prior] for prior in instance.priors), strict=True)
    return Survey("structure", served, paid if function.charges else None, project.cost)


def structured_optimum(instance: Instance) -> Fraction | None:
    """The expected optimal welfare, where the setting has a formula for it."""
    setting = instance.setting
    if type(setting) is PublicGood:
        try:
            return EfficientProject(setting, instance.priors).welfare
        except LimitError:
            return None
    if type(setting) not in _SLOTS:
        return None
    rule = _efficient(charges=False)
    auction = RankedAuction(rule, instance.priors, rule.slots(setting, instance.agents))
    return sum((value_served(prior, auction.allocation(agent)) for agent, prior in enumerate(instance.priors)), ZERO)
