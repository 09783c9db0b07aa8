"""What all stand-ins have in common.

None derives from the type that it passes for. So compiled code cannot read a value without asking for it, and
whatever nobody foresaw raises an error in place of going unseen.
"""

from collections.abc import Callable
from typing import Any

from exactbic.tracing.recording import Recording

_DEEPEST = 8


class StandIn:
    __slots__ = ("_recording",)

    _recording: Recording
    _given: Any
    """What the code would hold if it were not traced. Reading this records nothing."""

    def _escaped(self, how: str, line: str | None = None) -> Any:
        """The same, once the path has been narrowed to the bids at which it is just that."""
        raise NotImplementedError


def is_stand_in(item: object) -> bool:
    return issubclass(type(item), StandIn)


def passes_for(item: Any) -> Any:
    """What a stand-in passes for. Anything else is itself."""
    return item._given if issubclass(type(item), StandIn) else item


def escaped(item: Any, how: str) -> Any:
    return item._escaped(how) if issubclass(type(item), StandIn) else item


def with_each_stand_in(change: Callable[[Any], Any], item: Any, depth: int = 0) -> Any:
    """`item` with each stand-in in its lists, tuples and dicts changed. Without any, it is `item` itself."""
    kind = type(item)
    if issubclass(kind, StandIn):
        return change(item)
    if kind not in (list, tuple, dict) or depth > _DEEPEST:
        return item
    before = list(item.values() if kind is dict else item)
    after = [with_each_stand_in(change, entry, depth + 1) for entry in before]
    if all(old is new for old, new in zip(before, after, strict=True)):
        return item
    return dict(zip(item, after, strict=True)) if kind is dict else kind(after)


def all_escaped(item: Any, how: str) -> Any:
    """`item` with real values throughout."""
    return with_each_stand_in(lambda each: all_escaped(each._escaped(how), how), item)
