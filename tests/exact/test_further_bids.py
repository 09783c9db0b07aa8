"""Bids beyond the support, as lies in `certify` and as moves in the game."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactbic import (
    Distribution,
    GeneralInstance,
    InputError,
    Instance,
    Joint,
    Outcome,
    catalog,
    certify,
    load_case,
    save_certificate,
)
from exactbic.studies import judge_profile, pure_equilibria
from tests import brute_force
from tests.reading import flat
from tests.tables import tables


@given(tables(2), st.data())
def test_lies_against_brute_force(drawn, data):
    """The table's own priors give the allowed bids, and some of those are kept as values."""
    wide, agents = drawn.instance.priors, range(drawn.instance.agents)
    priors = [Distribution(data.draw(st.lists(st.sampled_from(prior.values), min_size=1))) for prior in wide]
    side = certify(replace(drawn.instance, priors=priors, bids=[prior.values for prior in wide])).algorithm

    def gain(agent, bids, lie):
        def utility(told):
            paid = brute_force.payment(drawn.rule, wide, told, agent)
            return bids[agent] * brute_force.quantity(drawn.rule, told, agent) - paid

        return utility(brute_force.swapped(bids, agent, lie)) - utility(bids)

    assert side.regret == max(
        sum(
            mass * gain(agent, brute_force.swapped(bids, agent, value), lie)
            for bids, mass in brute_force.profiles(priors)
        )
        for agent in agents
        for value, lie in product(priors[agent].values, wide[agent].values)
    )
    assert side.dsic == all(
        gain(agent, bids, lie) <= 0
        for agent, bids in product(agents, drawn.rule)
        if bids[agent] in priors[agent].values
        for lie in wide[agent].values
    )
    if lie := side.dsic_witness:
        assert gain(lie.agent, lie.bids, lie.report) == lie.gain and lie.value in priors[lie.agent].values


SPLIT = """
    def rule(bids):
        offer, ask = bids[0], -bids[1]
        return Outcome({0, 1}, [(offer + ask) / 2, -(offer + ask) / 2]) if offer >= ask else Outcome(set(), [0, 0])
"""


def test_splitting_the_difference(cli, coded):
    buyer, seller = {"values": [0, 25, 50]}, {"values": [-30]}
    assert cli("certify", coded(SPLIT, agents=[buyer, seller])).status == 0
    run = cli("certify", coded(SPLIT, agents=[buyer | {"bids": "0..50:5"}, seller]), "--json")
    assert run.json["algorithm"]["witness"] == {"agent": 0, "value": "50", "report": "30", "gain": "10"}
    assert run.status == 1 and run.json["ironed"]["bic"] and run.json["agents"][0]["regret"] == "10"


def test_the_verdict_says_which_bids_were_allowed(cli, write, tmp_path):
    case = write(
        "case.toml",
        '[[agents]]\ncount = 2\nvalues = "1..2"\nbids = "0..1:1/2, 3"\n[algorithm]\nbuiltin = "second-price"',
    )
    run = cli("certify", case, "--html", tmp_path / "page.html", "--tables", tmp_path / "tables.csv")
    assert "the values {1, 2} and the bids {0, 1/2, 1, 2, 3} only" in run.text
    assert "payment at a further bid" in (tmp_path / "tables.csv").read_text()
    with pytest.raises(InputError, match="Remove bids"):
        save_certificate(load_case(case), tmp_path / "proof.json")


def test_a_decimal_comma_is_not_taken_for_two_bids(cli, coded):
    assert "comma" in cli("certify", coded(SPLIT, agents=[{"values": [1], "bids": "1,50"}, {"values": [-1]}])).err


def test_the_algorithm_is_told_the_real_priors():
    def posted_price(bids, priors):
        return Outcome({0}, [priors[0].mean]) if bids[0] >= priors[0].mean else Outcome(set(), [0])

    (agent,) = certify(Instance([Distribution([1, 3])], posted_price, bids=[[2, 100]])).agents
    assert (agent.bid_allocation, agent.bid_payments, agent.regret) == ((1, 1), (2, 2), 0)


def test_an_infeasible_allocation_at_a_further_bid():
    instance = Instance([Distribution([1, 2])] * 2, lambda bids: {0, 1} if 3 in bids else {0}, catalog.SingleItem())
    side = certify(replace(instance, bids=[[3], []])).algorithm
    assert side.feasible_witness.bids == (3, 1) and side.welfare == Fraction(3, 2)


FIRST_PRICE = Instance([Distribution([2, 4, 6])] * 2, catalog.first_price(ties="random"), bids=[range(7)] * 2)


def test_halving_is_an_equilibrium_of_first_price():
    assert judge_profile(FIRST_PRICE, [[1, 2, 3]] * 2).equilibrium
    lie = judge_profile(FIRST_PRICE, [[2, 2, 2]] * 2).witness
    assert (lie.value, lie.report, lie.gain) == (6, 3, 1)
    found = pure_equilibria(FIRST_PRICE, overbidding=False)
    assert ((1, 2, 3), (1, 2, 3)) in [one.strategies for one in found.equilibria]
    assert found.strategy_profiles == (3 * 5 * 7) ** 2 and "the bids {0, 1, 2, 3, 4, 5, 6} only" in flat(found)


def test_the_ironed_game_and_a_game_with_no_further_bids():
    assert judge_profile(FIRST_PRICE, ironed=True).equilibrium
    assert judge_profile(FIRST_PRICE, [[3, 5, 6]] * 2, ironed=True).equilibrium  # These count as the values.
    assert "only its own values" in str(pure_equilibria(replace(FIRST_PRICE, bids=None)))


def test_a_certificate_is_not_taken_to_cover_further_bids(cli, coded, tmp_path):
    buyer, seller, proof = {"values": [0, 25, 50]}, {"values": [-30]}, tmp_path / "proof.json"
    assert cli("certify", coded(SPLIT, agents=[buyer, seller]), "--certificate", proof).status == 0
    run = cli("verify", proof, "--case", coded(SPLIT, agents=[buyer | {"bids": [30]}, seller]), "--json")
    assert "further bids" in run.json["not_proved"][0]


def test_a_further_bid_under_a_joint_prior():
    def free_at_nine(bids):
        return Outcome([1, 0], [int(bids[0] != 9), 0])

    joint = Joint([(1, 1), (2, 2)])
    assert certify(GeneralInstance(joint, free_at_nine)).holds("dsic")
    side = certify(GeneralInstance(joint, free_at_nine, bids=[[9], []])).algorithm
    assert (side.witness.report, side.regret, side.dsic, side.revenue) == (9, 1, False, 1)


def test_a_further_type_in_a_case(cli, write):
    write("rule.py", "from exactbic import Outcome\nrule = lambda bids: Outcome([{0, 1}], [2 * any(bids[0])])\n")
    text = """
        [[agents]]
        types = [[1, 2], [2, 1]]
        bids = [[0, 0]]
        [setting]
        kind = "items"
        [algorithm]
        python = "rule.py:rule"
    """
    run = cli("certify", write("case.toml", text))
    assert run.status == 1 and "of type (1, 2) gains 2 by reporting (0, 0)" in run.text


def test_further_bids_test_nothing_where_payments_are_made_up():
    report = certify(GeneralInstance(Joint([(1, 1), (2, 2)]), lambda bids: {0}, bids=[[9], []]))
    assert report.holds("bic") and "They test no incentive" in report.warnings[-1]
