"""Places in a running program that hold an object, and can be made to hold another."""

from functools import partial
from types import ModuleType
from typing import Any, NamedTuple

MISSING: Any = object()
"""What an empty place holds."""


class Place(NamedTuple):
    """An entry of a dict or a list, or else an attribute. A closure's cell has the attribute `cell_contents`."""

    holder: Any
    key: Any

    def get(self) -> Any:
        holder, key = self
        if isinstance(holder, dict):
            return dict.get(holder, key, MISSING)
        if isinstance(holder, list):
            return holder[key] if key < len(holder) else MISSING
        if isinstance(holder, type | ModuleType):
            return vars(holder).get(key, MISSING)
        try:
            return object.__getattribute__(holder, key)
        except (AttributeError, ValueError):  # A slot or a cell that has no value yet.
            return MISSING

    def put(self, item: Any) -> None:
        holder, key = self
        if isinstance(holder, dict | list):
            if item is MISSING:
                del holder[key]
            else:
                holder[key] = item
        elif isinstance(holder, partial):  # Its `func` and `args` are read-only.
            parts = {"func": holder.func, "args": holder.args, key: item}
            holder.__setstate__((parts["func"], parts["args"], holder.keywords, vars(holder)))  # type: ignore[attr-defined]
        else:
            plain: Any = type if isinstance(holder, type) else object  # This gets past a frozen dataclass.
            if item is MISSING:
                plain.__delattr__(holder, key)
            else:
                plain.__setattr__(holder, key, item)
