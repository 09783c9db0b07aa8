"""The clock and `uuid4`. A user's code gets opaque values from them, so that it is seen where those go."""

import datetime
import random
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from functools import partial
from types import BuiltinMethodType
from typing import Any

from exactbic.calling.reach.ownership import is_followed
from exactbic.calling.watching.call import Call
from exactbic.calling.watching.swaps import Swap, swap
from exactbic.tracing.recording import Unfollowed, open_recording
from exactbic.tracing.values.opaque import from_outside, is_opaque, made
from exactbic.tracing.values.standing import is_stand_in

_CLOCKS = ("time", "monotonic", "perf_counter", "process_time")
_CALENDARS = {"localtime": 0, "gmtime": 0, "ctime": 0, "asctime": 0, "strftime": 1}
"""With only so many arguments, each of these reads the clock."""
_DATES = (datetime.datetime, datetime.date)
_HOW: dict[Unfollowed, str] = {
    "clock": "its outcome may depend on the clock",
    "identifiers": "its outcome may depend on an identifier from uuid4",
}
_identifiers = random.Random(0)


def _opaque(kind: Unfollowed, real: Callable[..., Any], read: Callable[..., Any]) -> Callable[..., Any]:
    def replacement(*arguments: Any, **keywords: Any) -> Any:
        recording = open_recording()
        if recording is None or not is_followed(sys._getframe(1).f_globals.get("__name__")):
            return real(*arguments, **keywords)
        return from_outside(read(*arguments, **keywords), kind, _HOW[kind], recording)

    return replacement


def _new_identifier() -> uuid.UUID:
    with Call.suspended():
        return uuid.UUID(int=_identifiers.getrandbits(128), version=4)


def stand_in_for(method: BuiltinMethodType) -> Callable[..., Any] | None:
    """For the methods of dates, whose classes cannot be changed."""
    if not any(method.__self__ is kind for kind in _DATES):
        return None
    if method.__name__ in ("now", "utcnow", "today"):
        return _opaque("clock", method, method)
    return partial(_of_a_time, method) if method.__name__ == "fromtimestamp" else None


def _of_a_time(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    is_the_clock = all(is_opaque(each) and not each._is_from_bids for each in arguments if is_stand_in(each))
    return made(function, *arguments, **keywords) if is_the_clock else function(*arguments, **keywords)


def _of_now_by_default(real: Callable[..., Any], needed: int) -> Callable[..., Any]:
    def replacement(*arguments: Any) -> Any:
        recording = open_recording()
        if recording is None or not is_followed(sys._getframe(1).f_globals.get("__name__")):
            return real(*arguments)
        if len(arguments) <= needed or arguments[-1] is None:
            return from_outside(real(*arguments), "clock", _HOW["clock"], recording)
        return _of_a_time(real, *arguments)

    return replacement


def _swaps() -> Iterator[Swap]:
    yield swap(uuid, "uuid4", _opaque("identifiers", uuid.uuid4, _new_identifier))
    for name in (*_CLOCKS, *(f"{clock}_ns" for clock in _CLOCKS)):
        clock = getattr(time, name)
        yield swap(time, name, _opaque("clock", clock, clock))
    for name, needed in _CALENDARS.items():
        yield swap(time, name, _of_now_by_default(getattr(time, name), needed))


SWAPS = tuple(_swaps())
