"""Measures `certify` on a learned auction against numpy's own evaluation of it, and compares their figures.

    python benchmarks/network.py

Two additive bidders have a value for each of two items, on an 11 x 11 grid. The network has the form of RegretNet:
a softmax over the bidders and nobody for each item, and a payment that is a share of the value received. Its weights
are seeded and untrained, so no two profiles have the same answer. The target is ten times numpy's time plus 2 s.
"""

import os
from fractions import Fraction
from itertools import product
from time import process_time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Threads that wait for work would count as CPU time.

import numpy as np

from exactbic import Algorithm, GeneralInstance, Items, Outcome, Types, certify

ROUNDS = 3
GRID = list(product([Fraction(step, 10) for step in range(11)], repeat=2))
GENERATOR = np.random.default_rng(0)
LAYERS = [GENERATOR.normal(size=shape) / shape[0] ** 0.5 for shape in ((4, 100), (100, 100), (100, 8))]


def network(bids):
    first, second, last = LAYERS
    scores = np.tanh(np.tanh(bids.reshape(-1, 4) @ first) @ second) @ last
    odds = np.exp(scores[:, :6].reshape(-1, 3, 2))
    chances = (odds / odds.sum(axis=1, keepdims=True))[:, :2]
    return Outcome(chances, (chances * bids).sum(axis=2) / (1 + np.exp(-scores[:, 6:])))


def every_profile():
    types = np.array(GRID, dtype=float)
    return np.stack(np.broadcast_arrays(types[:, None], types[None, :]), axis=2).reshape(-1, 2, 2)


def by_numpy():
    types, size = np.array(GRID, dtype=float), len(GRID)
    bids = every_profile()
    outcome = network(bids)
    chances, payments = outcome.allocation.reshape(size, size, 2, 2), outcome.payments.reshape(size, size, 2)
    interim, ex_post = [], []
    for agent in (0, 1):
        gets, pays = (np.moveaxis(part[:, :, agent], agent, 0) for part in (chances, payments))
        utilities = np.einsum("ti,roi->tro", types, gets) - pays  # By the truth, the report and the other's bid.
        gains = utilities - np.einsum("tto->to", utilities)[:, None]
        interim.append(gains.mean(axis=2).max())
        ex_post.append(gains.max(axis=1).mean())
    return {
        "revenue": outcome.payments.sum(axis=1).mean(),
        "welfare": (outcome.allocation * bids).sum(axis=(1, 2)).mean(),
        "regret": max(interim),
        "mean_ex_post_regret": np.mean(ex_post),
    }


def by_certify():
    algorithm = Algorithm(network, numbers="float", batch=True)
    return certify(GeneralInstance([Types(GRID)] * 2, algorithm, Items())).algorithm


def timed(work):
    """The least time of a few rounds, and the result."""
    times = []
    for _ in range(ROUNDS):
        started = process_time()
        result = work()
        times.append(process_time() - started)
    return min(times), result


def main():
    forward, _ = timed(lambda: network(every_profile()))
    floats, figures = timed(by_numpy)
    exact, report = timed(by_certify)
    target = 10 * forward + 2
    print("| profiles | the network in numpy | with its figures | `certify` | target | share of the target |")
    print("| --- | --- | --- | --- | --- | --- |")
    times = " | ".join(f"{seconds:.3f} s" for seconds in (forward, floats, exact, target))
    print(f"| {len(GRID) ** 2:,} | {times} | {exact / target:.2f} |")
    print("\n| figure | `certify` | difference from numpy |")
    print("| --- | --- | --- |")
    for name, theirs in figures.items():
        ours = float(getattr(report, name))
        print(f"| `{name}` | {ours:.6f} | {abs(ours - theirs):.0e} |")
        assert abs(ours - theirs) < 1e-12


if __name__ == "__main__":
    main()
