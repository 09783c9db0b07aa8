"""The one walk over profiles: chunks are run here or on workers, and their sums are merged as they come."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from operator import truediv
from typing import ClassVar, NamedTuple, Protocol

from exactbic.calling.failures import unpriced_error
from exactbic.calling.files import noting_reads
from exactbic.calling.instance import Instance, remembered_costs
from exactbic.curves import Curve
from exactbic.errors import InputError, LimitError
from exactbic.exact.methods.tally import Tally
from exactbic.model.chunks import CHUNK_SIZE, Chunk, Progress, chunks
from exactbic.model.outcome import Table
from exactbic.model.rule import Costs
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import ZERO, show_count, whole

MAX_PROFILES = 10**7

FEW_CHUNKS = 32
_SMALLEST_CHUNK = 64


UTILITY_FLOATS_NOTE = "The utility gave floats. Each was read as the decimal that prints it, with its rounding."
BURNED_NOTE = "Some payments are burned. The revenue and budget balance count them as paid, though nobody keeps them."
FLOATS_NOTE = (
    "The algorithm gave floats. Each was read as the decimal that prints it: 0.1 is 1/10, and 1/3 is not a third."
)


@dataclass(frozen=True)
class Survey:
    """Each agent's interim rule, and what else the verdicts need to know about the algorithm."""

    method: str
    allocations: tuple[Curve, ...]
    payments: tuple[Curve, ...] | None
    """The algorithm's own interim payments, if it sets any."""
    cost: Fraction = ZERO
    infeasible: int | None = None
    """The index of the first profile at which an infeasible allocation may be returned."""
    covered: bool = True
    """Whether the setting's search for the optimum covers every allocation returned."""
    table: Table | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    calls: int = 0
    reason: str | None = None
    """What in the code stood in the way of tracing."""
    has_floats: bool = False
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)
    """The verdicts that the tree of paths gave, on properties that otherwise take a table."""
    ironed_verdicts: Mapping[str, Verdict] = field(default_factory=dict)


class ProfileSpace(ABC):
    """The profiles that a method has to cover, and how it covers a chunk of them."""

    instance: Instance
    method: ClassVar[str]
    notes: ClassVar[tuple[str, ...]] = ()
    profiles_per_call: ClassVar[int] = 1
    """The limit is on work, and covering this many profiles counts as one call."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.instance.shape

    @abstractmethod
    def run(self, chunk: Chunk, costs: Costs) -> tuple[Tally, Table | None]: ...

    def chunk_size(self, execution: "Execution") -> int:
        """Small chunks cost a little, and are worth it when the work is shared out, watched or saved."""
        if execution == Execution(execution.max_profiles):
            return CHUNK_SIZE
        return max(_SMALLEST_CHUNK, min(CHUNK_SIZE, math.prod(self.shape) // FEW_CHUNKS))

    def chunks(self, size: int) -> Iterator[Chunk]:
        return chunks(self.shape, size)

    def whole_table(self, table: Table) -> Table:
        """The answer at every profile, from the tables of all the chunks."""
        return table


@dataclass(frozen=True)
class FinishedChunks:
    """The chunks that have been run, by their first index, each with its table if tables are kept; and their sum."""

    chunks: dict[int, Table | None] = field(default_factory=dict)
    tally: Tally | None = None


class Journal(Protocol):
    """Where a long walk keeps what it has done."""

    def tie(self, answers: Table | None, files: Iterable[str]) -> None:
        """Take note of what the work rests on: the code's `answers` at a sample, or `files` that it has read."""

    def restore(self, layout: str) -> FinishedChunks:
        """What was done before. `layout` says how the walk is cut up, and must not have changed."""

    def saved_layout(self) -> str:
        """How the saved work was cut into chunks, if any work is saved."""

    def discard(self) -> None:
        """Forget what was done, so that the walk can start again by another method."""

    def record(self, done: FinishedChunks, *, last: bool) -> None:
        """Take note of `done`. It must be saved if it is the `last` word."""


@dataclass(frozen=True)
class Execution:
    """How the calls are made. None of this changes its result."""

    max_profiles: int = MAX_PROFILES
    workers: int = 1
    scheduler: str | None = None
    progress: Progress | None = None
    journal: Journal | None = None

    def __post_init__(self) -> None:
        if whole(self.workers, 1, "workers") > 1 and self.scheduler is not None:
            raise InputError("workers and scheduler are both given. Keep one: a Dask cluster has its own workers.")

    @property
    def is_shared_out(self) -> bool:
        """Whether the calls are made in other processes."""
        return self.workers > 1 or self.scheduler is not None


class _ChunkResult(NamedTuple):
    tally: Tally
    table: Table | None
    files: set[str]


@dataclass(frozen=True)
class _Job:
    space: ProfileSpace
    keep_table: bool
    note_reads: bool

    @cached_property
    def _costs(self) -> Costs:
        return remembered_costs(self.space.instance)

    def __call__(self, chunk: Chunk) -> _ChunkResult:
        with noting_reads() if self.note_reads else nullcontext(set[str]()) as files:
            tally, table = self.space.run(chunk, self._costs)
        return _ChunkResult(tally, table if self.keep_table else None, files)


def fits(space: ProfileSpace, limit: int) -> bool:
    return math.prod(space.shape) <= limit * space.profiles_per_call


def check_size(space: ProfileSpace, limit: int, note: str = "") -> None:
    if not fits(space, limit):
        raise LimitError(
            f"there are {show_count(math.prod(space.shape))} profiles to run, and the limit is {limit:,}. Raise it "
            "with --max-profiles (and add --workers), use fewer agents or values (levels, for samples), declare "
            "anonymous = true if it treats equal agents equally, or use a built-in that ranks the bids." + note
        )


def walk(space: ProfileSpace, execution: Execution, *, keep_table: bool) -> Survey:
    """Run the algorithm all over `space`."""
    total = math.prod(space.shape)
    size = space.chunk_size(execution)
    layout = f"{space.method} in chunks of {size}, {'with' if keep_table else 'without'} the table"
    done = execution.journal.restore(layout) if execution.journal else FinishedChunks()
    waiting = [chunk for chunk in space.chunks(size) if chunk.start not in done.chunks]
    count = total - sum(map(len, waiting))
    job = _Job(space, keep_table, note_reads=execution.journal is not None)
    try:
        with closing(_results(job, waiting, execution)) as results:
            for chunk, (tally, table, files) in results:
                if execution.journal:
                    execution.journal.tie(None, files)
                # One assignment, so that an interrupt never finds a chunk counted but not marked.
                done = FinishedChunks({**done.chunks, chunk.start: table}, done.tally + tally if done.tally else tally)
                count += len(chunk)
                if space.profiles_per_call > 1 and done.tally and done.tally.calls > execution.max_profiles:
                    raise LimitError(f"tracing needs more than {execution.max_profiles:,} calls. Raise --max-profiles.")
                if execution.journal:
                    execution.journal.record(done, last=False)
                if execution.progress:
                    execution.progress(count, total)
    finally:
        if execution.journal:
            execution.journal.record(done, last=True)
    return _survey(space, done)


def _results(job: _Job, waiting: list[Chunk], execution: Execution) -> Generator[tuple[Chunk, _ChunkResult]]:
    if not execution.is_shared_out:
        yield from ((chunk, job(chunk)) for chunk in waiting)
        return
    from exactbic.calling.processes.workers import run_locally, run_on_dask

    yield from (
        run_locally(job, waiting, execution.workers)
        if execution.scheduler is None
        else run_on_dask(job, waiting, execution.scheduler)
    )


def _survey(space: ProfileSpace, done: FinishedChunks) -> Survey:
    assert done.tally is not None
    survey = survey_of(space.instance, space.method, done.tally)
    tables = [table for start in sorted(done.chunks) if (table := done.chunks[start]) is not None]
    table = space.whole_table(Table.join(tables)) if tables else None
    return replace(survey, table=table, notes=(*space.notes, *survey.notes))


def survey_of(instance: Instance, method: str, tally: Tally) -> Survey:
    """From the tally of all the profiles."""
    if tally.priced and tally.unpriced is not None:
        raise unpriced_error(instance.show_bids(instance.bids_at(tally.unpriced)))

    def interim(sums: tuple[Curve, ...]) -> tuple[Curve, ...]:
        pairs = zip(sums, instance.priors, strict=False)  # A space may keep no sums.
        return tuple(tuple(map(truediv, curve, prior.probabilities)) for curve, prior in pairs)

    return Survey(
        method=method,
        allocations=interim(tally.allocation),
        payments=interim(tally.payments) if tally.priced else None,
        cost=tally.cost,
        infeasible=tally.infeasible,
        covered=tally.covered,
        calls=tally.calls,
        reason=tally.reason,
        has_floats=tally.floats,
        notes=(*[FLOATS_NOTE] * tally.floats, *[BURNED_NOTE] * tally.burns),
    )


def skipped_for_size(profiles: int, flag: str) -> str:
    """Why a check was left out, for `not_checked`."""
    return f"skipped for size ({show_count(profiles)} profiles); ask for it with {flag}"
