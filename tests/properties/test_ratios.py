"""Ratios of gains and of costs, at their bounds and around 0."""

import math
import random
from fractions import Fraction
from itertools import product

import pytest

from exactbic import Distribution, InputError, Instance, certify, prove, search
from exactbic.catalog import Sets
from exactbic.model.arrays import Rationals
from exactbic.properties.judging.verdict import ratio
from exactbic.properties.worst_case_ratio import least_welfare, worst_ratio
from exactbic.search import Claim
from tests import brute_force

NUMBERS = [Fraction(half, 2) for half in range(-6, 7)]
PAIRS = [(best, got) for best, got in product(NUMBERS, repeat=2) if best >= got]


def first_is_always_chosen(*values):
    return Instance([Distribution(values)] * 2, lambda bids: [1, 0], Sets([[1, 0], [0, 1]]))


def test_the_worst_ratio_is_the_first_of_the_largest():
    chooser = random.Random(0)
    for _ in range(1500):
        pairs = chooser.choices(PAIRS, k=3)
        ratios = [brute_force.ratio(*pair) for pair in pairs]
        assert [ratio(*pair) for pair in pairs] == ratios
        optima, welfare = map(Rationals.of, zip(*pairs, strict=True))
        assert worst_ratio(optima, welfare) == (max(ratios), ratios.index(max(ratios)))


def test_the_least_welfare_is_where_the_ratio_meets_its_bound():
    for (best, got), bound in product(PAIRS, [Fraction(1), Fraction(3, 2)]):
        assert (got >= least_welfare(bound, best)) == (brute_force.ratio(best, got) <= bound)


@pytest.mark.parametrize("sign", [1, -1], ids=["gains", "costs"])
def test_a_ratio_may_equal_its_bound(sign):
    """One agent's value, or cost, is twice the other's. On average the optimum is 7/16, or -5/16, against 3/8."""
    instance = first_is_always_chosen(Fraction(sign, 4), Fraction(sign, 2))
    on_average, a_little = Fraction(7, 6) if sign > 0 else Fraction(6, 5), Fraction(1, 100)
    for name, bound in (("worst-case-ratio", 2), ("bayesian-ratio", on_average)):
        report = certify(instance)
        assert (report.holds(f"{name}<={bound}"), report.holds(f"{name}<={bound - a_little}")) == (True, False)
    assert prove(instance, "worst-case-ratio", bound=2, values="1/4..1/2")
    assert prove(instance, "worst-case-ratio", bound=2 - a_little, values="1/4..1/2").status == "refuted"


def test_a_bound_is_at_least_1_and_is_needed_in_a_report():
    assert Claim("worst-case-ratio", bound=1).bound == 1
    assert Claim("worst-case-ratio", bound=3).bound == 3
    with pytest.raises(InputError, match="needs a bound"):
        certify(first_is_always_chosen(1, 2)).holds("worst-case-ratio")


def test_ironing_harms_the_ratio_of_appendix_c(cases):
    """It goes from 11/10 to 2."""
    report = certify(cases / "appendix-c.toml", require="ratio-kept")
    assert "Ironing takes the worst-case ratio from 1.1 to 2" in report.verdict_on("ratio_kept").reason
    assert Claim("ratio-kept").read(report).score == Fraction(20, 11)
    assert Claim("ratio-kept").read(certify(cases / "second-price.toml")).score == 0


def test_an_unbounded_ratio_is_a_counterexample():
    finding = search(first_is_always_chosen(0, 1), "worst-case-ratio<=1000", exhaustive=True)
    assert finding.score == math.inf
