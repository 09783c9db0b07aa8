"""Checking a certificate of about 10^5 profiles, against certifying the same instance by enumeration."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from speed import CAPACITY, SIZES, greedy

from exactbic import Algorithm, Distribution, Instance, Outcome, certify, checker
from exactbic.catalog import Knapsack, SingleItem
from exactbic.certificates.writing import save_certificate


def first_price(bids):
    winner = bids.index(max(bids))
    return Outcome({winner}, {winner: bids[winner]})


def all_pay(bids):
    """No two profiles have the same outcome."""
    return Outcome({bids.index(max(bids))}, bids)


def scrambled(bids):
    """Far from monotone, so that every agent is ironed."""
    return {bids.index(max(bids, key=lambda bid: bid * 7 % 11))}


def instance(agents, values, rule, setting):
    prior = Distribution(range(1, values + 1), weights=range(values, 0, -1))
    return Instance([prior] * agents, Algorithm(rule, numbers="int"), setting)


INSTANCES = {
    "greedy knapsack": instance(5, 10, greedy, Knapsack(SIZES[:5], CAPACITY)),
    "first price": instance(5, 10, first_price, SingleItem()),
    "first price, long supports": instance(2, 317, first_price, SingleItem()),
    "first price, many agents": instance(17, 2, first_price, SingleItem()),
    "all-pay": instance(5, 10, all_pay, SingleItem()),
    "not monotone": instance(5, 10, scrambled, SingleItem()),
    "not monotone, many agents": instance(17, 2, scrambled, SingleItem()),
}

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        for name, case in INSTANCES.items():
            save_certificate(case, path)
            start = perf_counter()
            certify(case, method="enumeration")
            middle = perf_counter()
            subprocess.run([sys.executable, "-I", checker.__file__, path], check=True, stdout=subprocess.DEVNULL)
            checking, certifying = perf_counter() - middle, middle - start
            print(
                f"{name}: {checking / certifying:.1f} times ({checking:.2f} s against {certifying:.2f} s), "
                f"{case.profiles:,} profiles, {path.stat().st_size:,} bytes"
            )
