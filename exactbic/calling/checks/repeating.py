"""Asking again, in another order or in wider numbers, and refusing an algorithm whose answers waver."""

import random
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.answers.distinct import DistinctAnswers
from exactbic.calling.batch import add_batch, bid_type, call_batch
from exactbic.calling.checks.rationing import rationed
from exactbic.calling.checks.rounding import is_close
from exactbic.calling.failures import describe_failure
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.errors import AlgorithmError
from exactbic.model.outcome import Answer, Table

_REPEATED_AT_FIRST = 64
_LEAST_REPEATED = 24
_REPEATED_ONE_IN = 512
_FEWEST_REPEATED = 6

_WHOLE_LOTTERY = "Answer each request with one line that holds the whole lottery, or test it with exactbic probe."
_KEEP_NOTHING = (
    "Make each answer depend on the bids alone: clear a memo at each call, and break ties by index or by a draw."
)
_WIDER = {"Python's integers": object, "floats": np.longdouble}


class WaveringError(AlgorithmError):
    """The answer at some bids has changed."""

    names_the_state = False


def check_repeatable(instance: Instance, table: Table, rows_at: Callable[[Any], Rows], *, first: bool) -> None:
    """Ask again at a sample of the profiles of `table`, last to first, and refuse an algorithm that wavers."""
    count = min(len(table), (_REPEATED_AT_FIRST if first else 0) + len(table) // _REPEATED_ONE_IN)
    sample = {len(table) - 1, *random.Random(0).sample(range(len(table)), count)}
    places = sorted(sample, reverse=True)
    if first:
        # A tiny table gets a few rounds. Its first profile is asked twice running, for state that flips each call.
        places = [*places * min(4, max(1, _LEAST_REPEATED // len(places))), 0, 0]
    rows, indices = rows_at(np.array(places)), table.indices[places]
    again: Iterable[Answer]
    if first and instance.algorithm.batch:  # A batch's answer for one row must not depend on the other rows.
        again = (answer for alone in np.split(rows, len(rows)) for answer in tabulate_rows(instance, alone))
    else:
        kept, again, _ = rationed(instance, rows, fewest=_FEWEST_REPEATED, work=len(table))
        rows, indices = rows[kept], indices[kept]
    asked = Table(table.answers, indices)
    demand_same(instance, rows, asked, again, "between two calls, so it keeps state or has hidden randomness")
    check_overflow(instance, rows, asked)  # Whether this can run at all is for the inspection to report.


def demand_same(instance: Instance, rows: Rows, first: Iterable[Answer], again: Iterable[Answer], when: str) -> None:
    """Refuse the algorithm if an answer changed. `when` ends the sentence that says so."""
    for row, one, other in zip(rows, first, again, strict=True):
        if one.content != other.content:
            mend = _WHOLE_LOTTERY if isinstance(instance.call, Pipelined) else _KEEP_NOTHING
            bids = instance.show_bids(instance.bids_of(row))
            raise WaveringError(f"{instance.subject}'s answer at bids {bids} changed {when}. {mend}")


def check_overflow(instance: Instance, rows: Rows, table: Table) -> list[str]:
    """Refuse the algorithm if its answers at `rows` differ in wider numbers. Returns a warning if it takes none."""
    algorithm = instance.algorithm
    if not algorithm.batch or bid_type(algorithm.numbers, instance.supports) is not np.int64:
        return []
    if instance.watch.eventful:
        return ["A check could not run: a batch that draws random numbers is not asked again for overflow."]
    bids = [[int(bid) for bid in instance.bids_of(row)] for row in rows]
    causes = []
    for name, dtype in _WIDER.items():
        distinct = DistinctAnswers(instance.reader)
        try:
            indices = add_batch(distinct, *call_batch(instance.bound, algorithm.returns, np.array(bids, dtype=dtype)))
        except Exception as error:
            causes.append(describe_failure(error).partition("\n")[0])
            continue
        for row, answer, index in zip(rows, table, indices, strict=True):
            if not is_close(answer, distinct.answers[index]):
                shown = instance.show_bids(instance.bids_of(row))
                raise AlgorithmError(
                    f"the algorithm's answer at bids {shown} differs between 64-bit "
                    f'integers and {name}, so it overflows or breaks ties by an unstable sort. Use kind="stable", '
                    'or numbers = "fast".'
                )
        return []
    return [f"A check could not run: the batch may overflow unseen, since on wider numbers {causes[0]}."]
