"""Batches of types, and the whole-column arithmetic that learned auctions need."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from exactbic import (
    Algorithm,
    AlgorithmError,
    GeneralInstance,
    InputError,
    Items,
    Outcome,
    Outcomes,
    Preferences,
    Types,
    certify,
    transport,
)
from exactbic.calling.answers.float_matrices import read_float_matrices
from exactbic.curves.menus import best_utilities_by_type
from exactbic.model.arrays import Rationals

SMALL = [Types([(0, 1), (2, 0), (3, 3)], weights=[1, 2, 1])] * 2


def second_price_for_each_item(bids):
    won = np.arange(bids.shape[1])[:, None] == bids.argmax(axis=1)[:, None]
    return Outcome(won, (won * bids.min(axis=1, keepdims=True)).sum(axis=2))


def network(precision):
    first, last = (np.random.default_rng(0).normal(size=shape).astype(precision) for shape in ((4, 16), (16, 8)))

    def evaluate(bids):
        scores = np.tanh(bids.reshape(-1, 4).astype(precision) @ first) @ last
        odds = np.exp(scores[:, :6].reshape(-1, 3, 2) / 4)
        chances = (odds / odds.sum(axis=1, keepdims=True))[:, :2]
        return Outcome(chances, (chances * bids).sum(axis=2) / (1 + np.exp(-scores[:, 6:])))

    return evaluate


@pytest.mark.parametrize("numbers", ["fraction", "int", "float"])
def test_second_price_for_each_item(numbers):
    """The lower of two values is 0, 2 or 3 for the first item, and 0, 1 or 3 for the second."""
    batch = Algorithm(second_price_for_each_item, numbers=numbers, batch=True)
    side = certify(GeneralInstance(SMALL, batch, Items())).algorithm
    assert side.dsic and side.mean_ex_post_regret == 0
    assert side.revenue == Fraction(2 * 8 + 3, 16) + Fraction(1 * 3 + 3, 16)


def test_a_batch_may_choose_outcomes_by_name():
    def best(bids):
        return np.array(["park", "road"])[bids.sum(axis=1).argmax(axis=1)]

    report = certify(GeneralInstance(SMALL, Algorithm(best, numbers="float", batch=True), Outcomes(["park", "road"])))
    assert report.algorithm.welfare == report.optimal_welfare and report.algorithm.dsic


@pytest.mark.parametrize(("precision", "error"), [(np.float64, 1e-12), (np.float32, 1e-5)])
def test_a_network_has_the_figures_that_numpy_gives(precision, error):
    """Asked alone, its products of matrices round in another way than in a batch. That must not get it refused."""
    grid = np.array(list(product([0, 0.25, 0.5, 1], repeat=2)))
    instance = GeneralInstance([Types(grid)] * 2, Algorithm(network(precision), numbers="float", batch=True), Items())
    report = certify(instance)
    outcome = network(precision)(np.array(list(product(grid, grid))))
    interim, ex_post = [], []
    for agent in (0, 1):
        gets = np.moveaxis(outcome.allocation[:, agent].reshape(16, 16, 2), agent, 0)
        pays = np.moveaxis(outcome.payments[:, agent].reshape(16, 16), agent, 0)
        utilities = np.einsum("ti,roi->tro", grid, gets) - pays
        gains = utilities - np.einsum("tto->to", utilities)[:, None]
        interim.append(gains.mean(axis=2).max())
        ex_post.append(gains.max(axis=1).mean())
    assert [float(agent.regret) for agent in report.agents] == pytest.approx(interim, abs=error)
    assert [float(agent.mean_ex_post_regret) for agent in report.agents] == pytest.approx(ex_post, abs=error)
    assert float(report.algorithm.mean_ex_post_regret) == pytest.approx(np.mean(ex_post), abs=error)
    assert "interim regret" in str(report.algorithm) and "mean ex post regret" in str(report.algorithm)


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_a_batch_of_floats_is_read_as_its_rows_are(precision):
    served = (np.random.default_rng(0).random((6, 2, 2)) ** np.arange(0, 60, 10)[:, None, None]).astype(precision)
    paid = np.array([[0.1, -0.0], [1e22, -1e-30], [3, 1 / 3]] * 2, dtype=precision)
    reader = GeneralInstance(SMALL, len, Items()).caller.reader
    assert read_float_matrices(reader.setting, served, paid) == list(map(reader.read, map(Outcome, served, paid)))
    assert read_float_matrices(Items("unit-demand"), served, paid) is None


def test_the_running_repair_of_a_network_is_the_one_that_was_judged():
    repair = transport(GeneralInstance(SMALL, Algorithm(network(np.float32), numbers="float", batch=True), Items()))
    assert certify(GeneralInstance(SMALL, repair, Items())).algorithm.welfare == repair.report.transported.welfare


@pytest.mark.parametrize("seed", range(20))
def test_the_best_offer_is_found_among_those_that_differ_in_the_last_digits(seed):
    chooser = random.Random(seed)

    def number():
        return Fraction(chooser.randint(-2, 2), 3) + Fraction(chooser.randint(-9, 9), 10 ** chooser.choice([10, 40]))

    types = [[number() if seed % 2 else Fraction(chooser.randint(-3, 3)) for _ in range(2)] for _ in range(4)]
    menus = [[[number() for _ in range(3)] for _ in range(30)] for _ in range(3)]
    *chances, payments = (
        Rationals.of([offer[part] for menu in menus for offer in menu]).reshape(3, -1) for part in range(3)
    )
    expected = [max(a * x + b * y - paid for x, y, paid in menu) for menu in menus for a, b in types]
    assert list(best_utilities_by_type(types, chances, payments).fractions()) == expected


def test_a_bundle_under_unit_demand_is_not_the_sum_of_its_items():
    """Both items for 5, or nothing. No type would pay that for one item, but a bid of (3, 3) buys."""
    types = Types(product(range(4), repeat=2))
    rule = Algorithm(lambda bids: Outcome([{0, 1}], [5]) if sum(bids[0]) > 5 else Outcome([set()], [0]))
    assert certify(GeneralInstance([types], rule, Items("additive"))).algorithm.dsic
    assert certify(GeneralInstance([types], rule, Items("unit-demand"))).algorithm.mean_ex_post_regret == Fraction(
        2, 16
    )


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda bids: bids[:, :, 0] * 0, "chances with the batch's own shape"),
        (lambda bids: Outcome(bids * 0, bids), "a column for each agent"),
        (lambda bids: (bids * 0, bids[:, :, 0]), "allocation-payments"),
        (lambda bids: bids, "each must be from 0 to 1"),
        (lambda bids: bids * np.nan, "not a finite number"),
        (lambda bids: bids / 9 * (np.arange(len(bids)) > 0)[:, None, None], "depends on the rest of the batch"),
        (lambda bids: (bids > bids.mean()) / 2, "changed between two calls|depends on the rest of the batch"),
        (lambda bids: bids * 0 + random.choice([0, 0.5]), "Return the chances"),
    ],
)
def test_a_bad_batch_is_refused_with_the_cause(function, complaint):
    with pytest.raises(AlgorithmError, match=complaint):
        certify(GeneralInstance(SMALL, Algorithm(function, numbers="float", batch=True), Items()))


def test_a_batch_takes_no_utility_of_the_users_own():
    with pytest.raises(InputError, match="usual utility"):
        GeneralInstance(SMALL, Algorithm(len, batch=True), preferences=Preferences(utility=lambda outcome: 0))
