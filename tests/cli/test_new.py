import shlex
import shutil
import subprocess
import sys

import pytest


@pytest.mark.slow
@pytest.mark.parametrize(
    ("starter", "statuses"),
    [
        ("knapsack", [1, 0]),
        ("auction", [0, 0, 0]),
        pytest.param("node", [0, 0, 0], marks=pytest.mark.slow),
        ("records", [0, 0]),
        ("gsp", [1, 1]),
    ],
)
def test_the_steps_that_a_starter_offers_work(cli, tmp_path, monkeypatch, starter, statuses):
    if starter == "node" and not shutil.which("node"):
        pytest.skip("Node.js is not installed")
    monkeypatch.chdir(tmp_path)
    steps = [line for line in cli("new", "my case", "--starter", starter).out.splitlines() if line.startswith("  ")]
    found = []
    for program, *arguments in (shlex.split(step, comments=True) for step in steps):
        if program == "pytest":
            found.append(subprocess.run([sys.executable, "-m", "pytest", "-q", *arguments], check=False).returncode)
        else:
            found.append(cli(*arguments).status)
    assert found == statuses


def test_the_starters_test_catches_a_wrong_price(cli, tmp_path):
    cli("new", tmp_path, "--starter", "auction")
    code = tmp_path / "auction.py"
    code.write_text(code.read_text().replace("*rivals", "*bids"))
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, check=False)
    assert b"2 failed" in done.stdout and b"the lie" in done.stdout


def test_new_writes_a_case_that_ironing_repairs(cli, tmp_path):
    assert cli("new", tmp_path / "d").status == 0
    case = tmp_path / "d" / "case.toml"
    assert (cli("certify", case).status, cli("certify", "--ironed", case).status) == (1, 0)
    case.write_text("mine")
    assert cli("new", tmp_path / "d").status == 2 and case.read_text() == "mine"
