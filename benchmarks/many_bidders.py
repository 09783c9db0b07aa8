"""Proofs for many bidders, beside bare calls and the last release. They take turns, and the best of each counts.

It takes the path of a file that has its own functions of these names, in place of those below.
"""

import os
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from time import process_time

import release

ROUNDS = 3
CALLS = 10_000
AUCTIONS = """
from exactbic import Outcome

def ranked(bids):
    best_first = sorted(range(len(bids)), key=bids.__getitem__, reverse=True)
    return best_first[0], bids[best_first[1]]

def second_price(bids):
    return bids.index(max(bids)), sorted(bids)[-2]

def with_reserve(bids):
    eligible = sorted([agent for agent, bid in enumerate(bids) if bid >= 2], key=lambda agent: -bids[agent])
    prices = [bids[agent] for agent in eligible[1:2]] or [2]
    return (eligible[0], prices[0]) if eligible else None

def three_slots(bids):
    clicks, top = (5, 3, 2, 0), sorted(range(len(bids)), key=lambda agent: -bids[agent])[:4]
    harms = [(clicks[slot] - clicks[slot + 1]) * bids[top[slot + 1]] for slot in range(3)]
    return Outcome({top[slot]: clicks[slot] for slot in range(3)}, {top[slot]: sum(harms[slot:]) for slot in range(3)})
"""
WORK = (("ranked", 30), ("second_price", 30), ("three_slots", 7), ("with_reserve", 8), ("ranked", 50))


def processor_seconds(folder, source, name, agents):
    """Those of a whole process, which must prove it."""
    returns = "" if name == "three_slots" else ', returns = "winner-price"'
    Path(folder, "auctions.py").write_text(source)
    algorithm = f'algorithm = {{ python = "auctions.py:{name}"{returns} }}'
    Path(folder, "case.toml").write_text(f"agents = [{{ count = {agents}, values = [1, 2, 3] }}]\n{algorithm}")
    command, before = [sys.executable, "-m", "exactbic", "prove", "case.toml", "--seconds=1000"], os.times()
    printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout
    assert printed.startswith("Proved."), printed
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def seconds_a_call(source, name, agents):
    functions, chooser = {}, random.Random(0)
    exec(source, functions)
    profiles = [tuple(Fraction(chooser.randrange(100)) for _ in range(agents)) for _ in range(CALLS)]
    started = process_time()
    for bids in profiles:
        functions[name](bids)
    return (process_time() - started) / CALLS


if __name__ == "__main__":
    source = Path(sys.argv[1]).read_text() if sys.argv[1:] else AUCTIONS
    print("| function | bidders | time | in bare calls | over the release's |\n" + "| --- " * 5 + "|")
    with release.checkouts() as folders:
        for name, agents in WORK:
            rounds = [[processor_seconds(folder, source, name, agents) for folder in folders] for _ in range(ROUNDS)]
            ours, theirs = map(min, zip(*rounds, strict=True))
            calls = ours / seconds_a_call(source, name, agents)
            print(f"| `{name}` | {agents} | {ours:.1f} s | {calls:,.0f} | {ours / theirs:.2f} |", flush=True)
