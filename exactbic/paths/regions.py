"""Sets of profiles, kept as products. Agents are listed jointly only once a test has tied them together.

So a box of profiles costs nothing until a test cuts across it, and a test that cannot change within the box never does.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray


class JointBids(NamedTuple):
    """Some agents, and the ways in which they may bid together: a row of positions for each agent."""

    agents: tuple[int, ...]
    rows: NDArray[np.intp]

    @property
    def size(self) -> int:
        return int(self.rows.shape[1])

    @property
    def positions(self) -> dict[int, NDArray[np.intp]]:
        return dict(zip(self.agents, self.rows, strict=True))

    def part(self, places: NDArray[Any]) -> "JointBids":
        return JointBids(self.agents, self.rows.take(places, axis=1))


Region: TypeAlias = tuple[JointBids, ...]
"""Every way to take one column of each group. An agent in none of them has only one value."""


def box(spans: Sequence[range], agents: Iterable[int]) -> Region:
    return tuple(JointBids((agent,), np.arange(spans[agent].start, spans[agent].stop)[None, :]) for agent in agents)


def size_of(region: Region) -> int:
    return math.prod(group.size for group in region)


def joined(region: Region, agents: Iterable[int]) -> tuple[JointBids, Region]:
    """One group that holds all of `agents`, and the rest of the region."""
    wanted = set(agents)
    touched = [group for group in region if not wanted.isdisjoint(group.agents)]
    return reduce(_product, touched), tuple(group for group in region if wanted.isdisjoint(group.agents))


def _product(first: JointBids, second: JointBids) -> JointBids:
    rows = np.empty((len(first.agents) + len(second.agents), first.size, second.size), dtype=np.intp)
    rows[: len(first.agents)] = first.rows[:, :, None]
    rows[len(first.agents) :] = second.rows[:, None, :]
    return JointBids(first.agents + second.agents, rows.reshape(len(rows), -1))


def profile_in(region: Region, agents: int, column: int) -> list[int]:
    """Everyone's position in one profile: the first for 0, the last for -1, and others for other numbers."""
    positions = [0] * agents
    for group in region:
        for agent, position in zip(group.agents, group.rows[:, column % group.size].tolist(), strict=True):
            positions[agent] = position
    return positions


def corner_of(region: Region, agents: int) -> list[int]:
    """Each agent's lowest position. No profile of the region comes before this one, which may not be in it."""
    return profile_in(tuple(JointBids(group.agents, group.rows.min(axis=1)[:, None]) for group in region), agents, 0)


def earliest_in(region: Region, agents: int) -> list[int]:
    """The profile that comes first in lexicographic order."""
    firsts = []
    for group in region:
        by_last_agent_first = group.rows[np.argsort(group.agents)[::-1]]
        firsts.append(group.part(np.lexsort(by_last_agent_first)[:1]))
    return profile_in(tuple(firsts), agents, 0)


def every_profile(region: Region, agents: int) -> NDArray[np.int64]:
    """A row for each profile, with everyone's position."""
    whole = reduce(_product, region)
    rows = np.zeros((whole.size, agents), dtype=np.int64)
    rows[:, whole.agents] = whole.rows.T
    return rows


def parts_by_label(group: JointBids, labels: NDArray[Any]) -> Iterator[JointBids]:
    """The columns that bear each label, for the labels 0, 1 and so on."""
    order = np.argsort(labels, kind="stable")
    return map(group.part, np.split(order, np.cumsum(np.bincount(labels))[:-1]))
