"""Mono: the stages, one after another."""

from dataclasses import dataclass, replace

from exactbic.calling.coins.draws import seeded
from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.curves.ironing import average_within
from exactbic.display.views import Shown, View
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.model.redrawing import Blocks
from exactbic.sampled.fallback import fallback_welfare, value_of
from exactbic.sampled.mechanism import Rng, SampledMechanism, Stair, describe_build
from exactbic.sampled.plan import Plan
from exactbic.sampled.resampling import estimate_rule, iron, resample
from exactbic.sampled.sampler import Sampler, as_sampler
from exactbic.sampled.stairs import TrimRule, combine, cost_allowance, cost_rule, plain_rule, stair, trim_with


@dataclass(frozen=True)
class Build(Shown):
    """A `mechanism`, with what it was made from: the `pieces` that Trim left, and the `estimate` on them."""

    plan: Plan
    pieces: tuple[Blocks, ...]
    estimate: tuple[Curve, ...]
    mechanism: SampledMechanism

    _is_a_mechanism = True

    def _view(self) -> View:
        return View(describe_build, self.mechanism.instance.priors)


def monotonize(instance: Subject, plan: Plan, source: Sampler | Rng = None, *, seed: int | None = None) -> Build:
    """Mono, which is Comb(Iron(Trim(Disc))), or Iron(Disc) if `plan` has no stair. It makes up to `plan.calls` calls.

    This is the paper's Definition 4.11, or F.3.

    The estimate is drawn once, so the mechanism keeps its promise only with probability 1 - `failure_probability`.
    """
    source = seeded(source, seed)
    instance = as_instance(instance)
    sampler = as_sampler(instance, source)
    algorithm = resample(instance, plan.pieces)
    stairs: tuple[Stair, ...] = ()
    if plan.kind.stair:
        trimmed = trim_with(trim_rule(instance, plan), algorithm, plan.trim_samples, sampler)
        algorithm, stairs = trimmed.algorithm, stair(trimmed)
    estimate = estimate_rule(algorithm, plan.samples, sampler)
    mechanism = combine(iron(algorithm, estimate), stairs, plan.delta)
    if plan.kind.fallback:
        mechanism = better_of_fallback(mechanism, estimate)
    return Build(plan, algorithm.blocks, estimate, mechanism)


def better_of_fallback(mechanism: SampledMechanism, estimate: tuple[Curve, ...]) -> SampledMechanism:
    """Corollary F.1: serve the highest bid alone, if that is worth more than `mechanism` is by its estimate."""
    instance = mechanism.instance
    masses = (prior.probabilities for prior in instance.priors)
    estimated = value_of(instance, list(map(average_within, mechanism.blocks, masses, estimate)))
    return replace(mechanism, fallback=fallback_welfare(instance) > estimated)


def trim_rule(instance: Instance, plan: Plan) -> TrimRule:
    if not plan.kind.scaled:
        return plain_rule
    return cost_rule(instance, None if plan.kind.free else cost_allowance(instance, plan.sampling_epsilon))
