"""On the shipped cases, each command keeps its exit status, and every JSON key keeps its value. Keys may be added."""

import json
import math
import shlex
import shutil
from copy import deepcopy
from pathlib import Path

import pytest

from tests import outputs

RELEASED = Path(__file__).parent / "released"

CHOSEN_BY_A_SOLVER = {
    "prove": {"witness", "paths"},
    "diff": {"witness", "paths"},
    "design": {"mechanism", "menu", "agents", "binding", "revenue", "cost", "welfare"},
}


def recorded_groups():
    for path in sorted(RELEASED.glob("outputs-*.jsonl")):
        header, *runs = map(json.loads, path.read_text(encoding="utf-8").splitlines())
        release = path.stem.removeprefix("outputs-")
        for group in dict.fromkeys(run["group"] for run in runs):
            own = [run for run in runs if run["group"] == group]
            yield pytest.param(release, header["solvers"], own, id=f"{release}-{group}")


def changes(then, now, place=""):
    """Each place at which `now` lacks what `then` had."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, item in then.items():
            yield from changes(item, now.get(key, "missing"), f"{place}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, item in enumerate(then):
            yield from changes(item, now[index], f"{place}[{index}]")
    elif json.dumps(then) != json.dumps(now):
        yield f"{place} was {then!r}, and is {now!r}"


def without_choices(run):
    """What does not depend on the version of a solver. All of a random search does."""
    command = run["run"].split()[0]
    if command == "search" and "--exhaustive" not in run["run"]:
        return {"json": {key: run["json"][key] for key in ("format", "claim", "method", "seed")}}
    kept = {key: item for key, item in run["json"].items() if key not in CHOSEN_BY_A_SOLVER.get(command, ())}
    return {"status": run["status"], "json": kept}


def with_like_proofs(then, now):
    """A proof may need fewer paths than it did, and its witness may have the same bids in another order."""
    then, now = deepcopy((then, now))
    if "paths" in then["json"] and "paths" in now["json"]:
        now["json"]["paths"] = max(then["json"]["paths"], now["json"]["paths"])
    for witness in (then["json"].get("witness"), now["json"].get("witness")):
        if witness and "bids" in witness:
            witness["bids"].sort(key=json.dumps)
    return then, now


@pytest.mark.slow
@pytest.mark.parametrize(("release", "solvers", "runs"), list(recorded_groups()))
def test_the_output_is_as_released(release, solvers, runs, cli, tmp_path, monkeypatch):
    if "node" in runs[0]["group"] and not shutil.which("node"):
        pytest.skip("Node.js is not installed")
    outputs.prepare(RELEASED / f"cases-{release}", tmp_path)
    monkeypatch.chdir(tmp_path)
    # This limit did not cut the recorded runs short. On a slow machine it would, and leave another witness.
    monkeypatch.setattr("exactbic.proof.fallback._SEARCHED_SECONDS", math.inf)
    found = []
    for run in runs:
        then = {"status": run["status"], "json": run["json"]}
        if solvers != outputs.solver_versions():
            then = without_choices(run)
        again = cli(*shlex.split(run["run"]), "--json")
        now = {"status": again.status, "json": outputs.portable(again.out, tmp_path)}
        if run["run"].startswith("prove"):
            then, now = with_like_proofs(then, now)
        found += [f"{run['run']}: {change}" for change in changes(then, now)]
    assert not found, "\n".join(found)
