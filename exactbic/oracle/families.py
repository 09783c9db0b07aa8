"""Test vectors: small seeded instances, from families that each aim at one way in which implementations break."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, cycle, islice, product
from typing import Any, NamedTuple

from exactbic import catalog
from exactbic.calling.coins.draws import Coins, SampledCoins
from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.curves.payments import myerson_payments
from exactbic.display.outline import Outline, Paragraph
from exactbic.display.views import Shown, View
from exactbic.exact.analysis import certify
from exactbic.exact.reports.report import Report, describe_report
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Bids, Lottery, Outcome
from exactbic.rational import ONE, ZERO, whole

COUNT = 48
_TINY = Fraction(1, 10**12)


@dataclass(frozen=True)
class Vector(Shown):
    """An instance with its exact report. `about` says what its `family` is meant to catch."""

    name: str
    family: str
    about: str
    instance: Instance
    report: Report

    def _data(self) -> dict[str, Any]:
        return self.report._data()

    def _view(self) -> View:
        return View(_describe_vector, self.instance.priors)


def vectors(count: int = COUNT, seed: int = 0) -> list[Vector]:
    """`count` vectors, from each family in turn. Each depends only on `seed` and its own place in the list."""
    made = []
    for place, (family, (make, about)) in enumerate(islice(cycle(FAMILIES.items()), whole(count, 1, "count"))):
        instance = make(SampledCoins(random.Random(f"{seed} {place}")))
        made.append(Vector(f"{place:03}-{family}", family, about, instance, certify(instance)))
    return made


class _Rule(NamedTuple):
    """The interim rule that one agent is to have."""

    prior: Distribution
    allocation: Sequence[Fraction]
    payments: Sequence[Fraction] | None = None


def _realize(*rules: _Rule) -> Instance:
    """An instance with just these interim rules, in which what an agent gets also depends on its neighbour's bid."""
    priors, rows = [rule.prior for rule in rules], dict[Bids, Outcome]()
    for positions in product(*map(range, map(len, priors))):
        allocation = []
        for agent, rule in enumerate(rules):
            level, neighbour = rule.allocation[positions[agent]], agent - 1
            sway = (positions[neighbour] == 0) - priors[neighbour].probabilities[0] if len(rules) > 1 else ZERO
            allocation.append(level + min(level, 1 - level) * sway)  # The sway has mean 0.
        payments = [rule.payments[at] for rule, at in zip(rules, positions, strict=True) if rule.payments]
        bids = tuple(prior.values[at] for prior, at in zip(priors, positions, strict=True))
        rows[bids] = Outcome(allocation, payments or None)
    return Instance(priors, Lookup(rows), catalog.Units(len(rules)))


def _prior(rng: Coins, size: int, weights: Sequence[int] | None = None, lowest: int = 1) -> Distribution:
    unit = rng.choice([1, 1, 2, 3])
    values = [Fraction(value, unit) for value in sorted(rng.sample(range(lowest, lowest + 20), size))]
    return Distribution(values, weights=weights or [rng.randint(1, 5) for _ in values])


def _rising(rng: Coins, size: int) -> list[Fraction]:
    """Distinct levels, strictly between 0 and 1."""
    return [Fraction(level, 20) for level in sorted(rng.sample(range(1, 20), size))]


def _any_rule(rng: Coins, size: int, lowest: int = 1) -> _Rule:
    return _Rule(_prior(rng, size, lowest=lowest), [Fraction(rng.randint(0, 10), 10) for _ in range(size)])


def _ties(rng: Coins) -> Instance:
    auction = rng.choice([catalog.second_price, catalog.first_price])(ties=rng.choice(["first", "random"]))
    values = _prior(rng, 3).values
    priors = [Distribution(values, weights=[rng.randint(1, 3) for _ in values]) for _ in range(3)]
    return Instance(priors, auction, catalog.Units(rng.randint(1, 2)))


def _collinear(rng: Coins) -> Instance:
    """Two falls and a lone value that all average to one level, and then a plateau."""
    level, top = Fraction(rng.randint(3, 5), 10), Fraction(rng.randint(7, 10), 10)
    pieces = [[(1, level)]]
    for _ in range(2):
        first, second = rng.randint(1, 3), rng.randint(1, 3)
        pieces.append([(first, level + Fraction(second, 10)), (second, level - Fraction(first, 10))])
    rng.shuffle(pieces)
    weights, curve = zip(*(point for piece in pieces for point in piece), (2, top), (1, top), strict=True)
    return _realize(_Rule(_prior(rng, 7, weights), curve), _Rule(_prior(rng, 2), [level, level]))


def _one_value(rng: Coins) -> Instance:
    sizes = rng.sample([1, 1, 3], rng.randint(2, 3))
    return _realize(*(_any_rule(rng, size) for size in sizes))


def _tiny_masses(rng: Coins) -> Instance:
    """The rule dips at one rare value and peaks at another."""
    heavy, (low, second, third, high, peak) = 10 ** rng.choice([9, 12, 18]), _rising(rng, 5)
    weights = [rng.randint(1, 3) * weight for weight in (heavy, 1, heavy, 1, heavy)]
    return _realize(_Rule(_prior(rng, 5, weights), [second, low, third, peak, high]), _any_rule(rng, 2))


def _nested(rng: Coins) -> Instance:
    """A staircase with a small fall in it, and then a fall so deep and heavy that it takes in several steps."""
    stairs = [(1 + level) / 2 for level in _rising(rng, 5)]
    place = rng.randrange(4)
    stairs[place], stairs[place + 1] = stairs[place + 1], stairs[place]
    weights = [*(rng.randint(1, 3) for _ in stairs), rng.randint(4, 9), 1]
    return _realize(_Rule(_prior(rng, 7, weights), [*stairs, ZERO, ONE]), _any_rule(rng, 2))


def _tiny_fall(rng: Coins) -> Instance:
    curve, place = _rising(rng, 4), rng.randrange(3)
    curve[place + 1] = curve[place] - _TINY
    values = list(accumulate(rng.randint(1, 2) if at != place + 1 else 1 for at in range(4)))
    return _realize(_Rule(Distribution(values, weights=[rng.randint(1, 5) for _ in values]), curve))


def _tiny_gain(rng: Coins) -> Instance:
    rules = []
    for overcharge in rng.sample([ZERO, _TINY], 2):
        prior, curve = _prior(rng, 3), _rising(rng, 3)
        *lower, highest = myerson_payments(prior.values, curve)
        rules.append(_Rule(prior, curve, [*lower, highest + overcharge]))
    return _realize(*rules)


def _falling(rng: Coins) -> Instance:
    return _realize(*(_Rule(_prior(rng, size), _rising(rng, size)[::-1]) for size in (4, 2)))


def _negative(rng: Coins) -> Instance:
    return _realize(_any_rule(rng, 4, lowest=-20), _any_rule(rng, 4, lowest=-10))


def _long(rng: Coins) -> Instance:
    size = rng.randint(10, 16)
    curve = [Fraction(place + rng.randint(0, 8), size + 8) for place in range(size)]
    return _realize(_Rule(_prior(rng, size), curve))


def _clicks(rng: Coins) -> Instance:
    clicks = sorted(rng.sample(range(2, 12), 2))
    return Instance([_prior(rng, 3) for _ in range(3)], catalog.gsp(), catalog.Positions([*map(Fraction, clicks)]))


def _costs(rng: Coins) -> Instance:
    priors, allocations = [_prior(rng, 3), _prior(rng, 3)], list(product((ZERO, ONE), repeat=2))
    rows = {
        bids: Lottery(zip((ONE / 3, 2 * ONE / 3), rng.sample(allocations, 2), strict=True))
        for bids in product(*(prior.values for prior in priors))
    }
    costs = [ZERO, *(Fraction(rng.randint(1, 8), 2) for _ in allocations[1:])]
    return Instance(priors, Lookup(rows), catalog.Sets(allocations, costs))


FAMILIES: dict[str, tuple[Callable[[Coins], Instance], str]] = {
    "ties": (_ties, "An auction in which bids often tie, with payments of its own."),
    "collinear": (_collinear, "Neighbouring blocks with equal averages, so that hull points are collinear."),
    "one-value": (_one_value, "Supports that hold one value."),
    "tiny-masses": (_tiny_masses, "Violations at values whose masses are about 10^-9 or less."),
    "nested": (_nested, "A fall whose block has to take in the blocks before it."),
    "tiny-fall": (_tiny_fall, "A rule that falls by 10^-12."),
    "tiny-gain": (_tiny_gain, "Payments that overcharge one value, so that a lie gains 10^-12."),
    "falling": (_falling, "Rules that only fall, so that the whole support is one block."),
    "negative": (_negative, "Values below zero, as sellers have."),
    "long": (_long, "A long, noisy rule with many blocks."),
    "clicks": (_clicks, "Generalized second price, with quantities above 1."),
    "costs": (_costs, "Lotteries over allocations that have costs."),
}


def _describe_vector(vector: Vector) -> Outline:
    yield Paragraph(f"{vector.name}: {vector.about}", "strong")
    yield from describe_report(vector.report)
