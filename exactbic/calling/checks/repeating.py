"""Asking again at some profiles, and refusing an algorithm whose answers waver."""

import random
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.answers.distinct import DistinctAnswers
from exactbic.calling.batch import call_batch
from exactbic.calling.checks.generators import USE_RNG
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.errors import AlgorithmError
from exactbic.model.table import Table
from exactbic.rational import show_all

_REPEATED_AT_FIRST = 64
_LEAST_REPEATED = 24
_REPEATED_ONE_IN = 512
_WHOLE_LOTTERY = "Answer each request with one line that holds the whole lottery, or test it with exactbic probe."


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
    distinct, indices = DistinctAnswers(instance.agents), None
    with suppress(Exception):
        indices = distinct.add_batch(*call_batch(instance.bound, bids))
    for row, answer, index in zip(rows, table, () if indices is None else indices, strict=False):
        if answer.branches != distinct.answers[index].branches:
            raise AlgorithmError(
                f"the algorithm's answer at bids {show_all(instance.bids_of(row))} differs between 64-bit and Python "
                'integers, so it overflows or breaks ties by an unstable sort. Use kind="stable", or numbers = "fast".'
            )
