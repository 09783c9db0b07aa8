"""One of the paper's builds, with the true rules after each of its stages."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from exactbic.curves import Curve
from exactbic.oracle.audit.figures import Figures, distance, figures_of, resampled_rules, welfare_of
from exactbic.oracle.audit.rows import unless
from exactbic.oracle.audit.truth import Truth
from exactbic.rational import ZERO, approximate
from exactbic.sampled import Build, Plan, stair_threshold
from exactbic.sampled.bounds import root_above
from exactbic.sampled.resampling import welfare_unit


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
