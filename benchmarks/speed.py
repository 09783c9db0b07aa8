"""Measures every speed target side by side, checks that the answers agree, and prints a Markdown table.

    python benchmarks/speed.py [WORK...]

Each time is the best of a few rounds, in which the things compared take turns.
"""

import math
import random
import subprocess
import sys
from collections import deque
from fractions import Fraction
from itertools import product
from pathlib import Path
from time import perf_counter

import numpy as np
import peers

from exactbic import Algorithm, Distribution, Instance, Outcome, certify
from exactbic.catalog import Knapsack, SingleItem, Units, second_price

ROUNDS = 5
SIZES, CAPACITY = (3, 5, 4, 2, 6, 3, 4), 10
PRIOR = Distribution(range(1, 11), weights=range(10, 0, -1))


def greedy(bids):
    """Knapsack by falling bid per unit of size. Multiplying by 60 / size keeps integer bids integers."""
    winners, room = set(), CAPACITY
    for agent in sorted(range(len(bids)), key=lambda agent: bids[agent] * (60 // SIZES[agent]), reverse=True):
        if SIZES[agent] <= room:
            winners.add(agent)
            room -= SIZES[agent]
    return winners


def batch_greedy(bids):
    sizes, rows = np.array(SIZES[: bids.shape[1]]), np.arange(len(bids))
    served, room = np.zeros(bids.shape, dtype=bool), np.full(len(bids), CAPACITY)
    for agents in np.argsort(-bids * (60 // sizes), axis=1, kind="stable").T:
        served[rows, agents] = sizes[agents] <= room
        room -= sizes[agents] * served[rows, agents]
    return served


def vickrey(bids):
    winner = bids.index(max(bids))
    return Outcome({winner}, payments={winner: sorted(bids)[-2]})


def pay_your_bid(bids):
    winner = bids.index(max(bids))
    return Outcome({winner}, payments={winner: bids[winner]})


def shared_item(bids):
    top = max(bids)
    share = Fraction(1, bids.count(top))
    return [share if bid == top else 0 for bid in bids]


def knapsack(numbers, agents=6, function=greedy, batch=False):
    return Instance(
        [PRIOR] * agents, Algorithm(function, numbers=numbers, batch=batch), Knapsack(SIZES[:agents], CAPACITY)
    )


def bare_loop(numbers):
    supports = knapsack(numbers).supports

    def run():
        for bids in product(*supports):
            greedy(bids)

    return run


def interim(instance, **options):
    return lambda: certify(instance, interim_only=True, **options)


def race(*runners, rounds=ROUNDS):
    """The best time of each runner, and what each returned."""
    times, results = [math.inf] * len(runners), [None] * len(runners)
    for _, (place, run) in product(range(rounds), enumerate(runners)):
        start = perf_counter()
        results[place] = run()
        times[place] = min(times[place], perf_counter() - start)
    return times, results


def row(work, ours, theirs, against, *, at_most=None, at_least=None, unit="s"):
    if at_least is None:
        measured, target = f"{ours / theirs:.2f} times", f"at most {at_most}" if at_most else ""
        met = not at_most or ours / theirs <= at_most
    else:
        measured, target, met = f"{theirs / ours:.2f} times faster", f"at least {at_least}", theirs / ours >= at_least
    against = f"{against}, {theirs:.3g} {unit}"
    print(f"| {work} | {ours:.3g} {unit} | {against} | {measured} | {target}{'' if met else ' (missed)'} |", flush=True)


def black_box():
    runs = [interim(knapsack(numbers)) for numbers in ("fraction", "int", "fast")]
    runs += [interim(knapsack("int", function=batch_greedy, batch=True)), interim(knapsack("fraction"), workers=2)]
    (bare, bare_int, plain, ints, fast, batch, two), results = race(bare_loop("fraction"), bare_loop("int"), *runs)
    assert all(report == results[2] for report in results[2:])
    row("greedy, 10^6 profiles, Fraction bids", plain, bare, "bare loop", at_most=1.2)
    row("the same, int bids", ints, bare_int, "bare int loop", at_most=1.5)
    row("the same, fast bids", fast, bare, "bare loop", at_least=3)
    row("the same, as a numpy batch", batch, bare, "bare loop", at_least=3)
    row("the same, Fraction bids, two workers", two, plain, "one worker", at_least=1.7)


def against_peers():
    if not (found := peers.installed()):
        print("| second price against the peers | not measured: none is installed | | | |")
        return
    for name, regret in found.items():  # First price, whose regret is 4/9, shows that each peer can say no.
        gain = regret(pay_your_bid, 3, [1, 2, 3])
        assert gain > 0.1 if name == "OpenSpiel" else math.isclose(gain, 4 / 9), name
    values = list(range(1, 7))
    times, regrets = race(*(lambda regret=regret: regret(vickrey, 5, values) for regret in found.values()), rounds=3)
    fractions = list(map(Fraction, values))
    (bare, *ours), (_, *reports) = race(
        lambda: deque(map(vickrey, product(fractions, repeat=5)), maxlen=0),
        *(interim(Instance([Distribution(values)] * 5, Algorithm(vickrey, numbers=n))) for n in ("fraction", "int")),
        rounds=30,
    )
    assert all(abs(regret) < 1e-9 for regret in regrets) and all(report.algorithm.bic for report in reports)
    (fastest, name), *slower = sorted(zip(times, found, strict=True))
    others = "".join(f"{other} {time:.3g} s; " for time, other in reversed(slower))
    row("second price, 5 x 6, Fraction bids", ours[0], fastest, others + name, at_least=50)
    row("the same, against its own floor", ours[0], bare, "bare loop")
    row("the same, int bids as the peers get", ours[1], fastest, name, at_least=50)


def shortcuts():
    chooser = random.Random(0)

    def different_priors(agents, values):
        supports = [chooser.sample(range(1, 10_001), values) for _ in range(agents)]
        return [Distribution(support, weights=[chooser.randint(1, 100) for _ in support]) for support in supports]

    alike = [Distribution(range(1, 9), weights=range(8, 0, -1))] * 12
    instances = {
        "12 alike agents x 8 values, anonymous": Instance(alike, Algorithm(shared_item, anonymous=True), SingleItem()),
        "single item, 100 priors x 100 values": Instance(different_priors(100, 100), second_price(), SingleItem()),
        "5 units, 50 priors x 50 values": Instance(different_priors(50, 50), second_price(), Units(5)),
    }
    (bare, *times), (_, *reports) = race(bare_loop("fraction"), *map(interim, instances.values()))
    for (work, instance), time, report in zip(instances.items(), times, reports, strict=True):
        assert report.algorithm.bic and report.algorithm.welfare == mean_of_highest(instance)
        row(work, time, bare, "bare loop", at_least=1)


def mean_of_highest(instance):
    """The mean sum of the highest values that fill the slots, from the chance that so many pass each level."""
    units, welfare, below = len(instance.setting.slots(instance.agents)), 0, 0
    masses = [dict(zip(prior.values, prior.weights, strict=True)) for prior in instance.priors]
    totals = [sum(prior.weights) for prior in instance.priors]
    above, everything = list(totals), math.prod(totals)
    for level in sorted(set().union(*masses)):
        exactly = [1] + [0] * (units - 1)
        for up, total in zip(above, totals, strict=True):
            exactly = [same * (total - up) + fewer * up for same, fewer in zip(exactly, [0, *exactly], strict=False)]
        welfare += (level - below) * (units * everything - sum((units - n) * w for n, w in enumerate(exactly)))
        above, below = [up - mass.get(level, 0) for up, mass in zip(above, masses, strict=True)], level
    return welfare / everything


def memory():
    def peak(agents):
        code = (
            f"import speed; speed.interim(speed.knapsack('int', {agents}))(); print(open('/proc/self/status').read())"
        )
        status = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent, text=True)
        return int(status.partition("VmHWM:")[2].split()[0]) / 1024

    row("peak memory, 10^7 profiles", peak(7), peak(6), "10^6 profiles", at_most=1.2, unit="MiB")


def startup():
    command = [
        Path(sys.executable).with_name("exactbic"),
        "certify",
        Path(__file__).parents[1] / "cases/appendix-c.toml",
    ]
    (ours, sympy), (done, _) = race(
        lambda: subprocess.run(command, capture_output=True, check=False),
        lambda: subprocess.run([sys.executable, "-c", "import sympy"], check=True),
        rounds=10,
    )
    assert b"gains 33" in done.stdout
    row("`exactbic certify` on Appendix C", ours, sympy, "importing sympy", at_most=1)


if __name__ == "__main__":
    print("| work | exactbic | against | ratio | target |\n| --- | --- | --- | --- | --- |")
    for measure in (black_box, against_peers, shortcuts, memory, startup):
        if measure.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            measure()
