"""A case's own demands, and rules that a user states as predicates."""

import json
import random
from fractions import Fraction

import pytest

from exactbic import AlgorithmError, Distribution, ExactBICWarning, GeneralInstance, Instance, Joint, Outcome, prove
from exactbic.testing import assert_proved
from tests import auctions

RULES = """
from exactbic import Outcome

def second_price(bids):
    winner = bids.index(max(bids))
    return Outcome({winner}, {winner: min(bids)})

def entry_fee(bids):
    winner = bids.index(max(bids))
    return Outcome({winner}, [1 + min(bids) * (agent == winner) for agent in range(2)])

def no_prices(bids):
    return {bids.index(max(bids))}

def under_a_thousand(bids, allocation, payments):
    return sum(payments) < 1000
"""


@pytest.fixture
def demanding(write):
    def write_case(function, *require):
        write("rules.py", RULES)
        agents, algorithm = [{"count": 2, "values": [1, 2]}], {"python": f"rules.py:{function}"}
        return write("case.json", json.dumps({"require": require, "agents": agents, "algorithm": algorithm}))

    return write_case


def two_bidders(code):
    return Instance([Distribution([1, 2])] * 2, code)


@pytest.mark.parametrize(
    ("function", "demand", "words"),
    [
        ("entry_fee", "ex-post-ir", "Not ex post IR"),
        ("no_prices", "own-payments", "No payments of its own"),
        ("second_price", "rules.py:under_a_thousand", "At bids (1000, 1000)"),
    ],
)
def test_a_refuted_demand_refutes_the_whole(cli, demanding, function, demand, words):
    case = demanding(function, demand)
    run = cli("prove", case)
    assert run.status == 1 and words in run.text and "Proved for 2 agents and all real bids from 0 up: dsic" in run.text
    assert cli("prove", case, "--property", "dsic").status == 0
    with pytest.raises(AssertionError, match="Refuted"):
        assert_proved(case)


@pytest.mark.parametrize(
    ("function", "demand", "reason"),
    [
        ("second_price", "budget-balance", "It is about one prior"),
        ("second_price", "efficient", "needs a setting"),
        ("no_prices", "ex-post-ir", "It sets no payments"),
    ],
)
def test_a_demand_that_is_not_decided_is_named(cli, demanding, function, demand, reason):
    case = demanding(function, demand)
    run = cli("prove", case)
    assert run.status == 0 and f'The demand "{demand}" was not decided.' in run.text and reason in run.text
    assert [each["status"] for each in cli("prove", case, "--json").json["demands"]] == ["undecided"]
    with pytest.warns(ExactBICWarning, match=f'"{demand}" was not decided'):
        assert_proved(case)


def test_demands_that_hold_are_listed(cli, demanding):
    run = cli("prove", demanding("second_price", "ex-post-ir", "own-payments", "no-warnings"))
    assert run.status == 0 and "same agents and bids: ex-post-ir, own-payments and no-warnings." in run.text


@pytest.mark.parametrize("demand", ["rules.py:under_a_thousand", "group-strategyproof"])
def test_certify_fails_on_the_case_that_is_written(cli, demanding, demand, tmp_path):
    found = tmp_path / "elsewhere" / "found.toml"
    found.parent.mkdir()
    assert cli("prove", demanding("second_price", demand), "--out", found).status == 1
    assert cli("certify", found).status == 1


def test_the_winner_pays_the_second_bid():
    def pays_the_second_bid(bids, allocation, payments):
        return all(paid == won * sorted(bids)[-2] for won, paid in zip(allocation, payments, strict=True))

    assert prove(two_bidders(auctions.second_price), pays_the_second_bid, agents=[2, 3])
    assert prove(two_bidders(auctions.random_ties), pays_the_second_bid)
    bids = prove(two_bidders(auctions.one_odd_margin), pays_the_second_bid).witness.bids
    assert abs(bids[0] - bids[1]) == Fraction("987.65")


def test_a_predicate_must_hold_for_every_draw():
    def first_wins_ties(bids, allocation, payments):
        return bids[0] != bids[1] or allocation[0] == 1

    assert prove(two_bidders(auctions.second_price), first_wins_ties)
    assert prove(two_bidders(auctions.random_ties), first_wins_ties).witness.allocation == (0, 1)


def test_payments_that_the_code_does_not_set_prove_nothing():
    unpriced = two_bidders(lambda bids: {bids.index(max(bids))})
    assert prove(unpriced, lambda bids, allocation, payments: sum(allocation) == 1)
    proof = prove(unpriced, lambda bids, allocation, payments: sum(payments) == 0)
    assert proof.status == "undecided" and "sets no payments" in proof.reason


@pytest.mark.parametrize(
    "predicate",
    [
        lambda bids, allocation, payments: str(bids[0]) != "77",
        lambda bids, allocation, payments: bids[0] not in {77: "a key"},
        lambda bids, allocation, payments: float(bids[0]) != 77.0,
        lambda bids, allocation, payments: bids[0].numerator != 77,
        lambda bids, allocation, payments: int(bids[0]) != 77,
        lambda bids, allocation, payments: (bids[0] == 77) is not True,
        lambda bids, allocation, payments: not isinstance(bids[0], Fraction) or bids[0] != 77,
    ],
)
def test_a_predicate_that_fails_at_one_bid_is_never_proved(predicate):
    assert not prove(two_bidders(auctions.second_price), predicate, seconds=1)


@pytest.mark.parametrize(
    ("predicate", "complaint"),
    [
        (lambda bids, allocation, payments: bids[0] / (bids[1] - 50) < 10**9 or True, "the predicate failed at bids"),
        (lambda bids, allocation, payments: 1, "Return True"),
        (lambda bids, allocation, payments: random.random() < 2, "the predicate"),
    ],
)
def test_a_faulty_predicate_is_an_error(predicate, complaint):
    with pytest.raises(AlgorithmError, match=complaint):
        prove(two_bidders(auctions.second_price), predicate)


def test_a_predicate_that_keeps_state_is_never_proved(monkeypatch):
    monkeypatch.setattr("exactbic.proof.proving.search_for_a_witness", lambda *_: None)
    calls = []

    def true_for_a_while(bids, allocation, payments):
        calls.append(None)
        return len(calls) < 100_000

    proof = prove(two_bidders(auctions.second_price), true_for_a_while)
    assert proof.status == "undecided" and "The predicate keeps state" in proof.reason


def test_a_posted_price_resists_groups_and_a_second_price_does_not():
    def posted_price(bids):
        return Outcome([int(bid >= 5) for bid in bids], [5 * (bid >= 5) for bid in bids])

    assert prove(two_bidders(posted_price), "group-strategyproof", agents=[2, 3])
    ring = prove(two_bidders(auctions.second_price), "group-strategyproof").witness
    assert min(ring.reports) < min(ring.bids) and min(ring.gains) >= 0 < max(ring.gains)


def test_a_joint_prior_makes_no_difference():
    assert prove(GeneralInstance(Joint([(1, 1), (2, 2)]), auctions.second_price))
