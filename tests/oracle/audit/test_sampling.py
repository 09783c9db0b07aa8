"""The studies of the sampling itself: enumerated, simulated and repeated."""

import random
import statistics
from collections import Counter
from fractions import Fraction
from functools import partial

import pytest
from scipy import stats

from exactbic import Distribution, Instance, LimitError, Lottery, load_case
from exactbic.calling.coins.draws import as_coins
from exactbic.calling.coins.paths import every_path
from exactbic.catalog import Sets
from exactbic.oracle.audit import audit
from exactbic.oracle.audit.ex_ante import sighting_chances
from exactbic.oracle.audit.figures import figures_of
from exactbic.oracle.audit.rows import clopper_pearson
from exactbic.oracle.audit.simulation import Simulator, large_binomial
from exactbic.oracle.audit.truth import ground_truth
from exactbic.sampled import monotonize, plan_build
from exactbic.sampled.sampler import BlackBox

pytestmark = pytest.mark.usefixtures("without_checks")

COSTS = Sets([[0, 0], [1, 0], [0, 1], [1, 1]], [0, 1, Fraction(1, 2), 2])
TABLE = {(1, 1): (1, 0), (1, 3): (1, 1), (2, 1): (0, 0), (2, 3): (1, 1)}
PAIR = Instance([Distribution([1, 2]), Distribution([1, 3], weights=[2, 1])], TABLE.get, COSTS)
ALONE = Instance([Distribution([1, 2])], lambda bids: Lottery({(1,): 1 / (1 + bids[0]), (0,): bids[0] / (1 + bids[0])}))
SPREAD = Instance(
    [Distribution([1, 2], weights=[1, 2]), Distribution([1])],
    lambda bids: Lottery.uniform([(1, 1), (0, 1)] if bids[0] == 1 else [(0, 0), (1, 0), (1, 1)]),
    COSTS,
)


@pytest.mark.parametrize(
    ("instance", "construction", "samples"),
    [(PAIR, "bic", 1), (PAIR, "scaled", 1), (ALONE, "bic", 2), (ALONE, "epsilon-bic", 3)],
)
def test_ex_ante_is_the_mean_of_the_real_build_over_every_path(instance, construction, samples):
    options = {"construction": construction, "samples": samples}
    plan, truth, built = plan_build(instance, "1/2", **options), ground_truth(instance), Counter()
    for chance, build in every_path(partial(monotonize, instance, plan)):
        built[build.mechanism] += chance
    builds = [(chance, figures_of(truth, mechanism)) for mechanism, chance in built.items()]
    found = audit(instance, "1/2", ex_ante=True, rng=0, **options).ex_ante
    assert 0 < found.bic_probability == sum(chance for chance, one in builds if one.report.bic) < 1
    assert found.welfare == sum(chance * one.welfare for chance, one in builds)
    for curve in ("allocation", "payments"):
        for agent, levels in enumerate(getattr(found, curve)):
            means = [sum(chance * getattr(one, curve)[agent][at] for chance, one in builds) for at in range(2)]
            assert list(levels) == means


def test_enumerated_and_simulated_sightings_are_those_of_real_calls():
    truth, real = ground_truth(SPREAD), Counter()
    for chance, sighting in every_path(lambda coins: BlackBox(SPREAD, coins).sight(0, (0, 1), 3)):
        real[sighting] += chance
    assert sighting_chances(*truth.odds(0, (0, 1)), 3) == real
    simulator = Simulator(truth, as_coins(0))
    seen = Counter(simulator.sight(0, (0, 1), 3) for _ in range(3000))
    assert stats.chisquare([seen[each] for each in real], [float(3000 * p) for p in real.values()]).pvalue > 0.001


def test_the_large_binomial_has_the_binomial_masses():
    rng = random.Random(0)
    seen = Counter(large_binomial(6, Fraction(2, 5), rng) for _ in range(3000))
    assert stats.chisquare([seen[k] for k in range(7)], 3000 * stats.binom.pmf(range(7), 6, 0.4)).pvalue > 0.001


def test_counts_past_machine_integers_have_the_right_spread():
    binomial, trials = Simulator(ground_truth(ALONE), as_coins(0)).binomial, 18 * 10**60
    scores = [(binomial(trials, Fraction(2, 3)) - 12 * 10**60) / (2 * 10**30) for _ in range(300)]
    assert stats.kstest(scores, "norm").pvalue > 0.001
    assert statistics.fmean(binomial(trials, Fraction(3, trials)) for _ in range(300)) == pytest.approx(3, abs=0.4)
    assert (binomial(trials, Fraction(0)), binomial(trials, Fraction(1))) == (0, trials)


@pytest.mark.parametrize(("events", "trials"), [(0, 1), (1, 1), (0, 200), (3, 10), (7, 10), (50, 100), (199, 200)])
def test_the_interval_is_clopper_and_pearsons_rounded_outward(events, trials):
    (low, high), known = clopper_pearson(events, trials), stats.binomtest(events, trials).proportion_ci()
    assert -1e-9 <= known.low - low <= 1e-6 and -1e-9 <= high - known.high <= 1e-6


@pytest.mark.parametrize("simulate", [False, True])
def test_the_interval_covers_the_exact_failure_rate(simulate):
    result = audit(ALONE, "1/10", samples=3, rng=1, runs=200, ex_ante=True, simulate=simulate)
    low, high = result.runs.interval
    assert 0 < low < 1 - result.ex_ante.bic_probability < high
    assert (result.runs.simulated, result.runs.promised_rate, result.runs.broken) == (simulate, None, 0)


def test_the_sweep_ends_at_the_theorems_size_and_finds_that_far_fewer_do(cases):
    result = audit(load_case(cases / "appendix-c.toml"), "1/10", rng=1, runs=15, sweep=True)
    first, *_, last = result.sweep.sizes
    assert first.failures and (last.samples, last.failures) == (result.plan.theorem_samples, 0)
    assert last.promised_rate == result.plan.sampling_epsilon / 2
    assert 3 <= result.sweep.enough <= 300 and result.holds


def test_work_past_the_limits_is_refused():
    with pytest.raises(LimitError, match="Lower samples"):
        audit(ALONE, "1/10", ex_ante=True)
    with pytest.raises(LimitError, match="max_calls"):
        audit(ALONE, "1/1000", simulate=False)
