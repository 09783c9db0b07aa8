"""Types whose fields are all listed are decided on a table. Tracing, which shares little with that, must agree."""

import json
import random
import sys
import time
from itertools import count, product

import pytest

from exactbic import GeneralInstance, Preferences, Types, diff, prove

VOTES = ("yes", "no", "home")
TASTE = {"yes": 1, "no": -1, "home": 0}


def satisfaction(truth, outcome):
    return TASTE[truth["vote"]] * outcome


def ballot(rule, voters=3):
    types = Types([{"vote": vote} for vote in VOTES])
    return GeneralInstance([types] * voters, rule, preferences=Preferences(utility=satisfaction, money=False))


def majority(voters):
    votes = [voter["vote"] for voter in voters]
    return votes.count("yes") > votes.count("no")


def with_a_quorum(voters):
    return majority(voters) and all(voter["vote"] != "home" for voter in voters)


def test_a_majority_is_proved_by_calls_alone():
    proof = prove(ballot(majority, 5))
    assert (proof.status, proof.paths, proof.profiles) == ("proved", 0, 3**5)
    assert "at all 243 profiles" in str(proof) and "z3" not in str(proof)


def test_a_quorum_makes_an_opponent_stay_at_home():
    witness = prove(ballot(with_a_quorum)).witness
    assert sorted(voter["vote"] for voter in witness.bids) == ["no", "yes", "yes"]
    assert (witness.report["vote"], witness.gain) == ("home", 1)


def test_it_covers_every_combination_of_the_listed_fields():
    """No type of the case is an old opponent, and only such a voter can gain."""

    def rule(voters):
        return voters[0]["vote"] == "yes" or (voters[0]["age"] == "old" and voters[0]["vote"] == "no")

    types = Types([{"vote": "yes", "age": "old"}, {"vote": "no", "age": "young"}])
    proof = prove(GeneralInstance([types], rule, preferences=Preferences(utility=satisfaction, money=False)))
    assert dict(proof.witness.bids[0]) == {"vote": "no", "age": "old"}


@pytest.mark.parametrize("claim", ["dsic", "ex-post-ir", "group-strategyproof"])
@pytest.mark.parametrize("seed", range(4))
def test_the_table_and_tracing_agree(seed, claim, monkeypatch):
    chooser = random.Random(seed)
    passes = {votes: sum(map(TASTE.get, votes)) > seed - 1 for votes in product(VOTES, repeat=2)}
    passes[chooser.choice(list(passes))] ^= seed % 2

    def rule(voters):
        return passes[tuple(voter["vote"] for voter in voters)] and (seed < 2 or random.randrange(2))

    by_table = prove(ballot(rule, 2), claim)
    monkeypatch.setattr("exactbic.proof.proving.every_listed_type", lambda domain: None)
    traced = prove(ballot(rule, 2), claim)
    assert by_table.paths == 0 < traced.paths
    assert by_table.status == traced.status
    assert not traced or (by_table.own_payments, by_table.randomized) == (traced.own_payments, traced.randomized)


def counting():
    calls = [0]

    def rule(voters):
        calls[0] += 1
        return majority(voters) != (calls[0] > 10**15)

    return rule


def iterating():
    calls = count()
    return lambda voters: majority(voters) != (next(calls) > 10**15)


def by_the_clock():
    return lambda voters: majority(voters) != (time.time() > 10**11)


@pytest.mark.slow
@pytest.mark.parametrize("make", [counting, iterating, by_the_clock])
def test_a_table_proves_nothing_of_code_that_may_answer_otherwise_later(make):
    assert prove(ballot(make(), 2), seconds=4).status == "undecided"
    assert diff(ballot(make(), 2), majority, all_bids=True, seconds=4).same is None


def test_two_rules_are_compared_on_the_table():
    def by_sum(voters):
        return sum(TASTE[voter["vote"]] for voter in voters) > 0

    same = diff(ballot(majority), by_sum, all_bids=True)
    assert (same.same, same.paths, same.profiles) == (True, 0, 27)
    # With somebody at home, a majority is one supporter alone (3 ways) or two (3 ways).
    assert diff(ballot(majority), with_a_quorum, all_bids=True).differing == 6


def test_a_failure_at_the_first_call_alone_is_not_forgotten():
    fresh = [True]

    def rule(voters):
        if fresh and fresh.pop():
            raise KeyError("not ready")
        return majority(voters)

    assert not prove(ballot(rule, 2), seconds=2)


@pytest.mark.slow
def test_a_program_is_proved_on_the_table(cli, write):
    write(
        "vote.py",
        """
        import json, sys

        def liking(truth, outcome):
            return outcome["allocation"][0] == (truth["vote"] == "yes")

        for line in sys.stdin if __name__ == "__main__" else ():
            passed = int(json.loads(line)["bids"][0]["vote"] == "yes")
            print(json.dumps({"allocation": [passed, passed]}), flush=True)
        """,
    )
    case = {
        "agents": [{"count": 2, "fields": {"vote": ["yes", "no"]}}],
        "algorithm": {"command": [sys.executable, "vote.py"]},
        "preferences": {"utility": "vote.py:liking", "money": False},
    }
    proof = cli("prove", write("case.json", json.dumps(case)), "--json").json
    assert (proof["status"], proof["profiles"]) == ("proved", 4)
