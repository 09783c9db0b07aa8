"""Workers, a Dask cluster and checkpoints change nothing in the result."""

import json

import pytest

CASE = """
    [[agents]]
    count = 4
    values = [1, 2, 3, "7/2", 5]
    weights = [1, 2, 3, 4, 5]
    [setting]
    kind = "single-item"
    [algorithm]
    python = "own.py:rule"
"""
# While the file "trap" exists, one profile removes it and does `MISHAP`.
RULE = """
    import os
    from pathlib import Path

    from exactbic import Outcome
    from scoring import score

    TRAP = Path(__file__).with_name("trap")

    def rule(bids):
        if bids == (3, 2, 5, 1) and TRAP.exists():
            TRAP.unlink()
            MISHAP
        with TRAP.with_name("calls").open("a") as calls:
            calls.write(".")
        winner = max(range(4), key=lambda agent: score(bids[agent]))
        return Outcome({winner}, {winner: min(bids)})
"""


@pytest.fixture
def trapped(cli, write):
    """A case whose next run meets `mishap` once, and the JSON of an undisturbed run."""

    def prepare(mishap, *options):
        write("scoring.py", "def score(bid):\n    return bid % 3\n")
        write("own.py", RULE.replace("MISHAP", mishap))
        case = write("case.toml", CASE)
        expected = cli("certify", "--json", case, *options).json
        write("trap", "")
        return case, expected

    return prepare


def test_a_killed_worker_changes_nothing(cli, trapped):
    case, expected = trapped("os._exit(9)")
    assert cli("certify", "--json", case, "--workers", 2).json == expected
    assert not case.with_name("trap").exists()


def test_a_failure_in_a_worker_names_the_bids(cli, trapped):
    run = cli("certify", trapped("raise ValueError('no')")[0], "--workers", 2)
    assert run.status == 2 and "bids (3, 2, 5, 1)" in run.err and "own.py, line" in run.err


@pytest.mark.slow
def test_dask_gets_the_files_and_survives_a_killed_worker(cli, trapped):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    # The workers start before the case is read, so its folder is not on their path.
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster:
        case, expected = trapped("os._exit(9)")
        assert cli("certify", "--json", case, "--scheduler", cluster.scheduler_address).json == expected
        traced = cli("certify", "--json", case, "--scheduler", cluster.scheduler_address, "--method", "tracing").json
        assert traced["method"] == "tracing" and traced["ironed"] == expected["ironed"]
    assert not case.with_name("trap").exists()


@pytest.mark.parametrize("options", [[], ["--interim-only"]])
def test_an_interrupted_run_resumes(cli, trapped, options):
    case, expected = trapped("raise KeyboardInterrupt", *options)
    calls = case.with_name("calls")
    command = ["certify", "--json", case, "--checkpoint", case.with_name("saved.json"), *options]
    assert cli(*command).status == 2
    calls.write_text("")
    assert cli(*command).json == expected
    assert 0 < len(calls.read_text()) < 5**4 * 2 // 3


@pytest.mark.parametrize("changed", ["case.toml", "own.py", "scoring.py"])
def test_a_checkpoint_is_refused_after_a_change(cli, trapped, changed):
    case, _ = trapped("raise KeyboardInterrupt")
    saved = case.with_name("saved")
    cli("certify", case, "--checkpoint", saved)
    before = saved.read_bytes()
    with case.with_name(changed).open("a") as file:
        file.write("# edited\n")
    run = cli("certify", case, "--checkpoint", saved)
    assert run.status == 2 and "has changed" in run.err and saved.read_bytes() == before


def test_a_checkpoint_is_refused_if_damaged_or_for_other_options(cli, trapped):
    case, _ = trapped("pass")
    saved = case.with_name("saved.json")
    cli("certify", case, "--checkpoint", saved, "--interim-only")
    assert "these options" in cli("certify", case, "--checkpoint", saved).err
    data = json.loads(saved.read_text())
    data["tally"]["cost"] = "1"
    saved.write_text(json.dumps(data))
    assert "damaged" in cli("certify", case, "--checkpoint", saved, "--interim-only").err


READS_ELSEWHERE = """
    import json, os, sys
    from pathlib import Path

    HERE = Path(__file__).parent
    sys.path.append(str(HERE / "elsewhere"))
    import far_away_MARK as far

    AT_LOAD = json.loads((HERE / "early.json").read_text())

    def rule(bids):
        late = json.loads((HERE / "late.json").read_text()) if bids == (17, 5) else 0
        return {0} if bids[0] >= AT_LOAD + far.FLOOR + late + int(os.environ["FLOOR"]) else set()
"""


@pytest.mark.parametrize("changed", ["early.json", "late.json", "module", "environment"])
def test_a_finished_checkpoint_is_tied_to_what_the_code_reads(cli, coded, write, monkeypatch, changed):
    files = {name: write(name, "0") for name in ("early.json", "late.json")}
    files["module"] = write(f"elsewhere/far_away_{changed[:4]}.py", "FLOOR = 0")
    monkeypatch.setenv("FLOOR", "0")
    case = coded(READS_ELSEWHERE.replace("MARK", changed[:4]), values=list(range(20)))
    command = ["certify", case, "--checkpoint", case.with_name("saved")]
    assert [cli(*command).status, cli(*command).status] == [0, 0]
    if changed in files:
        files[changed].write_text(files[changed].read_text() + "\n")
    else:
        monkeypatch.setenv("FLOOR", "9")
    run = cli(*command)
    assert run.status == 2 and "has changed" in run.err


def test_a_checkpoint_is_tied_to_the_files_that_a_program_names(cli, write):
    write("floor.json", "0")
    write("rule.sh", """cat "floor.json" > /dev/null; while read line; do echo '{"allocation": [1]}'; done""")
    case = write("case.toml", '[[agents]]\nvalues = [1, 2]\n[algorithm]\ncommand = ["sh", "rule.sh"]')
    command = ["certify", case, "--checkpoint", case.with_name("saved")]
    assert cli(*command).status == 0
    write("floor.json", "1")
    assert "floor.json, which the algorithm reads, has changed" in cli(*command).err
