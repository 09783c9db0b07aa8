"""From an instance and an epsilon to its audit."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

from exactbic.arguments import checked
from exactbic.calling.coins.draws import Coins, as_coins, seeded
from exactbic.errors import InputError
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.model.chunks import Progress
from exactbic.oracle.audit.checking.checks import with_checks
from exactbic.oracle.audit.ex_ante import ex_ante as enumerate_samples
from exactbic.oracle.audit.judging import AnyBuild, BuildSummary, judge, summarize, try_build
from exactbic.oracle.audit.results import Audit, Runs, Sweep
from exactbic.oracle.audit.simulation import Simulator
from exactbic.oracle.audit.truth import Truth, ground_truth
from exactbic.rational import Number, whole
from exactbic.sampled import AdaptiveBuild, Build, Plan, build_adaptive, monotonize, plan_build
from exactbic.sampled.mechanism import Rng
from exactbic.sampled.plan import (
    MAX_CALLS,
    adaptive_choices,
    asks_for_adaptive,
    check_calls,
    choices_of,
    overrides,
    refuse_for_adaptive,
    refuse_for_paper,
)
from exactbic.sampled.sampler import BlackBox
from exactbic.sampled.stairs import require_free

REAL_CALLS = 50_000
"""Unasked, a study with samples of the user's choosing calls the algorithm up to this often, and else simulates."""
SWEEP_RUNS = 50
_SWEEP_SIZES = (1, 3, 10, 30, 100, 300, 1000, 3000, *(10**power for power in range(4, 10)))


@checked
def audit(
    instance: Subject,
    epsilon: Number,
    *,
    rng: Rng = None,
    seed: int | None = None,
    simulate: bool | None = None,
    runs: int | None = None,
    sweep: bool = False,
    ex_ante: bool = False,
    max_profiles: int = MAX_PROFILES,
    max_calls: int = MAX_CALLS,
    progress: Progress | None = None,
    risk: Number | None = None,
    max_quantity: Number | None = None,
    workers: int = 1,
    construction: str | None = None,
    samples: int | None = None,
    delta: Number | None = None,
    welfare_floor: Number | None = None,
) -> Audit:
    """Build the sampled mechanism, and hold it against the ground truth. The last four options are `plan_build`'s.

    `simulate` draws the counts from their true distribution, and None does so unless `samples` makes real calls
    cheap. `runs` builds it that many times more. `sweep` does so at rising sample sizes. `ex_ante` enumerates them.
    The "adaptive" construction takes `risk`, `max_quantity` and `workers` as `build_adaptive` does, and makes calls.

    It returns an `Audit`, with a row for each bound of the paper and for each check of the real code, which runs
    whether or not the build is simulated. Too many calls are a `LimitError`.

    >>> audit("cases/appendix-c.toml", "1/10", seed=1).holds
    True
    """
    choices = choices_of(construction, samples, delta, welfare_floor)
    rng = seeded(rng, seed)
    instance = as_instance(instance)
    coins, repeats = as_coins(rng), 0 if runs is None else whole(runs, 1, "runs")
    adaptive = adaptive_choices(risk, max_quantity, workers)
    if asks_for_adaptive(choices, adaptive):
        studies = {"simulate": simulate, "sweep": sweep, "ex_ante": ex_ante}
        refuse_for_adaptive(overrides(choices) | {name: asked for name, asked in studies.items() if asked})
        truth = ground_truth(instance, max_profiles, progress, adaptive=True)
        builder = partial(build_adaptive, instance, epsilon, max_calls=max_calls, rng=coins, **adaptive)
        built = builder(progress=progress)
        result = _audit_adaptive(truth, built, _try_builds(truth, builder, repeats, progress))
        return with_checks(result, truth, built, coins)
    refuse_for_paper(adaptive)
    planner = partial(plan_build, instance, epsilon, rng=coins, **choices)
    plan = planner()
    truth = ground_truth(instance, max_profiles, progress)
    if plan.kind.free:
        require_free(truth.offers)
    enumerated = enumerate_samples(truth, plan) if ex_ante else None
    if simulate is None and samples is None:
        simulate = True
    lab = _Lab(truth, coins, simulate, max_calls, progress)
    simulated = lab.simulates(plan.calls)
    first = lab.builder(plan, simulated)()
    more, summary = lab.repeat(plan, repeats) if repeats else ([], None)
    result = replace(judge(truth, first, simulated, more), runs=summary, ex_ante=enumerated)
    if sweep:
        sizes = [*(size for size in _SWEEP_SIZES if size < plan.theorem_samples), plan.theorem_samples]
        plans = (planner(samples=size, welfare_floor=plan.welfare_floor) for size in sizes)
        result = replace(result, sweep=replace(lab, simulate=True).sweep(plans, repeats or SWEEP_RUNS))
    return with_checks(result, truth, first, coins)


def audit_build(
    build: Build | AdaptiveBuild, *, max_profiles: int = MAX_PROFILES, progress: Progress | None = None
) -> Audit:
    """Hold a mechanism that is built already, such as a saved one, against the ground truth.

    The checks of the code draw from a fixed seed, so one build always gets the same audit.
    """
    if isinstance(build, Build) and build.plan.kind.stair and not build.mechanism.stairs:
        raise InputError(
            f'the plan is for "{build.plan.construction}", which has stairs. To leave them unused, set delta to 0.'
        )
    truth = ground_truth(build.mechanism.instance, max_profiles, progress, adaptive=isinstance(build, AdaptiveBuild))
    return with_checks(judge(truth, build, simulated=False), truth, build, as_coins(0))


def _audit_adaptive(truth: Truth, first: AdaptiveBuild, more: list[BuildSummary]) -> Audit:
    summary = summarize(more, simulated=False, promised_rate=first.plan.risk) if more else None
    return replace(judge(truth, first, False, more), runs=summary)


def _try_builds(
    truth: Truth, builder: Callable[[], AnyBuild], runs: int, progress: Progress | None
) -> list[BuildSummary]:
    trials = []
    for done in range(1, runs + 1):
        trials.append(try_build(truth, builder()))
        if progress:
            progress(done, runs)
    return trials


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

    def repeat(self, plan: Plan, runs: int) -> tuple[list[BuildSummary], Runs]:
        simulated = self.simulates(plan.calls * runs)
        trials = _try_builds(self.truth, self.builder(plan, simulated), runs, self.progress)
        promised = plan.samples >= plan.theorem_samples and plan.delta >= plan.theorem_delta
        return trials, summarize(trials, simulated, plan.failure_probability if promised else None)

    def sweep(self, plans: Iterable[Plan], runs: int) -> Sweep:
        sizes = tuple(self.repeat(plan, runs)[1] for plan in plans)
        clean = list(takewhile(lambda size: not (size.failures or size.lossy), reversed(sizes)))
        return Sweep(sizes, clean[-1].samples if clean else None)
