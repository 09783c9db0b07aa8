"""What code keeps between calls. One call speaks for a path only if it does not depend on the calls before it.

So whatever a call is seen to change is opaque in the traced calls from then on. Code may add to a counter, and may test
it if both branches come to the same. Any other dependence on it loses the path.
"""

from collections.abc import Callable, Iterator
from functools import partial
from types import GeneratorType
from typing import Any

from exactbic.calling.checks.running_state import SETTLING_CALLS, iterators_in
from exactbic.calling.checks.state import Changes, Snapshot
from exactbic.calling.reach.directory import Directory
from exactbic.calling.reach.walk import MISSING, Place, Reach
from exactbic.calling.watching.swaps import Swap, Swaps
from exactbic.display.notation import listing
from exactbic.tracing.recording import Recording
from exactbic.tracing.steps import next_unfollowed
from exactbic.tracing.values.opaque import from_outside, is_opaque
from exactbic.tracing.values.standing import stand_ins_in

_MOST_NAMES = 3


class KeptState:
    def __init__(self, reach: Reach, changing: Changes | None = None) -> None:
        """If it is told what is `changing`, it looks for nothing more."""
        self._is_fixed = changing is not None
        self._changing = changing or Changes()
        self._keeping_bids = Changes()
        self._volatile_caches: list[Any] = []
        self.look_within(reach)

    def look_within(self, reach: Reach) -> None:
        self.reach = reach
        if not self._is_fixed:
            self._changing |= iterators_in(reach)
        self._directory = Directory(reach) if self._changing else None

    @property
    def size(self) -> int:
        return len(self._changing.places) + len(self._changing.objects)

    @property
    def names(self) -> str:
        """The first few, for a message."""
        return listing([f"`{name}`" for name in dict.fromkeys(name for _, name, _ in self._holders())][:_MOST_NAMES])

    def note_kept_bids(self, changes: Changes) -> None:
        """Look at what a call has changed, before that is undone. A container that has a bid in it now is no memo.

        A dict with the bids in its keys may be one, since its entries are only for those very bids.
        """
        for key, item in changes.objects.items():
            if key in self._changing.objects or (isinstance(item, dict) and _has_stand_ins(list(item))):
                continue
            if _has_stand_ins(item):
                self._keeping_bids.objects[key] = item

    def learn(self, changes: Changes, call_for_real: Callable[[], object]) -> bool:
        """Take in what a traced call has changed. Returns whether any of that is new, so that it must be made again.

        A container that stops changing when the same bids are asked again is a memo, and is left as it is.
        """
        if self._is_fixed or changes <= self._changing:
            return False
        found = Changes(places=changes.places) | self._keeping_bids
        if not changes.objects.keys() <= self._changing.objects.keys():
            for _ in range(SETTLING_CALLS):
                call_for_real()
            settled = Snapshot(self.reach)
            call_for_real()
            found |= settled.changes()
        if found <= self._changing:
            return False
        self._changing |= found
        self._directory = Directory(self.reach)
        return True

    def replaced(self, recording: Recording) -> Swaps:
        """A context in which each place that holds some of the state holds what the call is to get for it."""
        swaps = []
        for place, name, item in self._holders():
            held, given = place.get(), _given_for(item, name, recording)
            if held is item and is_opaque(given):
                given._once_emptied = partial(place.put, item)
            if held is not item:  # It is one entry of a tuple.
                given = tuple(given if entry is item else entry for entry in held)
            swaps.append(Swap(place, held, given))
        return Swaps(swaps)

    def unheld(self) -> str | None:
        """The type of a container that keeps changing, if there is one that no variable holds."""
        containers = {id(container) for container in self.reach.containers}
        changing = (item for key, item in self._changing.objects.items() if key in containers)
        unheld = (item for item in changing if self._directory and not self._directory.holders_of(item))
        return next((type(item).__name__ for item in unheld), None)

    def _holders(self) -> Iterator[tuple[Place, str, Any]]:
        """Each place, with what the code calls it, and the state that it holds now."""
        if (directory := self._directory) is None:
            return
        for place in self._changing.places.values():
            if (held := place.get()) is not MISSING:
                yield place, directory.name_at(place), held
        for item in self._changing.objects.values():
            for place in directory.holders_of(item):
                held = place.get()
                if held is item or (type(held) is tuple and any(each is item for each in held)):
                    yield place, directory.name_of(item), item

    def cache_misses(self) -> list[int]:
        return [cache.cache_info().misses for cache in self.reach.caches]

    def empty_caches(self, misses_before: list[int]) -> None:
        """Empty each `lru_cache` that has ever kept a stand-in. The others save work from one path to the next."""
        for cache, before, now in zip(self.reach.caches, misses_before, self.cache_misses(), strict=True):
            if now != before and cache not in self._volatile_caches and _has_stand_ins(cache):
                self._volatile_caches.append(cache)
        for cache in self._volatile_caches:
            cache.cache_clear()


def _has_stand_ins(item: object) -> bool:
    return any(True for _ in stand_ins_in(item))


def _given_for(item: Any, name: str, recording: Recording) -> Any:
    """Real numbers go with the real state. But a generator that is under way cannot be instrumented, in either call."""
    if recording.has_stand_ins:
        how = f"it changes `{name}` from call to call, and then depends on it"
        return from_outside(item, "state", how, recording)
    return iter(partial(next_unfollowed, item), object()) if type(item) is GeneratorType else item
