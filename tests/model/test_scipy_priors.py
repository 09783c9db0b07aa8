from fractions import Fraction

import pytest
from scipy import stats

from exactbic import Distribution, ExactBICError


@pytest.mark.parametrize(
    "frozen",
    [
        stats.randint(-2, 5),
        stats.randint(low=1, high=4, loc=10),
        stats.bernoulli(0.3),
        stats.binom(6, 0.1, 2),
        stats.binom(n=3, p=1),
        stats.betabinom(5, 2.5, 0.5),
        stats.hypergeom(20, 7, 16),
        stats.nhypergeom(20, 7, 12),
        stats.nchypergeom_fisher(20, 7, 16, 1.5),
        stats.zipfian(2, 6),
        stats.rv_discrete(values=([1, 2, 7], [0.1, 0.2, 0.7])),
        stats.rv_discrete(values=([1, 2, 7], [1 / 3] * 3))(loc=1),
    ],
)
def test_the_probabilities_are_those_that_scipy_rounds(frozen):
    prior = Distribution.from_scipy(frozen)
    assert list(map(float, prior.probabilities)) == pytest.approx(frozen.pmf(list(map(int, prior.values))), rel=1e-9)


def test_they_are_exact():
    assert Distribution.from_scipy(stats.binom(2, 0.1)) == Distribution([0, 1, 2], weights=[81, 18, 1])
    assert Distribution.from_scipy(stats.binom(2, Fraction(1, 3))) == Distribution([0, 1, 2], weights=[4, 4, 1])


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="this scipy is too old")
def test_scipys_newer_distributions():
    assert Distribution.from_scipy(stats.Binomial(n=2, p=0.1)) == Distribution([0, 1, 2], weights=[81, 18, 1])
    assert Distribution.from_scipy(stats.poisson_binom([0.5, 0.1])) == Distribution([0, 1, 2], weights=[9, 10, 1])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (stats.poisson(2), "no finite support"),
        (stats.uniform(), "no finite support"),
        (stats.boltzmann(1, 5), "rational probabilities"),
        (stats.zipfian(1.5, 5), "whole power"),
        (stats.binom(3, 1 / 3), "has been rounded"),
        (stats.binom(3, 2), "from 0 to 1"),
        (stats.binom([2, 3], 0.5), "not a rational number"),
        (stats.binom, "lacks its parameters"),
        (stats.randint(0, 10**12), "more than 10,000 values"),
        (stats.rv_discrete(values=([1, 2], [1 / 3, 2 / 3])), "has been rounded"),
        ([1, 2], "not a distribution"),
    ],
)
def test_what_cannot_be_exact(given, cause):
    with pytest.raises(ExactBICError, match=cause):
        Distribution.from_scipy(given)
