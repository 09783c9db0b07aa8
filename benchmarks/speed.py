"""Measures every speed target side by side, checks that the answers agree, and prints a Markdown table.

    python benchmarks/speed.py [WORK...]

Each time is the best of a few rounds, in which the things compared take turns.

- For 4 x 100, the bare loop is second price, timed on every hundredth profile. The greedy, the peers and the shortcuts
  are certified with `interim_only`. Two workers includes starting them.
- The peers are measured if they are installed: `pip install mechaudit open_spiel pygambit`. Imports are left out. Each
  is timed from the same Python function, on integer bids, to a verdict in floats. mechaudit gets arrays, and OpenSpiel
  a game tree that ends at the first lie. Only the faster goes on to 5 x 12, once.
- The shortcuts use a second-price built-in with its payments, or a black box that shares the item among the highest
  bids. Their welfare is checked against a separate formula for order statistics.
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


def untraceable(bids):
    """The same rule, on floats that it makes of the bids."""
    return greedy([float(bid) for bid in bids])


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


def bare_loop(numbers, function=greedy):
    supports = knapsack(numbers).supports

    def run():
        for bids in product(*supports):
            function(bids)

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
    def enumerated(numbers, **options):
        return interim(knapsack(numbers), method="enumeration", **options)

    runs = [enumerated("fraction"), enumerated("int"), enumerated("fast"), enumerated("fraction", workers=2)]
    runs += [interim(knapsack("int", function=batch_greedy, batch=True)), interim(knapsack("fraction"))]
    runs.append(interim(knapsack("fraction", function=untraceable)))
    bare_loops = [bare_loop("fraction"), bare_loop("int"), bare_loop("fraction", untraceable)]
    times, results = race(*bare_loops, *runs, rounds=3)
    bare, bare_int, bare_untraceable, plain, ints, fast, two, batch, traced, dropped = times
    assert all(report.agents == results[-1].agents for report in results[len(bare_loops) :])
    assert [report.method for report in results[-2:]] == ["tracing", "enumeration"]
    row("greedy, 6 x 10, traced", traced, bare, "bare loop", at_least=20)
    row("the same, written so that it cannot be traced", dropped, bare_untraceable, "its bare loop", at_most=1.2)
    row("the same, enumerated", plain, bare, "bare loop", at_most=1.2)
    row("enumerated, int bids", ints, bare_int, "bare int loop", at_most=1.5)
    row("enumerated, fast bids", fast, bare, "bare loop", at_least=3)
    row("as a numpy batch", batch, bare, "bare loop", at_least=3)
    row("enumerated, two workers", two, plain, "one worker", at_least=1.7)


def hundred_million():
    """The bare loop is timed on every hundredth profile."""
    values = list(map(Fraction, range(1, 101)))
    instance = Instance([Distribution(values)] * 4, vickrey)
    some = [(a, b, c, values[(7 * place) % 100]) for place, (a, b, c) in enumerate(product(values, repeat=3))]
    (bare, ours), (_, report) = race(lambda: deque(map(vickrey, some), maxlen=0), lambda: certify(instance), rounds=3)
    # The second highest of four is at least v if two or more of them are.
    chances = [Fraction(101 - value, 100) for value in values]
    assert report.algorithm.revenue == sum(1 - (1 - p) ** 4 - 4 * p * (1 - p) ** 3 for p in chances)
    row("second price, 4 x 100, traced", ours, 100 * bare, "bare loop", at_least=100)
    peak = peak_memory("speed.certify(speed.Instance([speed.Distribution(range(1, 101))] * 4, speed.vickrey))")
    row("its peak memory", peak, 1024, "the target", at_most=1, unit="MiB")


def against_peers():
    if not (found := peers.installed()):
        print("| second price against the peers | not measured: none is installed | | | |")
        return
    for name, regret in found.items():  # First price, whose regret is 4/9, shows that each peer can say no.
        gain = regret(pay_your_bid, 3, [1, 2, 3])
        assert gain > 0.1 if name == "OpenSpiel" else math.isclose(gain, 4 / 9), name
    # Each peer runs the small size, and only the fastest goes on, since the others' trees would fill the memory.
    small, large = list(range(1, 7)), list(range(1, 13))
    times, regrets = race(*(lambda regret=regret: regret(vickrey, 5, small) for regret in found.values()), rounds=2)
    (fastest, name), *slower = sorted(zip(times, found, strict=True))
    (on_large,), large_regrets = race(lambda: found[name](vickrey, 5, large), rounds=1)
    ours, reports = race(
        *(interim(Instance([Distribution(values)] * 5, vickrey)) for values in (small, large)), rounds=10
    )
    assert all(abs(regret) < 1e-9 for regret in regrets + large_regrets)
    assert all(report.algorithm.bic for report in reports)
    others = "".join(f"{other} {time:.3g} s; " for time, other in reversed(slower))
    row("second price, 5 x 6, enumerated", ours[0], fastest, others + name, at_least=1)
    row("second price, 5 x 12, traced", ours[1], on_large, name, at_least=300)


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


def peak_memory(statement):
    """In MiB, of a process that does nothing else."""
    code = f"import speed; {statement}; print(open('/proc/self/status').read())"
    status = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent, text=True)
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def memory():
    more, fewer = (peak_memory(f"speed.interim(speed.knapsack('int', {n}), method='enumeration')()") for n in (7, 6))
    row("peak memory, enumerating 10^7 profiles", more, fewer, "10^6 profiles", at_most=1.2, unit="MiB")


if __name__ == "__main__":
    print("| work | exactbic | against | ratio | target |\n| --- | --- | --- | --- | --- |")
    for measure in (black_box, hundred_million, against_peers, shortcuts, memory):
        if measure.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            measure()
