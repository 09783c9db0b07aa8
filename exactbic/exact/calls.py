"""Calling the algorithm on many profiles, and refusing one whose answers cannot be relied on."""

import random
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactbic.errors import AlgorithmError
from exactbic.exact.chunks import Chunk
from exactbic.exact.generators import USE_RNG, blame_generators, generator_states
from exactbic.exact.palette import Palette
from exactbic.exact.table import Table
from exactbic.model.algorithm import Pipelined, describe_failure
from exactbic.model.batch import bid_type, call_batch
from exactbic.model.instance import Instance, failure
from exactbic.model.outcome import Bids
from exactbic.rational import show_all

Rows: TypeAlias = NDArray[np.int64]
"""Profiles, a row for each, as every agent's position in its support."""

_REPEATED_AT_FIRST = 64
_LEAST_REPEATED = 24
_REPEATED_ONE_IN = 512
_WHOLE_LOTTERY = "Answer each request with one line that holds the whole lottery, or test it with exactbic probe."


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
    palette = Palette(instance.agents)
    indices: list[int] = []
    try:
        if "rng" in instance.algorithm.wants:
            for bids in profiles:
                indices.append(palette.add_paths(partial(instance.call, bids), instance.algorithm.max_paths))
        elif isinstance(instance.call, Pipelined):
            palette.add_all(instance.call.answer_all(profiles), indices)
        else:
            palette.add_all(map(instance.call, profiles), indices)
        if len(indices) < count:  # map takes a StopIteration from the algorithm for the end of the profiles.
            instance.call(tuple(map(instance.algorithm.convert, bids_at(len(indices)))))
            raise AlgorithmError("it gave no answer.")
    except (Exception, SystemExit) as error:
        raise failure(bids_at(len(indices)), error) from error
    return Table(palette.answers, np.array(indices, dtype=np.int32))


def _call_in_one_batch(instance: Instance, bids: NDArray[Any], bids_at: Callable[[int], Bids]) -> Table:
    palette = Palette(instance.agents)
    try:
        indices = palette.add_batch(*call_batch(instance.bound, bids))
    except (Exception, SystemExit) as error:
        for place in range(len(bids)):  # One at a time, to name the bids at fault.
            instance.answer(bids_at(place))
        raise AlgorithmError(f"the algorithm failed on a batch of {len(bids)}: {describe_failure(error)}") from error
    return Table(palette.answers, indices.astype(np.int32))


def check_repeatable(instance: Instance, table: Table, rows_at: Callable[[Any], Rows], *, first: bool) -> None:
    """Ask again at a sample of the profiles of `table`, last to first, and refuse an algorithm that wavers."""
    count = min(len(table), (_REPEATED_AT_FIRST if first else 0) + len(table) // _REPEATED_ONE_IN)
    sample = {len(table) - 1, *random.Random(0).sample(range(len(table)), count)}
    places = sorted(sample, reverse=True)
    if first:
        # A tiny table gets a few rounds. Its first profile is asked twice running, for state that flips each call.
        places = [*places * min(4, max(1, _LEAST_REPEATED // len(places))), 0, 0]
    rows = rows_at(np.array(places))
    # A batch's answer for one row must not depend on the other rows, so some are asked alone.
    batches = np.split(rows, len(rows) if first and instance.algorithm.batch else 1)
    again = (answer for batch in batches for answer in tabulate_rows(instance, batch))
    for place, row, answer in zip(places, rows, again, strict=True):
        if answer.branches != table[place].branches:
            mend = _WHOLE_LOTTERY if isinstance(instance.call, Pipelined) else USE_RNG
            raise AlgorithmError(
                f"the algorithm's answer at bids {show_all(instance.bids_of(row))} changed between two calls, "
                f"so it keeps state or has a random generator of its own. {mend}"
            )
    if instance.algorithm.batch and instance.algorithm.numbers == "int":
        _check_overflow(instance, rows, Table(table.answers, table.indices[places]))


def _check_overflow(instance: Instance, rows: Rows, table: Table) -> None:
    """numpy's integers wrap around without a word, so ask again with Python's, if the algorithm can take them."""
    bids = np.array([[int(bid) for bid in instance.bids_of(row)] for row in rows], dtype=object)
    palette, indices = Palette(instance.agents), None
    with suppress(Exception):
        indices = palette.add_batch(*call_batch(instance.bound, bids))
    for row, answer, index in zip(rows, table, () if indices is None else indices, strict=False):
        if answer.branches != palette.answers[index].branches:
            raise AlgorithmError(
                f"the algorithm's answer at bids {show_all(instance.bids_of(row))} differs between 64-bit and Python "
                'integers, so it overflows or breaks ties by an unstable sort. Use kind="stable", or numbers = "fast".'
            )
