"""Bellman's table over capacities, for knapsacks whose good packings are too many to list."""

from collections.abc import Sequence

import numpy as np

from exactbic.model.arrays import MACHINE_LIMIT

_MOST_CELLS = 2 * 10**9
_LARGEST_CAPACITY = 10**7


def fits_a_table(items: Sequence[tuple[int, int]], capacity: int) -> bool:
    """Whether `heaviest_by_table` can do it in some hundred megabytes. Each item is an agent and its weight."""
    is_whole = all(type(weight) is int for _, weight in items)
    is_small = capacity <= _LARGEST_CAPACITY and len(items) * capacity <= _MOST_CELLS
    return is_whole and is_small and sum(weight for _, weight in items) < MACHINE_LIMIT


def heaviest_by_table(items: Sequence[tuple[int, int]], sizes: Sequence[int], capacity: int) -> list[int]:
    """Of the heaviest sets, the smallest in size, and then the first in order."""
    best = np.zeros(capacity + 1, dtype=np.int64)
    choices = []
    for agent, weight in reversed(items):
        if (size := sizes[agent]) <= capacity:
            taking = best[: capacity + 1 - size] + weight
            choices.append((agent, np.packbits(taking >= best[size:], bitorder="little")))
            np.maximum(best[size:], taking, out=best[size:])
    winners, room = [], int(best.argmax())
    for agent, takes in reversed(choices):
        left = room - sizes[agent]
        if left >= 0 and takes[left // 8] >> (left % 8) & 1:
            winners.append(agent)
            room = left
    return winners
