import pkgutil
import re
import shutil
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest

from exactbic import certify, load_case
from exactbic.cli import commands

FOLDER = Path(__file__).parents[2] / "cases"
CASES = sorted([*FOLDER.glob("*.toml"), *FOLDER.glob("markets/*.toml")])
AGENTS = "[[agents]]\ncount = 2\nvalues = [1, 2]\n"
SECOND_PRICE = '[algorithm]\nbuiltin = "second-price"\n'
OWN = '[algorithm]\npython = "own.py:rule"\n'


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_every_case_meets_its_expectations(cli, path):
    text = path.read_text()
    assert text.startswith("# ") and tomllib.loads(text)["expect"]
    if (command := tomllib.loads(text)["algorithm"].get("command")) and not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    run = cli("certify", "--json", path)
    assert run.json["unmet"] == []
    assert run.status == (1 if run.json["verdict"]["refuted"] else 0)


def test_the_verdict_comes_first(cli, cases):
    run = cli("certify", cases / "appendix-c.toml")
    assert run.status == 1
    assert run.out.startswith('Not monotone. Agent "1" gets less on average by raising its bid from 1 to 100.\n')
    assert "as given ~685.667" in run.text


def test_the_help_lists_every_command_under_a_job(cli):
    modules = sorted(module.name for module in pkgutil.iter_modules(commands.__path__))
    listing = cli("--help").out.partition("\nStart:")[2]
    assert sorted(re.findall(r"^  (\w+) ", listing, re.MULTILINE)) == modules


def test_the_json_of_appendix_c(cli, cases):
    data = cli("certify", "--json", cases / "appendix-c.toml").json
    assert data["format"] == 1 and data["optimal_welfare"] == "4325/6" and data["ironed"]["witness"] is None
    assert data["algorithm"]["witness"] == {"agent": 0, "value": "1", "report": "100", "gain": "33"}
    assert data["agents"][0]["blocks"] == [[0, 1]]


@pytest.mark.parametrize(
    ("name", "options", "status"),
    [
        ("knapsack-fptas", [], 1),
        ("knapsack-fptas", ["--ironed"], 0),
        ("knapsack-fptas", ["--tolerance", "5"], 0),
        ("knapsack-fptas", ["--tolerance", "4.9"], 1),
        ("second-price", ["--require", "dsic", "--require", "ex-post-ir"], 0),
        ("second-price", ["--require", "dsic", "--interim-only"], 2),
        ("appendix-c", ["--ironed", "--require", "dsic"], 0),
        ("appendix-c", ["--max-profiles", "5"], 2),
        ("appendix-c", ["--require", "magic"], 2),
        ("absent", [], 2),
    ],
)
def test_exit_status(cli, cases, name, options, status):
    assert cli("certify", cases / f"{name}.toml", *options).status == status


def test_several_cases_give_one_object_and_the_worst_status(cli, cases):
    run = cli("certify", "--json", cases / "second-price.toml", cases / "gsp.toml")
    assert run.status == 1 and [case["algorithm"]["bic"] for case in run.json["cases"]] == [True, False]


def test_an_unmet_expectation_fails_the_run(cli, write):
    run = cli("certify", write("case.toml", AGENTS + SECOND_PRICE + "[expect]\nalgorithm.revenue = 1.5"))
    assert run.status == 1 and "algorithm.revenue is 5/4, not 1.5" in run.text
    assert cli("certify", write("case.toml", AGENTS + SECOND_PRICE + "[expect]\nalgorithm.feasible = true")).status == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (AGENTS + "probabilities = [0.33, 0.66]\n" + SECOND_PRICE, "agents[0].probabilities add up to 99/100"),
        ("[[agents]]\nvalues = []\n" + SECOND_PRICE, "agents[0].values is empty"),
        ("[[agents]]\nvalue = [1]\n" + SECOND_PRICE, 'agents[0].value is an unknown key. Did you mean "values"?'),
        ("[[agents]]\nvalues = 1\n" + SECOND_PRICE, "agents[0].values should be a list"),
        ('[[agents]]\nsamples = { file = "x", decimal = "!" }\n' + SECOND_PRICE, 'decimal should be one of ".", ","'),
        ('[[agents]]\nsamples = { file = "x", level = 2 }\n' + SECOND_PRICE, 'Did you mean "levels"?'),
        (AGENTS, "algorithm is missing"),
        ("format = 2\n" + AGENTS + SECOND_PRICE, "format is 2"),
        (AGENTS + SECOND_PRICE + "reserv = 1", 'algorithm.reserv is an unknown key. Did you mean "reserve"?'),
        (AGENTS + SECOND_PRICE + 'python = "a.py:b"', "exactly one"),
        (AGENTS + SECOND_PRICE + '[setting]\nkind = "unit"', 'Did you mean "units"?'),
        (AGENTS + SECOND_PRICE + '[setting]\nkind = "units"', "setting.units is missing"),
        (AGENTS + SECOND_PRICE + "[expect]\nalgorithm.bik = true", 'Did you mean "bic"?'),
        (AGENTS + '[algorithm]\ntable = "short.csv"', "bids (1, 2): "),
        (AGENTS + OWN, "line 2, in rule: return bids[2]"),
        (AGENTS + OWN.replace("rule", "rul"), 'Did you mean "rule"?'),
        (AGENTS + OWN.replace("own", "broken"), "broken.py, line 1"),
        ("[[agents]\n", "line 1"),
    ],
)
def test_bad_input_gets_one_message(cli, write, text, cause):
    write("short.csv", "v1,v2,x1,x2\n1,1,1,0\n")
    write("own.py", "def rule(bids):\n    return bids[2]\n")
    write("broken.py", "def rule(:\n")
    run = cli("certify", path := write("case.toml", text))
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith(str(path)) and cause in run.err and "Traceback" not in run.err


def test_a_mistyped_command_gets_a_suggestion(cli):
    run = cli("certfy", "case.toml")
    assert run.status == 2 and 'Did you mean "certify"?' in run.err


@pytest.mark.parametrize("ending", ["SystemExit(0)", "KeyboardInterrupt", "GeneratorExit", "MemoryError"])
def test_no_way_of_ending_passes_for_a_verdict(cli, write, ending):
    write("own.py", f"def rule(bids):\n    raise {ending}\n")
    assert cli("certify", write("case.toml", AGENTS + OWN)).status == 2


def test_what_an_algorithm_prints_stays_out_of_the_json(cli, write):
    write("own.py", "import os\ndef rule(bids):\n    print('a')\n    os.write(1, b'b')\n    return set()\n")
    assert cli("certify", "--json", write("case.toml", AGENTS + OWN)).json["algorithm"]["bic"]


def test_two_cases_never_share_a_module_of_the_same_name(cli, write):
    for folder, choice in (("up", "max"), ("down", "min")):
        write(f"{folder}/choice.py", f"pick = {choice}")
        write(f"{folder}/own.py", "from choice import pick\nrule = lambda bids: {bids.index(pick(bids))}")
    run = cli("certify", "--json", write("up/case.toml", AGENTS + OWN), write("down/case.toml", AGENTS + OWN))
    assert [case["algorithm"]["bic"] for case in run.json["cases"]] == [True, False]


def test_an_import_inside_a_function_finds_its_own_cases_module(write):
    for folder, choice in (("up", "max"), ("down", "min")):
        write(f"{folder}/choice.py", f"pick = {choice}")
        write(f"{folder}/own.py", "def rule(bids):\n    from choice import pick\n    return {bids.index(pick(bids))}")
    up, down = (load_case(write(f"{folder}/case.toml", AGENTS + OWN)) for folder in ("up", "down"))
    assert [certify(instance).algorithm.bic for instance in (up, down, up)] == [True, False, True]


def test_a_table_with_lotteries_and_payments(cli, write):
    write("rule.csv", "v1,x1,p1,probability\n1,1,1,1/4\n1,0,0,0.75\n2,1,3/2,1\n")
    case = write("case.toml", '[[agents]]\nvalues = [1, 2]\n[algorithm]\ntable = "rule.csv"')
    agent = cli("certify", "--json", case).json["agents"][0]
    assert (agent["allocation"], agent["payments"]) == (["1/4", "1"], ["1/4", "3/2"])


def test_a_very_long_fraction_prints(cli, write):
    case = write("case.toml", '[[agents]]\nvalues = ["1e-5000"]\n' + SECOND_PRICE)
    assert "1/1" + "0" * 5000 in cli("certify", case).text
    assert cli("certify", "--json", case).json["algorithm"]["welfare"] == "1/1" + "0" * 5000


@pytest.mark.slow
@pytest.mark.parametrize("builtin", ["knapsack-fptas", "knapsack-greedy"])
def test_a_knapsack_auction_on_ebay_bids(cli, write, public_data, builtin):
    text = f"""
        [[agents]]
        count = 6
        samples = {{ file = '{public_data / "ebay-cartier.csv"}', column = 2, levels = 6 }}
        [setting]
        kind = "knapsack"
        sizes = [8, 5, 5, 3, 1, 1]
        capacity = 10
        [algorithm]
        builtin = "{builtin}"
    """
    run = cli("certify", "--ironed", "--json", write("case.toml", text))
    assert run.status == 0 and run.json["profiles"] == 6**6
    assert Fraction(run.json["algorithm"]["welfare"]) <= Fraction(run.json["optimal_welfare"])
    assert builtin == "knapsack-fptas" or run.json["algorithm"]["dsic"]


def test_run_repeats_with_a_seed(cli, cases):
    def run(seed):
        return cli("run", cases / "appendix-c.toml", "--bids", "100,1000", "--seed", seed, "--json").json

    runs = [run(seed) for seed in range(12)]
    assert runs[3] == run(3)
    assert {(*found["winners"], *found["payments"]) for found in runs} == {(1, "0", "505"), (0, 1, "1", "505")}
    assert cli("run", cases / "appendix-c.toml", "--bids", "1").status == 2


@pytest.mark.parametrize("target", ["case.toml", "own.py", "absent/proof.json"])
@pytest.mark.parametrize(
    "command",
    [
        ["certify", "--certificate"],
        ["certify", "--html"],
        ["export", "--efg"],
        ["audit", "--epsilon", "1/2", "--html"],
        ["run", "--epsilon", "1/2", "--samples", "1", "--save"],
    ],
)
def test_no_command_writes_over_its_case(cli, write, command, target):
    own, case = write("own.py", "rule = lambda bids: {0}"), write("case.toml", AGENTS + OWN)
    assert cli(*command, case.parent / target, case).status == 2
    assert (own.read_text(), case.read_text()) == ("rule = lambda bids: {0}", AGENTS + OWN)


def test_the_page_tells_of_an_unmet_expectation(cli, write, tmp_path):
    case = write("case.toml", AGENTS + SECOND_PRICE + "[expect]\nalgorithm.revenue = 2")
    assert cli("certify", case, "--html", tmp_path / "page.html").status == 1
    assert "Not as expected. algorithm.revenue is 5/4" in (tmp_path / "page.html").read_text()
