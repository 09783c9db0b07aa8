import shlex
import sys

import pytest

from exactbic import load_case

AGENTS = "[[agents]]\ncount = 2\nvalues = [1]\n"
RULE = "def rule(bids):\n    return {bids.index(min(bids))}\n"
PROGRAM = """
    import json, sys
    for line in sys.stdin:
        a, b = json.loads(line)["bids"]
        print(json.dumps({"allocation": [int(a <= b), int(a > b)]}), flush=True)
"""
TABLE = "v1,v2,x1,x2\n1,1,1,0\n2,1,0,1\n"


@pytest.mark.parametrize(
    "algorithm",
    [
        'python = "own.py:rule"',
        'python = "own:rule"',
        'python = "own_package.inner:rule"',
        'table = "own.csv"',
        'builtin = "rank-by"\nscore = "own.py:score"',
        f'command = [{sys.executable!r}, "program.py"]\nnumbers = "int"',
    ],
)
def test_the_found_case_replays_after_it_is_moved(cli, write, tmp_path, monkeypatch, algorithm):
    write("home/own.py", RULE + "score = lambda bid: -bid\nfits = lambda allocation: sum(allocation) <= 1\n")
    write("home/own_package/__init__.py", RULE)
    write("home/own_package/inner.py", "from . import rule\n")
    write("home/program.py", PROGRAM)
    write("home/own.csv", TABLE)
    setting = "" if "builtin" in algorithm else '[setting]\nkind = "python"\npython = "own.py:fits"\n'
    write("home/case.toml", f"{AGENTS}{setting}[algorithm]\n{algorithm}\n[expect]\nalgorithm.bic = true\n")
    monkeypatch.chdir(tmp_path)
    assert cli("search", "home/case.toml", "--property", "bic", "--out", "out/found.toml", "--seed", 0).status == 1
    moved = write("far/away/moved.toml", (tmp_path / "out/found.toml").read_text())
    monkeypatch.chdir(moved.parent)
    run = cli("certify", "moved.toml", "--json")
    assert (run.status, run.json["algorithm"]["bic"], run.json["unmet"]) == (1, False, [])


@pytest.mark.parametrize(
    "setting",
    [
        'kind = "units"\nunits = 1',
        'kind = "positions"\nclicks = ["1/2"]',
        'kind = "knapsack"\nsizes = [1.5, 2]\ncapacity = 2',
        'kind = "single-minded"\nbundles = [["a", "b"], ["b"]]',
        'kind = "independent-set"\nedges = [[0, 1]]',
        'kind = "matching"\nedges = [[1, 2], [2, 3]]',
        'kind = "public-good"\ncost = 1\nexcludable = true',
        'kind = "multicast"\nedges = [["r", "a", 1], ["a", "b", 2]]\nroot = "r"\nterminals = ["a", "b"]',
        'kind = "sets"\nallocations = [[0, 0], [1, 0], [0, 1]]',
    ],
    ids=lambda setting: setting.split('"')[1],
)
def test_every_kind_of_setting_varies_and_is_written_back(cli, write, tmp_path, setting):
    case = write("case.toml", f'{AGENTS}[setting]\n{setting}\n[algorithm]\npython = "own.py:rule"\n')
    write(
        "own.py",
        f"""
        from exactbic.formats.cases.parts import read_setting
        import tomllib
        START = read_setting(tomllib.loads({setting!r}, parse_float=str), None)
        def rule(bids, setting):
            return [int(setting != START and bids[0] == 1), *[0] * (len(bids) - 1)]
        """,
    )
    vary = ["--vary", "setting", *(["--vary", "agents"] if "sets" not in setting else [])]
    run = cli("search", case, *vary, "--out", tmp_path / "found.toml", "--seed", 0, "--json")
    found = load_case(tmp_path / "found.toml")
    assert run.status == 1 and found.setting != load_case(case).setting
    assert found.setting.kind == run.json["counterexample"]["setting"]["kind"] == setting.split('"')[1]


def test_relative_paths_move_with_their_folder(cli, write, tmp_path):
    write("home/own.py", RULE)
    case = write("home/case.toml", f'{AGENTS}[algorithm]\npython = "own.py:rule"\n')
    run = cli("search", case, "--property", "dsic", "--relative", "--out", tmp_path / "home/found/f.toml", "--json")
    assert shlex.split(run.json["replay"])[-2:] == ["--require", "dsic"]
    (tmp_path / "home").rename(tmp_path / "moved")
    assert cli("certify", tmp_path / "moved/found/f.toml", "--require", "dsic").status == 1


def test_only_an_untouched_finding_is_replaced(cli, cases, write):
    start, out, table = cases / "search/two-units.toml", write("found.toml", "mine"), write("found.csv", "mine")
    words = ["search", start, "--vary", "algorithm", "--seed", 0, "--out", out]
    assert cli(*words).status == 2 and out.read_text() == "mine"
    assert [cli(*words, "--force").status, cli(*words).status, cli("certify", out).status] == [1, 1, 1]
    assert table.read_text() == "mine" and cli("search", out, "--out", out).status == 2
    out.write_text(out.read_text() + "[expect]\n")
    assert "--force" in cli(*words).err


def test_the_words_claim_no_more_than_was_done(cli, cases, tmp_path):
    words = ["search", cases / "search/vcg.toml", "--out", tmp_path / "found.toml"]
    tried, data = cli(*words, "--calls", 200), cli(*words, "--calls", 200, "--json")
    assert tried.status == data.status == 0 and "prove" not in (tried.out + data.out).lower()
    proof = cli(*words, "--exhaustive", "--values", "0..1:1/2,3..5")
    assert proof.status == 0 and proof.text.startswith("Proved.") and "{0, 1/2, 1, 3..5}" in proof.text
    assert cli(*words, "--exhaustive", "--calls", 5).status == 2 and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "option",
    [
        "--values=5..1",
        "--values=a",
        "--values=1..3:0",
        "--agents=0",
        "--seconds=nan",
        "--property=no.py:f",
        "--out=f.json",
    ],
)
def test_bad_options(cli, cases, option):
    run = cli("search", cases / "search/gsp.toml", option)
    assert run.status == 2 and "Traceback" not in run.err


@pytest.mark.parametrize("command", ["search", "design"])
def test_a_written_case_keeps_its_values_in_decimals(cli, cases, tmp_path, command):
    written = tmp_path / "written.toml"
    within = ["--values", "1.38, 2.8"] if command == "search" else []

    cli(command, cases / "priced" / "floor.toml", "--out", written, *within)

    assert "1.38, 2.8]" in written.read_text()
    assert "69/50" not in written.read_text() + cli("certify", written).out
