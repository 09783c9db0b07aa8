"""Calling the algorithm on many profiles."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.answers.distinct import DistinctAnswers
from exactbic.calling.batch import bid_type, call_batch
from exactbic.calling.checks.generators import blame_generators, generator_states
from exactbic.calling.failures import describe_failure, failure
from exactbic.calling.instance import Instance
from exactbic.errors import AlgorithmError
from exactbic.model.chunks import Chunk
from exactbic.model.outcome import Bids
from exactbic.model.table import Table

Rows: TypeAlias = NDArray[np.int64]
"""Profiles, a row for each, as every agent's position in its support."""


def tabulate_chunk(instance: Instance, chunk: Chunk) -> Table:
    """The answers at the profiles of `chunk`."""
    if instance.algorithm.batch:
        return tabulate_rows(instance, chunk.positions(np.arange(len(chunk))))
    profiles = chunk.profiles(instance.supports)
    return _tabulate(instance, profiles, len(chunk), lambda place: instance.bids_at(chunk.start + place))


def tabulate_rows(instance: Instance, rows: Rows) -> Table:
    """The answers at any profiles."""
    dtype = bid_type(instance.algorithm.numbers, instance.supports) if instance.algorithm.batch else object
    bids: NDArray[Any] = np.column_stack(
        [np.array(support, dtype)[rows[:, at]] for at, support in enumerate(instance.supports)]
    )
    profiles = bids if instance.algorithm.batch else map(tuple, bids.tolist())
    return _tabulate(instance, profiles, len(rows), lambda place: instance.bids_of(rows[place]))


def _tabulate(instance: Instance, profiles: Any, count: int, bids_at: Callable[[int], Bids]) -> Table:
    state = generator_states(instance.algorithm.function)
    if instance.algorithm.batch:
        table = _call_in_one_batch(instance, profiles, bids_at)
    else:
        table = _call_one_by_one(instance, profiles, count, bids_at)
    if generator_states(instance.algorithm.function) != state:
        blame_generators(instance, map(bids_at, range(count)))
    return table


def _call_one_by_one(
    instance: Instance, profiles: Iterable[tuple[Any, ...]], count: int, bids_at: Callable[[int], Bids]
) -> Table:
    distinct = DistinctAnswers(instance.agents)
    indices: list[int] = []
    try:
        if "rng" in instance.algorithm.wants:
            for bids in profiles:
                indices.append(distinct.add_paths(partial(instance.call, bids), instance.algorithm.max_paths))
        elif isinstance(instance.call, Pipelined):
            distinct.add_all(instance.call.answer_all(profiles), indices)
        else:
            distinct.add_all(map(instance.call, profiles), indices)
        if len(indices) < count:  # map takes a StopIteration from the algorithm for the end of the profiles.
            instance.call(tuple(map(instance.algorithm.convert, bids_at(len(indices)))))
            raise AlgorithmError("it gave no answer.")
    except (Exception, SystemExit) as error:
        raise failure(bids_at(len(indices)), error) from error
    return Table(distinct.answers, np.array(indices, dtype=np.int32))


def _call_in_one_batch(instance: Instance, bids: NDArray[Any], bids_at: Callable[[int], Bids]) -> Table:
    distinct = DistinctAnswers(instance.agents)
    try:
        indices = distinct.add_batch(*call_batch(instance.bound, bids))
    except (Exception, SystemExit) as error:
        for place in range(len(bids)):  # One at a time, to name the bids at fault.
            instance.answer(bids_at(place))
        raise AlgorithmError(f"the algorithm failed on a batch of {len(bids)}: {describe_failure(error)}") from error
    return Table(distinct.answers, indices.astype(np.int32))
