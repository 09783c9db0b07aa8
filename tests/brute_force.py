"""The definitions, written as plainly as can be with Fractions. It shares no code with the package.

A rule is a dict from each profile to a list of (probability, allocation, payments or None).
"""

import math
from fractions import Fraction
from itertools import pairwise, product


def profiles(priors):
    for pairs in product(*(zip(prior.values, prior.probabilities, strict=True) for prior in priors)):
        yield tuple(value for value, _ in pairs), math.prod(mass for _, mass in pairs)


def swapped(bids, agent, bid):
    return (*bids[:agent], bid, *bids[agent + 1 :])


def quantity(rule, bids, agent):
    return sum(chance * Fraction(allocation[agent]) for chance, allocation, _ in rule[bids])


def payment(rule, priors, bids, agent):
    """The rule's own payment, or else the value served less the area under the allocation."""
    if rule[bids][0][2] is not None:
        return sum(chance * Fraction(payments[agent]) for chance, _, payments in rule[bids])
    below = [value for value in priors[agent].values if value <= bids[agent]]
    steps = pairwise(below)
    area = sum((upper - lower) * quantity(rule, swapped(bids, agent, lower), agent) for lower, upper in steps)
    return bids[agent] * quantity(rule, bids, agent) - area


def interim(priors, agent, figure):
    return tuple(
        sum(mass * figure(swapped(bids, agent, value)) for bids, mass in profiles(priors))
        for value in priors[agent].values
    )


def interim_rules(rule, priors, agent):
    served = interim(priors, agent, lambda bids: quantity(rule, bids, agent))
    return served, interim(priors, agent, lambda bids: payment(rule, priors, bids, agent))


def regret(values, served, paid):
    pairs = product(range(len(values)), repeat=2)
    return max(values[j] * (served[r] - served[j]) - (paid[r] - paid[j]) for j, r in pairs)


def ironed(masses, served):
    """The max-min formula for isotonic regression, which needs no hull."""

    def mean(low, high):
        return sum(masses[j] * served[j] for j in range(low, high + 1)) / sum(masses[low : high + 1])

    size = len(served)
    return tuple(max(min(mean(low, high) for high in range(j, size)) for low in range(j + 1)) for j in range(size))


def blocks(masses, served):
    """A block ends wherever the cumulative curve touches its ironing."""
    found, gap = [[]], 0
    for j, level in enumerate(ironed(masses, served)):
        found[-1].append(j)
        gap += masses[j] * (served[j] - level)
        if gap == 0:
            found.append([])
    return tuple(map(tuple, found[:-1]))


def utility(rule, priors, bids, agent, report):
    told = swapped(bids, agent, report)
    return bids[agent] * quantity(rule, told, agent) - payment(rule, priors, told, agent)


def ex_post_regret(rule, priors):
    return max(
        utility(rule, priors, bids, agent, report) - utility(rule, priors, bids, agent, bids[agent])
        for bids in rule
        for agent, prior in enumerate(priors)
        for report in prior.values
    )


def least_utility(rule, priors):
    return min(utility(rule, priors, bids, agent, bids[agent]) for bids in rule for agent in range(len(priors)))


def welfare(rule, bids, costs):
    """`costs` maps each feasible allocation to its cost."""
    return sum(chance * (sum(v * q for v, q in zip(bids, x, strict=True)) - costs[x]) for chance, x, _ in rule[bids])


def optimum(bids, costs):
    return max(sum(v * q for v, q in zip(bids, x, strict=True)) - cost for x, cost in costs.items())


def ratio(best, got):
    if best == got:
        return 1
    return best / got if got > 0 else got / best if best < 0 else math.inf
