from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
import sympy
from scipy.optimize import isotonic_regression

from exactbic import InputError, LimitError
from exactbic.catalog import Positions, PublicGood, Units
from exactbic.studies.continuous import PiecewiseUniform, compare_ironings
from exactbic.studies.continuous.algebraic import Algebraic, V, polynomial, real_roots
from exactbic.studies.continuous.hull import MAX_DEGREE

PAPER = PiecewiseUniform(["3/8", "1/2", 1])
GAP = PiecewiseUniform([1, 2, 4, 5], weights=[3, 0, 1])
STAIRS = PiecewiseUniform([0, 2, 3, 5, 9], weights=[2, 8, 4, 1])
BUMPS = PiecewiseUniform([-1, 4, 5, 8, 9, 14], weights=[1, 5, 1, 3, 2])
CELLS = 6000  # Every piece's mass is a whole number of cells.


def on_a_grid(prior):
    """The value in each of many equal cells of quantile, and the fall of the revenue curve there, per unit of mass.

    The fall is taken twice: within the cell, and up to the next cell, which may lie across a gap.
    """
    pieces = zip(pairwise(prior.breaks), prior.probabilities, strict=True)
    edges = [np.linspace(float(low), float(high), int(mass * CELLS) + 1) for (low, high), mass in pieces]
    lows, highs = (np.concatenate([own[part] for own in edges]) for part in (slice(-1), slice(1, None)))
    above = np.arange(CELLS, 0, -1)
    return (lows + highs) / 2, *(lows * above - ends * (above - 1) for ends in (highs, np.roll(lows, -1)))


def rule_on_a_grid(scores, agent, slots):
    ranks = np.zeros((len(scores) + len(slots), CELLS))
    ranks[0] = 1
    for other, rival in enumerate(scores):
        if other != agent:
            chance = np.searchsorted(np.sort(rival), scores[agent]) / CELLS
            ranks = ranks * chance + np.roll(ranks, 1, axis=0) * (1 - chance)
    return np.dot(slots, ranks[: len(slots)]) * (scores[agent] >= 0)


def sampled(formula, values):
    found = np.full(len(values), np.nan)
    for low, high, expression in formula.pieces:
        coefficients = [float(c) for c in sympy.Poly(expression.evalf(20), V).all_coeffs()]
        found = np.where((float(low) <= values) & (values <= float(high)), np.polyval(coefficients, values), found)
    return found


def check_against_a_grid(priors, setting=None):
    """Floats on a fine grid share nothing with the closed forms, and must come close to them."""
    found, slots = compare_ironings(priors, setting), [float(x) for x in (setting or Units(1)).slots(len(priors))]
    values, plain, virtual = zip(*map(on_a_grid, priors), strict=True)
    ironed_virtual = [isotonic_regression(own).x for own in virtual]
    # A tiny shuffled term breaks ties at random. The rule is then averaged over each tie by ironing it.
    jitter = np.random.default_rng(0).random((len(priors), CELLS)) * 1e-9
    totals = np.zeros(4)
    for at, agent in enumerate(found.agents):
        ironed = isotonic_regression(rule_on_a_grid(plain, at, slots)).x
        tied = rule_on_a_grid(np.round(ironed_virtual, 6) + jitter, at, slots)
        assert np.abs(sampled(agent.ironed_virtual_values, values[at]) - ironed_virtual[at]).mean() < 2e-3
        assert np.abs(sampled(agent.ironed_allocation, values[at]) - ironed).mean() < 2e-3
        assert np.abs(sampled(agent.myerson_allocation, values[at]) - isotonic_regression(tied).x).mean() < 3e-2
        totals += [np.mean(ironed * virtual[at]), np.mean(ironed * values[at]), np.mean(tied * ironed_virtual[at]), 0]
        totals[3] += np.mean(sampled(agent.myerson_allocation, values[at]) * values[at])
    exact = [found.ironed.revenue, found.ironed.welfare, found.myerson.revenue, found.myerson.welfare]
    assert [float(figure) for figure in exact] == pytest.approx(totals, rel=2e-3, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("priors", "setting"),
    [
        ([GAP], None),
        ([GAP, GAP], None),
        ([STAIRS, BUMPS], None),
        ([PAPER] * 3, None),
        ([GAP, STAIRS, STAIRS], Units(2)),
        ([BUMPS, BUMPS], Positions([3, 1])),
    ],
)
def test_closed_forms_agree_with_a_fine_grid(priors, setting):
    check_against_a_grid(priors, setting)


@pytest.mark.parametrize("bidders", [1, 2, 12])
def test_uniform_bidders_meet_a_reserve_of_a_half(bidders):
    found = compare_ironings([PiecewiseUniform([0, 1])] * bidders)
    revenue = sympy.integrate((2 * V - 1) * bidders * V ** (bidders - 1), (V, sympy.S.Half, 1))
    assert found.myerson.revenue == found.ironed.revenue == revenue
    assert found.agents[0].myerson_allocation.pieces == [(0, sympy.S.Half, 0), (sympy.S.Half, 1, V ** (bidders - 1))]


def test_one_bidder_gets_the_best_posted_price():
    # On the lower piece a price p earns p (7 - 3p) / 4, at most 49/48. The price 4 earns 1.
    assert compare_ironings([GAP]).myerson.revenue == sympy.Rational(49, 48)


def test_past_the_degree_limit_only_the_ironed_allocation_is_left_out():
    found = compare_ironings([PAPER] * (MAX_DEGREE + 2))
    assert (
        found.ironed is None and found.agents[0].ironed_allocation is None and "degree" in found.not_checked["ironed"]
    )
    assert found.agents[0].myerson_allocation(1) == 1


def test_numbers_that_no_float_tells_apart():
    root = real_roots(polynomial(V**2 - 2))[1]
    close = real_roots(polynomial(V**2 - 2 - sympy.Rational(1, 10**60)))[1]
    assert root < close and not close < root and root < Algebraic.of(root.between(close)) < close
    assert root.scaled(2, 0) == real_roots(polynomial(V**4 - 64))[1]
    assert root.preimage(polynomial(V**2), 0).minimal == polynomial(V**4 - 2)


@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: PiecewiseUniform([1]), InputError, "two or more"),
        (lambda: PiecewiseUniform([0, 1, 1]), InputError, "above the one before"),
        (lambda: PiecewiseUniform([0, 1], [1, 0]), InputError, "2 entries for 1 pieces"),
        (lambda: PiecewiseUniform([0, 1, 2], [Fraction(1, 3)] * 2), InputError, "add up to 2/3"),
        (lambda: PiecewiseUniform([0, "sqrt(2)"]), InputError, "not a finite number"),
        (lambda: compare_ironings([]), InputError, "one PiecewiseUniform"),
        (lambda: compare_ironings([GAP] * 31), LimitError, "31 agents"),
        (lambda: compare_ironings([GAP], PublicGood(1)), InputError, "single-item"),
        (lambda: compare_ironings([GAP]).agents[0].allocation(3), InputError, "outside"),
    ],
)
def test_bad_input(make, error, cause):
    with pytest.raises(error, match=cause):
        make()
