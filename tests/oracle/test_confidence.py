from fractions import Fraction
from math import comb

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactbic.oracle.confidence import Evidence
from exactbic.sampled.bounds import log_below


@given(st.integers(1, 10**40), st.integers(1, 10**40))
def test_the_logarithm_is_rounded_down(top, bottom):
    bound = log_below(Fraction(top, bottom))
    with mpmath.workdps(120):
        assert 0 <= mpmath.log(mpmath.mpf(top) / bottom) - mpmath.mpf(bound.numerator) / bound.denominator < 1e-20


@pytest.mark.parametrize("mean", [Fraction(0), Fraction(1, 1000), Fraction(1, 3), Fraction(1, 2), Fraction(1)])
@pytest.mark.parametrize("draws", [1, 7, 60])
def test_a_true_mean_is_ruled_out_no_more_often_than_the_risk(mean, draws):
    risk = Fraction(1, 10)
    chance = sum(
        comb(draws, hits) * mean**hits * (1 - mean) ** (draws - hits)
        for hits in range(draws + 1)
        if Evidence(Fraction(hits, draws), draws, 0, 1, risk).rules_out(mean, mean)
    )
    assert chance <= risk


def test_the_interval_is_the_one_worked_out_by_hand():
    """No hit in 10 draws has probability 1/1024 at a mean of half the range, which is the risk of one side."""
    low, high = Evidence(Fraction(2), 10, Fraction(2), Fraction(6), Fraction(1, 512)).interval()
    assert low == 2 and 4 <= high < Fraction("4.00001")


@pytest.mark.parametrize("hits", [0, 1, 37, 100])
def test_all_that_lies_outside_the_interval_is_ruled_out(hits):
    evidence = Evidence(Fraction(hits, 100), 100, Fraction(0), Fraction(1), Fraction(1, 100))
    (low, high), step = evidence.interval(), Fraction(1, 10**6)
    assert evidence.rules_out(-1, low - step**2) and evidence.rules_out(high + step**2, 2)
    assert not evidence.rules_out(low + step, low + step) and not evidence.rules_out(high - step, high - step)
