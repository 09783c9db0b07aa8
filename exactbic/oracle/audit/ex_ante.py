"""Every way in which the samples can fall, with its exact probability.

An agent's pieces, stair and blocks depend on its own samples alone, and another agent's stair only adds a constant to
its rule. So the agents are enumerated one at a time, and their chances of a monotone rule multiply.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, product
from typing import TypeAlias, TypeVar

from exactbic.curves import Curve
from exactbic.curves.ironing import average_within, is_monotone
from exactbic.errors import LimitError
from exactbic.exact.reports.sides import judge_curves
from exactbic.model.redrawing import Blocks
from exactbic.oracle.audit.figures import blend, mean_allocation, mean_cost, mean_payments, own_steps
from exactbic.oracle.audit.results import ExAnte
from exactbic.oracle.audit.truth import Odds, Truth, total_weight
from exactbic.rational import ONE, ZERO, dot, show_count
from exactbic.sampled import Plan, monotonizing_intervals
from exactbic.sampled.mono import trim_rule
from exactbic.sampled.resampling import per_value
from exactbic.sampled.sampler import Offer, Sighting
from exactbic.sampled.stairs import Trimming, stair_of

T = TypeVar("T")
Chances: TypeAlias = dict[T, Fraction]

MAX_ESTIMATES = 200_000
MAX_SAMPLES = 1000


def ex_ante(truth: Truth, plan: Plan) -> ExAnte:
    """The chance that one build is BIC, and the figures of a mechanism that is built afresh for every auction."""
    _check_size(truth, plan)
    priors, agents = truth.instance.priors, truth.instance.agents
    bic_probability, estimates, cost = ONE, 0, (1 - plan.delta) * truth.cost
    own_rules, gifts = [], [ZERO] * agents
    for agent, prior in enumerate(priors):
        trimmings = _trimmings(truth, plan, agent)
        ironings = {pieces: _ironings(truth, plan, agent, pieces) for pieces in {t.pieces for t in trimmings}}
        estimates += sum((plan.samples + 1) ** len(pieces) for pieces in ironings)
        rules: Chances[Curve] = defaultdict(Fraction)
        for trimming, chance in trimmings.items():
            stair, taken = stair_of(trimming), chance * plan.delta / agents
            climb = [level / agents for level in own_steps(agent, stair)]
            for blocks, share in ironings[trimming.pieces].items():
                redrawn = average_within(blocks, prior.probabilities, truth.rules[agent])
                rules[blend(redrawn, climb, plan.delta)] += chance * share
            if taken:
                cost += taken * mean_cost(truth, prior, stair)
                for other, level in enumerate(mean_allocation(prior, stair)):
                    gifts[other] += taken * level * (other != agent)
        bic_probability *= sum(chance for rule, chance in rules.items() if is_monotone(rule))
        own_rules.append(rules)
    allocation, payments = [], []
    for prior, rules, gift in zip(priors, own_rules, gifts, strict=True):
        # A constant adds its worth at the lowest value to every payment, so its mean may stand for it.
        lifted = [tuple(level + gift for level in rule) for rule in rules]
        allocation.append(_mean(lifted, rules.values()))
        payments.append(_mean((mean_payments(prior.values, rule) for rule in lifted), rules.values()))
    report = judge_curves(priors, allocation, payments, cost=cost)
    welfare = report.value_served - cost
    return ExAnte(estimates, bic_probability, tuple(allocation), tuple(payments), report.bic, report.regret, welfare)


def _check_size(truth: Truth, plan: Plan) -> None:
    ways = 0
    for agent, pieces in enumerate(plan.pieces):
        ways += (plan.samples + 1) ** len(pieces)
        if plan.kind.stair:
            ways += math.prod(math.prod(len(odds) + 1 for odds in truth.odds(agent, piece)) for piece in pieces)
    if ways > MAX_ESTIMATES or plan.samples > MAX_SAMPLES:
        raise LimitError(
            f"{show_count(plan.samples)} samples a piece can come out in {show_count(ways)} ways, and the limits are "
            f"{MAX_SAMPLES:,} and {MAX_ESTIMATES:,}. Lower --samples, or use --runs."
        )


def _trimmings(truth: Truth, plan: Plan, agent: int) -> Chances[Trimming]:
    pieces, prior = plan.pieces[agent], truth.instance.priors[agent]
    if not plan.kind.stair:
        nobody = (ZERO,) * truth.instance.agents
        return {Trimming(pieces, nobody, nobody): ONE}
    rule = trim_rule(truth.instance, plan)
    seen = [sighting_chances(*truth.odds(agent, piece), plan.trim_samples) for piece in pieces]
    return _gather((rule(prior, pieces, sightings), chance) for sightings, chance in _together(seen))


def _ironings(truth: Truth, plan: Plan, agent: int, pieces: Blocks) -> Chances[Blocks]:
    prior = truth.instance.priors[agent]
    rates = [rate_chances(truth.rate(agent, piece), plan.samples) for piece in pieces]
    return _gather(
        (monotonizing_intervals(prior, pieces, per_value(pieces, levels)), chance)
        for levels, chance in _together(rates)
    )


def rate_chances(chance: Fraction, samples: int) -> Chances[Fraction]:
    """The chance of each share of hits among the `samples`."""
    return _gather(
        (Fraction(count, samples), math.comb(samples, count) * chance**count * (1 - chance) ** (samples - count))
        for count in range(samples + 1)
    )


def sighting_chances(served: Odds, omitted: Odds, samples: int) -> Chances[Sighting]:
    """An offer is the cheapest seen of its kind when all samples avoid those before it, but not all avoid it too."""
    total = total_weight(served) + total_weight(omitted)
    return _gather(
        (
            Sighting(serving, omitting),
            sum(sign * other * Fraction(tail + rest, total) ** samples for sign, tail in left for other, rest in right)
            or ZERO,
        )
        for (serving, left), (omitting, right) in product(_tails(served), _tails(omitted))
    )


def _tails(odds: Odds) -> list[tuple[Offer | None, list[tuple[int, int]]]]:
    """Each offer with the weight from it on, to be counted, and the weight after it, to be taken off again."""
    tails = list(accumulate((weight for _, weight in reversed(odds)), initial=0))[::-1]
    return [*((offer, [(1, tails[at]), (-1, tails[at + 1])]) for at, (offer, _) in enumerate(odds)), (None, [(1, 0)])]


def _together(parts: Sequence[Chances[T]]) -> Iterator[tuple[list[T], Fraction]]:
    for picks in product(*(part.items() for part in parts)):
        yield [result for result, _ in picks], math.prod((chance for _, chance in picks), start=ONE)


def _gather(ways: Iterable[tuple[T, Fraction]]) -> Chances[T]:
    chances: Chances[T] = defaultdict(Fraction)
    for result, chance in ways:
        if chance:
            chances[result] += chance
    return chances


def _mean(curves: Iterable[Curve], chances: Iterable[Fraction]) -> Curve:
    weights = list(chances)
    return tuple(dot(weights, column) for column in zip(*curves, strict=True))
