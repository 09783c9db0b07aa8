"""What `audit` finds. Attributes bear the names of the JSON keys, and every curve has an entry for each value."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from exactbic.curves import Curve
from exactbic.exact.report import Witness
from exactbic.model.redrawing import Blocks
from exactbic.sampled import Plan, Stair
from exactbic.sampled.adaptive.building import AdaptivePlan
from exactbic.shown import Shown


@dataclass(frozen=True)
class Design:
    """What was built: with probability `delta` a uniform agent's stair, and otherwise a redraw within `blocks`."""

    blocks: tuple[Blocks, ...]
    delta: Fraction
    stairs: tuple[Stair, ...]


@dataclass(frozen=True)
class AgentAudit:
    name: str
    values: Curve
    probabilities: Curve
    algorithm_allocation: Curve
    """The true interim rule of the algorithm as given."""
    pieces: Blocks
    """What Disc and Trim left to be estimated."""
    true_rule: Curve
    """The algorithm's rule averaged within `pieces`, which is what `estimate` estimates."""
    estimate: Curve
    allocation: Curve
    """The true interim rule of the built mechanism."""
    payments: Curve
    """The mean of the black-box payments."""


@dataclass(frozen=True)
class Lemma:
    """A claim that `value` is at most `bound`. If `status` is "does not apply", `reason` says which premise fails."""

    source: str
    claim: str
    bound: Fraction
    value: Fraction
    status: Literal["holds", "broken", "does not apply"]
    reason: str | None


@dataclass(frozen=True)
class Runs:
    """Independent builds with `samples` a piece. A failure is one with more regret than the plan allows."""

    samples: int
    """For the adaptive build, the most calls that one made."""
    runs: int
    simulated: bool
    failures: int
    failure_rate: Fraction
    interval: tuple[Fraction, Fraction]
    """The Clopper-Pearson 95% interval for the chance of failure, rounded outward."""
    promised_rate: Fraction | None
    """None if the theorem promises nothing at these samples and this delta."""
    lossy: int
    """The builds that lose more welfare than the plan allows."""
    broken: int
    """The builds that break a bound that applies."""
    mean_welfare: Fraction
    worst_regret: Fraction
    worst_error: Fraction


@dataclass(frozen=True)
class Sweep:
    """Runs at rising sample sizes, which end at the theorem's."""

    sizes: tuple[Runs, ...]
    enough: int | None
    """The least of the sizes from which on no build failed or was lossy. It is an observation, and no guarantee."""


@dataclass(frozen=True)
class ExAnte:
    """Exact figures over all the ways in which the samples can fall, before they are drawn."""

    estimates: int
    """How many were enumerated. Agents are sampled independently, so it is a sum over the agents."""
    bic_probability: Fraction
    """The chance that a mechanism which is built once is BIC."""
    allocation: tuple[Curve, ...]
    payments: tuple[Curve, ...]
    bic: bool
    """Whether a mechanism that is built afresh and in secret for each auction is BIC."""
    regret: Fraction
    welfare: Fraction


@dataclass(frozen=True)
class Audit(Shown):
    """One built mechanism against the ground truth, with the studies of the sampling that were asked for."""

    title: str
    plan: Plan | AdaptivePlan
    simulated: bool
    """Whether the counts were drawn from their true distribution, and not by calling the algorithm."""
    mechanism: Design
    agents: tuple[AgentAudit, ...]
    bic: bool
    regret: Fraction
    witness: Witness | None
    welfare: Fraction
    cost: Fraction
    revenue: Fraction
    algorithm_welfare: Fraction
    estimate_error: Fraction
    """The largest distance between `estimate` and `true_rule`."""
    smallest_delta: Fraction | None
    """The least delta that makes these blocks and stairs BIC, or None if none does."""
    lemmas: tuple[Lemma, ...]
    notes: tuple[str, ...]
    runs: Runs | None = None
    sweep: Sweep | None = None
    ex_ante: ExAnte | None = None
    calls: int | None = None
    """For the adaptive build, the calls that were made in building."""
    fallback: bool = False
    """Whether the mechanism serves the highest bid alone, in place of what `mechanism` describes."""
    observed: bool = False
    """Whether its figures come from the running code, down every path. If not, that code was only rehearsed."""
    warnings: tuple[str, ...] = ()

    @property
    def broken(self) -> tuple[Lemma, ...]:
        return tuple(lemma for lemma in self.lemmas if lemma.status == "broken")

    @property
    def holds(self) -> bool:
        """Whether this build is BIC, no build breaks a bound, and each of `runs` keeps its promise of regret.

        Adaptive builds may fail as often as their risk allows, which a row tests. This one must keep its bound.
        """
        if isinstance(self.plan, AdaptivePlan):
            failed = self.algorithm_welfare - self.welfare > self.plan.most_loss
        else:
            failed = bool(self.runs and self.runs.failures)
        studies = [*([self.runs] if self.runs else ()), *(self.sweep.sizes if self.sweep else ())]
        return self.bic and not (self.broken or failed or any(study.broken for study in studies))
