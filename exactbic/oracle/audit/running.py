"""What the running code really does, and how far that is from what was built."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, Bids, Lottery
from exactbic.oracle.audit.figures import apart, distance, mean_payments
from exactbic.oracle.audit.results import Lemma
from exactbic.oracle.audit.rows import row
from exactbic.oracle.audit.truth import Truth
from exactbic.oracle.audit.witnessing import Events, WitnessedMechanism, gap, independently, law_of, real_payment
from exactbic.rational import ONE, ZERO
from exactbic.sampled import SampledMechanism, Stair
from exactbic.sampled.sampler import offer

MAX_PATHS = 20_000
"""A mechanism with more paths than this, over all profiles, is only rehearsed."""
_NEAR_TRIES = 2
FAR_TRIES = 200


@dataclass(frozen=True)
class Observed:
    """The figures of `run` itself, over every profile and every path."""

    allocation: tuple[Curve, ...]
    payments: tuple[Curve, ...]
    cost: Fraction
    redraw_error: Fraction
    stair_error: Fraction
    payment_error: Fraction


def observe(truth: Truth, mechanism: SampledMechanism) -> Observed | None:
    """None if the mechanism has too many paths."""
    instance = mechanism.instance
    redraws = math.prod(sum(len(block) ** 2 for block in blocks) for blocks in mechanism.blocks)
    stairs = 2 * len(mechanism.stairs) * instance.profiles
    payments = sum(size**3 for size in instance.shape) // 4  # They have size^2 paths, each of which weighs every value.
    if truth.most_branches is None or redraws * truth.most_branches + stairs + payments > MAX_PATHS:
        return None
    return _observe(mechanism, _NEAR_TRIES)


def running_rows(mechanism: SampledMechanism, observed: Observed | None) -> Iterator[Lemma]:
    """The running code against the build, on all of it if that was `observed`, and in any case on a rehearsal."""
    rehearsal = cut_down(mechanism)
    seen = [_observe(rehearsal, FAR_TRIES), *([observed] if observed else [])]
    redraws = max(_single_redraw_error(mechanism), *(one.redraw_error for one in seen))
    yield row("Definition 3.1", "the run's redraws, off the prior by", redraws, ZERO)
    if mechanism.stairs:
        stairs = max(_stair_error_at_ends(mechanism), *(one.stair_error for one in seen))
        yield row("Definition 4.9", "the run's stairs, off those that were built by", stairs, ZERO)
    yield row("Definition 4.1", "a payment's further runs, off the mechanism's by", _rerun_error(rehearsal), ZERO)
    payments = max(one.payment_error for one in seen)
    yield row("Claim 4.2", "the run's mean payments, off the formula by", payments, ZERO)


def _observe(mechanism: SampledMechanism, tries: int) -> Observed:
    instance, witnessed = mechanism.instance, WitnessedMechanism(mechanism)
    priors = instance.priors
    quantities = [[ZERO] * size for size in instance.shape]
    victories = [[ZERO] * size for size in instance.shape]
    handed: dict[Allocation, Fraction] = {}
    redraw_error = stair_error = ZERO
    for mass, positions in independently([dict(enumerate(prior.probabilities)) for prior in priors]):
        real = witnessed.real(positions)
        with_call, without = _errors(real, witnessed.designed(positions))
        redraw_error, stair_error = max(redraw_error, with_call), max(stair_error, without)
        for (_, allocation), chance in real.items():
            weight = mass * chance
            handed[allocation] = handed.get(allocation, ZERO) + weight
            for agent, quantity in enumerate(allocation):
                if quantity:
                    quantities[agent][positions[agent]] += weight * quantity
                    victories[agent][positions[agent]] += weight
    rules, wins = tuple(map(_given_value, priors, quantities)), tuple(map(_given_value, priors, victories))
    payments = tuple(
        tuple(real_payment(mechanism, agent, at, rules[agent], wins[agent], tries) for at in range(size))
        for agent, size in enumerate(instance.shape)
    )
    formula = [mean_payments(prior.values, rule) for prior, rule in zip(priors, rules, strict=True)]
    cost = sum((weight * offer(instance, allocation).cost for allocation, weight in handed.items()), ZERO)
    return Observed(rules, payments, cost, redraw_error, stair_error, distance(payments, formula))


def _given_value(prior: Distribution, totals: Iterable[Fraction]) -> Curve:
    return tuple(total / mass for total, mass in zip(totals, prior.probabilities, strict=True))


def _errors(real: Events, designed: Events) -> tuple[Fraction, Fraction]:
    """The largest gap in the chance of an event that calls the algorithm, and in that of one that does not."""
    errors = {True: ZERO, False: ZERO}
    for event in real.keys() | designed.keys():
        error = abs(real.get(event, ZERO) - designed.get(event, ZERO))
        errors[bool(event.told)] = max(errors[bool(event.told)], error)
    return errors[True], errors[False]


def _rerun_error(mechanism: SampledMechanism) -> Fraction:
    """The first agent's further runs. Its rival is not redrawn, which would hide how the rival's bid was drawn."""
    witnessed = WitnessedMechanism(replace(mechanism, blocks=(mechanism.blocks[0], *apart(mechanism.instance)[1:])))
    ends = {0, mechanism.instance.shape[0] - 1}
    return max(max(_errors(witnessed.real_rerun(0, at), witnessed.designed_rerun(0, at))) for at in ends)


def cut_down(mechanism: SampledMechanism) -> SampledMechanism:
    """The mechanism cut down to its two agents with the most values, and to three values of one and two of the other.

    Two values of each share a block, with unequal masses, so that redrawing is tried even if the build has none.
    """
    instance = mechanism.instance
    agents = sorted(range(instance.agents), key=lambda agent: -instance.shape[agent])[:2]
    priors, blocks, stairs = [], [], []
    for agent, count in zip(agents, (3, 2), strict=False):
        prior = instance.priors[agent]
        kept = sorted({place * (len(prior) - 1) // (count - 1) for place in range(count)})
        priors.append(Distribution([prior.values[at] for at in kept], weights=range(1, len(kept) + 1)))
        indices = tuple(range(len(kept)))
        blocks.append(tuple(filter(None, (indices[:2], indices[2:]))))
        if mechanism.stairs:
            stair = mechanism.stairs[agent]
            serving, omitting = (tuple(sent[each] for each in agents) for sent in (stair.serving, stair.omitting))
            stairs.append(Stair(serving, omitting, tuple(stair.steps[at] for at in kept)))
    return replace(
        mechanism, instance=_with_test_algorithm(priors, mechanism), blocks=tuple(blocks), stairs=tuple(stairs)
    )


def _with_test_algorithm(priors: Sequence[Distribution], mechanism: SampledMechanism) -> Instance:
    """An algorithm that serves everyone or no one, with a chance that rises with every bid."""
    top = sum(prior.values[-1] for prior in priors)
    everyone, nobody = (mechanism.max_quantity or ONE,) * len(priors), (ZERO,) * len(priors)

    def algorithm(bids: Bids) -> Lottery:
        chance = (1 + sum(bids, ZERO)) / (2 + top)
        return Lottery([(chance, everyone), (1 - chance, nobody)])

    return Instance(priors, algorithm)


def _stair_error_at_ends(mechanism: SampledMechanism) -> Fraction:
    """Every agent's own stair, at the lowest profile and the highest. No bid is redrawn, so the paths are few."""
    instance = mechanism.instance
    witnessed = WitnessedMechanism(
        replace(mechanism, instance=_with_test_algorithm(instance.priors, mechanism), blocks=apart(instance))
    )
    ends = ([0] * instance.agents, [size - 1 for size in instance.shape])
    return max(_errors(witnessed.real(positions), witnessed.designed(positions))[1] for positions in ends)


def _single_redraw_error(mechanism: SampledMechanism) -> Fraction:
    """Every agent's own redraw, from both ends of each of its blocks."""
    worst = ZERO
    for agent, (prior, blocks) in enumerate(zip(mechanism.instance.priors, mechanism.blocks, strict=True)):
        for block in blocks:
            total = sum(prior.weights[index] for index in block)
            masses = {prior.values[index]: Fraction(prior.weights[index], total) for index in block}
            for position in {block[0], block[-1]}:
                worst = max(worst, gap(law_of(partial(mechanism.redraw_bid, agent, position)), masses))
    return worst
