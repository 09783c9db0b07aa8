"""Certifying a black-box greedy, against a bare loop that only calls it on the same bids."""

from itertools import product
from time import perf_counter

from exactbic import Algorithm, Distribution, Instance, certify
from exactbic.catalog import Knapsack

SIZES, CAPACITY = (3, 5, 4, 2, 6, 3), 10


def greedy(bids):
    """Knapsack by falling bid per unit of size."""
    winners, room = set(), CAPACITY
    for agent in sorted(range(len(bids)), key=lambda agent: bids[agent] * (60 // SIZES[agent]), reverse=True):
        if SIZES[agent] <= room:
            winners.add(agent)
            room -= SIZES[agent]
    return winners


if __name__ == "__main__":
    for numbers in ("fraction", "int", "fast"):
        prior = Distribution(range(1, 8), weights=range(7, 0, -1))
        instance = Instance([prior] * 6, Algorithm(greedy, numbers=numbers), Knapsack(SIZES, CAPACITY))
        start = perf_counter()
        for bids in product(*instance.supports):
            greedy(bids)
        middle = perf_counter()
        certify(instance, interim_only=True)
        print(f"{numbers}: {(perf_counter() - middle) / (middle - start):.2f} times the bare loop", middle - start)
