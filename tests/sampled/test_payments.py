import math
import random
import statistics
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactbic import Distribution, Instance, LimitError, Lottery
from exactbic.calling.coins.draws import as_coins
from exactbic.calling.coins.paths import every_path
from exactbic.curves.payments import myerson_payments
from exactbic.oracle.audit import audit_build
from exactbic.oracle.audit.figures import mean_payments
from exactbic.sampled import SampledMechanism, black_box_payment, monotonize, plan_build, resample


def exact_mean(values, rule, position):
    """The real estimator down every path. Its payment is linear in the tries, so the endless geometric count may give
    way to one that has the same mean, 1/x, on the two whole numbers around it."""

    def run(coins):
        if not coins.flip(rule[position]):
            return 0
        mean = 1 / rule[position]
        retries = iter([False] * (math.floor(mean) - 1 + coins.flip(mean % 1)) + [True])
        return black_box_payment(
            values, position, lambda at: next(retries) if at == position else coins.flip(rule[at]), coins
        )

    return sum(chance * paid for chance, paid in every_path(run))


@given(
    st.dictionaries(
        st.fractions(0, 9, max_denominator=3), st.fractions(0, 1, max_denominator=7), min_size=1, max_size=5
    )
)
def test_the_mean_payment_is_the_formula(curve):
    values, rule = zip(*sorted(curve.items()), strict=True)
    means = tuple(exact_mean(values, rule, position) for position in range(len(values)))
    assert means == mean_payments(values, rule)
    # Only a value that is never served, above one that is, misses the rebate that the formula would pay it.
    assert means == tuple(paid if x else 0 for x, paid in zip(rule, myerson_payments(values, rule), strict=True))
    assert mean_payments(values, sorted(rule)) == myerson_payments(values, sorted(rule))


def test_a_seeded_run_agrees_with_the_exact_mean():
    priors = [Distribution([2, 3, 7], weights=[1, 2, 1]), Distribution([1, 5])]
    instance = Instance(priors, lambda bids: Lottery({(1, 0): bids[0] / sum(bids), (0, 1): bids[1] / sum(bids)}))
    build = monotonize(instance, plan_build(instance, "1/10", samples=50, delta="1/4"), 1)
    exact, rng = audit_build(build).agents[0], random.Random(2)
    assert exact.payments == myerson_payments(exact.values, exact.allocation)
    for value, mean in zip(exact.values, exact.payments, strict=True):
        paid = [float(build.mechanism.run([value, rng.choice([1, 5])], rng).payments[0]) for _ in range(2500)]
        assert max(paid) <= value
        assert abs(statistics.fmean(paid) - mean) < 4 * statistics.stdev(paid) / 50


def test_a_bid_counts_as_the_value_below_it_and_gets_nothing_below_them_all():
    everyone = resample(Instance([Distribution([2, 4])] * 2, lambda bids: {0, 1}), [[[0], [1]]] * 2)
    result = everyone.run([3, 1], 0)
    assert (result.allocation, result.payments) == ((1, 0), (2, 0))


def test_the_retries_have_an_end(monkeypatch):
    monkeypatch.setattr("exactbic.sampled.payments.MAX_TRIES", 10)
    with pytest.raises(LimitError, match="did not win again"):
        black_box_payment([Fraction(0), Fraction(1)], 1, lambda position: position == 0, as_coins(0))


def test_averaged_payments_have_the_exact_mean_and_their_spread():
    """Both values are always served, so a single payment at 4 is 4 or 0, and the formula's is 1."""
    everyone = resample(Instance([Distribution([1, 4])], lambda bids: {0}), [[[0], [1]]])
    paths = list(every_path(lambda coins: everyone.run([4], coins, payment_runs=3)))
    assert sum(chance * result.payments[0] for chance, result in paths) == 1
    assert sum(chance * (result.payments[0] - 1) ** 2 for chance, result in paths) == Fraction(3, 3)
    spread = next(result.spreads[0] for _, result in paths if result.payments[0] == Fraction(4, 3))
    assert (spread.least, spread.most) == (0, 4)
    assert float(spread.standard_error) == pytest.approx(statistics.stdev([0, 0, 4]) / math.sqrt(3), rel=1e-3)


def test_quantities_are_charged_by_the_formula():
    instance = Instance([Distribution([1, 4])], lambda bids: [2 if bids[0] == 1 else 5])
    clicks = SampledMechanism(instance, (((0,), (1,)),), max_quantity=Fraction(5))
    mean = sum(chance * result.payments[0] for chance, result in every_path(lambda coins: clicks.run([4], coins)))
    assert mean == 1 * 2 + 4 * (5 - 2)
