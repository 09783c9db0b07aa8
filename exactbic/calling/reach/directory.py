"""Where each object within reach is held, and what the user's code calls it."""

from collections import defaultdict
from itertools import islice
from types import FunctionType

from exactbic.calling.reach.walk import MOST_ENTRIES, Place, Reach


class Directory:
    def __init__(self, reach: Reach) -> None:
        self._names: dict[int, str] = {}
        self._holders: dict[int, list[Place]] = defaultdict(list)
        for function in reach.functions:
            self._name_variables_of(function)
        for place in (*reach.variables, *reach.holding_foreign):
            self._enter(place)
        for container in reach.containers:
            if isinstance(container, dict | list):
                keys = container if isinstance(container, dict) else range(len(container))
                for key in list(islice(keys, MOST_ENTRIES)):
                    self._enter(Place(container, key))

    def holders_of(self, item: object) -> list[Place]:
        """The places that hold it, alone or in a tuple."""
        return self._holders[id(item)]

    def name_of(self, item: object) -> str:
        """That of the first place that holds it."""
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
