import math
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactbic import Distribution, InputError, Instance, Lottery, certify, load_case
from exactbic.catalog import Sets, SingleItem
from exactbic.curves.ironing import average_within
from exactbic.oracle.audit import audit, audit_build
from exactbic.sampled import SampledMechanism, build_adaptive
from exactbic.sampled.adaptive import intervals as bounds
from exactbic.sampled.adaptive.blocks import _loss_by_splits, as_runs, certain_blocks, loss_weights
from exactbic.sampled.adaptive.intervals import Counts, Intervals, surprise, upper_end
from tests.tables import priors

FIVE = Distribution(range(1, 6))
LEVEL = Fraction(3)


def by_levels(levels):
    answers = [Lottery([(Fraction(level), {0}), (1 - Fraction(level), set())]) for level in levels]
    return Instance([Distribution(range(1, len(levels) + 1))], lambda bids: answers[int(bids[0]) - 1])


def mass(hits, draws, chance):
    return math.comb(draws, hits) * chance**hits * (1 - chance) ** (draws - hits)


@pytest.mark.parametrize("chance", [Fraction(1, 50), Fraction(1, 3), Fraction(1, 2), Fraction(99, 100), Fraction(1)])
@pytest.mark.parametrize("draws", [0, 1, 9, 60])
def test_an_end_misses_no_more_often_than_its_level_allows(chance, draws):
    missed = sum(mass(hits, draws, chance) for hits in range(draws + 1) if upper_end(hits, draws, LEVEL) < chance)
    assert missed <= math.exp(-LEVEL)


def test_the_end_after_no_hits_is_where_that_has_the_levels_probability():
    assert 0 <= upper_end(0, 10, LEVEL) - (1 - math.exp(-3 / 10)) < 1e-9


@pytest.mark.parametrize("guess", [0, 2**30, 2**32])
def test_a_wrong_guess_from_floats_never_narrows_an_interval(monkeypatch, guess):
    monkeypatch.setattr(bounds, "_guess", lambda *given: guess)
    assert upper_end.__wrapped__(0, 10, LEVEL) >= 1 - math.exp(-3 / 10)


def test_a_weighted_sum_misses_no_more_often_than_its_level_allows():
    weights, chances = (Fraction(-1), Fraction(2), Fraction(1)), (Fraction(1, 2), Fraction(2, 5), Fraction(1))
    missed = sum(
        mass(first, 12, chances[0]) * mass(second, 20, chances[1])
        for first in range(13)
        for second in range(21)
        if Intervals(Counts((12, 20, 0), (first, second, 0)), LEVEL).upper_sum(range(3), weights) < Fraction(13, 10)
    )
    assert 0 < missed <= math.exp(-LEVEL)


def test_the_rounds_share_out_no_more_than_the_risk():
    # Agents with 2 and 3 values have 3 and 6 runs, and each run has three bounds.
    spent = sum(27 * math.exp(-surprise((2, 3), Fraction(1, 10), number)) for number in range(1, 100))
    assert spent == pytest.approx(1 / 10 * 99 / 100)


@given(priors(5, st.integers(0, 20)), st.data())
def test_both_forms_of_the_loss_are_exact_on_the_true_rule(prior, data):
    rule = [data.draw(st.fractions(0, 1, max_denominator=5)) for _ in prior.values]
    masses, block = prior.probabilities, range(len(prior))

    class Exact:
        def upper(self, run):
            return sum(masses[at] * rule[at] for at in run) / sum(masses[at] for at in run)

        lower = upper

    flat = average_within((tuple(block),), masses, rule)
    loss = sum(f * v * (x - y) for f, v, x, y in zip(masses, prior.values, rule, flat, strict=True))
    assert _loss_by_splits(prior, block, Exact()) == loss
    assert sum(weight * x for weight, x in zip(loss_weights(prior, block), rule, strict=True)) == loss


@given(st.lists(st.tuples(st.sampled_from([0, 3, 40, 1000]), st.integers(0, 10)), min_size=1, max_size=9))
def test_every_rise_between_blocks_is_certain(cells):
    counts = Counts(tuple(seen for seen, _ in cells), tuple(seen * tenths // 10 for seen, tenths in cells))
    intervals = Intervals(counts, LEVEL)
    blocks = certain_blocks(Distribution(range(len(cells))), counts.estimate(), intervals)
    assert [index for block in blocks for index in block] == list(range(len(cells)))
    assert all(intervals.upper(below) <= intervals.lower(above) for below, above in pairwise(as_runs(blocks)))


@pytest.mark.parametrize(
    "levels", [["0", "1/2", "1"], ["1/2"] * 3, ["0.52", "0.5", "0.48"]], ids=["steep", "flat", "gently falling"]
)
def test_builds_fail_no_more_often_than_the_risk(levels):
    """benchmarks/adaptive.py does the same with 200 builds of larger rules."""
    result = audit(by_levels(levels), "1/10", construction="adaptive", risk="1/10", runs=50, rng=1)
    assert result.holds and result.runs.failures + result.runs.lossy <= 5
    assert result.runs.promised_rate == Fraction(1, 10)


def test_appendix_c_is_ironed_as_in_the_paper_within_a_thousand_calls(cases):
    instance = load_case(cases / "appendix-c.toml")
    build = build_adaptive(instance, "1/10", rng=1)
    assert build.calls <= 1000 and build.mechanism.blocks == (((0, 1),), ((0,), (1, 2)))
    report = certify(Instance(instance.priors, build.mechanism, instance.setting)).algorithm
    assert report.bic and report.welfare == Fraction(8327, 12)


@pytest.mark.parametrize(("agents", "target"), [(10, 50_000), (50, 10**6)])
def test_calls_are_counted_and_few(agents, target):
    made, reports = [], []
    instance = Instance([FIVE] * agents, lambda bids: made.append(1) or {bids.index(5) if 5 in bids else 0})
    build = build_adaptive(instance, "1/10", rng=1, progress=lambda *pair: reports.append(pair))
    assert len(made) == build.calls == sum(build.counts[-1].seen) <= target
    assert reports[-1] == (build.calls, build.calls) and all(done <= total for done, total in reports)
    assert build.plan.most_loss <= Fraction(1, 2) and not build.plan.caveats and not build.plan.listed


@pytest.mark.slow
@settings(max_examples=15)
@given(st.lists(priors(numbers=st.integers(0, 9)), min_size=2, max_size=2), st.randoms(), st.sampled_from([1, 7, 900]))
def test_any_costs_quantities_and_budget_keep_the_promise(drawn, random, max_calls):
    """No allocation is empty, welfare can be negative, and a value can be too rare ever to be sampled."""
    setting = Sets([(1, 1), (3, 0), (Fraction(1, 2), 2)], [20, 0, -1])
    table = {(a, b): random.choice(setting.allocations) for a in drawn[0].values for b in drawn[1].values}
    instance = Instance(drawn, lambda bids: table[tuple(bids)], setting)
    build = build_adaptive(instance, "1/5", max_quantity=3, max_calls=max_calls, rng=1)
    before, after = certify(instance).algorithm, certify(Instance(drawn, build.mechanism, setting)).algorithm
    assert after.bic and after.feasible and after.cost == before.cost
    assert before.welfare - after.welfare <= build.plan.most_loss and build.calls <= max_calls
    assert (build.plan.most_loss > build.plan.unit / 5) == bool(build.plan.caveats)
    assert audit_build(build).holds


def test_when_the_calls_run_out_the_bound_is_the_one_that_was_reached():
    build = build_adaptive(by_levels(["0.4", "0.5", "0.6"]), "1/1000", max_calls=250, rng=1)
    # Flattening this rule loses (1/3)(3 - 2)(0.6 - 0.4).
    assert build.calls == 250 and build.mechanism.blocks == (((0, 1, 2),),)
    assert build.plan.most_loss >= Fraction(1, 15) and "ran out at 250" in str(build)


def test_a_small_instance_shows_a_quantity_that_no_sample_would():
    rare = Distribution([1, 2], weights=[10**9, 1])
    plan = build_adaptive(Instance([rare], lambda bids, rng: [7 if bids[0] == 2 else 1]), "1/10", rng=1).plan
    assert (plan.max_quantity, plan.listed) == (7, True)


def test_coins_without_end_are_sampled_and_the_premise_is_stated():
    def retrying(bids, rng):
        while rng.randrange(2) == 0:
            pass
        return {0}

    build = build_adaptive(Instance([FIVE], retrying), "1/10", rng=1)
    assert not build.plan.listed and "checked only where it was sampled" in str(build)


@pytest.mark.parametrize(
    ("algorithm", "options", "complaint"),
    [
        (lambda bids: [2, 0, 0], {}, "Build with max_quantity"),
        (lambda bids: {0, 1}, {"max_quantity": 2}, "needs feasible"),
        (lambda bids: {0}, {"max_quantity": 0}, "must be above 0"),
        (lambda bids: {0}, {"risk": 1}, "risk is 1"),
        (lambda bids: {0}, {"workers": 0}, "1 or more"),
    ],
)
def test_what_would_void_the_promise_is_refused(algorithm, options, complaint):
    with pytest.raises(InputError, match=complaint):
        build_adaptive(Instance([FIVE] * 3, algorithm, SingleItem()), "1/10", rng=1, **options)


def test_a_run_refuses_a_quantity_that_the_samples_missed():
    instance = Instance([Distribution([1, 2])], lambda bids: [bids[0]])
    with pytest.raises(InputError, match="no agent gets more than 1"):
        SampledMechanism(instance, (((0,), (1,)),), max_quantity=Fraction(1)).run([2], 1)


def test_a_seed_gives_one_build_whatever_the_workers():
    instance = Instance([Distribution([1, 2])] * 2, lambda bids, rng: {rng.randrange(2)})
    alone, shared = (build_adaptive(instance, "1/5", rng=3, workers=workers) for workers in (1, 2))
    assert alone == shared != build_adaptive(instance, "1/5", rng=4)
