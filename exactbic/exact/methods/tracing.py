"""The method that calls the algorithm once for each path, and not for each profile."""

import math
import random
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from exactbic.calling.checks.repeating import check_repeatable
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.errors import Obstacle
from exactbic.exact.methods.path_sums import PathSums, PathTable, WeighedRegion, tally_rows, whole_weights
from exactbic.exact.methods.tally import Tally
from exactbic.exact.methods.walk import FEW_CHUNKS, Execution, ProfileSpace
from exactbic.exact.plan import can_be_traced
from exactbic.model.chunks import CHUNK_SIZE, Chunk, chunks, tiles, whole_space
from exactbic.model.outcome import Table
from exactbic.model.rule import Costs
from exactbic.paths.regions import JointBids, Region, box, every_profile, profile_in, size_of
from exactbic.paths.tree import Path
from exactbic.tracing import guards  # noqa: F401  It registers the self-tests.
from exactbic.tracing.on_priors import PriorTracing
from exactbic.tracing.steps import following_new_threads
from exactbic.tracing.tracer import DistrustError

CALLS_PER_PATH = 40
"""About what tracing a path costs, in calls of a small function."""

_LARGEST_TILE = 2**20
_SMALLEST_TILE = 2**10
_MOST_POSITIONS = 2**24
"""Profiles times agents, in one tile."""
_FEWEST_FOR_A_TRACE = 4
_SPOT_CHECKED_ONE_IN = 16
_FIRST_TRIAL = 12


class TrialRun(NamedTuple):
    pays: bool
    calls: int
    cause: Obstacle | None = None
    """What in the code stands in the way, with its line."""


@contextmanager
def watched(instance: Instance) -> Iterator[None]:
    """A context for tracing. No path is trusted if a random generator has moved meanwhile without our seeing it."""
    watch = instance.watch
    with watch.opened(), following_new_threads():
        states = watch.generator_states()
        yield
        if generator := watch.has_drawn_unseen(states):
            raise DistrustError(f"it may have drawn from {generator}")


@dataclass(frozen=True, eq=False)
class ByPaths(ProfileSpace):
    """Every profile, as a space to walk by paths.

    Unless it is `thrifty` it traces all that it can, even where calling would be quicker.
    """

    instance: Instance
    keep_table: bool
    thrifty: bool
    method = "tracing"
    profiles_per_call = 100

    def chunk_size(self, execution: Execution) -> int:
        """A path is met again in each chunk that it crosses, so they are small only if they are shared out or saved."""
        largest = min(_LARGEST_TILE, _MOST_POSITIONS // self.instance.agents)
        if not execution.is_shared_out and execution.journal is None:
            return largest
        return min(largest, max(_SMALLEST_TILE, self.instance.profiles // FEW_CHUNKS))

    def chunks(self, size: int) -> Iterator[Chunk]:
        """Tiles settle far more tests than runs of consecutive profiles do, but a table needs those."""
        return chunks(self.shape, size) if self.keep_table else tiles(self.shape, size)

    @cached_property
    def _tracing(self) -> PriorTracing:
        return PriorTracing(self.instance)

    @cached_property
    def _checked(self) -> set[Path]:
        """The paths that have been replayed at a second profile."""
        return set()

    @property
    def _reason(self) -> Obstacle | None:
        """What hindered tracing. None for a built-in, in which there is nothing for a user to mend."""
        return self._tracing.first_obstacle if self.instance.watch.is_needed else None

    def __getstate__(self) -> dict[str, Any]:
        """A worker traces for itself, which costs less than sending it the tree."""
        return {"instance": self.instance, "keep_table": self.keep_table, "thrifty": self.thrifty}

    @property
    def calls(self) -> int:
        """The calls that tracing has made in this process."""
        return self._tracing.tracer.calls

    def trial(self) -> TrialRun:
        """Trace some profiles at random, and judge from how often their paths repeat whether there are few."""
        instance, tracing, chooser = self.instance, self._tracing, random.Random(0)
        affordable = instance.profiles // (2 * CALLS_PER_PATH)
        met: Counter[Path | None] = Counter()
        # Among k paths, about the root of k draws make the first repeat.
        for count in (_FIRST_TRIAL, 3 * math.isqrt(min(affordable, _LARGEST_TILE // 8))):
            agents = tuple(tracing.algebra.bids)
            rows = np.array([[chooser.randrange(self.shape[agent]) for _ in range(count)] for agent in agents])
            with instance.watch.opened():
                for path, region in tracing.cover((JointBids(agents, rows),), whole_space(self.shape).spans):
                    met[path] += size_of(region)
            if 2 * met[None] > met.total() or tracing.saves_no_call:
                return TrialRun(False, self.calls, self._reason)
        times = Counter(count for path, count in met.items() if path is not None)
        unseen = times[1] * (times[1] - 1) // (2 * (times[2] + 1))  # Chao's estimate.
        if times.total() + unseen <= affordable:
            return TrialRun(True, self.calls)
        return TrialRun(False, self.calls, self._reason if tracing.is_mostly_hindered else None)

    def run(self, chunk: Chunk, costs: Costs) -> tuple[Tally, Table | None]:
        instance = self.instance
        sums, table = PathSums(instance, costs), PathTable(instance, chunk) if self.keep_table else None
        if not can_be_traced(instance):
            uncovered, calls, reason = chunk.positions(np.arange(len(chunk))), 0, None
        else:
            calls_before = self.calls
            with watched(instance):
                uncovered = self._cover(chunk, sums, table)
            calls, reason = self.calls - calls_before, self._reason
        tally = sums.tally()
        for start in range(0, len(uncovered), CHUNK_SIZE):
            rows = uncovered[start : start + CHUNK_SIZE]
            called = tabulate_rows(instance, rows)
            check_repeatable(instance, called, rows.__getitem__, first=False)
            tally += tally_rows(instance, rows, called, costs)
            if table:
                table.add_called(rows, called)
        return replace(
            tally, calls=calls + len(uncovered), reason=str(reason) if reason else None
        ), table.table() if table else None

    def _cover(self, chunk: Chunk, sums: PathSums, table: PathTable | None) -> Rows:
        """Add all that the paths cover. Returns the other profiles, in lexicographic order."""
        agents, weights = self.instance.agents, whole_weights(self.instance)
        parts = self._tracing.cover(
            box(chunk.spans, self._tracing.algebra.bids),
            chunk.spans,
            fewest=_FEWEST_FOR_A_TRACE if self.thrifty else 1,
            most_parts=max(len(chunk) // (CALLS_PER_PATH // 2), 64) if self.thrifty else math.inf,
        )
        uncovered = [np.empty((0, agents), dtype=np.int64)]
        for number, (path, region) in enumerate(parts):
            if path is None:
                uncovered.append(every_profile(region, agents))
                continue
            self._spot_check(path, region, number)
            sums.add(path, WeighedRegion(self.instance, region, weights))
            if table:
                table.add(path, region)
        rows = np.concatenate(uncovered)
        return rows[np.lexsort(rows.T[::-1])]

    def _spot_check(self, path: Path, region: Region, number: int) -> None:
        """Each path is replayed at the far end of its profiles too, and now and then at one between."""
        size = size_of(region)
        if size > 1 and path not in self._checked:
            self._checked.add(path)
            self._replay(path, region, -1)
        if size > 2 and number % _SPOT_CHECKED_ONE_IN == 0:
            self._replay(path, region, size * 5 // 8 + number)

    def _replay(self, path: Path, region: Region, place: int) -> None:
        self._tracing.tracer.check(path, self.instance.bids_of(profile_in(region, self.instance.agents, place)))
