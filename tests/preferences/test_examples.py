"""Markets whose figures were worked out by hand."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

from exactbic import (
    Algorithm,
    AlgorithmError,
    Distribution,
    GeneralInstance,
    Items,
    Outcome,
    Preferences,
    Types,
    certify,
    prove,
)
from exactbic.search import Budget, search
from tests.preferences import examples
from tests.preferences.examples import priced, with_utility
from tests.reading import flat

ATTACKS = ("sybil_proof", "shill_proof", "side_deal_proof")
ORDERS = Types(permutations([3, 2, 1]))
NO_MONEY = Preferences(money=False)


def gains(report):
    return [getattr(report.algorithm.witness_to(name), "gain", 0) for name in ATTACKS]


def test_electricity(cases):
    report = certify(cases / "markets" / "electricity.toml")
    assert (report.algorithm.regret, report.algorithm.dsic_witness.gain) == (35, 90)
    assert [agent.mean_ex_post_regret for agent in report.agents] == [Fraction(35, 2)] * 2
    assert report.ironed is None and "a utility of its own" in report.not_checked["ironed"]


def test_a_stake_pays_more_when_it_is_split():
    """Against a stake of 2 it earns 45 + 10/2, and in two halves 45 + 20/3. Against 1, the gain is the same."""
    report = certify(examples.staking(), require="sybil-proof")
    assert report.algorithm.dsic and report.algorithm.sybil_proof_witness.gain == Fraction(5, 3)
    against_two = examples.staking().tried_on([Distribution([1, 2]), Distribution([2])])
    attack = certify(against_two, require="sybil-proof").algorithm.sybil_proof_witness
    assert (attack.gain, attack.bids, attack.reports) == (Fraction(5, 3), (2, 2), (1, 2, 1))
    assert (attack.honest.makes, attack.attack.makes) == (50, 45 + Fraction(20, 3))
    assert prove(examples.staking(), "sybil-proof", values="1..").status == "refuted"


def test_wallets():
    report = certify(examples.wallets(2), require="dsic")
    assert report.holds("dsic") and "ex post incentive compatible" in flat(str(report)) and "DSIC" not in str(report)
    assert prove(examples.wallets(2))
    cheap = certify(examples.wallets(1)).algorithm
    assert (cheap.regret, cheap.dsic_witness.gain) == (Fraction(2, 3), 2)
    assert prove(examples.wallets(1)).status == "refuted"


def test_budgets():
    side = certify(examples.budgets()).algorithm
    assert (side.regret, side.dsic_witness.gain) == (2, 4)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (examples.two_pay_their_bids, [2, 0, 0]),
        (examples.two_pay_the_third, [0, 4, 4]),
        (examples.burned_posted_price, [0, 0, 0]),
        (examples.raffle, [Fraction(1, 6), 0, 1]),
    ],
)
def test_block_space(function, expected):
    report = certify(priced(function), require=ATTACKS)
    assert gains(report) == expected
    assert [report.holds(name) for name in ATTACKS] == [not gain for gain in expected]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (examples.first_price, ["refuted", "proved", "proved"]),
        (examples.second_price, ["proved", "refuted", "refuted"]),
        (examples.burned_posted_price, ["proved"] * 3),
    ],
)
def test_the_attacks_for_all_bids(function, expected):
    proofs = [prove(priced(function, 2), name, agents=[2, 3]) for name in ATTACKS]
    assert [proof.status for proof in proofs] == expected
    for name, proof in zip(ATTACKS, proofs, strict=True):
        assert proof or certify(proof.counterexample, require=name).holds(name) is False
        found = search(priced(function, 2), name, seed=0, budget=Budget(trials=30))
        assert (found.status == "found") == (not proof)


def test_a_second_further_bid_can_matter():
    """A crowd of four gets a rebate."""

    def rebate(bids):
        return {agent: 1 if len(bids) < 4 else 0 for agent, bid in enumerate(bids[:2]) if bid >= 1}

    assert certify(priced(rebate, 2), require="sybil-proof").holds("sybil-proof")
    assert certify(priced(rebate, 2), require="sybil-proof", extra_bids=2).algorithm.sybil_proof_witness.gain == 1
    assert [prove(priced(rebate, 2), "sybil-proof", extra_bids=k).status for k in (1, 2)] == ["proved", "refuted"]


def test_a_witness_sets_the_honest_run_beside_the_attack():
    shown = str(certify(priced(examples.second_price, 2), require="shill-proof"))
    assert "the seller keeps 2 more by adding a bid of 3" in flat(shown)
    assert "honest" in shown and "the attack" in shown


def test_a_score_auction_is_truthful_only_if_qualities_are_public():
    def award(offers):
        scores = [offer["quality"] * offer["bid"] for offer in offers]
        winner = scores.index(max(scores))
        return winner, sorted(scores)[-2] / offers[winner]["quality"]

    def surplus(agent, truth, outcome):
        return truth["quality"] * (truth["bid"] - outcome[1]) if outcome[0] == agent else 0

    types, ranges = Types.from_fields({"bid": [1, 2], "quality": [1, 2]}), {"quality": "1.."}
    assert prove(with_utility(types, award, surplus, public=["quality"]), values=ranges, agents=[2, 3])
    assert prove(with_utility(types, award, surplus), values=ranges).status == "refuted"


def test_the_median_is_strategyproof_and_the_mean_is_not():
    def on_a_line(rule):
        return with_utility(
            Distribution([-1, 0, 5]), rule, lambda truth, outcome: -abs(outcome - truth), 3, money=False
        )

    median = prove(on_a_line(lambda peaks: sorted(peaks)[len(peaks) // 2]), agents=[3, 4])
    assert median and "of either sign" in flat(str(median))
    assert prove(on_a_line(lambda peaks: sum(peaks) / len(peaks))).status == "refuted"
    assert certify(on_a_line(max)).usual_verdict.held == ("bic",)


def test_risk_aversion_sees_each_outcome_of_a_lottery():
    """A high report swaps a certain 4 for an even chance of 0 or 9."""

    def prize(bids, rng):
        return 4 if bids[0] == 1 else rng.choice([0, 9])

    def regret(utility):
        return certify(with_utility(Distribution([1, 2]), prize, utility, 1)).algorithm.witness

    neutral, averse = regret(lambda outcome: outcome), regret(lambda outcome: {0: 0, 4: 2, 9: 3}[outcome])
    assert (neutral.value, neutral.gain) == (1, Fraction(1, 2))
    assert (averse.value, averse.gain) == (2, Fraction(1, 2))


def test_fields_may_hold_text_and_rankings():
    def plurality(ballots):
        firsts = [ballot["ranking"][0] for ballot in ballots]
        return max("abc", key=firsts.count)

    def by_rank(truth, outcome):
        return -truth["ranking"].index(outcome)

    vote = with_utility(Types.from_fields({"ranking": permutations("abc")}), plurality, by_rank, 3, money=False)
    assert certify(vote).algorithm.dsic_witness.gain == 1
    assert prove(vote, agents=1)
    assert prove(vote, agents=2).status == "refuted"  # A tie goes to the earlier letter, which a voter can use.


def test_boston_holds_only_with_payments_that_nobody_makes():
    made_up = certify(GeneralInstance([ORDERS] * 3, examples.boston, Items("unit-demand")))
    first_sentence = flat(str(made_up)).partition(". ")[0]
    assert "takes payments" in first_sentence and "without them a lie pays" in first_sentence
    free = certify(GeneralInstance([ORDERS] * 3, examples.boston, Items("unit-demand"), preferences=NO_MONEY))
    assert (free.algorithm.dsic, free.algorithm.dsic_witness.gain, free.found_payments) == (False, 1, None)


@pytest.mark.parametrize(
    ("copies", "is_feasible", "optimum"), [([2, 1], True, 7), ([1, 2], False, 5), (None, False, 4)]
)
def test_an_item_may_have_several_copies(copies, is_feasible, optimum):
    both_get_the_first = GeneralInstance([Types([[3, 1]])] * 2, lambda bids: [{0}, {0}], Items(copies=copies))
    report = certify(both_get_the_first)
    assert report.algorithm.feasible is is_feasible
    assert report.optimal_welfare == optimum


def least_wanted(bids):
    return [[int(value == min(bids[0])) for value in bids[0]]]


def for_one(algorithm, valuation="unit-demand"):
    return GeneralInstance([Types([(1, 2), (2, 1)])], algorithm, Items(valuation))


@pytest.mark.parametrize(
    "algorithm", [Algorithm(least_wanted, returns="matrix"), lambda bids: np.array(least_wanted(bids))]
)
def test_a_row_of_a_matrix_is_no_list_of_items(algorithm):
    side = certify(for_one(algorithm)).algorithm
    assert (side.bic, side.welfare) == (False, 1)


def test_lists_that_could_be_either_get_a_question():
    with pytest.raises(AlgorithmError, match='returns = "bundles" or returns = "matrix"'):
        certify(for_one(least_wanted))
    assert certify(for_one(Algorithm(least_wanted, returns="bundles"))).algorithm.welfare == 2


def test_a_matrix_may_hold_chances():
    def shares(bids):
        return Outcome([[value / 4 for value in bids[0]]], [1])

    side = certify(for_one(Algorithm(shares, returns="matrix"), "additive")).algorithm
    assert (side.bic, side.welfare, side.feasible) == (True, Fraction(1 + 4, 4), True)


def earlier_of_equal_bids_wins(bids, outcome):
    (winner,) = outcome
    return bids.index(bids[winner]) == winner


def no_sale_below_the_floor(bids, outcome):
    return all(price >= 2 for price in outcome.values())


def spends_at_most_100(bids, outcome):
    return sum(outcome.values()) <= 100


@pytest.mark.parametrize(
    ("predicate", "values"),
    [(earlier_of_equal_bids_wins, None), (no_sale_below_the_floor, "2.."), (spends_at_most_100, "0..100")],
)
def test_a_predicate_on_the_outcome_is_decided_for_every_bid(predicate, values):
    auction = priced(examples.second_price)
    assert prove(auction, predicate, values=values)
    assert prove(auction, predicate).status == ("refuted" if values else "proved")


def test_a_predicate_gets_what_the_code_returned():
    report = certify(priced(examples.second_price, 2), require=no_sale_below_the_floor)
    (verdict,) = report.algorithm.predicates
    assert (verdict.holds, verdict.witness.bids, verdict.witness.outcome) == (False, (1, 1), "{0: 1}")
