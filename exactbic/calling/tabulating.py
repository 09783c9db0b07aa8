"""Calling the algorithm on many profiles."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.answers.distinct import DistinctAnswers
from exactbic.calling.batch import add_batch, bid_type, call_batch
from exactbic.calling.coins.draws import Coins
from exactbic.calling.coins.paths import first_path
from exactbic.calling.failures import describe_failure
from exactbic.calling.instance import Instance
from exactbic.calling.watching.call import Call
from exactbic.errors import AlgorithmError, ExactBICError
from exactbic.model.chunks import Chunk
from exactbic.model.outcome import Bids, Table

Rows: TypeAlias = NDArray[np.int64]
"""Profiles, a row for each, as every agent's position in its support."""


_ProfileSource: TypeAlias = Callable[[], Iterable[tuple[Any, ...]]]
"""Goes through some profiles from the start, in the algorithm's number type."""

_DRAWS_ONCE = "drew random numbers, and did not when it was asked again, so it keeps them between calls."


def tabulate_chunk(instance: Instance, chunk: Chunk) -> Table:
    """The answers at the profiles of `chunk`."""
    if instance.algorithm.batch:
        return tabulate_rows(instance, chunk.positions(np.arange(len(chunk))))
    profiles = partial(chunk.profiles, instance.supports)
    return _Tabulation(instance, profiles, len(chunk), lambda place: instance.bids_at(chunk.start + place)).table()


def tabulate_rows(instance: Instance, rows: Rows) -> Table:
    """The answers at any profiles."""
    dtype = bid_type(instance.algorithm.numbers, instance.supports) if instance.algorithm.batch else object
    bids: NDArray[Any] = np.column_stack(
        [np.fromiter(support, dtype, len(support))[rows[:, at]] for at, support in enumerate(instance.supports)]
    )

    def bids_at(place: int) -> Bids:
        return instance.bids_of(rows[place])

    batch = bids if instance.algorithm.batch else None
    return _Tabulation(instance, lambda: map(tuple, bids.tolist()), len(rows), bids_at, batch).table()


@dataclass(frozen=True)
class _Tabulation:
    """Most code needs one call a profile, so that is tried first, under one watch for the whole run of calls.

    If the watch saw anything, the answers are thrown away, and each profile is run down every path.
    """

    instance: Instance
    profiles: _ProfileSource
    count: int
    bids_at: Callable[[int], Bids]
    batch: NDArray[Any] | None = None

    def table(self) -> Table:
        watch = self.instance.watch
        with watch.opened():
            before = watch.generator_states()
            started = perf_counter()
            table = self._watched()
            watch.seconds_a_call = (perf_counter() - started) / max(1, self.count)
            if watch.has_drawn_unseen(before):
                self._blame_generators()
        return table

    def _watched(self) -> Table:
        if self.instance.watch.eventful or "rng" in self.instance.algorithm.wants:
            return self._down_every_path()[0]
        if not self.instance.watch.is_needed:
            return self._at_one_go()
        table = None
        with Call(first_path()) as call:
            try:
                table = self._at_one_go()
            except ExactBICError:
                if not call.eventful:
                    raise
        if table is not None and not call.eventful and not call.coins.fault:
            return table
        table, drew = self._down_every_path()
        if call.coins.fault and not call.drew:
            raise AlgorithmError(f"{self.instance.subject} cannot be judged: {describe_failure(call.coins.fault)}")
        if call.drew and not drew:
            raise AlgorithmError(f"{self.instance.subject} {_DRAWS_ONCE}")
        return table

    def _at_one_go(self) -> Table:
        return self._one_by_one() if self.batch is None else self._in_one_batch(self.batch)

    def _one_by_one(self) -> Table:
        instance, distinct = self.instance, DistinctAnswers(self.instance.reader)
        indices: list[int] = []
        try:
            if isinstance(instance.call, Pipelined):
                distinct.add_all(instance.call.answer_all(self.profiles()), indices)
            else:
                distinct.add_all(map(instance.call, self.profiles()), indices)
            if len(indices) < self.count:  # map takes a StopIteration from the algorithm for the end of the profiles.
                instance.call(tuple(map(instance.algorithm.convert, self.bids_at(len(indices)))))
                raise AlgorithmError("it gave no answer.")
        except (Exception, SystemExit) as error:
            raise instance.failure(self.bids_at(len(indices)), error) from error
        return Table(distinct.answers, np.array(indices, dtype=np.int32))

    def _in_one_batch(self, bids: NDArray[Any]) -> Table:
        instance, distinct = self.instance, DistinctAnswers(self.instance.reader)
        try:
            indices = add_batch(distinct, *call_batch(instance.bound, instance.algorithm.returns, bids))
        except (Exception, SystemExit) as error:
            for place in range(len(bids)):  # One at a time, to name the bids at fault.
                instance.answer(self.bids_at(place))
            raise AlgorithmError(
                f"the algorithm failed on a batch of {len(bids)}: {describe_failure(error)}"
            ) from error
        return Table(distinct.answers, indices.astype(np.int32))

    def _down_every_path(self) -> tuple[Table, bool]:
        """The table, and whether a library's generator was drawn from."""
        instance, distinct = self.instance, DistinctAnswers(self.instance.reader)
        indices: list[int] = []
        drew = False

        def run(given: tuple[Any, ...], coins: Coins) -> int:
            return distinct.on_paths.add(instance.returned(given, coins))

        def meaning(index: int) -> object:
            return distinct.on_paths.answers[index].content

        try:
            for given in self.profiles():
                paths = instance.watch.paths(partial(run, given), instance.algorithm.max_paths, meaning=meaning)
                indices.append(distinct.add_mixture(paths.results, paths.floats))
                drew |= paths.calls[0].drew
        except (Exception, SystemExit) as error:
            raise instance.failure(self.bids_at(len(indices)), error) from error
        return Table(distinct.answers, np.array(indices, dtype=np.int32)), drew

    def _blame_generators(self) -> None:
        for bids in map(self.bids_at, range(self.count)):
            if name := self.instance.watch.drawn_from(partial(self.instance.answer, bids)):
                shown = self.instance.show_bids(bids)
                raise AlgorithmError(
                    f"{self.instance.subject} drew from {name} at bids {shown}, by a way that cannot be "
                    "enumerated, such as compiled code or a thread. Give it a parameter named rng, and draw from that."
                )
