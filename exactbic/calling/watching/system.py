"""Replacements for what a call may ask of the system: entropy, the time, and an end to the process."""

import datetime
import os
import random
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from exactbic.calling.watching.call import current_call, taking_entropy
from exactbic.calling.watching.identifiers import is_uuid4
from exactbic.calling.watching.swaps import LikeItsBase, Swap, swap
from exactbic.errors import AlgorithmError

USE_RANDOM = "Draw from random, from numpy.random or from a parameter named rng, whose every path is enumerated."

_SECONDS = ("time", "monotonic", "perf_counter", "process_time")
CLOCK_NAMES = frozenset({*_SECONDS, *(f"{name}_ns" for name in _SECONDS), "now", "utcnow", "today"})

_real_exit = os._exit
_RealDatetime = datetime.datetime
_OUR_PROCESS = os.getpid()


def _refusing(real: Callable[..., bytes]) -> Callable[..., bytes]:
    def entropy(*arguments: Any, **keywords: Any) -> bytes:
        call = taking_entropy()
        if call and is_uuid4(sys._getframe(1)):
            return call.identifiers.take(real(*arguments, **keywords))
        if call:
            cause = "it took entropy from the system, as secrets and os.urandom do, which cannot be enumerated."
            call.coins.refuse(AlgorithmError(f"{cause} {USE_RANDOM}"))
        return real(*arguments, **keywords)

    return entropy


def _exit(status: int) -> None:
    """Ending a test run with status 0 would pass for a verdict. The end of a worker or of a fork is noticed anyway."""
    call, multiprocessing = current_call(), sys.modules.get("multiprocessing")
    if call and os.getpid() == _OUR_PROCESS and not (multiprocessing and multiprocessing.parent_process()):
        call.coins.refuse(AlgorithmError(f"it called os._exit, which ends the process with status {status}."))
    _real_exit(status)


def swaps() -> Iterator[Swap]:
    for owner, name in ((os, "urandom"), (os, "getrandom"), (random, "_urandom")):
        if hasattr(owner, name):
            yield swap(owner, name, _refusing(getattr(owner, name)))
    yield swap(os, "_exit", _exit)


_shift: ContextVar[int] = ContextVar("clock shift", default=0)


@contextmanager
def ahead_by(seconds: int) -> Iterator[None]:
    token = _shift.set(seconds)
    try:
        yield
    finally:
        _shift.reset(token)


def _shifted(real: Callable[[], Any], per_second: int) -> Callable[[], Any]:
    return lambda: real() + _shift.get() * per_second


class _ShiftedDatetime(_RealDatetime, metaclass=LikeItsBase):
    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        return _RealDatetime(*arguments, **keywords)

    @classmethod
    def now(cls, tz: Any = None) -> Any:
        return _RealDatetime.now(tz) + datetime.timedelta(seconds=_shift.get())

    @classmethod
    def utcnow(cls) -> Any:
        return cls.now(datetime.UTC).replace(tzinfo=None)


def clock_swaps() -> Iterator[Swap]:
    for name in _SECONDS:
        yield swap(time, name, _shifted(getattr(time, name), 1))
        yield swap(time, f"{name}_ns", _shifted(getattr(time, f"{name}_ns"), 10**9))
    yield swap(datetime, "datetime", _ShiftedDatetime)
