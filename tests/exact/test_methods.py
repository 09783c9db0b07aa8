"""Every fast path against plain enumeration."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactbic import (
    Algorithm,
    AlgorithmError,
    Distribution,
    InputError,
    Instance,
    LimitError,
    Lottery,
    Outcome,
    catalog,
    certify,
)
from exactbic.catalog import IndependentSet, Knapsack, Positions, PublicGood, Sets, SingleItem, Units
from exactbic.exact.methods.symmetry import alike_groups
from tests.tables import NUMBERS, priors

PEOPLE = st.lists(priors(numbers=st.sampled_from([-2, -1, 0, 1, Fraction(3, 2), 2, 5])), min_size=1, max_size=4)
SLOTS = st.sampled_from([SingleItem(), Units(2), Units(4), Positions([3, 2]), Positions([5, "5/2", "5/2", 1])])
THREE = Distribution([1, 2, 3], weights=[3, 1, 2])


def figures(report):
    return replace(report, method="", notes=(), not_checked={})


def assert_structure_agrees(instance):
    fast = certify(instance, ex_post=False)
    slow = certify(instance, ex_post=False, method="enumeration")
    assert (fast.method, slow.method) == ("structure", "enumeration")
    assert figures(fast) == figures(slow)
    assert fast.optimal_welfare == certify(instance, ex_post=True).optimal_welfare


@pytest.mark.slow
@settings(max_examples=250)
@given(PEOPLE, SLOTS, st.sampled_from([catalog.first_price, catalog.second_price, catalog.gsp]), st.data())
def test_priced_auctions(people, setting, auction, data):
    reserve = data.draw(st.none() | NUMBERS | st.tuples(*[st.integers(-2, 3)] * len(people)))
    assert_structure_agrees(
        Instance(people, auction(reserve, data.draw(st.sampled_from(["first", "random"]))), setting)
    )


@given(PEOPLE, SLOTS, st.sampled_from(["first", "random"]), st.integers(2, 4))
def test_any_score(people, setting, ties, period):
    def score(bid, agent):
        return None if bid == agent else bid * 2 % period

    assert_structure_agrees(Instance(people, catalog.rank_by(score, reserve=-1, ties=ties), setting))


@settings(max_examples=150)
@given(PEOPLE, SLOTS | st.builds(PublicGood, NUMBERS.map(abs), st.booleans()), st.booleans())
def test_welfare_maximizers(people, setting, charges):
    assert_structure_agrees(Instance(people, catalog.vcg() if charges else catalog.optimal(), setting))


@given(PEOPLE, SLOTS, st.booleans())
def test_virtual_surplus_maximizers(people, setting, ironed):
    assert_structure_agrees(Instance(people, catalog.myerson(ironed), setting))


def test_structure_reaches_what_enumeration_cannot():
    # With a random tie-break, each of 60 alike bidders wins one of 5 units with probability 1/12.
    report = certify(Instance([THREE] * 60, catalog.second_price(ties="random"), Units(5)))
    agent = report.agents[17]
    assert sum(f * x for f, x in zip(agent.probabilities, agent.allocation, strict=True)) == Fraction(1, 12)
    assert report.algorithm.bic and report.algorithm.dsic is None and report.algorithm.bayesian_ratio == 1


def test_a_table_of_random_ties_is_not_made_unasked():
    report = certify(Instance([Distribution([1, 2])] * 14, catalog.second_price(ties="random"), Units(5)))
    assert report.method == "structure" and report.algorithm.bic and "size" in report.not_checked["dsic"]


@pytest.mark.parametrize("source", [random, random.Random(0)])
def test_a_score_or_a_cost_that_is_rarely_random_is_refused(source):
    with pytest.raises(AlgorithmError, match="drew from"):
        certify(
            Instance([THREE] * 2, catalog.rank_by(lambda bid: 0 if source.random() < 1e-9 else bid)), method="structure"
        )
    with pytest.raises(AlgorithmError, match="the cost function drew from"):
        certify(Instance([THREE], lambda bids: {0}, catalog.CostFunction(lambda x: source.random() > 1e-9)))


def test_structure_has_a_limit_too():
    with pytest.raises(LimitError, match="max_profiles"):
        certify(Instance([Distribution(range(100))] * 5000, catalog.second_price()))


def lowest_two_share(bids):
    """Not monotone, with payments, and with ties broken evenly."""
    orders = [order for order in permutations(range(len(bids)), 2) if [bids[a] for a in order] == sorted(bids)[:2]]
    return Lottery.uniform(Outcome({first, second}, {first: bids[second]}) for first, second in orders)


@given(priors(), priors(), st.permutations([0, 0, 0, 1, 1]), st.sampled_from([None, Units(2), SingleItem()]))
@settings(max_examples=20)
def test_symmetry(one, other, kinds, setting):
    instance = Instance([(one, other)[kind] for kind in kinds], Algorithm(lowest_two_share, anonymous=True), setting)
    report = certify(instance, progress=lambda *_: None)
    assert report.method == "symmetry" and "Assumed" in report.notes[0]
    assert figures(report) == figures(certify(instance, method="enumeration"))


@pytest.mark.slow
def test_symmetry_calls_once_for_each_multiset():
    calls = []

    def share(bids):
        calls.append(bids)
        return [Fraction(bid == max(bids), bids.count(max(bids))) for bid in bids]

    report = certify(Instance([Distribution([1, 2, 3])] * 30, Algorithm(share, anonymous=True, numbers="int")))
    assert report.algorithm.welfare == 3 - Fraction(2, 3) ** 30 - Fraction(1, 3) ** 30
    assert len({tuple(sorted(bids)) for bids in calls}) == 496 and len(calls) < 2 * 496


@pytest.mark.parametrize(
    ("function", "setting", "cause"),
    [
        (lambda bids: {bids.index(max(bids))}, None, "tied agents"),
        (lambda bids: {0, 1} if bids[0] > bids[1] else set(), None, "reordered"),
        (lambda bids: {a for a in (0, 1) if bids[a] > 1}, catalog.CostFunction(lambda x: x[0]), "reordered"),
    ],
)
def test_a_false_declaration_is_refused(function, setting, cause):
    with pytest.raises(AlgorithmError, match=cause):
        certify(Instance([THREE] * 2, Algorithm(function, anonymous=True), setting))


@pytest.mark.parametrize(
    "setting",
    [Knapsack([1, 2, 1], 2), IndependentSet([(0, 1), (1, 2)]), Sets([[1, 0, 0], [0, 0, 1], [0, 1, 0]], [1, 1, 2])],
)
def test_agents_are_alike_only_if_the_setting_agrees(setting):
    assert alike_groups(Instance([THREE] * 3, len, setting)) == [[0, 2], [1]]


def batch_second_price(bids):
    won = np.arange(bids.shape[1]) == bids.argmax(axis=1)[:, None]
    return Outcome(won, won * np.sort(bids, axis=1)[:, -2:-1])


@pytest.mark.parametrize("numbers", ["int", "float", "fraction", "fast"])
@pytest.mark.parametrize("top", [4, 10**15])
def test_batches(numbers, top):
    people = [THREE, Distribution([2, top]), THREE]
    batch = certify(Instance(people, Algorithm(batch_second_price, numbers=numbers, batch=True), SingleItem()))
    assert figures(batch) == figures(certify(Instance(people, catalog.second_price(), SingleItem())))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda bids: bids.argmax(axis=1), "shape"),
        (lambda bids: bids**60 > 0, "overflows"),
        (lambda bids: 1 - bids, r"bids \(1, 2\).*negative"),
        (lambda bids: bids > bids.mean(), "changed between two calls"),
    ],
)
def test_bad_batches(function, cause):
    with pytest.raises(AlgorithmError, match=cause):
        certify(Instance([THREE, Distribution([1, 2, 3, 4, 9])], Algorithm(function, numbers="int", batch=True)))


@pytest.mark.parametrize("method", ["structure", "symmetry", "magic"])
def test_a_method_that_does_not_apply(method):
    with pytest.raises(InputError, match=method):
        certify(Instance([THREE], lambda bids: {0}), method=method)
