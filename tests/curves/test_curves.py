from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from exactbic.curves.ironing import iron, ironing_blocks
from exactbic.curves.payments import payment_ranges, utilities
from exactbic.curves.regret import best_lie
from tests import brute_force as brute
from tests.tables import NUMBERS, priors


def curves(prior, entries=NUMBERS):
    return st.tuples(*[entries] * len(prior))


@given(priors(most=9), st.data())
def test_ironing_is_isotonic_regression(prior, data):
    curve = data.draw(curves(prior, st.integers(0, 3).map(Fraction)))
    assert iron(prior.probabilities, curve) == brute.ironed(prior.probabilities, curve)
    assert ironing_blocks(prior.probabilities, curve) == brute.blocks(prior.probabilities, curve)


def test_collinear_points_cut_blocks():
    assert ironing_blocks([Fraction(1, 4)] * 4, [Fraction(x) for x in (1, 0, 1, 0)]) == ((0, 1), (2, 3))


@given(priors(most=12), st.data())
def test_the_best_lie_is_the_best_of_all_pairs(prior, data):
    served, paid = data.draw(curves(prior)), data.draw(curves(prior))
    lie = best_lie(prior.values, served, paid)
    assert (lie.gain if lie else 0) == brute.regret(prior.values, served, paid)
    if lie:
        gained = prior.values[lie.truth] * (served[lie.report] - served[lie.truth])
        assert gained - paid[lie.report] + paid[lie.truth] == lie.gain


@given(priors(), st.data())
def test_payments_are_truthful_and_ir_exactly_within_their_ranges(prior, data):
    served, paid = sorted(data.draw(curves(prior, st.integers(0, 2).map(Fraction)))), data.draw(curves(prior))
    ranges = payment_ranges(prior.values, served, paid)
    inside = all(
        (low is None or low <= price) and price <= high for price, (low, high) in zip(paid, ranges, strict=True)
    )
    assert inside == (brute.regret(prior.values, served, paid) == 0 <= min(utilities(prior.values, served, paid)))
