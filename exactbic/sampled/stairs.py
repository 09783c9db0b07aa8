"""From nearly monotone to monotone: Trim, Stair and Comb (Section 4.3 and Appendix F)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeAlias

from exactbic.calling.coins.draws import seeded
from exactbic.calling.instance import Instance
from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, serving
from exactbic.model.redrawing import Blocks
from exactbic.rational import ZERO, Number, rational, show, show_all, whole
from exactbic.sampled.bounds import read_epsilon, root_above
from exactbic.sampled.mechanism import Rng, SampledMechanism, Stair
from exactbic.sampled.resampling import per_value, resample, welfare_unit
from exactbic.sampled.sampler import Offer, Sampler, Sighting, as_sampler, cost_of


class Trimming(NamedTuple):
    """What Trim leaves one agent: its pieces, and the two allocations of its stair, which are one if its piece is."""

    pieces: Blocks
    serving: Allocation
    omitting: Allocation


class Trimmed(NamedTuple):
    """The trimmed algorithm, and what its stair is made from."""

    algorithm: SampledMechanism
    agents: tuple[Trimming, ...]


TrimRule: TypeAlias = Callable[[Distribution, Blocks, Sequence[Sighting]], Trimming]
"""Trims one agent, given what was seen in each of its pieces."""


def trim(
    algorithm: SampledMechanism, samples: int, source: Sampler | Rng = None, *, seed: int | None = None
) -> Trimmed:
    """Trim: look for allocations with and without each agent, and join all its pieces if only one kind turns up.

    This is the paper's Definition 4.10.
    """
    source = seeded(source, seed)
    return trim_with(plain_rule, algorithm, samples, source)


def trim_by_cost(
    algorithm: SampledMechanism, epsilon: Number, samples: int, source: Sampler | Rng = None, *, seed: int | None = None
) -> Trimmed:
    """Appendix F's Trim: join each agent's pieces below the first in which it was seen served at a low cost.

    This is the paper's Definition F.2.
    """
    source = seeded(source, seed)
    allowance = cost_allowance(algorithm.instance, read_epsilon(epsilon))
    return trim_with(cost_rule(algorithm.instance, allowance), algorithm, samples, source)


def stair(trimmed: Trimmed) -> tuple[Stair, ...]:
    """Stair: for each agent, a chance of being served that climbs evenly from 0 in its lowest piece to 1.

    This is the paper's Definition 4.8.
    """
    return tuple(map(stair_of, trimmed.agents))


def combine(algorithm: SampledMechanism, stairs: Iterable[Stair], delta: Number) -> SampledMechanism:
    """Comb: `stairs` with probability `delta`, and otherwise `algorithm`.

    This is the paper's Definition 4.9.

    It is BIC if `algorithm` has k pieces, is epsilon-close to monotone, and `delta` is 2 (k - 1) n epsilon or more.
    """
    if algorithm.delta:
        raise InputError("the algorithm has a stair already. Combine once.")
    return replace(algorithm, delta=rational(delta, "delta"), stairs=tuple(stairs))


def stair_of(agent: Trimming) -> Stair:
    count = len(agent.pieces)
    steps = per_value(agent.pieces, (Fraction(place, max(count - 1, 1)) for place in range(count)))
    return Stair(agent.serving, agent.omitting, steps)


def stair_threshold(prior: Distribution, pieces: Blocks) -> Fraction | None:
    """The least value at which an agent's stair can serve it, or None if there is only one piece.

    This is the paper's Definition F.1.
    """
    return prior.values[pieces[1][0]] if len(pieces) > 1 else None


def cost_allowance(instance: Instance, epsilon: Fraction) -> Fraction:
    """How far a low cost may be above the agent's value: n mu / sqrt(epsilon), for the largest mean mu."""
    return instance.agents * welfare_unit(instance, scaled=True) / root_above(epsilon)


def trim_with(rule: TrimRule, algorithm: SampledMechanism, samples: int, source: Sampler | Rng) -> Trimmed:
    sampler, size = as_sampler(algorithm.instance, source), whole(samples, 1, "samples")
    agents = tuple(
        rule(prior, pieces, [sampler.sight(agent, piece, size) for piece in pieces])
        for agent, (prior, pieces) in enumerate(zip(algorithm.instance.priors, algorithm.blocks, strict=True))
    )
    return Trimmed(resample(algorithm, (agent.pieces for agent in agents)), agents)


def plain_rule(_: Distribution, pieces: Blocks, sightings: Sequence[Sighting]) -> Trimming:
    served, omitted = (_cheapest(offers) for offers in zip(*sightings, strict=True))
    if served is None or omitted is None or len(pieces) == 1:
        return _flattened(pieces, sightings, None)
    return Trimming(pieces, served.allocation, omitted.allocation)


def cost_rule(instance: Instance, allowance: Fraction | None) -> TrimRule:
    """The rule of Appendix F's Trim. An `allowance` of None is for a feasibility setting, where nothing may cost."""
    nobody = serving((), instance.agents)
    return partial(_by_cost, allowance, Offer(ZERO, nobody) if cost_of(instance, nobody) == 0 else None)


def require_free(offers: Iterable[Offer | None]) -> None:
    if costly := next((seen for seen in offers if seen and seen.cost), None):
        raise InputError(
            f"the allocation {show_all(costly.allocation)} costs {show(costly.cost)}, and this construction "
            'is for settings without costs. Use "scaled".'
        )


def _by_cost(
    allowance: Fraction | None, empty: Offer | None, prior: Distribution, pieces: Blocks, sightings: Sequence[Sighting]
) -> Trimming:
    if allowance is None:
        require_free(chain(*sightings))
    omitted = empty or _cheapest(sighting.omitting for sighting in sightings)
    for place, (piece, (served, _)) in enumerate(zip(pieces, sightings, strict=True)):
        # The paper compares with the piece's lowest value, but only its highest is sure to cover the agent's share.
        if served and omitted and len(pieces) > 1 and served.cost <= prior.values[piece[-1]] + (allowance or ZERO):
            below = (tuple(chain(*pieces[:place])),) if place else ()
            return Trimming(below + pieces[place:], served.allocation, omitted.allocation)
    return _flattened(pieces, sightings, empty)


def _flattened(pieces: Blocks, sightings: Sequence[Sighting], empty: Offer | None) -> Trimming:
    fixed = empty or min(filter(None, chain(*sightings)))
    return Trimming((tuple(chain(*pieces)),), fixed.allocation, fixed.allocation)


def _cheapest(offers: Iterable[Offer | None]) -> Offer | None:
    return min(filter(None, offers), default=None)
