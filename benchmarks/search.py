"""The calls that `search` needs to refute three known mistakes, beside two unguided searches on the same values."""

from collections.abc import Callable
from pathlib import Path
from random import Random
from statistics import median

from exactbic import Distribution, Instance, certify, load_case
from exactbic.rational import rationals
from exactbic.search import search
from exactbic.search.searching import RANDOM_BUDGET

STARTS = Path(__file__).parent.parent / "cases" / "search"
SEEDS = range(10)
VALUES = range(1, 101)


def guided(start: Instance, seed: int) -> int | None:
    return search(start, "bic", seed=seed).calls_to_find


def random_pairs(start: Instance, seed: int) -> int | None:
    """Two bids of one agent against random bids of the others: the least that can show a lie."""
    random = Random(seed)
    for calls in range(2, RANDOM_BUDGET.calls + 1, 2):
        others, agent = random.choices(VALUES, k=start.agents), random.randrange(start.agents)
        low, high = sorted(random.sample(VALUES, 2))
        below, above = (
            start.answer(rationals([*others[:agent], bid, *others[agent + 1 :]], "bids")) for bid in (low, high)
        )
        rise, price = above.quantity(agent) - below.quantity(agent), above.payment(agent) - below.payment(agent)
        if rise < 0 or (above.branches[0].payments and not low * rise <= price <= high * rise):
            return calls
    return None


def random_priors(start: Instance, seed: int) -> int | None:
    """Uniform priors on one to three random values an agent, each instance certified."""
    random, calls = Random(seed), 0
    while True:
        priors = [Distribution(random.sample(VALUES, random.randint(1, 3))) for _ in start.priors]
        instance = Instance(priors, start.algorithm, start.setting)
        if (calls := calls + instance.profiles) > RANDOM_BUDGET.calls:
            return None
        if not certify(instance, interim_only=True).algorithm.bic:
            return calls


def row(start: Instance, method: Callable[[Instance, int], int | None]) -> str:
    calls = sorted(method(start, seed) or float("inf") for seed in SEEDS)
    figures = ["none" if count == float("inf") else f"{count:,.0f}" for count in (median(calls), calls[-1])]
    found = sum(count < float("inf") for count in calls)
    return f"| {start.title} | {method.__name__.replace('_', ' ')} | {found} | {' | '.join(figures)} |"


if __name__ == "__main__":
    print("| algorithm | search | seeds that found one | median calls | most calls |\n" + "| --- " * 5 + "|")
    for name in ("knapsack-fptas", "greedy-clarke", "gsp"):
        start = load_case(STARTS / f"{name}.toml")
        for method in (guided, random_pairs, random_priors):
            print(row(start, method), flush=True)
