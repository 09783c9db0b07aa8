"""Code that takes sellers' asks. Inside, an ask is a value below 0, and what a seller is paid is a payment below 0."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.model.joint import Joint
from exactbic.rational import as_fraction, listed, rationals

NOT_FOR_TYPES = (
    'takes = "asks" is for sellers with one cost each, and the usual utility. Remove it: a utility of your own says '
    "what a bid means."
)


def negated(numbers: Iterable[Any]) -> tuple[Any, ...]:
    """A subtraction, since changing the sign of the float 0 would give the code -0.0."""
    return tuple([0 - number for number in numbers])


def as_values(costs: Iterable[Any]) -> list[Fraction]:
    """Costs may be written as they are, or with the minus sign that they have inside."""
    given = list(costs)
    if given and min(given) < 0 < max(given):
        raise InputError('with takes = "asks", the values are costs, and these have both signs. Give none below 0.')
    return [-abs(cost) for cost in given]


def sellers_prior(prior: Any) -> Any:
    """The prior on values that a prior on costs stands for."""
    if isinstance(prior, Joint) and all(isinstance(own, Distribution) for own in prior.marginals):
        return Joint(list(map(as_values, prior.profiles)), prior.probabilities)
    if not isinstance(prior, Distribution):
        raise InputError(NOT_FOR_TYPES)
    if prior.values[-1] <= 0:
        return prior
    values = as_values(prior.values)
    written = list(map(as_fraction, values)) if prior.in_fractions else values
    return Distribution(written, prior.probabilities).with_warnings(prior.warnings)


def sellers_bids(bids: Iterable[Iterable[Any]] | None) -> list[list[Fraction]] | None:
    """The same for each agent's further bids."""
    if bids is None:
        return None
    return [as_values(rationals(listed(own, "bids", ordered=False), "bids")) for own in listed(bids, "bids")]


def as_costs(prior: Distribution) -> Distribution:
    """What code that asks for the priors is told."""
    return Distribution(negated(prior.values), prior.probabilities)
