"""Code that leans on a library or is slow, as whole processes. It prints a Markdown table, and needs Linux.

    python benchmarks/libraries.py

The rules on networkx are those of `tests/proof/libraries.py`. Things that are compared take turns, and the median of
each counts. Time is by the clock. Memory is the peak of the largest process, and a check under another hash seed runs
beside it for a second. The processor time includes that.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

ROUNDS = 7
RULES = (Path(__file__).parents[1] / "tests/proof/libraries.py").read_text()
RULES += """
import random, time

faulty_route, faulty_forest, faulty_pruning = map(with_a_fault, (route, forest, pruning))

def slow_at_ties(bids):  # First price, with 3^10 ways for its draws to come out when all bids are equal.
    time.sleep(0.005)
    if len(set(bids)) == 1:
        random.choices(range(3), k=10)
    return bids.index(max(bids)), max(bids)
"""
VOTE = """
def passes(voters):
    ayes, noes = (sum(voter["vote"] == side for voter in voters) for side in ("yes", "no"))
    return ayes > max(noes, 1)

def satisfaction(truth, outcome):
    return outcome * {"yes": 1, "no": -1, "home": 0}[truth["vote"]]
"""
BALLOT = {
    "agents": [{"count": 5, "fields": {"vote": ["yes", "no", "home"]}}],
    "algorithm": {"python": "vote.py:passes"},
    "preferences": {"utility": "vote.py:satisfaction", "money": False},
}
LOOP = "import fractions, itertools, rules\nfor bids in itertools.product(map(fractions.Fraction, {}), repeat=4): "
LOOP += "rules.pruning(bids)"


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    memory: float


def cost_of(opening, *arguments):
    """Of one process, whose output must begin with `opening`."""
    started = perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    assert printed.startswith(opening), printed
    return Cost(perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)


def command(opening, words):
    return opening, "-m", "exactbic", *words.split()


def compare(work, ours, against, theirs):
    rounds = [(cost_of(*ours), cost_of(*theirs)) for _ in range(ROUNDS)]
    first, second = (Cost(*map(median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True))
    ratios = " | ".join(f"{one / other:.2f}" for one, other in zip(first, second, strict=True))
    print(f"| {work} | {first.seconds:.2f} s | {against} | {ratios} |", flush=True)


def main():
    print("| work | time | against | ratio of times | of processor times | of memory |\n" + "| --- " * 6 + "|")
    for values in ([0, 1, 2, 4], [0, 1, 2, 3, 4, 6]):
        certify = command("Holds.", f"certify rules.py:pruning --agents 4 --values {','.join(map(str, values))}")
        compare(f"`certify pruning`, {len(values) ** 4:,} profiles", certify, "a loop", ("", "-c", LOOP.format(values)))
    compare(
        "`prove passes`", command("Proved.", "prove vote.json"), "`certify`", command("Holds.", "certify vote.json")
    )

    search = "search rules.py:slow_at_ties --returns winner-price --seed"
    slowest = max(cost_of(*command("Counterexample.", f"{search} {seed}")).seconds for seed in range(10))
    print(f"\n`search` finds the lie in `slow_at_ties` on ten seeds of ten, in at most {slowest:.1f} s.")

    for name, options in (
        ("route", "--agents 5"),
        ("forest", "--agents 5 --returns prices"),
        ("pruning", "--agents 4"),
    ):
        proved = cost_of(*command("Proved.", f"prove rules.py:{name} {options}"))
        refuted = cost_of(*command("Refuted.", f"prove rules.py:faulty_{name} {options}"))
        print(f"`{name}` is proved in {proved.seconds:.1f} s, and a narrow fault refuted in {refuted.seconds:.1f} s.")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, text in (("rules.py", RULES), ("vote.py", VOTE), ("vote.json", json.dumps(BALLOT))):
            Path(name).write_text(text)
        main()
