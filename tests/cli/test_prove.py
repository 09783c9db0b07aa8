"""The commands prove and diff."""

import json
import shutil

import pytest

WHALES = """
    def rule(bids):
        winner = bids.index(max(bids))
        return Outcome({winner}, {winner: min(bids) * (Fraction(9, 10) if max(bids) >= 5000 else 1)})
"""


def test_a_proof_states_its_scope(cli, cases):
    run = cli("prove", cases / "second-price.toml", "--agents", "2..4")
    assert (
        run.status == 0 and "DSIC with its own payments, for 2, 3 and 4 agents and all real bids from 0 up" in run.text
    )
    assert "trusts z3" in run.text
    data = cli("prove", cases / "second-price.toml", "--values", "1..", "--step", "1/4", "--json").json
    assert (data["status"], data["witness"], data["domain"]) == (
        "proved",
        None,
        {"spans": [["1", None]] * 2, "step": "1/4"},
    )


def test_certify_points_to_prove_which_writes_a_case_that_fails(cli, coded, tmp_path):
    case, found = coded(WHALES), tmp_path / "elsewhere" / "found.toml"
    assert "exactbic prove" in cli("certify", case).text
    for _ in range(2):
        run = cli("prove", case, "--out", found, "--json")
        assert run.status == 1 and run.json["witness"].keys() == {"agent", "value", "report", "gain", "bids"}
    again = cli("certify", found, "--json")
    assert again.status == 1 and again.json["algorithm"]["dsic_witness"] == run.json["witness"]
    assert cli("prove", case, "--out", case.with_name("rule.py")).status == 2


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("public-good.toml", ["--property", "ex-post-budget-balance"]),
        ("search/greedy-clarke.toml", ["--property", "worst-case-ratio", "--bound", "1.5"]),
    ],
)
def test_the_found_case_carries_its_demand(cli, cases, tmp_path, case, options):
    assert cli("prove", cases / case, *options, "--out", tmp_path / "found.toml").status == 1
    refuted = cli("certify", tmp_path / "found.toml", "--json").json["verdict"]["refuted"]
    assert any(name.startswith(options[1].replace("-", "_")) for name in refuted)


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_another_language(cli, cases):
    run = cli("prove", cases / "node-second-price.toml")
    assert run.status == 2 and "exactbic search" in run.text
    assert cli("diff", cases / "second-price.toml", cases / "node-second-price.toml").status == 0
    assert cli("diff", cases / "node-second-price.toml", cases / "node-overcharge.toml").status == 1
    assert cli("diff", cases / "second-price.toml", cases / "node-second-price.toml", "--all-bids").status == 2


ROUNDED = """
    import math
    def rule(bids):
        floor, winner = math.ceil(0.56 * 1e4) / 1e4, bids.index(max(bids))
        return Outcome({winner}, {winner: max(floor, min(bids))}) if max(bids) >= floor else Outcome(set(), {})
"""


def test_a_floor_that_was_rounded_up(cli, coded, write):
    case = coded(ROUNDED, values=[0.5, 0.56, 0.7], numbers="float")
    meant = {"agents": [{"count": 2, "values": [1]}], "algorithm": {"builtin": "second-price", "reserve": 0.56}}
    other = write("meant.json", json.dumps(meant))
    run = cli("diff", case, other, "--json")
    witness = run.json["witness"]
    assert run.status == 1 and run.json["same"] is False and witness["bids"] == ["14/25", "1/2"]
    assert (witness["first"]["allocation"], witness["second"]["payments"]) == (["0", "0"], ["14/25", "0"])
    assert "second: pays" in cli("diff", case, other).text
    assert cli("diff", case, other, "--all-bids", "--json").json["same"] is False
    assert cli("diff", case, other, "--all-bids", "--values", "1..", "--json").json["same"] is True
