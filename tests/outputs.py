"""What each command prints as JSON on the shipped cases, with its exit status. A release records it with

    python -m tests.outputs tests/released/cases-COMMIT > tests/released/outputs-COMMIT.jsonl

after copying `cases/` and the starters to that folder. `test_outputs.py` holds every later version to each line.
"""

import json
import os
import shlex
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from exactbic.cli import main

SOLVERS = ("z3-solver", "hypothesis", "highspy")
"""Which witness or optimum is found, among equally good ones, depends on the versions of these."""

ON_REQUEST = "--require ex-post-budget-balance --require no-subsidies --require revenue-monotone"
ON_EVERY_CASE = [
    "certify CASE",
    f"certify CASE --ironed {ON_REQUEST} --require group-strategyproof --require ratio-kept",
    "certify CASE --repair transport --require worst-case-ratio<=2 --tolerance 1/2",
    "certify CASE --certificate proof.json",
    "verify proof.json --case CASE",
    "prove CASE --max-paths 60",
    "search CASE --seed 1 --calls 100",
    "diff CASE CASE",
    "design CASE --max-size 10000",
    "run CASE --bids BIDS --seed 1",
    "export CASE --efg game.efg --max-leaves 1000",
    "equilibria CASE --profile truthful",
    "study virtual CASE",
    "study ratios CASE",
]
ON_SOME = [
    "new starter",
    "vectors vectors --count 1 --seed 1",
    "compare appendix-c.toml claims.json",
    "probe second-price.toml second-price.toml --draws 5 --seed 1 --payments 0,9",
    "audit appendix-c.toml --epsilon 1/10 --seed 1 --samples 2 --runs 2 --sweep --ex-ante",
    "run appendix-c.toml --bids 1,10 --seed 1 --epsilon 1/10 --samples 5",
    "run appendix-c.toml --bids 1,10 --seed 1 --repair transport",
    "run first-price.toml --bids 1,2,3 --as-given",
    "equilibria first-price.toml",
    "study continuous continuous/appendix-a.toml --at 1/2",
    "study continuous continuous/unequal-uniforms.toml",
    "study objective appendix-d.toml makespan",
    "study recursive appendix-e.toml",
    "diff first-price.toml second-price.toml",
    "diff dropped-tie.toml second-price.toml --forgive-ties",
    "diff first-price.toml second-price.toml --all-bids",
    "diff priced/mended.toml priced/mended.toml --all-bids",
    "design design/yao.toml --ic dsic --ir ex-post --certificate design.json",
    "verify design.json --case design/yao.toml",
    "design design/trade.toml --require efficient --require budget-balance",
    "design design/trade.toml --objective welfare --ir ex-ante --require ex-post-budget-balance --max-payment 9",
    "design general/full-surplus.toml --require no-subsidies",
    "search search/vcg.toml --exhaustive --values 0..3",
    "search search/two-units.toml --property ratio-kept --vary algorithm --seed 9 --trials 40",
    *(
        f"{command} {case} --property {name}"
        for case in ("first-price.toml", "greedy-clarke.toml", "public-good.toml")
        for name in (
            *("ex-post-ir", "feasible", "ex-post-budget-balance", "no-subsidies", "revenue-monotone"),
            "worst-case-ratio --bound 3/2",
        )
        for command in ("prove --max-paths 60", "search --seed 1 --calls 100")
    ),
]


def solver_versions():
    return {name: version(name) for name in SOLVERS}


def prepare(cases, folder):
    """Lay a copy of `cases` in `folder`, where the commands are then run."""
    shutil.copytree(cases, folder, dirs_exist_ok=True)
    Path(folder, "claims.json").write_text('{"algorithm": {"regret": "1"}}')


def portable(printed, folder):
    """The JSON that a command printed, with no path of the machine in it."""
    return json.loads(printed.replace(json.dumps(str(Path(folder).resolve()))[1:-1], "."))


def _run(line, folder):
    with TemporaryFile("w+") as out, open(os.devnull, "w") as nowhere, redirect_stdout(out), redirect_stderr(nowhere):
        status = main([*shlex.split(line), "--json"])
        out.seek(0)
        return {"run": line, "status": status, "json": portable(out.read(), folder)}


def _runs_on(case, folder):
    Path("proof.json").unlink(missing_ok=True)
    agents = _run(f"certify {case}", folder)["json"].get("agents", ())
    highest = [agent["values"][-1] for agent in agents]
    bids = ";".join(map(",".join, highest)) if highest and isinstance(highest[0], list) else ",".join(highest)
    return [_run(line.replace("CASE", case).replace("BIDS", bids or "0"), folder) for line in ON_EVERY_CASE]


def _is_promised(run):
    """A later version may answer what was refused or left undecided. A long table adds nothing to the short ones."""
    is_answer = "error" not in run["json"] and run["json"].get("status") != "undecided"
    return is_answer and len(json.dumps(run)) < 20_000


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        prepare(sys.argv[1], scratch)
        os.chdir(scratch)
        groups = {path.as_posix(): _runs_on(path.as_posix(), scratch) for path in sorted(Path().rglob("*.toml"))}
        groups["others"] = [_run(line, scratch) for line in ON_SOME]
    print(json.dumps({"solvers": solver_versions()}))
    for group, runs in groups.items():
        for run in filter(_is_promised, runs):
            print(json.dumps({"group": group, **run}, separators=(",", ":")))
