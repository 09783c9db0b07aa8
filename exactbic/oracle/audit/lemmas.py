"""Each lemma of Section 4 and Appendix F, as a bound that a build can break.

The paper states several bounds as means over the samples. Their proofs go through an event, such as "the estimate is
close", on which the bound is certain. So there are three kinds of claim: a bound on one build with that event for its
premise, a bound on how often the event fails, and the mean itself, which has no such premise.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from exactbic.curves import Curve
from exactbic.curves.ironing import iron
from exactbic.exact.reports.sides import judge_curves
from exactbic.model.redrawing import Blocks
from exactbic.oracle.audit.figures import distance, distance_to_monotone, mean_payments, resampled_rules, welfare_of
from exactbic.oracle.audit.results import Lemma
from exactbic.oracle.audit.rows import Mean, Mishap, row, unless
from exactbic.oracle.audit.stages import Stages
from exactbic.rational import ONE, ZERO
from exactbic.sampled import Plan
from exactbic.sampled.bounds import floor_log, root_above, sample_size
from exactbic.sampled.fallback import fallback_welfare
from exactbic.sampled.stairs import cost_allowance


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
        yield row(plan.kind.source, "regret", regret, plan.most_regret, *_incentive_doubts(stages))

    def mishaps(self) -> Iterator[Mishap]:
        stages, plan = self.stages, self.stages.plan
        rate = plan.sampling_epsilon / 2
        yield Mishap("Lemma 4.7", "whose estimate is too far off", bool(stages.far), rate, [_few_samples(plan)])
        if plan.kind.stair:
            claim = "in which Trim joined unlike pieces"
            yield Mishap(_trim_source(plan), claim, bool(stages.missed), rate, _trim_doubts(stages))

    def means(self) -> Iterator[Mean]:
        stages, plan = self.stages, self.stages.plan
        if plan.kind.stair:
            loss = stages.loss(stages.discretized, stages.trimmed)
            yield Mean(_trim_source(plan), "Trim's loss", loss, _trim_bound(stages), _trim_doubts(stages))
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
    doubts = [*_welfare_doubts(stages), stages.far, stages.missed]
    yield row(source, "Mono's regret", mono.report.regret, ZERO, *_incentive_doubts(stages))
    yield row(source, "Mono's loss", stages.truth.welfare - mono.welfare, allowed, *doubts)


def _on_welfare(stages: Stages) -> Iterator[Mean]:
    plan, welfare, doubts = stages.plan, stages.truth.welfare, _welfare_doubts(stages)
    built, source = stages.figures.welfare, plan.kind.source
    if plan.kind.fallback:
        better = max(welfare, fallback_welfare(stages.truth.instance))
        claim = "loss against the better of the algorithm and the fallback"
        yield Mean(source, claim, better - built, better - better / (1 + plan.epsilon), doubts)
    elif plan.welfare_floor is not None:
        high = unless(plan.welfare_floor <= welfare, "the algorithm's welfare is below the floor")
        yield Mean(source, "loss", welfare - built, welfare - welfare / (1 + plan.epsilon), [high, *doubts])
    else:
        yield Mean(source, "loss", welfare - built, plan.most_loss, doubts)
    if plan.kind.scaled and plan.kind.stair and not plan.kind.fallback:
        reason = 'the algorithm\'s welfare is below the largest mean value, and only "downward-closed" has the fallback'
        claim = "loss, at the ratio 1 + epsilon/(1 - epsilon)"
        low = unless(welfare >= plan.unit, reason)
        yield Mean("Corollary F.1", claim, welfare - built, plan.epsilon * welfare, [low, *doubts])


def _few_samples(plan: Plan) -> str | None:
    return unless(plan.samples >= plan.theorem_samples, "there are fewer samples than the theorem's")


def _incentive_doubts(stages: Stages) -> list[str | None]:
    plan = stages.plan
    return [_few_samples(plan), unless(plan.delta >= plan.theorem_delta, "delta is below the theorem's"), stages.far]


def _welfare_doubts(stages: Stages) -> list[str | None]:
    plan = stages.plan
    doubts = [stages.truth.deficit, _few_samples(plan)]
    doubts.append(unless(plan.delta <= plan.theorem_delta, "delta is above the theorem's"))
    if plan.kind.scaled and plan.kind.stair:
        dearest = max(stages.truth.cost_of(stair.omitting) for stair in stages.build.mechanism.stairs)
        doubts.append(unless(dearest <= _allowance(stages), "a stair has no cheap allocation to fall back on"))
    return doubts


def _trim_source(plan: Plan) -> str:
    if not plan.kind.scaled:
        return "Lemma 4.10"
    return "Lemma F.6" if plan.kind.free else "Lemma F.4"


def _trim_doubts(stages: Stages) -> list[str | None]:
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
