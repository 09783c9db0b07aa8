"""Each lemma of Section 4 and Appendix F, as a bound that a build can break.

The paper states several bounds as means over the samples. Their proofs go through an event, such as "the estimate is
close", on which the bound is certain. So there are three kinds of claim: a bound on one build with that event for its
premise, a bound on how often the event fails, and the mean itself, which has no such premise.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from exactbic.curves import Curve
from exactbic.curves.ironing import iron
from exactbic.exact.reports.sides import judge_curves
from exactbic.model.redrawing import Blocks
from exactbic.oracle.audit.figures import (
    Figures,
    distance,
    distance_to_monotone,
    figures_of,
    mean_payments,
    resampled_rules,
    welfare_of,
)
from exactbic.oracle.audit.results import Lemma
from exactbic.oracle.audit.rows import Mean, Mishap, row, unless
from exactbic.oracle.audit.truth import Truth
from exactbic.rational import ONE, ZERO, approximate
from exactbic.sampled import Build, Plan, stair_threshold
from exactbic.sampled.bounds import floor_log, root_above, sample_size
from exactbic.sampled.fallback import fallback_welfare
from exactbic.sampled.resampling import welfare_unit
from exactbic.sampled.stairs import cost_allowance


@dataclass(frozen=True, eq=False)
class Stages:
    truth: Truth
    build: Build
    figures: Figures

    @property
    def plan(self) -> Plan:
        return self.build.plan

    @property
    def agents(self) -> int:
        return self.truth.instance.agents

    @cached_property
    def mono(self) -> Figures:
        """The figures of Mono, which are the build's unless it fell back on the highest bid."""
        mechanism = self.build.mechanism
        return figures_of(self.truth, replace(mechanism, fallback=False)) if mechanism.fallback else self.figures

    @cached_property
    def largest(self) -> Fraction:
        return welfare_unit(self.truth.instance)

    @cached_property
    def discretized(self) -> tuple[Curve, ...]:
        return resampled_rules(self.truth, self.plan.pieces)

    @cached_property
    def trimmed(self) -> tuple[Curve, ...]:
        return resampled_rules(self.truth, self.build.pieces)

    @cached_property
    def error(self) -> Fraction:
        return distance(self.build.estimate, self.trimmed)

    @property
    def far(self) -> str | None:
        """Why the event of Lemma 4.7 did not happen."""
        return unless(self.error <= self.plan.sampling_epsilon / 2, "the estimate is further off than Lemma 4.7 allows")

    @cached_property
    def missed(self) -> str | None:
        """Why the event in the proof of Trim's bound did not happen."""
        epsilon = self.plan.sampling_epsilon
        allowed = epsilon / 2 + (root_above(epsilon) if self.plan.construction == "scaled" else 0)
        agents = zip(self.build.pieces, self.discretized, strict=True)
        levels = [rule[piece[0] : piece[-1] + 1] for pieces, rule in agents for piece in pieces]
        spread = max(max(joined) - min(joined) for joined in levels)
        return unless(spread <= allowed, f"Trim's samples missed a difference of {approximate(spread)} between pieces")

    @cached_property
    def excess(self) -> Fraction:
        """X of Lemma F.2: the most by which a stair's allocation can cost more than its own agent is sure to gain."""
        mechanism, cost_of = self.build.mechanism, self.truth.cost_of
        gaps = [cost_of(stair.omitting) for stair in mechanism.stairs]
        return max(ZERO, *gaps, *(cost - threshold for cost, threshold in self.serving_costs))

    @cached_property
    def serving_costs(self) -> list[tuple[Fraction, Fraction]]:
        """For each agent with more than one piece, the cost of serving it on its stair, and its stair threshold."""
        thresholds = map(stair_threshold, self.truth.instance.priors, self.build.pieces)
        agents = zip(self.build.mechanism.stairs, thresholds, strict=True)
        return [(self.truth.cost_of(stair.serving), least) for stair, least in agents if least is not None]

    def loss(self, before: tuple[Curve, ...], after: tuple[Curve, ...]) -> Fraction:
        return welfare_of(self.truth, before) - welfare_of(self.truth, after)


@dataclass(frozen=True, eq=False)
class PaperClaims:
    stages: Stages

    @property
    def pieces(self) -> tuple[Blocks, ...]:
        return self.stages.build.pieces

    @property
    def estimate(self) -> tuple[Curve, ...]:
        return self.stages.build.estimate

    def rows(self) -> Iterator[Lemma]:
        """What is certain of this build, in the paper's order."""
        stages, plan = self.stages, self.stages.plan
        yield from _on_ironing(stages)
        yield from _on_sampling(stages)
        if plan.kind.stair:
            yield from _on_stairs(stages)
            yield from _on_mono(stages)
        regret = stages.figures.report.regret
        yield row(plan.kind.source, "regret", regret, plan.most_regret, *_incentive_reasons(stages))

    def mishaps(self) -> Iterator[Mishap]:
        stages, plan = self.stages, self.stages.plan
        rate = plan.sampling_epsilon / 2
        yield Mishap("Lemma 4.7", "whose estimate is too far off", bool(stages.far), rate, [_few_samples(plan)])
        if plan.kind.stair:
            claim = "in which Trim joined unlike pieces"
            yield Mishap(_trim_source(plan), claim, bool(stages.missed), rate, _trim_reasons(stages))

    def means(self) -> Iterator[Mean]:
        stages, plan = self.stages, self.stages.plan
        if plan.kind.stair:
            loss = stages.loss(stages.discretized, stages.trimmed)
            yield Mean(_trim_source(plan), "Trim's loss", loss, _trim_bound(stages), _trim_reasons(stages))
        yield from _on_welfare(stages)


def _on_ironing(stages: Stages) -> Iterator[Lemma]:
    truth, build, figures = stages.truth, stages.build, stages.figures
    masses = [prior.probabilities for prior in truth.instance.priors]
    estimated = resampled_rules(truth, build.mechanism.blocks, build.estimate)
    hull = distance(estimated, list(map(iron, masses, build.estimate)))
    yield row("Definition 3.2", "MonoInts, off the estimate's hull by", hull, ZERO)
    if figures.observed:  # Of the formula's payments it would be true by arithmetic.
        allowed = 2 * distance_to_monotone(figures.allocation) * stages.largest
        yield row("Lemma 4.3", "regret, given the distance to monotone", figures.report.regret, allowed)


def _on_sampling(stages: Stages) -> Iterator[Lemma]:
    plan, priors, redrawn = stages.plan, stages.truth.instance.priors, stages.figures.redrawn
    step, epsilon, scale = plan.disc_epsilon, plan.sampling_epsilon, stages.agents * plan.unit
    intervals = floor_log(stages.largest / (step * plan.unit), 1 + step) + 2
    yield row("Definition 4.5", "Disc's pieces", Fraction(max(map(len, plan.pieces))), Fraction(intervals))
    yield row("Lemma 4.6", "Disc's loss", stages.loss(stages.truth.rules, stages.discretized), 2 * step * scale)
    payments = [mean_payments(prior.values, rule) for prior, rule in zip(priors, redrawn, strict=True)]
    regret = judge_curves(priors, redrawn, payments, cost=None).regret
    yield row("Lemma 4.8", "Iron's regret", regret, 2 * epsilon * stages.largest, stages.far)
    yield row("Lemma 4.8", "Iron's loss", stages.loss(stages.trimmed, redrawn), epsilon * scale, stages.far)


def _on_stairs(stages: Stages) -> Iterator[Lemma]:
    plan, mono, agents = stages.plan, stages.mono, stages.agents
    least = ONE / (max(2, *map(len, stages.build.pieces)) - 1) / agents
    rises = [
        rule[piece[0]] - rule[piece[0] - 1]
        for pieces, rule in zip(stages.build.pieces, mono.stair, strict=True)
        for piece in pieces[1:]
    ]
    yield row("Definition 4.8", "Stair's rises, short of 1/((k-1)n) by", least - min([least, *rises]), ZERO)
    covered = 2 * distance_to_monotone(mono.redrawn) <= plan.delta * least
    deep = unless(covered, "the rule before Comb falls by more than delta/((k-1)n)")
    yield row("Lemma 4.9", "Comb's regret", mono.report.regret, ZERO, deep)
    loss, deficit = welfare_of(stages.truth, mono.redrawn) - mono.welfare, stages.truth.deficit
    if not plan.kind.scaled:
        yield row("Lemma 4.11", "Comb's loss", loss, plan.delta * agents * plan.unit, deficit)
        return
    allowed = plan.delta * (agents * plan.unit + stages.excess)
    yield row("Lemma F.2", "Comb's loss, given the stair's costs", loss, allowed, deficit)
    over = max([ZERO, *(cost - (1 + plan.disc_epsilon) * threshold for cost, threshold in stages.serving_costs)])
    yield row("Lemma F.3, corrected", "a stair's cost, above 1 + d times its threshold by", over, _allowance(stages))


def _on_mono(stages: Stages) -> Iterator[Lemma]:
    """The bound on the loss is the sum in the lemma's proof, which keeps Disc's epsilon apart from the other."""
    plan, mono = stages.plan, stages.mono
    scale = stages.agents * plan.unit
    allowed = (2 * plan.disc_epsilon + plan.sampling_epsilon) * scale + _trim_bound(stages)
    allowed += plan.theorem_delta * (scale + _allowance(stages))
    source = "Lemma F.5" if plan.kind.scaled else "Lemma 4.11"
    reasons = [*_welfare_reasons(stages), stages.far, stages.missed]
    yield row(source, "Mono's regret", mono.report.regret, ZERO, *_incentive_reasons(stages))
    yield row(source, "Mono's loss", stages.truth.welfare - mono.welfare, allowed, *reasons)


def _on_welfare(stages: Stages) -> Iterator[Mean]:
    plan, welfare, reasons = stages.plan, stages.truth.welfare, _welfare_reasons(stages)
    built, source = stages.figures.welfare, plan.kind.source
    if plan.kind.fallback:
        better = max(welfare, fallback_welfare(stages.truth.instance))
        claim = "loss against the better of the algorithm and the fallback"
        yield Mean(source, claim, better - built, better - better / (1 + plan.epsilon), reasons)
    elif plan.welfare_floor is not None:
        high = unless(plan.welfare_floor <= welfare, "the algorithm's welfare is below the floor")
        yield Mean(source, "loss", welfare - built, welfare - welfare / (1 + plan.epsilon), [high, *reasons])
    else:
        yield Mean(source, "loss", welfare - built, plan.most_loss, reasons)
    if plan.kind.scaled and plan.kind.stair and not plan.kind.fallback:
        reason = 'the algorithm\'s welfare is below the largest mean value, and only "downward-closed" has the fallback'
        claim = "loss, at the ratio 1 + epsilon/(1 - epsilon)"
        low = unless(welfare >= plan.unit, reason)
        yield Mean("Corollary F.1", claim, welfare - built, plan.epsilon * welfare, [low, *reasons])


def _few_samples(plan: Plan) -> str | None:
    return unless(plan.samples >= plan.theorem_samples, "there are fewer samples than the theorem's")


def _incentive_reasons(stages: Stages) -> list[str | None]:
    plan = stages.plan
    return [_few_samples(plan), unless(plan.delta >= plan.theorem_delta, "delta is below the theorem's"), stages.far]


def _welfare_reasons(stages: Stages) -> list[str | None]:
    plan = stages.plan
    reasons = [stages.truth.deficit, _few_samples(plan)]
    reasons.append(unless(plan.delta <= plan.theorem_delta, "delta is above the theorem's"))
    if plan.kind.scaled and plan.kind.stair:
        dearest = max(stages.truth.cost_of(stair.omitting) for stair in stages.build.mechanism.stairs)
        reasons.append(unless(dearest <= _allowance(stages), "a stair has no cheap allocation to fall back on"))
    return reasons


def _trim_source(plan: Plan) -> str:
    if not plan.kind.scaled:
        return "Lemma 4.10"
    return "Lemma F.6" if plan.kind.free else "Lemma F.4"


def _trim_reasons(stages: Stages) -> list[str | None]:
    """Only the cost-aware Trim needs the algorithm to cover its costs."""
    plan = stages.plan
    enough = plan.trim_samples >= sample_size(plan.sampling_epsilon, stages.agents)
    deficit = stages.truth.deficit if plan.construction == "scaled" else None
    return [unless(enough, "there are fewer samples than the theorem's"), deficit]


def _trim_bound(stages: Stages) -> Fraction:
    epsilon = stages.plan.sampling_epsilon
    share = 2 * root_above(epsilon) if stages.plan.construction == "scaled" else epsilon
    return share * stages.agents * stages.plan.unit


def _allowance(stages: Stages) -> Fraction:
    plan = stages.plan
    return cost_allowance(stages.truth.instance, plan.sampling_epsilon) if plan.construction == "scaled" else ZERO
