"""`search` beside random pairs of bids, at 20 and 50 bidders and an equal number of calls.

    python benchmarks/crowds.py [--calls 2000] [--seeds 10] [--agents 20 50] [--only NAME ...]
    python benchmarks/crowds.py --function FILE.py:NAME --returns allocation-payments --values 100000 500000 1500000

It exits with 1 if random pairs find some fault on more seeds than the search does.
"""

import argparse
import runpy
from collections.abc import Callable
from random import Random
from statistics import median

from crowd_faults import FAULTS

from exactbic import Algorithm, Distribution, Instance
from exactbic.search import Budget, search


def guided(start: Instance, calls: int, seed: int) -> int | None:
    """The calls up to the first counterexample. Shrinking it is not measured, and is cut short."""
    finding = search(start, "dsic", seed=seed, budget=Budget(calls=calls, trials=12))
    if finding.stopped == "trials" and not finding.calls_to_find:
        finding = search(start, "dsic", seed=seed, budget=Budget(calls=calls))
    return finding.calls_to_find


def wide(top: int, _: Random) -> range:
    return range(1, top + 1)


def wide_or_narrow(top: int, random: Random) -> range:
    width = max(2, top // random.choice((1, 3, 10, 30)))
    low = random.randint(1, top - width + 1)
    return range(low, low + width)


def random_pairs(start: Instance, calls: int, seed: int, band: Callable[[int, Random], range]) -> int | None:
    """Two bids of one agent against rivals from a band. Each of the two is from that band or from anywhere."""
    random, top = Random(seed), int(start.priors[0].values[-1])
    for made in range(2, calls + 1, 2):
        near = band(top, random)
        others, agent = random.choices(near, k=start.agents), random.randrange(start.agents)
        low, high = sorted(random.choice(random.choice((near, wide(top, random)))) for _ in range(2))
        below, above = (start.answer([*others[:agent], bid, *others[agent + 1 :]]) for bid in (low, high))
        rise, price = above.quantity(agent) - below.quantity(agent), above.payment(agent) - below.payment(agent)
        is_priced = above.branches[0].payments or below.branches[0].payments
        if rise < 0 or (is_priced and not low * rise <= price <= high * rise):
            return made
    return None


def cell(calls: list[int | None]) -> str:
    found = [count for count in calls if count]
    return f"{len(found)} ({median(found):,.0f})" if found else "0"


def compare(name: str, start: Instance, calls: int, seeds: range) -> bool:
    """Print a row, and say whether the search found the fault on as many seeds as the better of the two others."""
    ours = [guided(start, calls, seed) for seed in seeds]
    theirs = [[random_pairs(start, calls, seed, band) for seed in seeds] for band in (wide, wide_or_narrow)]
    print(f"| {name} | {start.agents} | {' | '.join(map(cell, [ours, *theirs]))} |", flush=True)
    return all(ours.count(None) <= other.count(None) for other in theirs)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--calls", type=int, default=2000)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--agents", type=int, nargs="+", default=[20, 50])
    parser.add_argument("--values", type=int, nargs="+", default=[100, 500, 1000])
    parser.add_argument("--only", nargs="+", metavar="NAME")
    parser.add_argument("--function", metavar="FILE.py:NAME", help="in place of the planted faults")
    parser.add_argument("--returns")
    options = parser.parse_args()
    functions = {fault.__name__: fault for fault in FAULTS if not options.only or fault.__name__ in options.only}
    if options.function:
        file, _, name = options.function.rpartition(":")
        functions = {name: runpy.run_path(file)[name]}
    print(f"Seeds of {options.seeds} that found it within {options.calls:,} calls, and their median calls.\n")
    print("| fault | bidders | search | pairs, wide | pairs, wide and narrow |\n" + "| --- " * 5 + "|")
    kept_up = []
    for name, function in functions.items():
        algorithm = Algorithm(function, numbers="int", **({"returns": options.returns} if options.returns else {}))
        for agents in options.agents:
            start = Instance([Distribution(options.values)] * agents, algorithm)
            kept_up.append(compare(name, start, options.calls, range(options.seeds)))
    print(f"\nThe search found it on as many seeds in {sum(kept_up)} rows of {len(kept_up)}.")
    return 0 if all(kept_up) else 1


if __name__ == "__main__":
    raise SystemExit(main())
