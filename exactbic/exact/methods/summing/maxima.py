"""The profile of a forest at which an amount is highest."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactbic.exact.methods.summing.forests import Forest
from exactbic.exact.methods.summing.links import Links, positions_in
from exactbic.exact.methods.summing.terms import Terms, TermValues
from exactbic.rational import ZERO


class Highest(NamedTuple):
    amount: Fraction
    positions: list[int]


def highest_in(forest: Forest, terms: Terms, links: Links, values: TermValues) -> Highest:
    """Among equals it is the first profile, with the bids in the order of the forest's domains.

    A profile's score is its amount times the number of profiles, less its own index. That too is a sum with a term for
    each bid, so each child hands its best score to its parent, and the best of all spells out the profile.
    """
    links.effort.spend(1 + len(forest.domains))
    sizes = [links.sizes[agent] for agent in forest.domains]
    profiles = stride = math.prod(sizes)
    scores = {}
    for agent, size in zip(forest.domains, sizes, strict=True):
        stride //= size
        scores[agent] = np.arange(size, dtype=object) * -stride
    varying = list(values.of(terms, forest.fixed))
    denominator = math.lcm(*(term.factor.denominator for term in varying))
    for agent, column, factor in varying:
        scores[agent] += column * (factor.numerator * (denominator // factor.denominator) * profiles)
    for child, parent, link in forest.edges:
        scores[parent] += link.maxima(scores[child], forest.domains[child])
    best = sum(max(scores[root][positions_in(forest.domains[root])]) for root in forest.roots)
    negated_amount, index = divmod(-best, profiles)
    return Highest(terms.get(None, ZERO) - Fraction(negated_amount, denominator), _positions_at(index, sizes))


def _positions_at(index: int, sizes: Sequence[int]) -> list[int]:
    positions = []
    for size in reversed(sizes):
        index, position = divmod(index, size)
        positions.append(position)
    return positions[::-1]
