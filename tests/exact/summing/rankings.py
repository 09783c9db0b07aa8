"""Small random auctions that sort, slice, index from either end and tie, as Python source."""

import random

from exactbic import Algorithm, Distribution, Instance
from exactbic.catalog import PublicGood, SingleItem, Units

PRELUDE = """
import heapq, random
from fractions import Fraction
from exactbic import Lottery, Outcome
"""

SCORES = ["bid", "bid", "bid", "bid * (agent + 1)", "bid - agent", "-bid", "bid // 2", "bid % 3", "bid * bid"]
ORDERS = [
    "sorted(agents, key=scores.__getitem__, reverse=True)",
    "sorted(agents, key=lambda agent: -scores[agent])",
    "sorted(agents, key=scores.__getitem__)[::-1]",
    "sorted(agents, key=lambda agent: (-scores[agent], -agent))",
    "[agent for _, agent in heapq.nlargest(3, zip(scores, agents))]",
    "heapq.nsmallest(3, agents, key=lambda agent: -scores[agent])",
]
WINNERS = ["order[0]", "order[0]", "order[:2][-1]", "order[-1]", "scores.index(max(scores))", "bids.index(min(bids))"]
PRICES = [
    *("bids[order[1]]", "bids[order[1]]", "sorted(bids)[-2]", "max(bids[order[1]], 2)", "bids[winner]", "min(bids)"),
    *("bids[order[-1]]", "sum(sorted(bids)[-3:-1])", "sorted(bids)[1] - 1", "bids[order[1]] * bids[order[2]]"),
    *(
        "(bids[winner] + bids[order[1]]) // 2",
        "bids[0] + bids[-1]",
        "Fraction(6) / (1 + Fraction(bids[order[1]]) ** 2)",
    ),
    "int(bids[order[1]])",
]
SALES = ["True", "True", "bids[winner] >= 2", "bids[winner] > bids[order[1]]", "bids[0] != 1", "random.random() < 0.5"]
ANSWERS = [
    "Outcome({winner}, {winner: price})",
    "Outcome({winner}, {winner: price})",
    "{winner}",
    "set(order[:2])",
    "Outcome(set(order[:2]), dict.fromkeys(order[:2], bids[order[2]]))",
    "Outcome({winner}, [1 + price * (agent == winner) for agent in agents])",
    "Outcome({order[0]: 3, order[1]: 1}, {order[0]: 2 * price + bids[order[2]], order[1]: bids[order[2]]})",
    "Outcome({winner: bids[winner] ** 2}, {winner: price})",
    "Lottery([(Fraction(1, 3), Outcome({winner}, {winner: price})), (Fraction(2, 3), Outcome({0}, {0: 1}))])",
]
WHOLE_VALUES = [-2, 0, 1, 2, 3, 5]
VALUES = {"int": WHOLE_VALUES, "decimal": [*WHOLE_VALUES, "1.5"], "fraction": [*WHOLE_VALUES, "3/2", "-1/3"]}


def program(seed):
    """The source of a function `rule`."""
    pick = random.Random(seed).choice
    lines = [
        "agents = range(len(bids))",
        f"scores = [{pick(SCORES)} for agent, bid in enumerate(bids)]",
        f"order = {pick(ORDERS)}",
        f"winner = {pick(WINNERS)}",
        f"if not {pick(SALES)}: return None",
        f"price = {pick(PRICES)}",
        f"return {pick(ANSWERS)}",
    ]
    return PRELUDE + "\ndef rule(bids):\n" + "".join(f"    {line}\n" for line in lines)


def random_instance(seed, shapes):
    """The program of this seed, on priors that share many values. `shapes` has the sizes that those may have."""
    chooser, names = random.Random(f"priors {seed}"), {"__name__": "generated"}
    exec(program(seed), names)
    numbers = chooser.choice(["fraction", "fraction", "int", "decimal"])
    priors = [
        Distribution(chooser.sample(VALUES[numbers], size), weights=chooser.choices([1, 2, 10**20], k=size))
        for size in chooser.choice(shapes)
    ]
    setting = chooser.choice([None, None, SingleItem(), Units(2), PublicGood(2, excludable=True)])
    return Instance(priors, Algorithm(names["rule"], numbers=numbers), setting)
