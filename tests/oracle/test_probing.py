import json
import random
import sys
from fractions import Fraction

import pytest

from exactbic import AlgorithmError, Distribution, InputError, Instance, Lottery, Outcome, load_case
from exactbic.catalog import SingleItem, optimal, second_price
from exactbic.oracle import probe

PRIORS = [Distribution.uniform([1, 2, 3])] * 2
HIGHEST = Instance(PRIORS, optimal(), SingleItem())
HALF = Instance([Distribution([1, 2])], lambda bids: [Fraction(1, 2)])


def coin(chance, seed=0):
    own = random.Random(seed)
    return lambda bids: [own.random() < chance]


def charging(price, rebate=0):
    """The highest bid wins, and pays `price(bid, rival)`. Both agents get the rebate."""

    def auction(bids):
        winner = bids.index(max(bids))
        return Outcome({winner}, {winner: price(bids[winner], bids[1 - winner]) - rebate, 1 - winner: -rebate})

    return auction


def test_a_foreign_ironing_is_told_from_the_algorithm(cases):
    instance, own = load_case(cases / "appendix-c.toml"), random.Random(0)

    def ironed(bids):
        return instance.call((own.choice(instance.priors[0].values), bids[1]))

    found = probe(instance, ironed, ironed=True, draws=500, seed=0)
    assert not found.refuted and 0 < found.within < Fraction(1, 6)
    assert all(cell.low <= cell.exact <= cell.high for cell in found.cells)
    found = probe(instance, ironed, draws=500, seed=0)
    assert found.refuted and [(cell.agent, cell.value) for cell in found.cells if cell.refuted] == [(0, 1), (0, 100)]


def test_the_risk_is_shared_among_the_cells():
    """Ten misses of a fair coin have probability 1/1024, and two cells have four sides between them."""
    assert probe(HALF, coin(0), draws=10, false_alarm="1/255").refuted
    assert not probe(HALF, coin(0), draws=10, false_alarm="1/257").refuted


def test_an_implementation_with_our_seed_is_still_independent_of_our_draws():
    """If its draws were ours, it would guess the other's value every time."""
    own, priors = random.Random(5), [Distribution([0]), Distribution([0, 1])]

    def guess(bids):
        return [own.randrange(2) == bids[1], 0]

    assert not probe(Instance(priors, lambda bids: [Fraction(1, 2), 0]), guess, draws=100, seed=5).refuted


def test_a_tolerance_lets_an_approximation_pass():
    assert probe(HALF, coin(0.7), draws=400).refuted
    assert not probe(HALF, coin(0.7), draws=400, tolerance="1/5").refuted


def test_one_impossible_draw_refutes():
    answers = iter([[1]])
    assert probe(Instance([Distribution([1])], lambda bids: [0]), lambda bids: next(answers, [0]), draws=100).refuted


def test_an_infeasible_draw_refutes_though_the_averages_are_right():
    split = Instance(PRIORS, lambda bids: [Fraction(1, 2)] * 2, SingleItem())
    found = probe(split, lambda bids: Lottery.uniform([{0, 1}, set()]), draws=50, seed=0)
    assert found.refuted and found.infeasible.allocation == (1, 1) and not any(cell.refuted for cell in found.cells)


def test_a_rare_large_quantity_widens_the_range():
    rare = Instance([Distribution([1])], lambda bids: Lottery([("1/10000", [5000]), ("9999/10000", [0])]))
    found = probe(rare, rare.algorithm, draws=200, seed=0)
    assert not found.refuted and found.max_quantity == 5000


@pytest.mark.parametrize(
    ("instance", "auction", "refuted"),
    [
        (HIGHEST, charging(min), False),
        (HIGHEST, charging(min, rebate=1), False),
        (HIGHEST, charging(max), True),
        (HIGHEST, charging(min, rebate=-1), True),
        (HIGHEST, charging(lambda bid, rival: 0), True),
        (Instance(PRIORS, second_price()), charging(min), False),
        (Instance(PRIORS, second_price()), charging(min, rebate=1), True),
    ],
)
def test_our_payments_may_be_any_truthful_ones_and_own_payments_must_be_met(instance, auction, refuted):
    found = probe(instance, auction, payments=(-1, 4), draws=400, seed=0)
    assert {cell.figure for cell in found.cells if cell.refuted} == ({"payment"} if refuted else set())


@pytest.mark.parametrize(
    ("implementation", "options", "error", "message"),
    [
        (lambda bids: [2], {}, InputError, "Raise max_quantity"),
        (coin(1), {"max_quantity": "1/4"}, InputError, "Raise max_quantity"),
        (lambda bids: Outcome([1], [5]), {"payments": (0, 2)}, InputError, "Widen payments"),
        (coin(1), {"payments": (0, 2)}, AlgorithmError, "set no payments"),
        (coin(1), {"payments": (2, 2)}, InputError, "a higher most"),
        (coin(1), {"false_alarm": 1}, InputError, "below 1"),
        (coin(1), {"draws": 0}, InputError, "1 or more"),
        (HIGHEST, {}, InputError, "other values"),
        (lambda bids: 1 / 0, {}, AlgorithmError, "under test: the algorithm failed at bids"),
    ],
)
def test_what_would_void_the_guarantee_is_refused(implementation, options, error, message):
    with pytest.raises(error, match=message):
        probe(HALF, implementation, **options)


def test_a_command_with_coins_of_its_own(cli, write):
    write(
        "coin.py",
        """
        import json, random, sys
        random.seed(0)
        for line in sys.stdin:
            print(json.dumps({"allocation": [int(random.random() < 0.5)]}), flush=True)
        """,
    )
    write("rule.csv", "v1,x1\n1,1\n2,0\n")
    agents = "[[agents]]\nvalues = [1, 2]\n[algorithm]\n"
    case = write("case.toml", agents + 'table = "rule.csv"')
    other = write("other.toml", agents + f"command = {json.dumps([sys.executable, 'coin.py'])}")
    run = cli("probe", case, other, "--ironed", "--draws", 200, "--seed", 1, "--json")
    assert (run.status, run.json["verdict"], run.json["cells"][0]["exact"]) == (0, "consistent", "1/2")
    run = cli("probe", case, other, "--draws", 200)
    assert run.status == 1 and run.text.startswith("Refuted.") and "It should be 1." in run.text
