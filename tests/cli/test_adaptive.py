"""The adaptive build, the fallback and averaged payments on the command line, with the files that they save."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

CASES = sorted(path for path in (Path(__file__).parents[2] / "cases").glob("*.toml") if path.stem != "procurement")
BUILD = ("--epsilon", "1/10", "--seed", 1)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
@pytest.mark.usefixtures("without_checks")
def test_every_case_without_a_seller_gets_a_mechanism_that_keeps_its_guarantee(cli, tmp_path, case):
    if case.stem.startswith("node") and not shutil.which("node"):
        pytest.skip("Node.js is not installed")
    built = cli("run", case, *BUILD, "--save", tmp_path / "saved.json", "--json").json
    plan = built["plan"]
    assert (plan["construction"], plan["caveats"]) == ("adaptive", [])
    assert "So this is the adaptive construction" in built["notes"][0]
    audited = cli("audit", case, "--load", tmp_path / "saved.json", "--json").json
    assert audited["holds"] and audited["calls"] == built["calls"] and audited["plan"] == plan
    loss = Fraction(audited["algorithm_welfare"]) - Fraction(audited["welfare"])
    assert loss <= max(Fraction(value) for agent in audited["agents"] for value in agent["values"]) / 10


def test_a_seed_gives_one_mechanism_whether_built_loaded_or_audited(cli, cases, tmp_path):
    case, file = cases / "appendix-c.toml", tmp_path / "saved.json"
    options = (*BUILD, "--construction", "adaptive", "--risk", "1/100", "--json")
    built = cli("run", case, *options, "--bids", "100,1000", "--save", file).json
    assert built == cli("run", case, "--load", file, "--seed", 1, "--bids", "100,1000", "--json").json
    assert built["plan"]["risk"] == "1/100" and json.loads(file.read_text())["format"] == 2
    audited = cli("audit", case, *options, "--html", tmp_path / "audit.html").json
    assert (audited["mechanism"], audited["calls"]) == (built["mechanism"], built["calls"])
    assert "Adaptive build: regret" in (tmp_path / "audit.html").read_text(encoding="utf-8")


def test_the_theorem_is_kept_where_it_fits_or_is_named(cli, cases, write):
    write("rule.py", "def allocate(bids): return {0}")
    tiny = write("case.toml", '[[agents]]\nvalues = [1]\n[algorithm]\npython = "rule.py:allocate"')
    assert cli("run", tiny, "--epsilon", "9/10", "--bids", 1, "--json").json["plan"]["construction"] == "bic"
    named = cli("run", cases / "appendix-c.toml", *BUILD, "--bids", "1,10", "--construction", "bic")
    assert named.status == 2 and "--construction adaptive" in named.err


def test_calls_that_run_out_still_give_a_mechanism(cli, cases):
    run = cli("run", cases / "second-price.toml", *BUILD, "--bids", "3,2", "--max-calls", 30)
    assert run.status == 0 and "this build is BIC" in run.text and "The calls ran out at 30" in run.text
    assert "--payment-runs narrows" in run.text


def test_averaged_payments_show_their_spread(cli, cases):
    arguments = ("run", cases / "public-good.toml", *BUILD, "--bids", "0,3,3", "--payment-runs", 30)
    run = cli(*arguments, "--json").json
    assert run["payment_runs"] == 30 and run["winners"] == [0, 1, 2]
    for paid, spread in zip(run["payments"], run["spreads"], strict=True):
        assert Fraction(spread["least"]) <= Fraction(paid) <= Fraction(spread["most"]) <= 3
    assert "standard error" in cli(*arguments).text


def test_the_fallback_is_saved_with_the_mechanism(cli, write, tmp_path):
    write("rule.py", "def allocate(bids): return set()")
    case = write("case.toml", '[[agents]]\ncount = 2\nvalues = [1, 2]\n[algorithm]\npython = "rule.py:allocate"')
    file = tmp_path / "saved.json"
    built = cli("run", case, *BUILD, "--construction", "downward-closed", "--samples", 5, "--save", file)
    assert "Serving the highest bid alone" in built.text and json.loads(file.read_text())["format"] == 2
    assert cli("run", case, "--load", file, "--bids", "1,2", "--json").json["winners"] == [1]


@pytest.mark.parametrize(
    ("command", "options", "complaint"),
    [
        ("run", [*BUILD, "--construction", "adaptive", "--samples", 5], "--samples is for the paper's"),
        ("run", [*BUILD, "--risk", "1/10", "--delta", 0], "--delta is for the paper's"),
        ("run", [*BUILD, "--construction", "bic", "--risk", "1/10"], "--risk is for the adaptive"),
        ("run", [*BUILD, "--samples", 5, "--workers", 2], "--workers is for the adaptive"),
        ("run", [*BUILD, "--risk", 0], "risk is 0"),
        ("run", ["--risk", "1/10"], "Give --epsilon too"),
        ("run", ["--payment-runs", 5], "Give --epsilon too"),
        ("audit", [*BUILD, "--construction", "adaptive", "--sweep"], "--sweep is for the paper's"),
        ("audit", ["--load", "saved.json", "--risk", "1/10"], "--risk is for building"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(cli, cases, command, options, complaint):
    run = cli(command, cases / "appendix-c.toml", *options, *(["--bids", "1,10"] if command == "run" else []))
    assert run.status == 2 and complaint in run.err
