"""From an instance and an epsilon to its audit."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import takewhile
from typing import Unpack

from exactbic.calling.coins.draws import Coins, as_coins
from exactbic.calling.instance import Instance
from exactbic.errors import InputError
from exactbic.exact.methods.walk import MAX_PROFILES, Progress
from exactbic.oracle.audit.binomial import clopper_pearson
from exactbic.oracle.audit.ex_ante import ex_ante as enumerate_samples
from exactbic.oracle.audit.figures import figures_of, smallest_delta
from exactbic.oracle.audit.lemmas import Stages, check_lemmas
from exactbic.oracle.audit.results import AgentAudit, Audit, Design, Runs, Sweep
from exactbic.oracle.audit.simulation import Simulator
from exactbic.oracle.audit.truth import Truth, ground_truth
from exactbic.rational import ZERO, Number, whole
from exactbic.sampled import Build, Plan, monotonize, plan_build
from exactbic.sampled.mechanism import Rng
from exactbic.sampled.plan import MAX_CALLS, Choices, check_calls
from exactbic.sampled.sampler import BlackBox
from exactbic.sampled.stairs import require_free

REAL_CALLS = 50_000
"""Unasked, a study with samples of the user's choosing calls the algorithm up to this often, and else simulates."""
SWEEP_RUNS = 50
_SWEEP_SIZES = (1, 3, 10, 30, 100, 300, 1000, 3000, *(10**power for power in range(4, 10)))


def audit(
    instance: Instance,
    epsilon: Number,
    *,
    rng: Rng = None,
    simulate: bool | None = None,
    runs: int | None = None,
    sweep: bool = False,
    ex_ante: bool = False,
    max_profiles: int = MAX_PROFILES,
    max_calls: int = MAX_CALLS,
    progress: Progress | None = None,
    **choices: Unpack[Choices],
) -> Audit:
    """Build the sampled mechanism, with the `choices` of `plan_build`, and hold it against the ground truth.

    `simulate` draws the counts from their true distribution, and None does so unless `samples` makes real calls
    cheap. `runs` builds it that many times more. `sweep` does so at rising sample sizes. `ex_ante` enumerates them.
    """
    coins, repeats = as_coins(rng), None if runs is None else whole(runs, 1, "runs")
    planner = partial(plan_build, instance, epsilon, rng=coins, **choices)
    plan = planner()
    truth = ground_truth(instance, max_profiles, progress)
    if plan.construction == "feasibility":
        require_free(truth.offers)
    enumerated = enumerate_samples(truth, plan) if ex_ante else None
    if simulate is None and choices.get("samples") is None:
        simulate = True
    lab = _Lab(truth, coins, simulate, max_calls, progress)
    simulated = lab.simulates(plan.calls)
    result = replace(_judge(truth, lab.builder(plan, simulated)(), simulated), ex_ante=enumerated)
    if repeats:
        result = replace(result, runs=lab.repeat(plan, repeats))
    if sweep:
        sizes = [*(size for size in _SWEEP_SIZES if size < plan.theorem_samples), plan.theorem_samples]
        plans = (planner(samples=size, welfare_floor=plan.welfare_floor) for size in sizes)
        result = replace(result, sweep=replace(lab, simulate=True).sweep(plans, repeats or SWEEP_RUNS))
    return result


def audit_build(build: Build, *, max_profiles: int = MAX_PROFILES, progress: Progress | None = None) -> Audit:
    """Hold a mechanism that is built already, such as a saved one, against the ground truth."""
    if build.plan.kind.stair and not build.mechanism.stairs:
        raise InputError(
            f'the plan is for "{build.plan.construction}", which has stairs. To leave them unused, set delta to 0.'
        )
    return _judge(ground_truth(build.mechanism.instance, max_profiles, progress), build, simulated=False)


def _judge(truth: Truth, build: Build, simulated: bool) -> Audit:
    instance, mechanism = truth.instance, build.mechanism
    figures = figures_of(truth, mechanism)
    stages = Stages(truth, build, figures)
    curves = (truth.rules, build.pieces, stages.trimmed, build.estimate, figures.allocation, figures.payments)
    return Audit(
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
        estimate_error=stages.error,
        smallest_delta=smallest_delta(figures),
        lemmas=check_lemmas(stages),
        notes=truth.notes,
    )


@dataclass(frozen=True)
class _Lab:
    """Builds mechanisms for one instance, from one stream of coins."""

    truth: Truth
    coins: Coins
    simulate: bool | None
    max_calls: int
    progress: Progress | None

    def simulates(self, calls: int) -> bool:
        simulated = self.simulate or (self.simulate is None and calls > REAL_CALLS and self.truth.weights is not None)
        if not simulated:
            check_calls(calls, self.max_calls)
        return simulated

    def builder(self, plan: Plan, simulated: bool) -> Callable[[], Build]:
        instance = self.truth.instance
        sampler = Simulator(self.truth, self.coins) if simulated else BlackBox(instance, self.coins)
        return partial(monotonize, instance, plan, sampler)

    def repeat(self, plan: Plan, runs: int) -> Runs:
        simulated = self.simulates(plan.calls * runs)
        build = self.builder(plan, simulated)
        failures = lossy = broken = 0
        welfare = regret = error = ZERO
        for done in range(1, runs + 1):
            one = _judge(self.truth, build(), simulated)
            failures += one.regret > plan.most_regret
            lossy += one.algorithm_welfare - one.welfare > plan.most_loss
            broken += bool(one.broken)
            welfare, regret, error = welfare + one.welfare, max(regret, one.regret), max(error, one.estimate_error)
            if self.progress:
                self.progress(done, runs)
        promised = plan.samples >= plan.theorem_samples and plan.delta >= plan.theorem_delta
        return Runs(
            samples=plan.samples,
            runs=runs,
            simulated=simulated,
            failures=failures,
            failure_rate=Fraction(failures, runs),
            interval=clopper_pearson(failures, runs),
            promised_rate=plan.failure_probability if promised else None,
            lossy=lossy,
            broken=broken,
            mean_welfare=welfare / runs,
            worst_regret=regret,
            worst_error=error,
        )

    def sweep(self, plans: Iterable[Plan], runs: int) -> Sweep:
        sizes = tuple(self.repeat(plan, runs) for plan in plans)
        clean = list(takewhile(lambda size: not (size.failures or size.lossy), reversed(sizes)))
        return Sweep(sizes, clean[-1].samples if clean else None)
