"""The table of a chunk, filled in a path at a time."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows
from exactbic.model.chunks import Chunk
from exactbic.model.outcome import Answer
from exactbic.model.table import Table
from exactbic.tracing.evaluation import distinct_rows, distinct_values, evaluate
from exactbic.tracing.expressions import Algebra
from exactbic.tracing.regions import Group, Region, joined, profile_in
from exactbic.tracing.tracer import Path


class PathTable:
    def __init__(self, instance: Instance, chunk: Chunk) -> None:
        self._instance = instance
        self._corner = np.array([span.start for span in chunk.spans])
        self._strides = np.cumprod([1, *chunk.shape[:0:-1]])[::-1]
        self._answers: list[Answer] = []
        self._indices = np.full(len(chunk), -1, dtype=np.int32)

    def add(self, algebra: Algebra, path: Path, region: Region) -> None:
        if not path.varying:
            self._fill(self._places(region), [path.example], 0)
            return
        group, rest = joined(region, (agent for expression in path.varying for agent in expression.agents))
        codes = [distinct_values(evaluate(algebra, expression, group.positions))[1] for expression in path.varying]
        firsts, which = distinct_rows(codes)
        profiles = (profile_in((group,), self._instance.agents, first) for first in firsts.tolist())
        answers = [path.answer_at(self._instance.bids_of(positions)) for positions in profiles]
        self._fill(self._places((group, *rest)).reshape(group.size, -1), answers, which[:, None])

    def add_called(self, rows: Rows, table: Table) -> None:
        self._fill((rows - self._corner) @ self._strides, table.answers, table.indices)

    def table(self) -> Table:
        assert (self._indices >= 0).all()
        return Table(self._answers, self._indices)

    def _fill(self, places: NDArray[Any], answers: Sequence[Answer], which: Any) -> None:
        self._indices[places] = len(self._answers) + which
        self._answers += answers

    def _places(self, region: Region) -> NDArray[Any]:
        """Where the profiles of `region` stand in the chunk, with the first group changing slowest."""

        def offsets(group: Group) -> Any:
            agents = list(group.agents)
            return self._strides[agents] @ (group.rows - self._corner[agents, None])

        return np.asarray(reduce(np.add.outer, map(offsets, region))).ravel()
