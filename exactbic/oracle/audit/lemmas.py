"""Each lemma of Section 4 and Appendix F, as a bound on one build.

The paper states several bounds in expectation over the samples, and one unlucky build may miss those. Their proofs go
through an event, such as "the estimate is close", on which the bound is certain. That event is checked exactly and is
the row's premise. So a broken row is a fault in the construction or in the lemma, and never bad luck.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise

from exactbic.calling.coins.paths import every_path
from exactbic.curves import Curve
from exactbic.curves.ironing import iron
from exactbic.curves.payments import myerson_payments
from exactbic.exact.verdicts.interim import judge_mechanism
from exactbic.oracle.audit.figures import (
    Figures,
    distance,
    distance_to_monotone,
    mean_payments,
    resampled_rules,
    welfare_of,
)
from exactbic.oracle.audit.results import Lemma
from exactbic.oracle.audit.truth import Truth
from exactbic.rational import ONE, ZERO, approximate
from exactbic.sampled import Build, Plan, SampledMechanism, stair_threshold
from exactbic.sampled.bounds import floor_log, root_above
from exactbic.sampled.resampling import welfare_unit
from exactbic.sampled.stairs import cost_allowance


@dataclass(frozen=True, eq=False)
class Stages:
    """One build, with the true rules after each of its stages."""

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
    def largest(self) -> Fraction:
        return welfare_unit(self.truth.instance)

    @cached_property
    def largest_mean(self) -> Fraction:
        return welfare_unit(self.truth.instance, scaled=True)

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
        return _unless(
            self.error <= self.plan.sampling_epsilon / 2, "the estimate is further off than Lemma 4.7 allows"
        )

    @cached_property
    def missed(self) -> str | None:
        """Why the event in the proof of Trim's bound did not happen."""
        epsilon = self.plan.sampling_epsilon
        allowed = epsilon / 2 + (root_above(epsilon) if self.plan.construction == "scaled" else 0)
        agents = zip(self.build.pieces, self.discretized, strict=True)
        levels = [rule[piece[0] : piece[-1] + 1] for pieces, rule in agents for piece in pieces]
        spread = max(max(joined) - min(joined) for joined in levels)
        return _unless(spread <= allowed, f"Trim's samples missed a difference of {approximate(spread)} between pieces")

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


def check_lemmas(stages: Stages) -> tuple[Lemma, ...]:
    """The rows that are about this construction, in the paper's order."""
    rows = [*_on_closeness(stages), *_on_sampling(stages)]
    if stages.plan.kind.stair:
        rows += [*_on_stairs(stages), *_on_mono(stages)]
    return (*rows, *_on_theorem(stages))


def _row(source: str, claim: str, value: Fraction, bound: Fraction, *doubts: str | None) -> Lemma:
    if reason := next(filter(None, doubts), None):
        return Lemma(source, claim, bound, value, "does not apply", reason)
    return Lemma(source, claim, bound, value, "holds" if value <= bound else "broken", None)


def _unless(premise: bool, reason: str) -> str | None:
    return None if premise else reason


def _on_closeness(stages: Stages) -> Iterator[Lemma]:
    truth, build, figures = stages.truth, stages.build, stages.figures
    priors = truth.instance.priors
    masses = [prior.probabilities for prior in priors]
    estimated = resampled_rules(truth, build.mechanism.blocks, build.estimate)
    yield _row("Definition 3.1", "Resample's draws, off the prior by", _redraw_error(build.mechanism), ZERO)
    hull = distance(estimated, list(map(iron, masses, build.estimate)))
    yield _row("Definition 3.2", "MonoInts, off the estimate's hull by", hull, ZERO)
    formula = [myerson_payments(prior.values, rule) for prior, rule in zip(priors, figures.allocation, strict=True)]
    drops = any(before and not after for rule in figures.allocation for before, after in pairwise(rule))
    unpaid = _unless(not drops, "a value is never served though a lower one is, and so is never paid its rebate")
    yield _row("Claim 4.2", "mean payments, off the formula by", distance(figures.payments, formula), ZERO, unpaid)
    near = distance_to_monotone(figures.allocation)
    yield _row("Lemma 4.3", "regret, given the distance to monotone", figures.report.regret, 2 * near * stages.largest)
    ideal = tuple(map(iron, masses, stages.trimmed))
    allowed = stages.agents * distance(ideal, figures.redrawn) * stages.plan.unit
    yield _row("Lemma 4.4", "Iron's loss against exact ironing", stages.loss(ideal, figures.redrawn), allowed)
    yield _row("Lemma 4.5", "the estimate's error after Resample", distance(estimated, figures.redrawn), stages.error)


def _on_sampling(stages: Stages) -> Iterator[Lemma]:
    plan, priors, redrawn = stages.plan, stages.truth.instance.priors, stages.figures.redrawn
    step, epsilon, scale = plan.disc_epsilon, plan.sampling_epsilon, stages.agents * plan.unit
    intervals = floor_log(stages.largest / (step * plan.unit), 1 + step) + 2
    yield _row("Lemma 4.6", "Disc's pieces", Fraction(max(map(len, plan.pieces))), Fraction(intervals))
    yield _row("Lemma 4.6", "Disc's loss", stages.loss(stages.truth.rules, stages.discretized), 2 * step * scale)
    likely = _few_samples(plan) or "it holds with high probability, not in every build"
    yield _row("Lemma 4.7", "the estimate's error", stages.error, epsilon / 2, likely)
    payments = [mean_payments(prior.values, rule) for prior, rule in zip(priors, redrawn, strict=True)]
    regret = judge_mechanism(priors, redrawn, payments, cost=None, feasible=None).regret
    yield _row("Lemma 4.8", "Iron's regret", regret, 2 * epsilon * stages.largest, stages.far)
    yield _row("Lemma 4.8", "Iron's loss", stages.loss(stages.trimmed, redrawn), epsilon * scale, stages.far)


def _on_stairs(stages: Stages) -> Iterator[Lemma]:
    plan, figures, agents = stages.plan, stages.figures, stages.agents
    least = ONE / (max(2, *map(len, stages.build.pieces)) - 1) / agents
    rises = [
        rule[piece[0]] - rule[piece[0] - 1]
        for pieces, rule in zip(stages.build.pieces, figures.stair, strict=True)
        for piece in pieces[1:]
    ]
    yield _row("Definition 4.8", "Stair's rises, short of 1/((k-1)n) by", least - min([least, *rises]), ZERO)
    covered = 2 * distance_to_monotone(figures.redrawn) <= plan.delta * least
    deep = _unless(covered, "the rule before Comb falls by more than delta/((k-1)n)")
    yield _row("Lemma 4.9", "Comb's regret", figures.report.regret, ZERO, deep)
    source = {"scaled": "Lemma F.4", "feasibility": "Lemma F.6"}.get(plan.construction, "Lemma 4.10")
    yield _row(
        source, "Trim's loss", stages.loss(stages.discretized, stages.trimmed), _trim_bound(stages), stages.missed
    )
    loss = welfare_of(stages.truth, figures.redrawn) - figures.welfare
    allowed = plan.delta * (agents * stages.largest_mean + stages.excess)
    yield _row("Lemma F.2", "Comb's loss, given the stair's costs", loss, allowed, stages.truth.deficit)
    if plan.kind.scaled:
        over = max([ZERO, *(cost - (1 + plan.disc_epsilon) * threshold for cost, threshold in stages.serving_costs)])
        yield _row("Lemma F.3", "a stair's cost, above its threshold by", over, _allowance(stages))


def _on_mono(stages: Stages) -> Iterator[Lemma]:
    plan, figures = stages.plan, stages.figures
    scale = stages.agents * plan.unit
    # The stair gives up at most `scale` of welfare, and then pays at most `debt` for its own allocation.
    debt = {"scaled": _allowance(stages) + plan.disc_epsilon * plan.unit, "feasibility": ZERO}
    allowed = (2 * plan.disc_epsilon + plan.sampling_epsilon) * scale + _trim_bound(stages)
    allowed += plan.theorem_delta * (scale + debt.get(plan.construction, scale))
    source = "Lemma F.5" if plan.kind.scaled else "Lemma 4.11"
    yield _row(source, "Mono's regret", figures.report.regret, ZERO, *_incentive_doubts(stages))
    yield _row(source, "Mono's loss", stages.truth.welfare - figures.welfare, allowed, *_welfare_doubts(stages))


def _on_theorem(stages: Stages) -> Iterator[Lemma]:
    plan, welfare, doubts = stages.plan, stages.truth.welfare, _welfare_doubts(stages)
    loss, source = welfare - stages.figures.welfare, plan.kind.source
    yield _row(source, "regret", stages.figures.report.regret, plan.most_regret, *_incentive_doubts(stages))
    if plan.welfare_floor is None:
        yield _row(source, "loss", loss, plan.most_loss, *doubts)
    else:
        high = _unless(plan.welfare_floor <= welfare, "the algorithm's welfare is below the floor")
        yield _row(source, "loss", loss, welfare - welfare / (1 + plan.epsilon), high, *doubts)
    if plan.kind.scaled and plan.kind.stair:
        low = _unless(welfare >= plan.unit, "the algorithm's welfare is below the largest mean value")
        yield _row("Corollary F.1", "loss, as a share of welfare", loss, plan.epsilon * welfare, low, *doubts)


def _few_samples(plan: Plan) -> str | None:
    return _unless(plan.samples >= plan.theorem_samples, "there are fewer samples than the theorem's")


def _incentive_doubts(stages: Stages) -> list[str | None]:
    plan = stages.plan
    return [_few_samples(plan), _unless(plan.delta >= plan.theorem_delta, "delta is below the theorem's"), stages.far]


def _welfare_doubts(stages: Stages) -> list[str | None]:
    plan = stages.plan
    doubts = [stages.truth.deficit, _few_samples(plan), stages.far, stages.missed]
    doubts.append(_unless(plan.delta <= plan.theorem_delta, "delta is above the theorem's"))
    if plan.kind.scaled and plan.kind.stair:
        fallback = max(stages.truth.cost_of(stair.omitting) for stair in stages.build.mechanism.stairs)
        doubts.append(_unless(fallback <= _allowance(stages), "a stair has no cheap allocation to fall back on"))
    return doubts


def _trim_bound(stages: Stages) -> Fraction:
    epsilon = stages.plan.sampling_epsilon
    share = 2 * root_above(epsilon) if stages.plan.construction == "scaled" else epsilon
    return share * stages.agents * stages.plan.unit


def _allowance(stages: Stages) -> Fraction:
    plan = stages.plan
    return cost_allowance(stages.truth.instance, plan.sampling_epsilon) if plan.construction == "scaled" else ZERO


def _redraw_error(mechanism: SampledMechanism) -> Fraction:
    """How far the mechanism's own code is from the prior, run down every path from both ends of each block."""
    worst = ZERO
    for agent, (prior, blocks) in enumerate(zip(mechanism.instance.priors, mechanism.blocks, strict=True)):
        for block in blocks:
            total = sum(prior.weights[index] for index in block)
            for position in {block[0], block[-1]}:
                gaps = {prior.values[index]: Fraction(prior.weights[index], total) for index in block}
                for chance, bid in every_path(partial(mechanism.redraw_bid, agent, position)):
                    gaps[bid] = gaps.get(bid, ZERO) - chance
                worst = max(worst, *map(abs, gaps.values()))
    return worst
