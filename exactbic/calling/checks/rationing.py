"""The checks ask the code again at a sample of profiles. For slow code that sample is cut, and the result says so."""

import random
from typing import NamedTuple

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.instance import Instance
from exactbic.calling.notes import leave_notes
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.model.outcome import Table

_SLOW_CALL = 0.001
"""In seconds. Code that is quicker gets every check in full."""
_SLOW_REQUEST = 0.02
"""The same for another program, whose every reply waits for the system to switch processes."""
FEWER_PROFILES_NOTE = (
    "The code is slow, so the checks for hidden state and chance asked it again at fewer profiles than usual."
)

_CALLS_OF_WORK_FOR_ONE_CHECKED = 32
_FIRST_TIMED = 2
_SECONDS_TO_BE_SURE = 0.03
_LAST_KEPT = 2


class Ration(NamedTuple):
    places: list[int]
    """Those of the rows that were asked, in order."""
    table: Table
    is_slow: bool


def rationed(instance: Instance, rows: Rows, *, fewest: int, work: int | None) -> Ration:
    """The answers at `rows`, in order. Slow code is asked at the first and the last of them, and at a sample between.

    How many that makes depends on the calls that the `work` itself takes, and is at least `fewest`. With a `work` of
    None, all are asked.
    """
    places = list(range(len(rows)))
    if work is None or instance.algorithm.batch or not _seems_slow(instance):
        return Ration(places, tabulate_rows(instance, rows), is_slow=False)

    parts, is_slow = _timed(instance, rows[:-_LAST_KEPT])
    done = sum(map(len, parts))
    allowed = max(fewest, work // _CALLS_OF_WORK_FOR_ONE_CHECKED, done + _LAST_KEPT)
    if is_slow and allowed < len(rows):
        between = random.Random(0).sample(places[done:-_LAST_KEPT], allowed - done - _LAST_KEPT)
        places[done:-_LAST_KEPT] = sorted(between)
        leave_notes([FEWER_PROFILES_NOTE])
    parts.append(tabulate_rows(instance, rows[places[done:]]))
    return Ration(places, Table.join(parts) if done else parts[0], is_slow)


def _seems_slow(instance: Instance) -> bool:
    """By its latest calls. Before any, it may be."""
    slow = _SLOW_REQUEST if isinstance(instance.algorithm.function, Pipelined) else _SLOW_CALL
    return instance.watch.seconds_a_call > slow


def _timed(instance: Instance, rows: Rows) -> tuple[list[Table], bool]:
    """The answers at as many of the first rows as it takes to tell whether the code is slow, and whether it is.

    One slow timing may be an import or a pause of the machine. So all must be slow, and the longest is not counted.
    """
    parts: list[Table] = []
    timings: list[float] = []
    done = 0
    while done + _FIRST_TIMED < len(rows):
        asked = rows[done : done + max(_FIRST_TIMED, done // 2)]
        parts.append(tabulate_rows(instance, asked))
        timings.append(len(asked) * instance.watch.seconds_a_call)
        done += len(asked)
        if not _seems_slow(instance):
            break
        if sum(timings) - max(timings) > _SECONDS_TO_BE_SURE:
            return parts, True
    return parts, False
