"""State that keeps changing, such as a counter or a log. A memo does not, once the same bids are asked again."""

from collections.abc import Iterator
from contextlib import suppress
from io import IOBase
from types import MethodWrapperType
from typing import Any

from exactbic.calling.checks.state import Changes, Snapshot
from exactbic.calling.instance import Instance
from exactbic.calling.reachable.walk import Reachable
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.errors import ExactBICError

SETTLING_CALLS = 2
"""A memo that the first call fills may be emptied by the second."""


def running_state(instance: Instance, rows: Rows) -> Changes:
    """What changes even when the same bids are asked again and again, as a memo does not. The state is put back."""
    reachable = instance.watch.reachable
    warm, running = Snapshot(reachable), Changes()
    try:
        with suppress(ExactBICError):  # A failure on real values is for the run itself to report.
            suspects = Changes()
            for part in (rows[:1], rows[1:]):  # What goes round may be back where it was after all the rows.
                if len(part):
                    tabulate_rows(instance, part)
                    suspects |= warm.changes()
            for bids in map(instance.bids_of, rows if suspects else ()):
                for _ in range(SETTLING_CALLS):
                    instance.answer(bids)
                settled = Snapshot(reachable, only=suspects)
                instance.answer(bids)
                running |= settled.changes()
    finally:
        warm.restore()
    return running


def iterators_in(reachable: Reachable) -> Changes:
    """Nothing shows whether an iterator has moved, so each is taken to."""
    return Changes(objects={id(item): item for item in reachable.foreign if _is_iterator(item)})


def _is_iterator(item: Any) -> bool:
    owner = item.__self__ if type(item) is MethodWrapperType else item  # As in `next_id = count().__next__`.
    return isinstance(owner, Iterator) and not isinstance(owner, IOBase)
