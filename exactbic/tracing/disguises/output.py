"""Logging and printing. A traced call writes nothing, unless the code could read back what it wrote.

The replay of each path on real numbers does write.
"""

import io
import logging
import pprint
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from types import BuiltinMethodType, FunctionType, ModuleType
from typing import Any

from exactbic.calling.reach.bytecode import with_inner
from exactbic.calling.reach.ownership import is_followed
from exactbic.calling.reach.walk import MISSING, Reach
from exactbic.calling.watching.swaps import Swap, swap
from exactbic.tracing.recording import open_recording
from exactbic.tracing.values.opaque import made

_real_handle = logging.Logger.handle
_UNCHANGING = (FunctionType, ModuleType, type, logging.Logger)
_READING = frozenset({"getvalue", "read", "readline", "readlines", "readouterr"})


def _is_screen(stream: object) -> bool:
    recording = open_recording()
    return recording is not None and any(stream is each for each in recording.screen)


def _print(*items: Any, file: Any = None, **keywords: Any) -> None:
    if not _is_screen(sys.stdout if file is None else file):
        print(*items, file=file, **keywords)
        return
    for item in items:
        made(str, item)  # An object's own text may compare bids, or raise.


def _warn(message: Any, *arguments: Any, **keywords: Any) -> None:
    """A filter that makes it an error does so whatever the text."""
    made(warnings.warn, message, *arguments, **keywords)


def _pprint(item: Any, stream: Any = None, *arguments: Any, **keywords: Any) -> None:
    if _is_screen(sys.stdout if stream is None else stream):
        made(pprint.pformat, item, *arguments, **keywords)
    else:
        pprint.pprint(item, stream, *arguments, **keywords)


def stand_in_for(method: BuiltinMethodType) -> Callable[..., Any] | None:
    """For `sys.stderr.write`."""
    return partial(made, len) if method.__name__ == "write" and _is_screen(method.__self__) else None


def screen(reach: Reach) -> tuple[object, ...]:
    """The streams from which nothing comes back."""
    return tuple(stream for stream in (sys.stdout, sys.stderr) if not _may_be_read(stream, reach))


def _may_be_read(stream: object, reach: Reach) -> bool:
    return isinstance(stream, io.StringIO) and bool(reach.names & _READING)


def _listeners(logger: logging.Logger) -> Iterator[Any]:
    yield from logger.filters
    current: logging.Logger | None = logger
    while current is not None:
        for handler in current.handlers:
            yield from (handler, handler.formatter, *handler.filters)
        current = current.parent if current.propagate else None


def _answers_back(listener: object, reach: Reach) -> bool:
    """Whether the code that is traced could learn what a handler, a formatter or a filter has been given."""
    if _may_be_read(getattr(listener, "stream", None), reach):
        return True
    if any(hasattr(listener, name) and name in reach.names for name in ("buffer", "queue")):
        return True
    own = Reach(listener) if listener is not None and is_followed(getattr(listener, "__module__", "builtins")) else None
    return own is not None and not _held_by(own).isdisjoint(_held_by(reach))


def _held_by(reach: Reach) -> set[object]:
    """Its code, and whatever could carry something from one function to another."""
    variables = (place for place in reach.variables if not isinstance(place.get(), _UNCHANGING))
    objects = (*reach.containers, *(code for each in reach.functions for code in with_inner(each.__code__)))
    return {*map(id, objects), *((id(place.holder), place.key) for place in variables if place.get() is not MISSING)}


def _handle(logger: logging.Logger, record: logging.LogRecord) -> None:
    recording = open_recording()
    if recording is None or any(_answers_back(each, recording.reach) for each in _listeners(logger)):
        _real_handle(logger, record)
    else:
        recording.unfollowed.add("text")


def swaps() -> Iterator[Swap]:
    yield swap(logging.Logger, "handle", _handle)


REPLACEMENTS: dict[Any, Callable[..., Any]] = {print: _print, pprint.pprint: _pprint, warnings.warn: _warn}
