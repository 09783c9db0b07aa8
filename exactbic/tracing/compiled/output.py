"""Logging and printing. A traced call writes nothing, unless the code could read back what it wrote.

The replay of each path on real numbers does write.
"""

import io
import logging
import pprint
import sys
import warnings
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType
from typing import Any

from exactbic.calling.reachable.bytecode import with_inner
from exactbic.calling.reachable.ownership import is_followed
from exactbic.calling.reachable.walk import MISSING, Reachable
from exactbic.tracing.compiled.row import rows
from exactbic.tracing.recording import open_recording
from exactbic.tracing.values.opaque import TEXT, made
from exactbic.tracing.values.proxies import concretized

_UNCHANGING = (FunctionType, ModuleType, type, logging.Logger)
_READING = frozenset({"getvalue", "read", "readline", "readlines", "readouterr"})


def _is_screen(stream: object) -> bool:
    recording = open_recording()
    return recording is not None and any(stream is each for each in recording.screen)


def _print(real: Callable[..., None], *items: Any, file: Any = None, **keywords: Any) -> None:
    if not _is_screen(sys.stdout if file is None else file):
        real(*concretized(items, TEXT), file=file, **keywords)
        return
    for item in items:
        made(str, item)  # An object's own text may compare bids, or raise.


def _warn(real: Callable[..., None], message: Any, *arguments: Any, **keywords: Any) -> None:
    """A filter that makes it an error does so whatever the text."""
    made(real, message, *arguments, **keywords)


def _pprint(real: Callable[..., None], object: Any, stream: Any = None, **keywords: Any) -> None:
    if _is_screen(sys.stdout if stream is None else stream):
        made(pprint.pformat, object, **keywords)
    else:
        real(concretized(object, TEXT), stream, **keywords)


def _write(real: Callable[..., int], stream: Any, text: Any, /) -> Any:
    return made(len, text) if _is_screen(stream) else real(stream, concretized(text, TEXT))


def screen(reachable: Reachable) -> tuple[object, ...]:
    """The streams from which nothing comes back."""
    return tuple(stream for stream in (sys.stdout, sys.stderr) if not _may_be_read(stream, reachable))


def _may_be_read(stream: object, reachable: Reachable) -> bool:
    return isinstance(stream, io.StringIO) and bool(reachable.names & _READING)


def _listeners(logger: logging.Logger) -> Iterator[Any]:
    yield from logger.filters
    current: logging.Logger | None = logger
    while current is not None:
        for handler in current.handlers:
            yield from (handler, handler.formatter, *handler.filters)
        current = current.parent if current.propagate else None


def _answers_back(listener: object, reachable: Reachable) -> bool:
    """Whether the code that is traced could learn what a handler, a formatter or a filter has been given."""
    if _may_be_read(getattr(listener, "stream", None), reachable):
        return True
    if any(hasattr(listener, name) and name in reachable.names for name in ("buffer", "queue")):
        return True
    own = (
        Reachable(listener)
        if listener is not None and is_followed(getattr(listener, "__module__", "builtins"))
        else None
    )
    return own is not None and not _held_by(own).isdisjoint(_held_by(reachable))


def _held_by(reachable: Reachable) -> set[object]:
    """The user's code, and each object that could carry something from one of its functions to another."""
    variables = (place for place in reachable.variables if not isinstance(place.get(), _UNCHANGING))
    objects = (*reachable.containers, *(code for each in reachable.functions for code in with_inner(each.__code__)))
    return {*map(id, objects), *((id(place.holder), place.key) for place in variables if place.get() is not MISSING)}


def _handle(real: Callable[..., None], self: logging.Logger, record: logging.LogRecord) -> None:
    recording = open_recording()
    if recording is None or any(_answers_back(each, recording.reachable) for each in _listeners(self)):
        real(self, concretized(record, TEXT))
    else:
        recording.unfollowed.add("text")


ROWS = [
    *rows("*items, sep, end, file, flush", print, model=_print),
    *rows("object, stream, *, indent!, width!, compact!, sort_dicts!", pprint.pprint, model=_pprint),
    *rows("message, category!, stacklevel!", warnings.warn, model=_warn),
    *rows("self, text", io.TextIOWrapper.write, io.StringIO.write, model=_write),
    *rows("self, record", logging.Logger.handle, model=_handle),
]
