"""`run` and `audit` on the command line, with the file that passes between them."""

import json
from fractions import Fraction

import pytest

FEW = ("--epsilon", "1/10", "--samples", 20, "--seed", 1)
CASE = """
    [[agents]]
    count = 2
    values = [1, 2]
    [algorithm]
    python = "rule.py:allocate"
"""
RULE = "import ties\ndef allocate(bids): return {ties.WINNER if bids[0] == bids[1] else bids.index(max(bids))}\n"


@pytest.fixture
def saved(cli, write, tmp_path):
    write("ties.py", "WINNER = 0")
    write("rule.py", RULE)
    case, file = write("case.toml", CASE), tmp_path / "mechanism.json"
    assert cli("run", case, *FEW, "--save", file).status == 0
    return case, file


def test_run_without_epsilon_is_the_ironed_mechanism(cli, cases):
    run = cli("run", cases / "second-price.toml", "--bids", "3,2", "--json")
    assert (run.status, run.json["winners"], run.json["payments"]) == (0, [0], ["2", "0"])


def test_a_seed_gives_one_mechanism_and_one_run_whether_built_or_loaded(cli, saved):
    case, file = saved
    built = cli("run", case, *FEW, "--bids", "2,2", "--json").json
    assert built == cli("run", case, "--load", file, "--seed", 1, "--bids", "2,2", "--json").json
    assert "guarantees of BIC and of welfare are gone" in built["plan"]["caveats"][0]
    audited = cli("audit", case, *FEW, "--json").json
    assert audited["mechanism"] == built["mechanism"] and not audited["simulated"]
    assert audited == cli("audit", case, "--load", file, "--json").json


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("case.toml", CASE.replace("[1, 2]", "[1, 3]"), "the priors are not those"),
        ("case.toml", CASE + '[setting]\nkind = "single-item"', "[setting] table"),
        ("rule.py", RULE.replace("max", "min"), "a file that it names"),
        ("ties.py", "WINNER = 0 + 1", "ties.py, which the algorithm uses, has changed"),
    ],
)
def test_a_mechanism_for_another_case_is_refused(cli, write, saved, name, text, complaint):
    write(name, text)
    run = cli("run", saved[0], "--load", saved[1], "--bids", "1,1")
    assert run.status == 2 and "does not fit" in run.err and complaint in run.err


def test_a_title_and_line_endings_may_change(cli, write, saved):
    write("case.toml", 'title = "New"\n' + CASE).with_name("rule.py").write_bytes(RULE.replace("\n", "\r\n").encode())
    assert cli("run", saved[0], "--load", saved[1], "--bids", "1,1").status == 0


@pytest.mark.parametrize(
    ("change", "complaint"),
    [({"format": 4}, "its format is not 1"), ({"samples": "99"}, "edited or damaged"), (None, "not a saved mechanism")],
)
def test_a_changed_file_is_refused(cli, saved, change, complaint):
    case, file = saved
    file.write_text(json.dumps(json.loads(file.read_text()) | change if change else {"format": 1}))
    run = cli("run", case, "--load", file, "--bids", "1,1")
    assert run.status == 2 and complaint in run.err


def test_fifty_agents_are_built_saved_and_run(cli, write, tmp_path):
    write("rule.py", "def allocate(bids): return set(sorted(range(50), key=bids.__getitem__)[-25:])")
    case, file = write("case.toml", CASE.replace("count = 2", "count = 50")), tmp_path / "fifty.json"
    assert cli("run", case, "--epsilon", "1/10", "--samples", 3, "--seed", 1, "--save", file).status == 0
    run = cli("run", case, "--load", file, "--bids", ",".join("12" * 25), "--seed", 1, "--json").json
    assert len(run["winners"]) == 25
    assert all(Fraction(paid) <= Fraction(bid) for paid, bid in zip(run["payments"], run["bids"], strict=True))


def test_a_long_build_says_its_calls_first(cli, cases, monkeypatch):
    arguments = ("run", cases / "public-good.toml", "--bids", "0,3,3", "--epsilon", "1/10")
    refused = cli(*arguments, "--samples", 10**6)
    assert refused.status == 2 and "needs 12,000,000 calls" in refused.err
    monkeypatch.setattr("exactbic.cli.commands.run._LONG_BUILD", 100)
    assert "needs up to 120 calls" in cli(*arguments, "--samples", 10).err


@pytest.mark.usefixtures("without_checks")
def test_audit_exits_by_its_verdict(cli, cases):
    arguments = ("audit", cases / "appendix-c.toml", "--epsilon", "1/10")
    simulated = cli(*arguments, "--seed", 1)
    assert simulated.status == 0 and simulated.text.startswith("The built mechanism is BIC.")
    assert "This build is simulated" in simulated.text
    runs = [cli(*arguments, "--samples", 1, "--seed", seed, "--json") for seed in range(8)]
    assert {(run.status, run.json["bic"]) for run in runs} == {(0, True), (1, False)}
    studied = cli(*arguments, "--samples", 2, "--seed", 1, "--runs", 8, "--sweep", "--ex-ante")
    assert studied.status == 1
    assert all(text in studied.text for text in ("95% interval", "The theorem takes", "chance that one build is BIC"))


def test_a_sample_size_past_machine_integers_is_simulated(cli, cases):
    run = cli("audit", cases / "multicast.toml", "--epsilon", "1e-12", "--seed", 1, "--json")
    assert run.status == 0 and run.json["simulated"] and run.json["plan"]["samples"] > 2**63
    assert Fraction(run.json["estimate_error"]) < Fraction(run.json["plan"]["sampling_epsilon"]) / 2


@pytest.mark.parametrize("command", ["run", "audit"])
@pytest.mark.parametrize(
    ("case", "options", "complaint"),
    [
        ("public-good", ["--epsilon", 1], "above 0 and below 1"),
        ("public-good", ["--epsilon", 0], "above 0 and below 1"),
        ("public-good", ["--epsilon", "1e-200"], "Raise epsilon"),
        ("public-good", [*FEW, "--delta", 2], "from 0 to 1"),
        ("public-good", [*FEW, "--construction", "feasibility"], "without costs"),
        ("public-good", ["--samples", 5], "--epsilon"),
        ("public-good", ["--load", "mechanism.json", "--samples", 5], "--samples is for building"),
        ("procurement", FEW, "negative value"),
        ("gsp", FEW, "needs binary allocations"),
    ],
)
def test_what_cannot_be_built_exits_2_with_the_reason(cli, cases, tmp_path, command, case, options, complaint):
    run = cli(command, cases / f"{case}.toml", *options, *(["--bids", "10,10,10"] if command == "run" else []))
    assert run.status == 2 and complaint in run.err and "Traceback" not in run.err


@pytest.mark.parametrize("command", [["run", "--bids", "1,1"], ["audit"]])
def test_an_infeasible_algorithm_is_refused(cli, write, command):
    write("rule.py", "def allocate(bids): return {0, 1}")
    run = cli(*command, write("case.toml", CASE + '[setting]\nkind = "single-item"'), *FEW)
    assert run.status == 2 and "feasible" in run.err


def test_audit_writes_its_page(cli, cases, tmp_path):
    assert cli("audit", cases / "public-good.toml", *FEW, "--html", tmp_path / "audit.html").status == 0
    assert "A public good" in (tmp_path / "audit.html").read_text(encoding="utf-8")
