"""Builds against the ground truth: one in full, and more of them for how often they fail."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from exactbic.oracle.audit.adaptive import AdaptiveClaims
from exactbic.oracle.audit.figures import Figures, as_observed, distance, figures_of, resampled_rules, smallest_delta
from exactbic.oracle.audit.lemmas import PaperClaims, Stages
from exactbic.oracle.audit.results import AgentAudit, Audit, Design, Lemma, Runs
from exactbic.oracle.audit.rows import Mean, Mishap, clopper_pearson, false_alarm_chance, mean_rows, rate_rows
from exactbic.oracle.audit.running import observe, running_rows
from exactbic.oracle.audit.truth import Truth
from exactbic.rational import ZERO
from exactbic.sampled import AdaptiveBuild, Build

AnyBuild: TypeAlias = Build | AdaptiveBuild

_REHEARSED = (
    "The mechanism has too many paths to run down them all. So its numbers follow from its blocks and stairs, and the "
    "running code was checked on a cut-down copy."
)


@dataclass(frozen=True)
class BuildSummary:
    """What a study keeps of one build."""

    samples: int
    regret: Fraction
    welfare: Fraction
    error: Fraction
    failed: bool
    lossy: bool
    rows: tuple[Lemma, ...]
    mishaps: tuple[Mishap, ...]
    means: tuple[Mean, ...]


def try_build(truth: Truth, build: AnyBuild) -> BuildSummary:
    """One more build, judged by its blocks and stairs. The code that runs it is the same as the first one's."""
    return _trial(truth, build, figures_of(truth, build.mechanism))


def judge(truth: Truth, build: AnyBuild, simulated: bool, more: Sequence[BuildSummary] = ()) -> Audit:
    """The audit of `build`, through its own running code. The rows on means and rates take in `more` builds."""
    instance, mechanism = truth.instance, build.mechanism
    for _, allocation in truth.offers:
        mechanism.checked(allocation)
    figures, observed = figures_of(truth, mechanism), observe(truth, mechanism)
    if observed:
        figures = as_observed(truth, figures, observed.allocation, observed.payments, observed.cost)
    claims, first = _claims(truth, build, figures), _trial(truth, build, figures)
    true_rules = resampled_rules(truth, claims.pieces)
    curves = (truth.rules, claims.pieces, true_rules, claims.estimate, figures.allocation, figures.payments)
    result = Audit(
        title=instance.title,
        plan=build.plan,
        simulated=simulated,
        mechanism=Design(mechanism.blocks, mechanism.delta, mechanism.stairs),
        agents=tuple(
            AgentAudit(name, prior.values, prior.probabilities, *own)
            for name, prior, *own in zip(instance.names, instance.priors, *curves, strict=True)
        ),
        bic=figures.report.bic,
        regret=figures.report.regret,
        witness=figures.report.witness,
        welfare=figures.welfare,
        cost=figures.cost,
        revenue=figures.report.revenue,
        algorithm_welfare=truth.welfare,
        estimate_error=first.error,
        smallest_delta=smallest_delta(figures),
        lemmas=(
            *running_rows(mechanism, observed),
            *first.rows,
            *rate_rows([trial.mishaps for trial in (first, *more)]),
            *mean_rows([trial.means for trial in (first, *more)]),
        ),
        notes=truth.notes if observed else (_REHEARSED, *truth.notes),
        warnings=truth.warnings,
        fallback=mechanism.fallback,
        observed=figures.observed,
        false_alarm=false_alarm_chance(first.mishaps, 1 + len(more), bool(first.means)),
    )
    return replace(result, calls=build.calls) if isinstance(build, AdaptiveBuild) else result


def summarize(trials: Sequence[BuildSummary], simulated: bool, promised_rate: Fraction | None) -> Runs:
    runs, failures = len(trials), sum(trial.failed for trial in trials)
    return Runs(
        samples=max(trial.samples for trial in trials),
        runs=runs,
        simulated=simulated,
        failures=failures,
        failure_rate=Fraction(failures, runs),
        interval=clopper_pearson(failures, runs),
        promised_rate=promised_rate,
        lossy=sum(trial.lossy for trial in trials),
        broken=sum(any(row.status == "broken" for row in trial.rows) for trial in trials),
        mean_welfare=sum((trial.welfare for trial in trials), ZERO) / runs,
        worst_regret=max(trial.regret for trial in trials),
        worst_error=max(trial.error for trial in trials),
    )


def _claims(truth: Truth, build: AnyBuild, figures: Figures) -> PaperClaims | AdaptiveClaims:
    if isinstance(build, AdaptiveBuild):
        return AdaptiveClaims(truth, build, figures)
    return PaperClaims(Stages(truth, build, figures))


def _trial(truth: Truth, build: AnyBuild, figures: Figures) -> BuildSummary:
    claims = _claims(truth, build, figures)
    return BuildSummary(
        samples=build.calls if isinstance(build, AdaptiveBuild) else build.plan.samples,
        regret=figures.report.regret,
        welfare=figures.welfare,
        error=distance(claims.estimate, resampled_rules(truth, claims.pieces)),
        failed=figures.report.regret > build.plan.most_regret,
        lossy=truth.welfare - figures.welfare > build.plan.most_loss,
        rows=tuple(claims.rows()),
        mishaps=tuple(claims.mishaps()),
        means=tuple(claims.means()),
    )
