"""Each step in the proof of the adaptive build, as a bound on one build."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain

from exactbic.curves import Curve
from exactbic.model.distribution import Distribution
from exactbic.model.redrawing import Blocks
from exactbic.oracle.audit.figures import Figures, apart
from exactbic.oracle.audit.results import Lemma
from exactbic.oracle.audit.rows import Mean, Mishap, row, unless
from exactbic.oracle.audit.truth import Truth
from exactbic.rational import ZERO, dot
from exactbic.sampled import AdaptiveBuild
from exactbic.sampled.adaptive.blocks import as_runs, loss_weights, splits
from exactbic.sampled.adaptive.intervals import Intervals, surprise

SOURCE = "Adaptive build"


@dataclass(frozen=True, eq=False)
class AdaptiveClaims:
    truth: Truth
    build: AdaptiveBuild
    figures: Figures

    @property
    def pieces(self) -> tuple[Blocks, ...]:
        """Each value is estimated by itself."""
        return apart(self.truth.instance)

    @property
    def estimate(self) -> tuple[Curve, ...]:
        most = self.build.plan.max_quantity
        return tuple(tuple(most * share for share in counts.estimate()) for counts in self.build.counts)

    @property
    def loss(self) -> Fraction:
        return self.truth.welfare - self.figures.welfare

    @cached_property
    def missed(self) -> bool:
        """Whether the truth lies outside an interval that a rise or the bound on the loss rests on."""
        instance, plan = self.truth.instance, self.build.plan
        level = surprise(instance.shape, plan.risk, plan.rounds)
        agents = zip(instance.priors, self.truth.rules, self.build.counts, self.build.mechanism.blocks, strict=True)
        return not all(
            _holds(Intervals(counts, level), prior, tuple(x / plan.max_quantity for x in rule), block)
            for prior, rule, counts, blocks in agents
            for block in as_runs(blocks)
        )

    def rows(self) -> Iterator[Lemma]:
        """What is certain of this build, once its intervals are known to hold."""
        plan, unlucky = self.build.plan, unless(not self.missed, "an interval misses the truth")
        yield row(SOURCE, "regret", self.figures.report.regret, ZERO, unlucky)
        yield row(SOURCE, "loss, by the bound that it proved", self.loss, plan.most_loss, unlucky)
        ran_out = unless(not plan.caveats, "the calls ran out")
        yield row(SOURCE, "that bound, by epsilon", plan.most_loss, plan.epsilon * plan.unit, ran_out)

    def mishaps(self) -> Iterator[Mishap]:
        plan = self.build.plan
        failed = self.figures.report.regret > 0 or self.loss > plan.most_loss
        yield Mishap(SOURCE, "with an interval that misses the truth", self.missed, plan.risk)
        yield Mishap(SOURCE, "that are not BIC or lose more than their bound", failed, plan.risk)

    def means(self) -> Iterator[Mean]:
        """Its promise is about each build, so it has none about their mean."""
        return iter(())


def _holds(intervals: Intervals, prior: Distribution, chances: Curve, block: range) -> bool:
    """Whether every bound on `block` and on its parts is true."""
    for run in (block, *chain(*splits(block))):
        masses = prior.probabilities[run.start : run.stop]
        chance = dot(masses, chances[run.start : run.stop]) / sum(masses)
        if not intervals.lower(run) <= chance <= intervals.upper(run):
            return False
    weights = loss_weights(prior, block)
    return dot(weights, chances[block.start : block.stop]) <= intervals.upper_sum(block, weights)
