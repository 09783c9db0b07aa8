import math
import random
from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactbic import Distribution, InputError, Instance, LimitError, certify, load_case
from exactbic.calling.coins.paths import every_path
from exactbic.catalog import PublicGood, Sets, SingleItem, second_price
from exactbic.sampled import (
    SampledMechanism,
    Stair,
    combine,
    discretize,
    estimate_rule,
    iron,
    monotonize,
    monotonizing_intervals,
    plan_build,
    resample,
    stair,
    stair_threshold,
    trim,
    trim_by_cost,
)
from exactbic.sampled.bounds import floor_log, log_above, root_above
from exactbic.sampled.sampler import BlackBox

SMALL = st.fractions(Fraction(1, 50), Fraction(49, 50), max_denominator=50)


def auction(values, agents=2):
    return Instance([Distribution.uniform(values)] * agents, second_price(), SingleItem())


@given(SMALL, st.integers(0, 40), st.sampled_from([0, Fraction(1, 10**60), -Fraction(1, 10**60), Fraction(1, 200)]))
def test_floor_log_is_right_at_and_beside_exact_powers(step, power, nudge):
    number = max(Fraction(1), (1 + step) ** power + nudge)
    found = floor_log(number, 1 + step)
    assert (1 + step) ** found <= number < (1 + step) ** (found + 1)


def test_floor_log_needs_no_power_written_down():
    # ln 2 = 0.693147180559945..., over 1e-12 - 5e-25
    assert floor_log(Fraction(2), 1 + Fraction(1, 10**12)) == 693_147_180_560


@given(SMALL)
def test_logs_and_roots_round_up(number):
    assert root_above(number**2) == number
    assert number <= root_above(number) ** 2 < number + Fraction(1, 10**8)
    above = log_above(1 / number)
    assert sum(above**term / math.factorial(term) for term in range(80)) >= 1 / number
    assert above == pytest.approx(-math.log(number))


def test_resample_draws_from_the_prior_within_a_block():
    prior = Distribution([1, 2, 3], weights=[1, 3, 4])
    echo = resample(Instance([prior], lambda bids: bids), [[[0, 1], [2]]])
    assert {drawn: chance for chance, (drawn,) in every_path(lambda rng: echo([1], rng))} == {
        1: Fraction(1, 4),
        2: Fraction(3, 4),
    }
    assert resample(echo, [[[0, 1, 2]]]).blocks == (((0, 1, 2),),)
    with pytest.raises(InputError, match="cuts a block"):
        resample(echo, [[[0], [1, 2]]])
    with pytest.raises(InputError, match="into runs"):
        resample(echo, [[[0, 2], [1]]])


def test_disc_cuts_at_powers_and_drops_the_empty_intervals():
    # With epsilon 1/2 and the largest value 16, the intervals are [0, 8), [8, 12) and [12, 18).
    instance = Instance([Distribution([0, 7, 8, 11, 12, 16]), Distribution([1, 13])], second_price(), SingleItem())
    assert discretize(instance, "1/2").blocks == (((0, 1), (2, 3), (4, 5)), ((0,), (1,)))
    # The largest mean is 9, so they end at 4.5, 6.75, 10.125, 15.1875 and beyond.
    assert discretize(instance, "1/2", scaled=True).blocks[0] == ((0,), (1, 2), (3, 4), (5,))


def test_the_hull_is_over_quantiles():
    rule, pieces = (Fraction(1), Fraction(0), Fraction(1, 2)), ((0,), (1,), (2,))
    assert monotonizing_intervals(Distribution([1, 2, 3], weights=[1, 8, 1]), pieces, rule) == ((0, 1), (2,))
    assert monotonizing_intervals(Distribution([1, 2, 3], weights=[8, 1, 1]), pieces, rule) == ((0, 1, 2),)


def test_the_stages_compose_to_mono(cases):
    instance = load_case(cases / "appendix-c.toml")
    plan, rng = plan_build(instance, "1/10", samples=200), random.Random(3)
    trimmed = trim(discretize(instance, plan.disc_epsilon), 200, rng)
    ironed = iron(trimmed.algorithm, estimate_rule(trimmed.algorithm, 200, rng))
    mechanism = combine(ironed, stair(trimmed), plan.delta)
    assert mechanism == monotonize(instance, plan, 3).mechanism
    assert mechanism.blocks == (((0, 1),), ((0,), (1, 2)))
    assert [each.steps for each in mechanism.stairs] == [(0, 1), (0, 1, 1)]
    assert certify(Instance(instance.priors, mechanism, instance.setting)).algorithm.bic


def test_a_build_makes_the_calls_that_it_planned():
    made = Counter()

    def counted(bids):
        made["calls"] += 1
        return {bids.index(max(bids))}

    instance = Instance([Distribution([1, 2, 3])] * 2, counted)
    plan = plan_build(instance, "1/10", samples=30)
    assert not made
    monotonize(instance, plan, 0)
    assert made["calls"] == plan.calls == 2 * 3 * (30 + 30)


def test_trim_flattens_agents_that_are_always_or_never_served():
    instance = Instance([Distribution([1, 2, 3])] * 3, lambda bids: (1, 0, bids[2] > 1))
    trimmed = trim(discretize(instance, "1/100"), 5, 0)
    assert trimmed.algorithm.blocks == (((0, 1, 2),), ((0, 1, 2),), ((0,), (1,), (2,)))
    always, never, third = stair(trimmed)
    assert always.serving == always.omitting and never.serving == never.omitting
    assert third == Stair((1, 0, 1), (1, 0, 0), (0, Fraction(1, 2), 1))


def test_the_cost_aware_trim_joins_the_pieces_below_a_cheap_allocation():
    # The mean is near 1, so the allowance is near 10. Serving costs 500, which only the value 1000 covers.
    prior = Distribution([1, 2, 1000], weights=[10**6, 1, 1])
    instance = Instance([prior], lambda bids: [bids[0] > 1], PublicGood(500))
    trimmed = trim_by_cost(discretize(instance, "1/100", scaled=True), "1/100", 3, 0)
    assert trimmed.algorithm.blocks == (((0, 1), (2,)),)
    assert stair_threshold(prior, trimmed.algorithm.blocks[0]) == 1000


def test_the_cost_aware_trim_keeps_a_piece_that_only_its_top_value_pays_for():
    # As printed, the cost 1,004,000 is held against 1,000,000 plus an allowance of about 20, and the agent is lost.
    prior = Distribution([0, 1_000_000, 1_005_000], weights=[10**6, 1, 1])
    instance = Instance([prior], lambda bids: [bids[0] > 1_004_000], PublicGood(1_004_000))
    assert trim_by_cost(resample(instance, [[[0], [1, 2]]]), "1/100", 50, 0).algorithm.blocks == (((0,), (1, 2)),)


def test_the_cost_aware_stair_falls_back_on_a_feasible_allocation():
    one_must_win = Instance([Distribution([1, 2])] * 2, lambda bids: {int(bids[1] > bids[0])}, Sets([[1, 0], [0, 1]]))
    assert stair(trim_by_cost(discretize(one_must_win, "1/100"), "1/100", 30, 0))[0].omitting == (0, 1)
    assert stair(trim_by_cost(discretize(auction([1, 2]), "1/100"), "1/100", 30, 0))[0].omitting == (0, 0)


def test_the_plan_shares_epsilon_out():
    plan = plan_build(auction([1, 2, 3], agents=3), "1/10")
    assert (plan.disc_epsilon, plan.sampling_epsilon, plan.delta) == (
        Fraction(1, 120),
        Fraction(1, 2160),
        Fraction(1, 180),
    )
    assert plan.samples == math.ceil(4 * 2160**2 * math.log(2 * 3 * 3 * 2160))
    assert plan.trim_samples == math.ceil(4 * 2160**2 * math.log(2 * 3 * 2160))
    assert (plan.most_loss, plan.most_regret, plan.caveats) == (Fraction(3, 10), 0, ())
    loose = plan_build(auction([1, 2, 3], agents=3), "1/10", construction="epsilon-bic")
    assert (loose.sampling_epsilon, loose.delta, loose.trim_samples, loose.most_regret) == (
        Fraction(1, 90),
        0,
        0,
        Fraction(3, 10),
    )


def test_an_override_says_which_guarantee_is_gone():
    def caveats(**overrides):
        return " ".join(plan_build(auction([1, 2]), "1/10", **overrides).caveats)

    assert "guarantees of BIC and of welfare are gone" in caveats(samples=5)
    assert "guarantee of BIC is gone" in caveats(delta=0)
    assert "guarantee of welfare is gone" in caveats(delta=1)
    assert caveats(samples=10**20) == ""


def test_the_welfare_floor_is_about_half_the_welfare():
    instance = auction([1, 2, 3])  # The higher of two values has mean 22/9.
    assert all(Fraction(22, 9) / 3 < BlackBox(instance, seed).welfare_floor() < Fraction(22, 9) for seed in range(5))
    plan = plan_build(instance, "1/4", construction="multiplicative", welfare_floor=2)
    assert plan.most_loss == 2 - 2 / Fraction(5, 4)


def test_no_floor_is_found_for_welfare_that_is_zero_or_negative(monkeypatch):
    monkeypatch.setattr("exactbic.sampled.sampler._MAX_FLOOR_CALLS", 50)
    with pytest.raises(LimitError, match="too near 0"):
        BlackBox(Instance([Distribution([1])], lambda bids: set())).welfare_floor()
    with pytest.raises(InputError, match="negative at bids"):
        BlackBox(Instance([Distribution([1])], lambda bids: {0}, PublicGood(5))).welfare_floor()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"epsilon": 0}, "above 0 and below 1"),
        ({"epsilon": 1}, "above 0 and below 1"),
        ({"samples": 0}, "samples is 0"),
        ({"delta": "3/2"}, "from 0 to 1"),
        ({"construction": "scald"}, 'Did you mean "scaled"'),
        ({"construction": "epsilon-bic", "delta": "1/2"}, "has none"),
        ({"welfare_floor": 1}, 'is for the "multiplicative"'),
        ({"construction": "multiplicative", "welfare_floor": 0}, "must be above 0"),
    ],
)
def test_bad_plans_are_refused(options, complaint):
    with pytest.raises(InputError, match=complaint):
        plan_build(auction([1, 2]), **{"epsilon": "1/10", **options})


def test_a_mechanism_is_checked_when_it_is_made():
    instance, blocks = Instance([Distribution([1, 2])], lambda bids: {0}), (((0,), (1,)),)
    for stairs, complaint in [
        ((), "stairs has 0 entries"),
        ((Stair((1,), (0,), (0, 2)),), "2 probabilities"),
        ((Stair((2,), (0,), (0, 1)),), "0 or 1"),
    ]:
        with pytest.raises(InputError, match=complaint):
            SampledMechanism(instance, blocks, Fraction(1, 2), stairs)
