"""The stages that only redraw bids: Resample, Disc, the estimated rule, MonoInts and Iron (Section 4.2)."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby

from exactbic.calling.coins.draws import seeded
from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.curves.ironing import ironing_blocks
from exactbic.errors import InputError
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.model.distribution import Distribution
from exactbic.model.redrawing import Blocks
from exactbic.rational import ONE, ZERO, Number, show, whole
from exactbic.sampled.bounds import floor_log, read_epsilon
from exactbic.sampled.mechanism import Rng, SampledMechanism
from exactbic.sampled.sampler import Sampler, as_sampler


def resample(algorithm: Subject | SampledMechanism, blocks: Iterable[Iterable[Iterable[int]]]) -> SampledMechanism:
    """Resample: redraw each bid from its prior within its block of value indices, then run `algorithm`.

    This is the paper's Definition 3.1.

    Redrawing twice is redrawing once in the coarser blocks, so a stage's own blocks may be joined but not cut.
    """
    outer = tuple(tuple(map(tuple, runs)) for runs in blocks)
    if not isinstance(algorithm, SampledMechanism):
        return SampledMechanism(as_instance(algorithm), outer)
    resampled = SampledMechanism(algorithm.instance, outer, max_quantity=algorithm.max_quantity)
    if algorithm.delta:
        raise InputError("a mechanism with a stair cannot be resampled. Resample first, and combine last.")
    if algorithm.fallback:
        raise InputError("a mechanism that fell back on the highest bid cannot be resampled. It is monotone already.")
    for agent, (joined, inner) in enumerate(zip(outer, algorithm.blocks, strict=True)):
        if not {run[0] for run in joined} <= {run[0] for run in inner}:
            raise InputError(f"blocks[{agent}] cuts a block of the stage before it. Join whole blocks only.")
    return resampled


def discretize(instance: Subject, epsilon: Number, *, scaled: bool = False) -> SampledMechanism:
    """Disc: resample among the values below epsilon units, and above that within factors of 1 + epsilon.

    This is the paper's Definition 4.5.

    The unit is the largest value, or if `scaled` the largest mean. It loses at most 2 n epsilon units of welfare.
    """
    instance = as_instance(instance)
    step = read_epsilon(epsilon)
    lowest = step * welfare_unit(instance, scaled=scaled)
    values = {value for prior in instance.priors for value in prior.values}
    levels = {value: -1 if value < lowest else floor_log(value / lowest, 1 + step) for value in values}
    return resample(instance, (_runs_of([levels[value] for value in prior.values]) for prior in instance.priors))


def welfare_unit(instance: Instance, *, scaled: bool = False) -> Fraction:
    """What epsilon is a share of: the largest value, or if `scaled` the largest mean. It is 1 if all values are 0."""
    for name, prior in zip(instance.names, instance.priors, strict=True):
        if prior.values[0] < 0:
            raise InputError(
                f'agent "{name}" has the negative value {show(prior.values[0])}, and the sampled reduction needs '
                "values of 0 or more. The exact ironing takes negative ones."
            )
    return max(prior.mean if scaled else prior.values[-1] for prior in instance.priors) or ONE


def estimate_rule(
    algorithm: SampledMechanism, samples: int, source: Sampler | Rng = None, *, seed: int | None = None
) -> tuple[Curve, ...]:
    """The estimated rule: at each value of each agent, the share of `samples` runs in its piece that served it.

    This is the paper's Definition 4.6.
    """
    source = seeded(source, seed)
    sampler, size = as_sampler(algorithm.instance, source), whole(samples, 1, "samples")
    return tuple(
        per_value(pieces, [Fraction(sampler.count(agent, piece, size), size) for piece in pieces])
        for agent, pieces in enumerate(algorithm.blocks)
    )


def monotonizing_intervals(prior: Distribution, pieces: Blocks, rule: Curve) -> Blocks:
    """MonoInts: the unions of `pieces` within which redrawing makes `rule` monotone. The hull is over quantiles.

    This is the paper's Definition 3.2.
    """
    masses = [sum((prior.probabilities[index] for index in piece), ZERO) for piece in pieces]
    runs = ironing_blocks(masses, [rule[piece[0]] for piece in pieces])
    return tuple(tuple(index for place in run for index in pieces[place]) for run in runs)


def iron(algorithm: SampledMechanism, estimate: Sequence[Curve]) -> SampledMechanism:
    """Iron: resample on the intervals that would make `estimate` monotone.

    This is the paper's Definition 4.7.
    """
    agents = zip(algorithm.instance.priors, algorithm.blocks, estimate, strict=True)
    return resample(algorithm, (monotonizing_intervals(*agent) for agent in agents))


def per_value(pieces: Blocks, levels: Iterable[Fraction]) -> Curve:
    """The curve that has one of `levels` on each piece."""
    return tuple(level for piece, level in zip(pieces, levels, strict=True) for _ in piece)


def _runs_of(levels: Sequence[int]) -> Blocks:
    return tuple(tuple(run) for _, run in groupby(range(len(levels)), levels.__getitem__))
