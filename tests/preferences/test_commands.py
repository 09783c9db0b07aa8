"""Records and preferences through each command that takes them."""

import json
import shutil
import sys
from fractions import Fraction

import pytest

from exactbic import Distribution, InputError, Items, Preferences, Types, catalog, certify, design, diff
from exactbic.testing import assert_bic, assert_dsic, assert_proved
from tests.preferences import examples

PROGRAM = """
import json, sys

for line in sys.stdin:
    offers = json.loads(line)["bids"]
    units = sorted((int(offer["cost"]), plant) for plant, offer in enumerate(offers) for _ in range(int(offer["mw"])))
    sold = [[owner for _, owner in units[:2]].count(plant) for plant in range(len(offers))]
    print(json.dumps({"price": units[2][0] if units[2:] else 100, "sold": sold}), flush=True)
"""
FEE = """
import json, sys

for line in sys.stdin:
    n = len(json.loads(line)["bids"])
    others = [0] * (n - 1)
    print(json.dumps({"allocation": [1, *others], "payments": [n, *others], "burned": BURNED}), flush=True)
"""


@pytest.fixture
def electricity(cases, tmp_path):
    shutil.copytree(cases / "markets", tmp_path, dirs_exist_ok=True)
    return tmp_path / "electricity.toml"


def with_algorithm(case, line):
    other = case.with_name("other.toml")
    other.write_text(case.read_text().replace('python = "electricity.py:clear"', line))
    return other


def test_the_json_has_records(cli, electricity):
    report = cli("certify", electricity, "--json").json
    assert report["agents"][0]["values"][0] == {"cost": "10", "mw": "1"}
    assert [agent["mean_ex_post_regret"] for agent in report["agents"]] == ["35/2"] * 2
    assert report["algorithm"]["witness"]["report"] == {"cost": "30", "mw": "1"}


def test_workers_agree(cli, electricity):
    electricity.write_text(electricity.read_text().replace("[10, 30]", '"1..40"').partition("[expect]")[0])
    alone, shared = (cli("certify", electricity, "--json", "--workers", count).json for count in (1, 2))
    assert shared["algorithm"] == alone["algorithm"] and shared["algorithm"]["dsic_witness"]["gain"] == "99"


def test_another_language_gets_records_as_json(cli, electricity, write):
    write("market.py", PROGRAM)
    case = with_algorithm(electricity, f"command = {json.dumps([sys.executable, 'market.py'])}")
    run = cli("certify", case, "--json")
    assert (run.status, run.json["unmet"]) == (1, [])
    assert cli("diff", electricity, case).status == 0


def test_a_command_may_burn(cli, write):
    case = {"agents": [{"count": 2, "values": [5, 6]}], "algorithm": {"command": [sys.executable, "fee.py"]}}
    for burned, holds in (("n", True), ("0", False)):
        write("fee.py", FEE.replace("BURNED", burned))
        run = cli("certify", write("case.json", json.dumps(case)), "--require", "shill-proof", "--json")
        assert run.json["algorithm"]["shill_proof"] is holds


@pytest.mark.parametrize("command", [["prove"], ["search", "--seed", 1]])
def test_a_refutation_is_written_as_a_case(cli, electricity, command):
    found = electricity.with_name("found.toml")
    ranges = ["--values", "cost=1..50", "--values", "mw=1..3", "--step", "mw=1"]
    assert cli(*command, electricity, *ranges, "--out", found).status == 1
    again = cli("certify", found, "--json")
    assert again.status == 1
    assert {own["mw"] for agent in again.json["agents"] for own in agent["values"]} <= {"1", "2", "3"}


def test_with_capacities_too_large_to_hold_back_the_lie_is_another(cli, electricity):
    """Each plant could meet the demand alone, and the winner's own spare capacity sets the price."""
    witness = cli("prove", electricity, "--values", "mw=3..", "--json").json["witness"]
    assert Fraction(witness["report"]["cost"]) > Fraction(witness["value"]["cost"])


def test_diff_compares_outcomes_of_any_form(cli, electricity):
    code = electricity.with_suffix(".py").read_text()
    electricity.with_name("capped.py").write_text(code.replace("PRICE_CAP = 100", "PRICE_CAP = 90"))
    capped = with_algorithm(electricity, 'python = "capped.py:clear"')
    assert [cli("diff", electricity, other).status for other in (electricity, capped)] == [0, 1]
    assert [cli("diff", electricity, other, "--all-bids").status for other in (electricity, capped)] == [0, 1]
    assert cli("diff", electricity, capped, "--all-bids", "--values", "mw=3..").status == 0


def test_diff_sees_what_is_burned():
    def kept(bids):
        outcome = examples.burned_posted_price(bids)
        outcome.burned = 0
        return outcome

    burning = examples.priced(examples.burned_posted_price)
    assert not diff(burning, kept) and not diff(burning, kept, all_bids=True)


def test_the_assertions():
    assert assert_dsic(examples.wallets(2)) and assert_proved(examples.wallets(2))
    with pytest.raises(AssertionError, match="Not BIC"):
        assert_bic(examples.budgets())
    with pytest.raises(AssertionError, match="Not Sybil-proof"):
        assert_bic(examples.staking(), require="sybil-proof")


@pytest.mark.parametrize("command", ["equilibria", "probe", "audit", "run", "export"])
def test_what_needs_one_value_says_why(cli, electricity, command):
    more = {
        "probe": [electricity],
        "audit": ["--epsilon", "1/2"],
        "run": ["--bids", "1,2"],
        "export": ["--efg", "g.efg"],
    }
    run = cli(command, electricity, *more.get(command, []))
    assert run.status == 2 and "a utility of its own" in " ".join(run.err.split())


def test_a_design_with_an_outside_option():
    """A buyer on {2, 4} keeps 1 by staying away, so the seller must leave it that much of the 2 that it could take."""

    def less_the_outside_option(agent, truth, outcome):
        return truth * outcome.allocation[agent] - outcome.payments[agent] - 1

    best = design(
        [Distribution([2, 4])], catalog.SingleItem(), preferences=Preferences(utility=less_the_outside_option)
    )
    assert best.value == 1 and certify(best.instance).holds("bic")


def test_a_design_needs_a_utility_that_is_linear_in_money():
    def averse(agent, truth, outcome):
        return truth * outcome.allocation[agent] - outcome.payments[agent] ** 2

    with pytest.raises(InputError, match="linear"):
        design([Distribution([2, 4])], catalog.SingleItem(), preferences=Preferences(utility=averse))


def test_a_design_without_money_cannot_tell_who_wants_more():
    """Everyone would claim the higher value, so the best is to choose at random."""
    free = Preferences(money=False)
    assert design([Distribution([1, 3])] * 2, catalog.SingleItem(), objective="welfare", preferences=free).value == 2


def test_a_design_that_gives_both_items_to_one_agent_is_no_matrix():
    best = design([Types([(1, 1)])], Items())
    assert certify(best.instance).algorithm.welfare == 2
