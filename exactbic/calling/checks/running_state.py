"""State that keeps changing, such as a counter or a log, and on which the code then depends.

Asking again finds it only if a call happens to hit its period. So it is marked instead, and the marks are followed.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from io import IOBase
from types import MethodWrapperType
from typing import Any

from exactbic.calling.checks import marks
from exactbic.calling.checks.marks import Marked, Uses
from exactbic.calling.checks.state import Changes, Snapshot
from exactbic.calling.failures import describe_failure
from exactbic.calling.instance import Instance
from exactbic.calling.reach.directory import Directory
from exactbic.calling.reach.walk import MISSING, Place, Reach
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.calling.watching.swaps import Swap, Swaps
from exactbic.display.notation import listing
from exactbic.errors import ExactBICError
from exactbic.model.outcome import Bids

_MOST_NAMES = 3
_SETTLING_CALLS = 2
"""A memo that the first call fills may be emptied by the second."""


def running_state(instance: Instance, rows: Rows) -> Changes:
    """What changes even when the same bids are asked again and again, as a memo does not. The state is put back."""
    reach = instance.watch.reach
    warm, running = Snapshot(reach), Changes()
    try:
        with suppress(ExactBICError):  # A failure on real values is for the run itself to report.
            suspects = Changes()
            for part in (rows[:1], rows[1:]):  # What goes round may be back where it was after all the rows.
                if len(part):
                    tabulate_rows(instance, part)
                    suspects |= warm.changes()
            for bids in map(instance.bids_of, rows if suspects else ()):
                for _ in range(_SETTLING_CALLS):
                    instance.answer(bids)
                settled = Snapshot(reach, only=suspects)
                instance.answer(bids)
                running |= settled.changes()
    finally:
        warm.restore()
    return running


def iterators_in(reach: Reach) -> Changes:
    """Nothing shows whether an iterator has moved, so each is taken to."""
    return Changes(objects={id(item): item for item in reach.foreign if _is_iterator(item)})


def _is_iterator(item: Any) -> bool:
    owner = item.__self__ if type(item) is MethodWrapperType else item  # As in `next_id = count().__next__`.
    return isinstance(owner, Iterator) and not isinstance(owner, IOBase)


def dependence_on(running: Changes, instance: Instance, rows: Rows) -> str | None:
    """How the code depends on the `running` state at these profiles, as a clause that follows "the code"."""
    reach = instance.watch.reach
    before, marker = Snapshot(reach), _Marker(running, reach)
    try:
        with instance.watch.opened():
            for bids in map(instance.bids_of, rows):
                with marker.marking():
                    error = _failure_at(instance, bids)
                if marker.uses:
                    line = next(iter(marker.uses.values()))
                    return f"changes {_in_words(marker.uses)} from call to call, and then depends on it{line}"
                if error is None:
                    continue
                before.restore()
                if _failure_at(instance, bids) is None:  # So the marks are to blame.
                    cause = describe_failure(error.__cause__ or error)
                    return f"changes {_in_words(marker.names)} from call to call, which could not be followed: {cause}"
    finally:
        before.restore()
    return None


def _failure_at(instance: Instance, bids: Bids) -> ExactBICError | None:
    try:
        instance.answer(bids)
    except ExactBICError as error:
        return error
    return None


class _Marker:
    def __init__(self, running: Changes, reach: Reach) -> None:
        directory = Directory(reach)
        self.uses: Uses = {}
        self._places = [(place, directory.name_at(place)) for place in running.places.values()]
        held = [item for item in running.objects.values() if directory.holders_of(item)]
        self._objects = {id(item): self._marked(item, directory.name_of(item)) for item in held}
        holders = [place for item in held for place in directory.holders_of(item)]
        self._swaps = Swaps([*marks.swaps(reach), *(self._swap_at(place) for place in holders)])
        self.names = [*(name for _, name in self._places), *map(directory.name_of, held)]

    @contextmanager
    def marking(self) -> Iterator[None]:
        """A context for one call. An earlier call may have put a plain value where a marked one was."""
        with self._swaps:
            for place, name in self._places:
                held = place.get()
                if type(held) is not Marked and held is not MISSING and held is not None:
                    place.put(self._marked(held, name))
            yield

    def _marked(self, item: object, name: str) -> Marked:
        return Marked(item, frozenset({name}), self.uses)

    def _swap_at(self, place: Place) -> Swap:
        held = place.get()
        if type(held) is tuple:
            return Swap(place, held, tuple(self._objects.get(id(item), item) for item in held))
        return Swap(place, held, self._objects[id(held)])


def _in_words(names: Iterable[str]) -> str:
    return listing([f"`{name}`" for name in dict.fromkeys(names)][:_MOST_NAMES])
