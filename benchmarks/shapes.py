"""Measures whether time keeps in step with the table, whatever its shape, and prints a Markdown table.

    python benchmarks/shapes.py [WORD...]

Each row compares a shape with a smaller one of its kind, in one run. A cell is one agent at one profile, so a ratio
near 1 means that time grows as the table does. With words, only the rows that hold them all are measured.
"""

import random
import sys
from functools import partial
from time import process_time

from exactbic import Algorithm, Distribution, Instance, Outcome, certify
from exactbic.catalog import IndependentSet, Knapsack, PublicGood, SingleItem, Units, optimal, second_price

ROUNDS = 2


def highest(bids):
    return {bids.index(max(bids))}


def pay_your_bid(bids):
    winner = bids.index(max(bids))
    return Outcome({winner}, {winner: bids[winner]})


def scrambled(bids):
    """Far from monotone, with many blocks to iron."""
    scores = [bid + bid * bid % 17 for bid in bids]
    winner = scores.index(max(scores))
    return {winner} if scores[winner] % 5 else set()


def scrambled_with_prices(bids):
    winners = scrambled(bids)
    return Outcome(winners, dict.fromkeys(winners, min(bids)))


def few_agents(rule, awkward, agents, values):
    draws = random.Random(0)
    weights = [[draws.randint(1, 1000) if awkward else 1 for _ in range(values)] for _ in range(agents)]
    priors = [Distribution(range(1, values + 1), weights=row) for row in weights]
    return Instance(priors, Algorithm(rule, numbers="int"), SingleItem())


def many_agents(algorithm, setting, agents):
    return Instance([Distribution([1 + agent % 97]) for agent in range(agents)], algorithm, setting(agents))


def rows():
    """A title, and what makes the smaller and the larger instance."""
    for rule in (highest, pay_your_bid, scrambled, scrambled_with_prices):
        for awkward in (False, True):
            make = partial(few_agents, rule, awkward)
            for agents, few, many in ((2, 150, 500), (3, 28, 60), (1, 10_000, 100_000)):
                title = (
                    f"{agents} x {many:,} against {few:,} values, {rule.__name__}, {'awkward' if awkward else 'equal'}"
                )
                yield f"{title} weights", partial(make, agents, few), partial(make, agents, many)
    crowds = {
        "pay_your_bid, no setting": (pay_your_bid, lambda _: None),
        "pay_your_bid, single item": (pay_your_bid, lambda _: SingleItem()),
        "second price, units": (second_price(), lambda _: Units(10)),
        "optimal, public good": (optimal(), PublicGood),
        "optimal, knapsack": (optimal(), lambda agents: Knapsack([1 + at % 13 for at in range(agents)], agents)),
        "optimal, a path": (optimal(), lambda agents: IndependentSet([(at - 1, at) for at in range(1, agents)])),
    }
    for title, parts in crowds.items():
        make = partial(many_agents, *parts)
        yield f"10,000 against 1,000 one-value agents, {title}", partial(make, 1000), partial(make, 10_000)


def measure(make):
    """The best time of a few rounds, and the number of cells."""
    times = []
    for _ in range(ROUNDS):
        instance = make()
        started = process_time()
        certify(instance, ex_post=True)
        times.append(process_time() - started)
    return min(times), instance.agents * instance.profiles


def main(words):
    print("| shape | smaller | larger | ratio of time per cell |\n| --- | --- | --- | --- |")
    for title, smaller, larger in rows():
        if all(word in title for word in words):
            (short, few), (long, many) = measure(smaller), measure(larger)
            print(f"| {title} | {short:.2f} s | {long:.2f} s | {long / many / (short / few):.1f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
