"""The most bidders for which `prove` and `certify` decide each mechanism of `textbook.py`. It prints a Markdown table.

    python benchmarks/reach.py [NAME...]

Each try is a whole process with 15 seconds of processor time. For `certify`, each agent has the values 1 to 20, and BIC
is decided. The time is also given in calls of the mechanism, which depends less on the machine.
"""

import json
import random
import resource
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import textbook

SECONDS = 15
COUNTS = (*range(4, 15), 16, 18, 20, 24, 28, 32, 40, 50, 64)
VALUES = range(1, 21)


def values_of(name, agents):
    sellers = agents - agents // 2 if name == "mcafee" else 0
    return [list(VALUES)] * (agents - sellers) + [[-value for value in VALUES]] * sellers


def seconds_for(command, name, agents):
    """None if it is not decided in time."""
    algorithm = {"python": f"{Path(textbook.__file__).resolve()}:{name}", "returns": "allocation-payments"}
    case = {"agents": [{"values": values} for values in values_of(name, agents)], "algorithm": algorithm}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with TemporaryDirectory() as folder:
        Path(folder, "case.json").write_text(json.dumps(case))
        done = subprocess.run(
            [sys.executable, "-m", "exactbic", command, "case.json"],
            cwd=folder,
            capture_output=True,
            check=False,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS)),
        )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert done.returncode != 1, done.stdout  # All of them are truthful.
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds if done.returncode == 0 and seconds <= SECONDS else None


def seconds_a_call(mechanism, agents):
    chooser, supports = random.Random(0), values_of(mechanism.__name__, agents)
    profiles = [tuple(Fraction(chooser.choice(values)) for values in supports) for _ in range(2000)]
    started = process_time()
    for bids in profiles:
        mechanism(bids)
    return (process_time() - started) / len(profiles)


def reach(command, mechanism):
    cells = "none | "
    for agents in COUNTS:
        if (seconds := seconds_for(command, mechanism.__name__, agents)) is None:
            break
        cells = f"{agents} | {seconds:.1f} s, or {seconds / seconds_a_call(mechanism, agents):,.0f} calls"
    return cells


if __name__ == "__main__":
    print("| mechanism | `prove` | its time | `certify` | its time |\n" + "| --- " * 5 + "|")
    for mechanism in textbook.ALL:
        if mechanism.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(
                f"| `{mechanism.__name__}` | {reach('prove', mechanism)} | {reach('certify', mechanism)} |", flush=True
            )
