"""The mechanism that runs is the one that was certified, at any size."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given

from exactbic import Algorithm, Distribution, Instance, catalog, certify, iron
from exactbic.exact import plan
from tests.tables import tables

NINE = Distribution(range(1, 10))


@pytest.mark.parametrize("agents", [2, 5, 40])
@pytest.mark.parametrize("algorithm", [catalog.second_price(), catalog.optimal()])
def test_second_price_charges_the_second_price(agents, algorithm):
    mechanism = iron(Instance([NINE] * agents, algorithm, catalog.SingleItem()))
    assert mechanism.run([9, *[1] * (agents - 1)]).payments[0] == 1
    assert mechanism.prices == "threshold"


def test_random_ties_among_forty():
    # At 1 it wins one time in 40, and at 2 always: it pays 1/40 * 1 + 39/40 * 2.
    mechanism = iron(Instance([NINE] * 40, catalog.second_price(ties="random")))
    assert mechanism.run([9, *[1] * 39]).payments[0] == Fraction(79, 40)


def shared(bids):
    return [Fraction(bid == max(bids), bids.count(max(bids))) for bid in bids]


@pytest.mark.parametrize("anonymous", [False, True])
def test_a_black_box_that_is_too_large_for_the_ex_post_checks(monkeypatch, anonymous):
    monkeypatch.setattr(plan, "EX_POST_PROFILES", 1)
    mechanism = iron(Instance([NINE] * 2, Algorithm(shared, anonymous=anonymous)))
    assert mechanism.report.ironed.dsic is None and mechanism.run([9, 1]).payments[0] == Fraction(3, 2)


@given(tables())
def test_threshold_prices_are_charged_exactly_when_the_ironing_is_dsic(drawn):
    mechanism = iron(drawn.instance)
    assert (mechanism.prices == "threshold") == mechanism.report.ironed.dsic


@pytest.mark.parametrize("ties", ["first", "random"])
def test_the_formula_charges_what_the_table_does(ties):
    priors, setting = [Distribution([1, 2, 4]), Distribution([2, 3]), Distribution([1, 2])], catalog.Positions([3, 1])
    rule = catalog.gsp(reserve=2, ties=ties)
    by_formula = iron(Instance(priors, rule, setting))
    by_table = iron(Instance(priors, lambda bids, rng: rule.function(bids, rng, setting), setting))
    for bids in product(*(prior.values for prior in priors)):
        assert by_formula.run(bids, 0) == by_table.run(bids, 0)
    assert certify(Instance(priors, by_formula, setting)).algorithm.dsic
