"""`certify` on a user's own code for many bidders, beside a bare loop and the last release. It prints a Markdown table.

    python benchmarks/summing.py [FILE]

FILE has functions to measure in place of our own `ranked`, `second_price` and `three_slots`. Each row runs in a process
of its own, and its curves are held against a formula for order statistics. Times are the best of a few, in CPU
seconds, with those of the copy of the process that traces.
"""

import json
import os
import resource
import subprocess
import sys
from importlib import import_module
from itertools import islice, product
from pathlib import Path
from time import process_time
from typing import Any, NamedTuple

import release

from exactbic import Algorithm, Instance, certify
from exactbic.catalog import SingleItem

sys.path.append(str(Path(__file__).parents[1]))
ours = import_module("tests.exact.summing.order_statistics")

PROFILES_IN_THE_LOOP = 10**6
ROUNDS = 3


class Row(NamedTuple):
    function: str
    agents: int = 20
    size: int = 50
    target: float | None = None
    """The most time, as a share of the bare loop's."""
    auction: dict[str, Any] | None = None
    """What the formula needs to know."""
    values: range = range(1, 1000)
    setting: Any = None
    remark: str = ""


ROWS = [
    Row("ranked", target=0.25),
    Row("three_slots", 10, 20, target=1, auction={"clicks": ours.CLICKS}),
    Row("second_price"),
    Row("reserve_after_the_sort", auction={"reserve": ours.RESERVE}),
    Row("by_quality", auction={"quality": ours.quality_of}),
    Row("ranked", values=range(-1000, 0), setting=SingleItem(), remark=", negative values and a setting"),
]


def function_named(name):
    if len(sys.argv) < 2:
        return getattr(ours, name)
    file = Path(sys.argv[1]).resolve()
    sys.path.insert(0, str(file.parent))
    return getattr(import_module(file.stem), name, getattr(ours, name))


def bare_loop():
    function, supports = function_named("ranked"), [prior.values for prior in ours.own_priors(20, 50)]
    started = process_time()
    for bids in islice(product(*supports), PROFILES_IN_THE_LOOP):
        function(bids)
    return process_time() - started


def measured(row):
    """The seconds, the peak megabytes and the calls of a plain `certify`."""
    priors, function = ours.own_priors(row.agents, row.size, row.values), function_named(row.function)
    algorithm = function if row.function == "three_slots" else Algorithm(function, returns="winner-price")
    started = sum(os.times()[:4])
    report = certify(Instance(priors, algorithm, row.setting))
    seconds = sum(os.times()[:4]) - started
    peak = max(resource.getrusage(whose).ru_maxrss for whose in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    peak /= 2**20 if sys.platform == "darwin" else 2**10
    assert ours.agrees_with_formula(report, priors, **row.auction or {})
    assert report.algorithm.dsic and report.algorithm.ex_post_ir
    return seconds, peak, report.calls


def measured_in(folder, place):
    """The same for one of the `ROWS`, in a new process that has the package in `folder`."""
    environment = os.environ | {"PYTHONPATH": folder, "ROW": str(place)}
    return json.loads(subprocess.check_output([sys.executable, *sys.argv], env=environment))


def main():
    loop = bare_loop()
    print(f"The bare loop of `ranked` over {PROFILES_IN_THE_LOOP:,} profiles of 20 fractions takes {loop:.1f} s.\n")
    print("| `certify` | time | of the loop | target | over the release's | memory | calls |\n" + "| --- " * 7 + "|")
    with release.checkouts() as folders:
        for place, row in enumerate(ROWS):
            rounds = [[measured_in(folder, place) for folder in folders] for _ in range(ROUNDS)]
            (seconds, peak, calls), (theirs, _, _) = map(min, zip(*rounds, strict=True))
            work = f"`{row.function}`, {row.agents} x {row.size}{row.remark}"
            target = f"at most {row.target}{' (missed)' * (seconds > row.target * loop)}" if row.target else ""
            ratios = f"{seconds / loop:.2f} | {target} | {seconds / theirs:.2f}"
            print(f"| {work} | {seconds:.1f} s | {ratios} | {peak:.0f} MB | {calls:,} |", flush=True)


if __name__ == "__main__" and "ROW" in os.environ:
    print(json.dumps(measured(ROWS[int(os.environ["ROW"])])))
elif __name__ == "__main__":
    main()
