"""`diff` from Python: what counts as the same, on the profiles and at all bids."""

from fractions import Fraction

import pytest

from exactbic import (
    Algorithm,
    Distribution,
    GeneralInstance,
    InputError,
    Instance,
    Items,
    Joint,
    Outcome,
    Types,
    catalog,
    diff,
)
from tests import auctions
from tests.reading import flat

pytestmark = pytest.mark.forks

THREE = Instance([Distribution([1, 2, 3])] * 3, auctions.second_price)


def last_wins_ties(bids):
    winner = max(range(len(bids)), key=lambda agent: (bids[agent], agent))
    return Outcome({winner}, {winner: sorted(bids)[-2]})


def drops_ties(bids):
    return auctions.sale(bids, max((bid for bid in bids if bid < max(bids)), default=0))


@pytest.mark.parametrize("all_bids", [False, True])
def test_ties_are_forgiven_and_their_prices_are_not(all_bids):
    assert diff(THREE, catalog.second_price(), all_bids=all_bids)
    for other in (last_wins_ties, auctions.random_ties):
        assert diff(THREE, other, all_bids=all_bids).witness.bids == (1, 1, 1)
        forgiving = diff(THREE, other, all_bids=all_bids, forgive_ties=True)
        assert forgiving and "but for how ties are broken" in flat(forgiving)
    assert diff(THREE, drops_ties, all_bids=all_bids, forgive_ties=True).same is False
    assert diff(THREE, catalog.first_price(), all_bids=all_bids, forgive_ties=True).same is False


def test_the_counts():
    """The highest of three bids on three values is shared at 3 + 3 * 3 profiles."""
    assert diff(THREE, last_wins_ties).differing == diff(THREE, last_wins_ties, forgive_ties=True).forgiven == 12


@pytest.mark.parametrize("all_bids", [False, True])
def test_two_optima_of_a_knapsack_tie(all_bids):
    knapsack = catalog.Knapsack([2, 1, 1], 2)
    instance = Instance(THREE.priors, lambda bids: {1, 2} if bids[1] + bids[2] >= bids[0] else {0}, knapsack)
    assert not diff(instance, catalog.optimal(), all_bids=all_bids)
    assert diff(instance, catalog.optimal(), all_bids=all_bids, forgive_ties=True)


@pytest.mark.parametrize("all_bids", [False, True])
def test_payments_that_are_not_compared_are_warned_of(all_bids):
    found = diff(THREE, lambda bids: {bids.index(max(bids))}, all_bids=all_bids)
    assert found and not found.payments_compared and "Only the first sets payments" in found.warnings[0]


def test_only_all_bids_find_a_rare_difference():
    assert diff(THREE, auctions.one_odd_margin)
    *_, second, top = sorted(diff(THREE, auctions.one_odd_margin, all_bids=True).witness.bids)
    assert top - second == Fraction("987.65")
    with pytest.raises(InputError, match="all_bids"):
        diff(THREE, auctions.one_odd_margin, step=1)


def test_an_escape_leaves_it_undecided():
    found = diff(THREE, lambda bids: auctions.second_price([Fraction(str(bid).strip()) for bid in bids]), all_bids=True)
    assert found.same is None and "makes text" in found.reason


def test_rounding_is_named_and_can_be_tolerated():
    noisy = Algorithm(lambda bids: auctions.sale(bids, sorted(bids)[-2] * 0.1 * 3 / 0.3), numbers="float")
    assert "rounding of floats" in diff(THREE, noisy).notes[0]
    assert diff(THREE, noisy, tolerance="1e-9") and diff(THREE, noisy, all_bids=True).arithmetic == "real"


def test_types_are_compared_by_their_lotteries():
    def to_the_first(bids):
        return [{0, 1}, set()]

    def unless_both_are_high(bids):
        return [{0}, {1}] if bids == ((2, 2), (2, 2)) else to_the_first(bids)

    instance = GeneralInstance([Types([(1, 2), (2, 2)])] * 2, to_the_first, Items())
    assert diff(instance, to_the_first)
    assert diff(instance, unless_both_are_high).witness.bids == ((2, 2), (2, 2))
    assert diff(instance, to_the_first, all_bids=True)
    assert diff(instance, unless_both_are_high, all_bids=True).witness.bids == ((2, 2), (2, 2))


def test_a_joint_prior_is_compared_where_it_has_no_mass_too():
    def first_wins_unless_outbid(bids):
        return {int(bids[1] > bids[0])}

    instance = GeneralInstance(Joint([(1, 1), (2, 2)]), lambda bids: {0})
    assert diff(instance, first_wins_unless_outbid).witness.bids == (1, 2)
    assert diff(instance, first_wins_unless_outbid, all_bids=True, values="3..4", step=1).witness.bids == (3, 4)
