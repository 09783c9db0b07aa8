"""The profiles at which the code is inspected. They depend on the priors alone, so every method sees the same."""

import random

import numpy as np

from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows
from exactbic.model.chunks import whole_space

_FEW = 64
_LEADERS = 8


def sample_rows(instance: Instance, most: int) -> Rows:
    """Every profile if there are few. Otherwise up to `most`: the extremes, many ties, and some at random."""
    if instance.profiles <= max(most, _FEW):
        return whole_space(instance.shape).positions(np.arange(instance.profiles))
    chooser = random.Random(0)
    tops = [size - 1 for size in instance.shape]
    rows = [[0] * instance.agents, tops]
    for leader in chooser.sample(range(instance.agents), min(instance.agents, _LEADERS)):
        rows.append([top if agent == leader else 0 for agent, top in enumerate(tops)])
    while len(rows) < most:
        row = [chooser.randint(0, top) for top in tops]
        rows.append(_with_ties(instance, row, chooser) if len(rows) % 2 else row)
    return np.array(list(dict.fromkeys(map(tuple, rows))), dtype=np.int64)


def _with_ties(instance: Instance, row: list[int], chooser: random.Random) -> list[int]:
    """`row` with about half of the agents moved as near to the highest bid as they can get."""
    highest = max(instance.bids_of(row))
    pairs = zip(instance.priors, row, strict=True)
    return [prior.position(highest) or 0 if chooser.getrandbits(1) else position for prior, position in pairs]
