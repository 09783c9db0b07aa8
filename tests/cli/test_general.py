"""The commands on joint priors and types, and `design`."""

import csv
import json
import re
from fractions import Fraction
from pathlib import Path

import jsonschema
import pytest

from exactbic.cli.schemas import case_schema, report_schema
from exactbic.formats.documents import read_document

CASES = Path(__file__).parents[2] / "cases"
CHOOSE, SURPLUS, PARK = (
    CASES / "general" / f"{name}.toml" for name in ("choose-first", "full-surplus", "park-or-road")
)
TRADE, FPTAS = CASES / "design" / "trade.toml", CASES / "knapsack-fptas.toml"
REST = '[setting]\nkind = "single-item"\n[algorithm]\nbuiltin = "second-price"\n'
JOINT = "[joint]\nprofiles = [[1, 1], [2, 2]]\n"
IS_CASE, IS_REPORT = (jsonschema.Draft202012Validator(schema()) for schema in (case_schema, report_schema))


@pytest.mark.parametrize(
    ("case", "flags", "status"),
    [(CHOOSE, [], 1), (CHOOSE, ["--repair", "transport"], 0), (SURPLUS, [], 0), (PARK, ["--require", "dsic"], 0)],
)
def test_certify_with_its_files(case, flags, status, cli, tmp_path):
    proof, page, tables = (tmp_path / name for name in ("proof.json", "page.html", "tables.csv"))
    run = cli("certify", case, *flags, "--json", "--certificate", proof, "--html", page, "--tables", tables)
    assert (run.status, run.json["unmet"], run.json["ironed"]) == (status, [], None)
    IS_REPORT.validate(run.json)
    IS_CASE.validate(read_document(case))
    assert cli("verify", proof, "--case", case, "--json").json["tied"]
    assert cli("verify", proof, "--case", PARK if case != PARK else FPTAS).status == 1
    assert ("Not BIC" if status else "Holds.") in page.read_text()
    cells = {(row["label"], row["column"]): row["exact"] for row in csv.DictReader(tables.open(encoding="utf-8-sig"))}
    assert cells["welfare", "algorithm"] == run.json["algorithm"]["welfare"]


def test_transport_stands_beside_ironing(cli, tmp_path):
    run = cli("certify", FPTAS, "--repair", "transport", "--json", "--certificate", tmp_path / "proof.json")
    assert read_document(tmp_path / "proof.json")["claims"]["transported"]["welfare"] == "155/2"
    assert cli("verify", tmp_path / "proof.json", "--case", FPTAS).status == 0
    assert (run.status, run.json["transported"]["welfare"], run.json["ironed"]["welfare"]) == (0, "155/2", "305/4")
    assert run.json["transported"].keys() == run.json["ironed"].keys()
    IS_REPORT.validate(run.json)
    assert "transported" not in cli("certify", FPTAS, "--json").json


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["certify", SURPLUS, "--ironed"], "Ironing was not checked: under a correlated prior"),
        (["certify", SURPLUS, "--repair", "transport"], "repair was not checked: under a correlated prior"),
        (["certify", PARK, "--ironed"], "no curve to iron"),
        (["certify", PARK, "--require", "revenue-monotone"], "types have no order"),
        (["certify", PARK, "--require", "welfare-dominance"], "about a repair"),
        (["certify", PARK, "--require", "dsic", "--interim-only"], "switched off"),
        (["certify", PARK, "--plots", "plots.svg"], "one independent value"),
        (["certify", PARK, "--checkpoint", "saved"], "one independent value"),
        (["certify", PARK, "--method", "tracing"], "one independent value"),
        (["certify", TRADE], "algorithm is missing"),
        (["run", SURPLUS, "--bids", "10,10"], "correlated"),
        (["run", CHOOSE, "--bids", "3,1;1,2"], "(3, 1) is no type"),
        (["run", CHOOSE, "--bids", "3,0"], "semicolons"),
        (["run", CHOOSE, "--bids", "3,0;1,2", "--epsilon", "1/2"], "one independent value"),
        (["audit", SURPLUS, "--epsilon", "1/2"], "one independent value"),
        (["search", SURPLUS, "--ironed"], "one independent value"),
        (["search", SURPLUS, "--identical"], "identical priors are independent"),
        (["diff", PARK, CHOOSE], "the second: "),
        (["diff", CASES / "second-price.toml", PARK], "here agents have one value"),
        (["equilibria", SURPLUS], "one independent value"),
        (["export", SURPLUS, "--efg", "game.efg"], "one independent value"),
        (["probe", SURPLUS, SURPLUS], "one independent value"),
        (["design", TRADE, "--ir", "none"], "no upper limit"),
        (["design", TRADE, "--max-size", "10"], "coefficients"),
        (["design", TRADE, "--out", TRADE], "left as it is"),
    ],
)
def test_what_does_not_apply_says_why(words, reason, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli(*words)
    assert run.status == 2 and reason in run.text + run.err


def test_run(cli):
    # The first agent's (3, 0) is always run as (5, 4), at the price 1/2.
    for bids in ("3,0;4,1", "(3, 0), (4, 1)", "[[3,0],[4,1]]"):
        run = cli("run", CHOOSE, "--bids", bids, "--json").json
        assert (run["allocation"], run["payments"], run["prices"]) == ([[0], [1]], ["1/2", "0"], "transport")
    assert cli("run", CHOOSE, "--bids", "3,0;4,1", "--as-given", "--json").json["allocation"] == [[1], [0]]
    assert cli("run", PARK, "--bids", "0,4,1;0,4,1").text.startswith('Outcome: "park".')
    assert cli("run", SURPLUS, "--bids", "100,10", "--as-given", "--json").json["payments"] == ["-20", "60"]
    assert cli("run", FPTAS, "--bids", "56,39,39,11,11", "--repair", "transport", "--json").json["payments"][0] == "50"


@pytest.mark.parametrize(
    ("case", "flags", "value"),
    [
        ("design/hart-nisan", [], "13/9"),
        ("design/hart-reny", [], "5/2"),
        ("design/yao", ["--ic", "dsic"], "25/8"),
        ("design/cremer-mclean", ["--ic", "dsic"], "17499999999/10000000000"),
        ("design/trade", ["--objective", "welfare", "--require", "budget-balance"], "45/16"),
        ("general/full-surplus", ["--ir", "ex-post"], "200/3"),
        ("general/park-or-road", ["--objective", "welfare"], "5/2"),
    ],
)
def test_design_with_its_files(case, flags, value, cli, tmp_path):
    path, proof, out, page = CASES / f"{case}.toml", *(tmp_path / name for name in ("p.json", "best.toml", "page.html"))
    run = cli("design", path, *flags, "--json", "--certificate", proof, "--out", out, "--html", page, "--exact")
    assert (run.status, run.json["status"], run.json["value"]) == (0, "optimal", value)
    assert Fraction(re.search(r"is (\S+)\. Lotteries", page.read_text())[1]) == Fraction(value)
    assert f"is {value}" in cli("verify", proof, "--case", path).text
    assert cli("verify", proof, "--case", FPTAS).status == 1
    certified = cli("certify", out, "--json")
    assert (certified.status, certified.json["algorithm"]["revenue"]) == (0, run.json["revenue"])
    IS_CASE.validate(read_document(out))


def test_a_setting_in_python_is_written_out_as_a_list(cli, write, tmp_path):
    write("in/costs.py", "def cost(allocation):\n    return sum(allocation) ** 2\n")
    case = write(
        "in/case.toml", 'agents = [{count = 2, values = [2]}]\nsetting = {kind = "python", python = "costs.py:cost"}'
    )
    run = cli("design", case, "--out", tmp_path / "best.toml")
    assert "revenue less cost of a mechanism that is BIC and interim IR is 1." in run.text
    assert cli("certify", tmp_path / "best.toml").status == 0


def test_none_exists(cli, tmp_path):
    files = ["--certificate", tmp_path / "proof.json", "--out", tmp_path / "best.toml"]
    run = cli("design", TRADE, "--require", "efficient", "--require", "budget-balance", *files, "--json")
    assert (run.status, run.json["status"], run.json["value"]) == (1, "infeasible", None)
    assert "was not written" in run.json["notes"][-1] and not (tmp_path / "best.toml").exists()
    assert "No mechanism meets" in cli("verify", tmp_path / "proof.json").text


@pytest.mark.parametrize(
    "text",
    [
        "v1,v2,weight\n1,1,2\n2.5,2.5,1\n2.5,1,1\n",
        "Survey\nWeight;V2;V1;remark\n2;1;1;low\n1;2,5;2,5;\n1;1;2,5;\n0;9;9;never\n",
        "v1,v2,probability\n1,1,50%\n5/2,5/2,0.25\n2.5,1,1/4\n",
        "v1,v2\n1,1\n2.5,2.5\n1,1\n2.5,1\n",
    ],
)
def test_a_joint_prior_in_a_file(text, cli, write):
    write("joint.csv", text)
    report = cli("certify", write("case.toml", f'joint.file = "joint.csv"\n{REST}'), "--json").json
    assert (report["algorithm"]["revenue"], report["algorithm"]["welfare"]) == ("11/8", "7/4")


def test_types_in_a_file(cli, write):
    write("joint.csv", "v1.1,v1.2,v2.1,v2.2\n1,0,2,3\n4,1,0,0\n")
    case = {"joint": {"file": "joint.csv"}, "setting": {"kind": "items"}, "algorithm": {"builtin": "vcg"}}
    report = cli("certify", write("case.json", json.dumps(case)), "--json").json
    assert (report["algorithm"]["revenue"], report["algorithm"]["welfare"]) == ("1/2", "5")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("1,1,2\n2,2,1\n", "needs a header"),
        ("v1,v3,weight\n1,1,1\n", 'no column "v2"'),
        ("v1,v2,wieght\n1,1,1\n", 'Did you mean "weight"'),
        ("v1,v2,weight\n1,1,1\n1,2,-1\n", "line 3: the weight is negative"),
        ("v1,v2,weight\n1,,1\n", "line 2, column 2"),
        ("v1,v2,probability\n1,1,0.5\n", "add up to 1/2"),
        ("id,v1,v2\na,1,1\nTotal,1,1\n", "marks a summary"),
    ],
)
def test_a_bad_file(text, complaint, cli, write):
    write("joint.csv", text)
    run = cli("certify", write("case.toml", f'joint.file = "joint.csv"\n{REST}'))
    assert run.status == 2 and complaint in run.err


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (f"{JOINT}wieghts = [1, 2]\n", 'joint.wieghts is an unknown key. Did you mean "weights"'),
        (f"{JOINT}weights = [1]\n", "joint.weights has 1 entries"),
        (f'{JOINT}file = "a.csv"\n', "exactly one of profiles and file"),
        (f"{JOINT}[[agents]]\nvalues = [1]\n", "agents[0].values cannot go with [joint]"),
        (f'{JOINT}[[agents]]\nname = "a"\n', "names 1 agents"),
        ("[[agents]]\ntypes = [[1, 2]]\n", "types need a setting"),
        ("[[agents]]\ntypes = [1, 2]\n", "agents[0].types[0] should be a list"),
    ],
)
def test_bad_keys(text, complaint, cli, write):
    run = cli("certify", write("case.toml", text + REST))
    assert run.status == 2 and complaint in run.err


def test_a_further_bid_must_be_a_type_too(cli, write):
    text = "[[agents]]\ntypes = [[1, 2]]\nbids = [3]\n[setting]\nkind = 'items'\n[algorithm]\nbuiltin = 'vcg'\n"
    run = cli("certify", write("case.toml", text))
    assert run.status == 2 and "bids[0][0] is 3, but must be like (1, 2)" in run.err


def test_a_joint_prior_that_is_a_product_is_ironed(cli, write):
    text = '[[agents]]\nname = "b"\ncount = 2\n[joint]\nprofiles = [[1, 1], [1, 2], [2, 1], [2, 2]]\n'
    report = cli("certify", write("case.toml", text + REST), "--json").json
    assert report["ironed"]["bic"] and report["agents"][1]["name"] == "b 2" and "independent" in report["notes"][0]
