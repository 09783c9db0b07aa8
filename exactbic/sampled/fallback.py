"""The algorithm that Corollary F.1 falls back on: serve the highest bid, and nobody else."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.errors import InputError
from exactbic.model.outcome import Allocation, serving
from exactbic.rational import ONE, ZERO, dot


def contenders(instance: Instance) -> tuple[int, ...]:
    """The agents that may be served alone. In a downward-closed setting no other is ever served."""
    setting, agents = instance.setting, instance.agents
    if setting is None:
        return tuple(range(agents))
    if not setting.downward_closed:
        raise InputError(
            f"the {setting.kind} setting is not known to be downward closed and free of costs, as Corollary F.1 "
            'needs. Use the "multiplicative" construction.'
        )
    return tuple(agent for agent in range(agents) if setting.cost_of(serving([agent], agents)) == 0)


def serve_highest(bids: Sequence[Fraction], among: Sequence[int]) -> Allocation:
    """Ties go to the first."""
    return serving([max(among, key=bids.__getitem__)] if among else [], len(bids))


def fallback_rules(instance: Instance) -> tuple[Curve, ...]:
    """Its interim rules, which follow from the priors with no call. They are monotone."""
    priors, among = instance.priors, contenders(instance)
    quantiles = [list(accumulate(prior.probabilities, initial=ZERO)) for prior in priors]

    def beats(agent: int, value: Fraction, rival: int) -> Fraction:
        position = priors[rival].position(value)
        if position is None:
            return ZERO
        loses_tie = rival < agent and priors[rival].values[position] == value
        return quantiles[rival][position if loses_tie else position + 1]

    def wins(agent: int, value: Fraction) -> Fraction:
        return math.prod((beats(agent, value, rival) for rival in among if rival != agent), start=ONE)

    return tuple(
        tuple(wins(agent, value) if agent in among else ZERO for value in prior.values)
        for agent, prior in enumerate(priors)
    )


def fallback_welfare(instance: Instance) -> Fraction:
    """The mean of the highest value, which is at least the largest mean of an agent that can be served."""
    return value_of(instance, fallback_rules(instance))


def value_of(instance: Instance, rules: Sequence[Curve]) -> Fraction:
    """The expected value that `rules` serve."""
    agents = zip(instance.priors, rules, strict=True)
    return sum((dot(prior.probabilities, map(Fraction.__mul__, prior.values, rule)) for prior, rule in agents), ZERO)
