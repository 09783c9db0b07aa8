"""What code keeps between calls. One call speaks for a path only if it does not depend on the calls before it.

So whatever a call is seen to change is opaque in the traced calls from then on. Code may add to a counter, and may test
it if both branches come to the same. Any other dependence on it abandons the path.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from types import FunctionType, GeneratorType
from typing import Any

from exactbic.calling.checks.running_state import SETTLING_CALLS, iterators_in
from exactbic.calling.checks.state import Changes, Snapshot
from exactbic.calling.reachable.walk import MISSING, MOST_ENTRIES, Place, Reachable
from exactbic.calling.watching.swaps import Swap, Swaps
from exactbic.display.notation import listing
from exactbic.errors import Obstacle
from exactbic.tracing.recording import Recording
from exactbic.tracing.steps import next_unfollowed
from exactbic.tracing.values.opaque import from_outside, is_opaque
from exactbic.tracing.values.proxies import proxies_in

_MOST_NAMES = 3


class KeptState:
    def __init__(self, reachable: Reachable, changing: Changes | None = None) -> None:
        """If it is told what is `changing`, it looks for nothing more."""
        self._is_fixed = changing is not None
        self._changing = changing or Changes()
        self._keeping_bids = Changes()
        self._volatile_caches: list[Any] = []
        self.look_within(reachable)

    def look_within(self, reachable: Reachable) -> None:
        self.reachable = reachable
        if not self._is_fixed:
            self._changing |= iterators_in(reachable)
        self._directory = Directory(reachable) if self._changing else None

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
            if key in self._changing.objects or (isinstance(item, dict) and _has_proxies(list(item))):
                continue
            if _has_proxies(item):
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
            settled = Snapshot(self.reachable)
            call_for_real()
            found |= settled.changes()
        if found <= self._changing:
            return False
        self._changing |= found
        self._directory = Directory(self.reachable)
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
        containers = {id(container) for container in self.reachable.containers}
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
        return [cache.cache_info().misses for cache in self.reachable.caches]

    def empty_caches(self, misses_before: list[int]) -> None:
        """Empty each `lru_cache` that has ever kept a proxy. The others save work from one path to the next."""
        for cache, before, now in zip(self.reachable.caches, misses_before, self.cache_misses(), strict=True):
            if now != before and cache not in self._volatile_caches and _has_proxies(cache):
                self._volatile_caches.append(cache)
        for cache in self._volatile_caches:
            cache.cache_clear()


def dependence_on_state(names: str) -> Obstacle:
    return Obstacle(f"it changes {names} from call to call, and then depends on it", "state")


def _has_proxies(item: object) -> bool:
    return any(True for _ in proxies_in(item))


def _given_for(item: Any, name: str, recording: Recording) -> Any:
    """Real numbers go with the real state. But a generator that is under way cannot be instrumented, in either call."""
    if recording.has_proxies:
        return from_outside(item, dependence_on_state(f"`{name}`"), recording)
    return iter(partial(next_unfollowed, item), object()) if type(item) is GeneratorType else item


class Directory:
    """Where each reachable object is held, and what the user's code calls it."""

    def __init__(self, reachable: Reachable) -> None:
        self._names: dict[int, str] = {}
        self._holders: dict[int, list[Place]] = defaultdict(list)
        for function in reachable.functions:
            self._name_variables_of(function)
        for place in (*reachable.variables, *reachable.holding_foreign):
            self._enter(place)
        for container in reachable.containers:
            if isinstance(container, dict | list):
                keys = container if isinstance(container, dict) else range(len(container))
                for key in list(islice(keys, MOST_ENTRIES)):
                    self._enter(Place(container, key))

    def holders_of(self, item: object) -> list[Place]:
        """The places that hold it, alone or in a tuple."""
        return self._holders[id(item)]

    def name_of(self, item: object) -> str:
        """The name of the first place that holds `item`."""
        if id(item) in self._names:
            return self._names[id(item)]
        return self.name_at(self.holders_of(item)[0])

    def name_at(self, place: Place) -> str:
        holder, key = place
        if not isinstance(holder, dict | list):
            return self._names.get(id(holder), str(key)) if key == "cell_contents" else str(key)
        if name := self._names.get(id(holder)):
            return f"{name}[{key!r}]"
        return str(getattr(key, "__name__", key))  # A global or an attribute.

    def _name_variables_of(self, function: FunctionType) -> None:
        """Neither a cell nor a default knows its own name."""
        code = function.__code__
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            self._names[id(cell)] = name
        parameters = code.co_varnames[: code.co_argcount]
        for name, default in zip(reversed(parameters), reversed(function.__defaults__ or ()), strict=False):
            self._names[id(default)] = name

    def _enter(self, place: Place) -> None:
        held = place.get()
        for item in held if type(held) is tuple else (held,):
            self._holders[id(item)].append(place)
            if isinstance(item, dict | list) and id(item) not in self._names:
                self._names[id(item)] = self.name_at(place)
