import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

CASES = Path(__file__).parents[2] / "cases"
NAMES = ["appendix-c", "first-price", "gsp", "knapsack-fptas", "multicast", "procurement", "public-good"]
CASE = """
[[agents]]
values = [1, 2]
weights = [1, 1]
[[agents]]
values = [1, 3]
[setting]
kind = "sets"
allocations = [[1, 0], [0, 1], [0, 0]]
costs = [0, 0, 0]
[algorithm]
python = "rule.py:rule"
"""
RULES = """
from exactbic import Lottery, Outcome
rule = lambda bids: {bids.index(max(bids))}
other = lambda bids: {1} if bids == (1, 1) else rule(bids)
priced = lambda bids: Outcome(rule(bids), [0, 0])
sometimes = lambda bids: Lottery.uniform([set(), Outcome(set(), [0, 0]), Outcome({0}, [1, 0])])
"""
CROWD = '[[agents]]\ncount = 60\nvalues = [1, 2, 3]\n[algorithm]\nbuiltin = "second-price"\n'


@pytest.fixture
def certified(cli, write, tmp_path):
    def certify(case, *options):
        write("rule.py", RULES)
        path = tmp_path / "certificate.json"
        run = cli(
            "certify", case if isinstance(case, Path) else write("case.toml", case), "--certificate", path, *options
        )
        assert run.status < 2, run.err
        return path

    return certify


@pytest.mark.parametrize("name", NAMES)
def test_a_certificate_is_right_whether_it_certifies_or_refutes(cli, certified, name):
    run = cli("verify", certified(case := CASES / f"{name}.toml"), "--case", case, "--json")
    assert run.status == 0 and run.json["right"] and run.json["tied"] and run.json["not_proved"] == []


def test_it_states_the_claims_that_it_checked(cli, certified):
    text = cli("verify", certified(CASES / "appendix-c.toml")).text
    assert "is judged with Myerson's payments" in text
    assert (
        "The algorithm is interim IR, ex post IR, feasible, not BIC and not DSIC. It has regret 33, welfare 2057/3"
        in text
    )
    assert "Its ironing is BIC, DSIC," in text and "welfare 8327/12" in text
    text = cli("verify", certified(CASES / "general" / "choose-first.toml", "--repair", "transport")).text
    assert "No payments make the algorithm BIC" in text and "Its transport repair is BIC" in text and "37/6" in text


def test_it_is_the_same_bytes_from_any_folder_and_hash_seed(certified, tmp_path):
    command = [sys.executable, "-m", "exactbic", "certify", "multicast.toml", "--certificate", tmp_path / "again.json"]
    subprocess.run(command, cwd=CASES, env={**os.environ, "PYTHONHASHSEED": "7"}, capture_output=True, check=False)
    assert (tmp_path / "again.json").read_bytes() == certified(CASES / "multicast.toml").read_bytes()


def test_what_was_not_checked_is_not_claimed(cli, certified):
    path = certified(CASE, "--interim-only")
    claims = json.loads(path.read_text())["claims"]
    assert "dsic" not in claims["algorithm"] and "optimal_welfare" not in claims
    assert "Not proved: the optimum or any ratio. Not proved: anything ex post." in cli("verify", path).text


def test_a_wrong_claim_and_a_broken_file_have_different_statuses(cli, certified):
    path = certified(CASES / "appendix-c.toml")
    path.write_text(path.read_text().replace('"regret": "33"', '"regret": "30"'))
    run = cli("verify", path, "--json")
    assert run.status == 1
    assert run.json["wrong"] == [
        {"place": "claims.algorithm.regret", "claimed": "30", "derived": "33", "difference": "-3"}
    ]
    path.write_text(path.read_text()[:-9])
    run = cli("verify", path)
    assert run.status == 2 and run.err.startswith(f"{path}: it cannot be read as JSON")


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        (
            "weights = [1, 1]",
            "weights = [1, 2]",
            'probabilities of agent "1": (0.5, 0.5) in the certificate, (1/3, 2/3)',
        ),
        ("[1, 3]", "[1, 4]", 'values of agent "2"'),
        (":rule", ":other", "outcome at bids (1, 1): (1, 0) in the certificate, (0, 1) in the case"),
        (":rule", ":priced", "(1, 0) for payments (0, 0) in the case"),
        ("[0, 0, 0]", "[0, 0, 1]", "allocation (0, 0): 0 in the certificate, 1 in the case"),
        (
            "[[1, 0], [0, 1], [0, 0]]",
            "[[1, 1], [0, 1], [0, 0]]",
            "(1, 0): 0 in the certificate, infeasible in the case",
        ),
        ("0]]\ncosts = [", "0], [1, 1]]\ncosts = [0, ", "(1, 1): not listed in the certificate"),
        (CASE[CASE.index("[setting]") : CASE.index("[algorithm]")], "", "Only the certificate has a setting"),
    ],
)
def test_another_case_is_told_apart(cli, certified, write, old, new, told):
    run = cli("verify", certified(CASE), "--case", write("other.toml", CASE.replace(old, new)))
    assert run.status == 1 and told in run.text


def test_no_payments_for_nobody_is_the_same_as_payments_of_zero(cli, certified, tmp_path):
    path = certified(CASE.replace(":rule", ":sometimes"))
    assert json.loads(path.read_text())["premises"]["outcomes"] == [[["2/3", 0, ["0", "0"]], ["1/3", 1, ["1", "0"]]]]
    assert cli("verify", path, "--case", tmp_path / "case.toml").status == 0


def test_without_a_table_the_interim_rules_are_premises_and_say_so(cli, certified, write, tmp_path):
    document = json.loads((path := certified(CROWD)).read_text())
    assert document["scope"] == "interim" and "that any mechanism has these interim rules" in document["not_proved"]
    assert not {"allocation", "payments"} & document["claims"]["agents"][0].keys()
    assert document["claims"]["algorithm"]["bic"] and "welfare" not in document["claims"]["algorithm"]
    assert "Not proved: that any mechanism has these interim rules." in cli("verify", path).text
    assert cli("verify", path, "--case", tmp_path / "case.toml").status == 0
    run = cli("verify", path, "--case", write("other.toml", CROWD + "reserve = 3"))
    assert run.status == 1 and 'The interim allocation of agent "1"' in run.text
