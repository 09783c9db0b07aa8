"""Objectives and constraints of the caller's own, gaps, limits and bad input."""

import random
from fractions import Fraction as F  # noqa: N817
from itertools import product

import pytest

from exactbic import (
    AlgorithmError,
    Distribution,
    GeneralInstance,
    InputError,
    Instance,
    Items,
    LimitError,
    Types,
    certify,
    save_certificate,
)
from exactbic import general_checker as checker
from exactbic.catalog import CostFunction, SingleItem, first_price, second_price
from exactbic.design import Constraint, design

BUYER = [Distribution([1, 3])]
PAIR = [Distribution([1, 2, 3])] * 2


def served(values, allocation, payments):
    return allocation[0]


def test_an_objective_of_ones_own(tmp_path):
    # Selling to all at 1 gives 1 + 2 * 1, and selling to the high value at 3 gives 3/2 + 2 * 1/2.
    best = design(BUYER, SingleItem(), objective=lambda values, x, payments: sum(payments) + 2 * x[0])
    assert (best.value, best.revenue, best.objective) == (3, 1, "custom")
    save_certificate(best, tmp_path / "proof.json")
    assert checker.check(checker.load(tmp_path / "proof.json")) == []


@pytest.mark.parametrize(
    ("constraint", "value"),
    [
        # With x for the low value and 1 for the high one, the revenue is (x + 3 - 2x)/2.
        (Constraint(served, at_least="3/4"), F(5, 4)),
        (Constraint(served, at_least="1/3", over="each"), F(4, 3)),
        (Constraint(served, at_least="5/4", at_most="5/4", over="sum"), F(11, 8)),
        (Constraint(lambda values, x, payments: payments[0] / 2, at_most=1, over="each"), F(5, 4)),
        (Constraint(served, at_least=2), None),
    ],
)
def test_a_constraint_of_ones_own(constraint, value, tmp_path):
    best = save_certificate(design(BUYER, SingleItem(), constraints=[constraint]), tmp_path / "proof.json")
    assert best.value == value
    assert checker.check(checker.load(tmp_path / "proof.json")) == []
    assert "given constraints" in str(best)


@pytest.mark.parametrize(
    ("objective", "complaint"),
    [
        (lambda values, x, p: min(p[0], 100), "not linear"),
        (lambda values, x, p: p[0] * p[0], "not linear"),
        (lambda values, x, p: p[0] * x[0], "multiplies a payment"),
        (lambda values, x, p: p[0] * random.randint(1, 2), "must not"),
        (lambda values, x, p: None, "not a rational"),
    ],
)
def test_what_is_not_linear_is_refused(objective, complaint):
    with pytest.raises((InputError, AlgorithmError), match=complaint):
        design(BUYER, SingleItem(), objective=objective)


def test_payments_are_plain_where_the_optimum_allows():
    side = certify(design(PAIR, SingleItem(), ic="dsic").instance, require="no-subsidies").algorithm
    assert side.ex_post_ir and side.no_subsidies


def test_the_gap():
    # A reserve of 2 or 3 earns 2, and second price with no reserve 14/9.
    best = design(Instance(PAIR, second_price(), SingleItem()))
    assert (best.value, best.algorithm.value, best.gap) == (2, F(14, 9), F(4, 9))
    cheat = design(Instance(PAIR, first_price(), SingleItem()))
    assert (cheat.gap, cheat.algorithm.breaks) == (2 - F(22, 9), ("bic",))
    assert "But it is not BIC" in str(cheat)


@pytest.mark.parametrize(("rule", "kind"), [(lambda bids: {0, 1}, "feasible"), (lambda bids: [1 / bids[0], 0], "bic")])
def test_an_algorithm_with_no_revenue_has_no_gap(rule, kind):
    best = design(Instance(PAIR, rule, SingleItem()))
    assert (best.value, best.gap, best.algorithm.breaks) == (2, None, (kind,))
    assert "no gap" in str(best)


def test_a_large_program_is_refused_with_its_count_before_any_call():
    buyers = [Types(product(range(4), repeat=3))] * 3
    with pytest.raises(LimitError, match=r"[\d,]{12} coefficients, for 262,144 profiles and 64 allocations"):
        design(GeneralInstance(buyers, lambda bids: 1 / 0, Items()))
    with pytest.raises(LimitError, match="at least"):
        design([Distribution([1, 2])] * 60, CostFunction(lambda allocation: 1 / 0))


def test_out_of_time_is_undecided():
    best = design(PAIR, SingleItem(), seconds=0)
    assert (best.status, best.value, best.mechanism) == ("undecided", None, None)


def test_values_beyond_floats():
    assert design([Distribution([10**400, 3 * 10**400])], SingleItem()).value == 15 * 10**399


@pytest.mark.parametrize(
    ("demands", "complaint"),
    [({"ic": "bnc"}, "bic"), ({"require": ["dsik"]}, "no property"), ({"constraints": [served]}, "Constraint")],
)
def test_bad_demands(demands, complaint):
    with pytest.raises(InputError, match=complaint):
        design(PAIR, SingleItem(), **demands)
