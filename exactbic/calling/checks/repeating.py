"""Asking again at some profiles, and refusing an algorithm whose answers waver."""

import random
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.checks.overflow import check_overflow
from exactbic.calling.failures import show_bids
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.errors import AlgorithmError
from exactbic.model.outcome import Answer
from exactbic.model.table import Table

_REPEATED_AT_FIRST = 64
_LEAST_REPEATED = 24
_REPEATED_ONE_IN = 512

_WHOLE_LOTTERY = "Answer each request with one line that holds the whole lottery, or test it with exactbic probe."
_KEEP_NOTHING = (
    "Make each answer depend on the bids alone: clear a memo at each call, and break ties by index or by a draw."
)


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
    asked = Table(table.answers, table.indices[places])
    demand_same(instance, rows, asked, again, "between two calls, so it keeps state or has hidden randomness")
    check_overflow(instance, rows, asked)  # Whether this can run at all is for the inspection to report.


def demand_same(instance: Instance, rows: Rows, first: Iterable[Answer], again: Iterable[Answer], when: str) -> None:
    """Refuse the algorithm if an answer changed. `when` ends the sentence that says so."""
    for row, one, other in zip(rows, first, again, strict=True):
        if one.branches != other.branches:
            mend = _WHOLE_LOTTERY if isinstance(instance.call, Pipelined) else _KEEP_NOTHING
            bids = show_bids(instance.bids_of(row))
            raise AlgorithmError(f"the algorithm's answer at bids {bids} changed {when}. {mend}")
