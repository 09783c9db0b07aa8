"""Clocks that can be put ahead. Each way to read one is replaced, since which of them call each other varies."""

import datetime
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import BuiltinMethodType
from typing import Any

from exactbic.calling.watching.swaps import LikeItsBase, Swap, swap

SECONDS = ("time", "monotonic", "perf_counter", "process_time")
OF_A_MOMENT = ("localtime", "gmtime", "ctime")
"""These take seconds, and read the clock if they are given none."""
_OF_A_DATE = ("now", "utcnow", "today")
CLOCK_NAMES = frozenset(
    {*SECONDS, *(f"{name}_ns" for name in SECONDS), *OF_A_MOMENT, *_OF_A_DATE, "strftime", "asctime"}
)

_RealDate = datetime.date
_RealDatetime = datetime.datetime
_real_time, _real_localtime, _real_strftime, _real_asctime = time.time, time.localtime, time.strftime, time.asctime
_shift: ContextVar[int] = ContextVar("clock shift", default=0)


@contextmanager
def ahead_by(seconds: int) -> Iterator[None]:
    token = _shift.set(seconds)
    try:
        yield
    finally:
        _shift.reset(token)


def _now() -> float:
    return _real_time() + _shift.get()


def _shifted(real: Callable[[], Any], per_second: int) -> Callable[[], Any]:
    return lambda: real() + _shift.get() * per_second


def _now_by_default(real: Callable[[float], Any]) -> Callable[..., Any]:
    return lambda seconds=None: real(_now() if seconds is None else seconds)


def _strftime(pattern: str, moment: Any = None) -> str:
    return _real_strftime(pattern, _real_localtime(_now()) if moment is None else moment)


def _asctime(moment: Any = None) -> str:
    return _real_asctime(_real_localtime(_now()) if moment is None else moment)


class _ShiftedDate(_RealDate, metaclass=LikeItsBase):
    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        return _RealDate(*arguments, **keywords)

    @classmethod
    def today(cls) -> Any:
        return _RealDate.fromtimestamp(_now())


class _ShiftedDatetime(_RealDatetime, metaclass=LikeItsBase):
    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        return _RealDatetime(*arguments, **keywords)

    @classmethod
    def now(cls, tz: Any = None) -> Any:
        return _RealDatetime.fromtimestamp(_now(), tz)

    @classmethod
    def utcnow(cls) -> Any:
        return cls.now(datetime.UTC).replace(tzinfo=None)

    @classmethod
    def today(cls) -> Any:
        return cls.now()


def replacement_for(item: Any) -> Any:
    """The replacement for a method that is already bound, as after `today = date.today`. Else None."""
    if type(item) is not BuiltinMethodType or item.__name__ not in _OF_A_DATE:
        return None
    if item.__self__ is _RealDate:
        return _ShiftedDate.today
    return getattr(_ShiftedDatetime, item.__name__) if item.__self__ is _RealDatetime else None


def swaps() -> Iterator[Swap]:
    for name in SECONDS:
        yield swap(time, name, _shifted(getattr(time, name), 1))
        yield swap(time, f"{name}_ns", _shifted(getattr(time, f"{name}_ns"), 10**9))
    for name in OF_A_MOMENT:
        yield swap(time, name, _now_by_default(getattr(time, name)))
    yield swap(time, "strftime", _strftime)
    yield swap(time, "asctime", _asctime)
    yield swap(datetime, "date", _ShiftedDate)
    yield swap(datetime, "datetime", _ShiftedDatetime)
