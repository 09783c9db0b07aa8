"""Ending work that outlasts its time, even from within a call of a user's code that never returns.

An exception is raised inside the work, as Ctrl-C does. On the main thread of a POSIX system that ends a sleep or a wait
too. Elsewhere it comes at the next step of Python. Compiled code that never looks for signals cannot be ended at all.
"""

import ctypes
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import takewhile
from numbers import Real
from os import PathLike
from time import monotonic
from types import FrameType
from typing import Any, NamedTuple, TypeVar

from exactbic.calling.failures import show_bids, source_line
from exactbic.calling.reachable.ownership import is_followed, is_own_file, top_package
from exactbic.errors import CostlyError, LimitError

S = TypeVar("S")
T = TypeVar("T")

GRACE = 0.5
"""The seconds that work has, past its limit, to end by itself. A call that lasts through them is said not to end."""
_SECONDS_TO_LOAD = 1
"""So much of the time that a case takes to load is not held against the work."""
_TICK = 0.05
_LONGEST_WAIT = 10**6
_TIDYING = ("contextlib", "threading", __name__)
"""An exception in these would leave a context open."""


class TimeLimitError(LimitError):
    """The work was ended from outside. The message is a clause that may follow "since"."""

    bids: tuple[Any, ...] | None = None
    """The bids of a call that had not ended. None if the time ran out in any other way."""


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """A context that raises `TimeLimitError` if its work is still going `GRACE` after `seconds`. None is no limit.

    It is the last resort of work that also looks at the clock itself. Limits may be nested, and used on any thread.

    Code with a bare `except` may catch what is raised inside, and give an answer that it otherwise would not. The
    context then raises all the same. Whatever the work has recorded after `seconds + GRACE` must not be believed.
    """
    if seconds is None:
        yield
        return
    alarm = _Alarm(seconds, sys._getframe(2))
    try:
        with alarm.armed():
            yield
    except (alarm.stop, Exception):  # A library may have wrapped the stop in an error of its own.
        if alarm.error is None:
            raise
    if alarm.error:
        raise alarm.error from None


def load_in_time(load: Callable[[S], T], source: S, seconds: Any) -> tuple[T, Any]:
    """`load(source)`, and what is left of `seconds` after it. A file of the user's may hang as it is imported.

    Seconds that are None or not valid are left for the work to judge.
    """
    is_a_file = isinstance(source, str | PathLike)
    if not is_a_file or not isinstance(seconds, Real) or not 0 < float(seconds) < _LONGEST_WAIT:
        return load(source), seconds
    started, allowed = monotonic(), float(seconds)
    try:
        with time_limit(allowed + _SECONDS_TO_LOAD):
            loaded = load(source)
    except TimeLimitError:
        raise LimitError(f"{source}: the case was still loading when the time ran out. Raise --seconds.") from None
    beyond = monotonic() - started - _SECONDS_TO_LOAD
    return loaded, max(allowed - beyond, allowed / 10) if beyond > 0 else seconds


class _Alarm:
    """Looks at a thread's stack now and then, and stops its work once that is overdue."""

    def __init__(self, seconds: float, entry: FrameType) -> None:
        self.stop: type[BaseException] = type("Stop", (BaseException,), {"__del__": lambda _: self._insist()})
        """What is raised inside. `except Exception` lets it pass, and so does any other alarm."""
        self.error: TimeLimitError | None = None
        self._outside = {frame for frame, _ in traceback.walk_stack(entry)}
        self._thread = threading.get_ident()
        self._deadline = monotonic() + seconds
        self._next_stop: float | None = None
        self._call_at_deadline: _Running | None = None
        self._over = threading.Event()
        self._has_insisted = False

    @contextmanager
    def armed(self) -> Iterator[None]:
        has_signals = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
        has_signals = has_signals and signal.getsignal(signal.SIGVTALRM) is not None  # Or compiled code has taken it.
        with ExitStack() as undoing:
            if has_signals:
                self._handle_signals(undoing)
            look = self._look_by_signal if has_signals else self._look_from_here
            watcher = threading.Thread(target=self._keep_looking, args=(look,), name="exactbic time limit", daemon=True)
            watcher.start()
            undoing.callback(watcher.join)
            undoing.callback(self._stop_insisting, sys.gettrace(), sys.unraisablehook)
            undoing.callback(self._over.set)
            yield

    def _insist(self) -> None:
        """A stop has been caught and dropped, as by a bare `except`. So another comes at the code's next line.

        A loop that tries again would catch each one that a signal raises within its `try`.
        """
        if self._over.is_set() or threading.get_ident() != self._thread:
            return
        stack = self._stack_within(sys._getframe())
        if own := [frame for frame in stack if is_followed(_module(frame))]:
            for frame in own:
                frame.f_trace, frame.f_trace_lines = self._stop_at_a_line, True
            self._has_insisted = True
            sys.settrace(lambda *_: None)

    def _stop_at_a_line(self, frame: FrameType, event: str, argument: object) -> Any:
        if event == "line" and not self._over.is_set():
            raise self.stop
        return self._stop_at_a_line

    def _silence_stops(self) -> None:
        """Keep Python from printing a stop that is raised in a finalizer, where it cannot propagate."""
        report = sys.unraisablehook
        sys.unraisablehook = lambda raised: None if raised.exc_type is self.stop else report(raised)

    def _stop_insisting(self, tracer: Any, report: Any) -> None:
        if self._has_insisted:
            sys.settrace(tracer)
        if self.error:
            sys.unraisablehook = report

    def _stack_within(self, frame: FrameType) -> list[FrameType]:
        return list(takewhile(lambda each: each not in self._outside, (at for at, _ in traceback.walk_stack(frame))))

    def _handle_signals(self, undoing: ExitStack) -> None:
        """The timer counts CPU time, and so reaches work that lets no other thread run. SIGALRM is left to the user."""

        def handle(number: int, frame: FrameType | None) -> None:
            if callable(outer):
                outer(number, frame)
            if self._must_stop(frame):
                raise self.stop

        outer = signal.getsignal(signal.SIGVTALRM)
        signal.signal(signal.SIGVTALRM, handle)
        undoing.callback(signal.signal, signal.SIGVTALRM, outer)
        # The last tick may still be on its way to another thread, and would end the process. This discards it.
        undoing.callback(signal.signal, signal.SIGVTALRM, signal.SIG_IGN if outer == signal.SIG_DFL else outer)
        timer = signal.setitimer(signal.ITIMER_VIRTUAL, _TICK, _TICK)
        undoing.callback(signal.setitimer, signal.ITIMER_VIRTUAL, *timer)

    def _keep_looking(self, look: Callable[[], None]) -> None:
        while not self._over.wait(min(max(_TICK, self._deadline - monotonic()), _LONGEST_WAIT)):
            look()

    def _look_by_signal(self) -> None:
        signal.pthread_kill(self._thread, signal.SIGVTALRM)

    def _look_from_here(self) -> None:
        if self._must_stop(sys._current_frames().get(self._thread)) and not self._over.is_set():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._thread), ctypes.py_object(self.stop))

    def _must_stop(self, frame: FrameType | None) -> bool:
        """Whether to raise in `frame` now. If the work goes on after that, it is stopped again."""
        if frame is None or self._over.is_set() or monotonic() < (self._next_stop or self._deadline):
            return False
        stack = self._stack_within(frame)
        if self._next_stop is None:
            self._call_at_deadline = _running_call(stack)
            self._next_stop = monotonic() + GRACE
            return False
        if _is_tidying(stack) or any(map(_counts_references, stack)):
            return False
        if self.error is None:
            self._silence_stops()
            self.error = self._error(stack)
        self._next_stop = monotonic() + GRACE
        return True

    def _error(self, stack: list[FrameType]) -> TimeLimitError:
        call, earlier = _running_call(stack), self._call_at_deadline
        if call is None or earlier is None or call.bids != earlier.bids:
            return TimeLimitError("the time ran out")
        bids = call.bids
        error = TimeLimitError(f"the call at bids {show_bids(bids)} had not ended when the time ran out{_line(stack)}")
        error.bids = bids
        return error


class CallLimit(_Alarm):
    """Ends any one call of the code that lasts `seconds`, time after time, while it is `armed` and `applied`."""

    def __init__(self, seconds: float) -> None:
        super().__init__(0, sys._getframe(1))
        self.seconds, self._is_applied = seconds, False

    @contextmanager
    def applied(self) -> Iterator[None]:
        """A context that raises a `CostlyError` for such a call. Nothing that was done within it may then be kept."""
        if self._is_applied:
            yield
            return
        tracer, report = sys.gettrace(), sys.unraisablehook
        self._deadline, self._call_at_deadline, self._is_applied = monotonic() + self.seconds / 2, None, True
        try:
            yield
        except (self.stop, Exception):
            if self.error is None:
                raise
        finally:
            self._is_applied = False
            self._stop_insisting(tracer, report)
            error, self.error, self._has_insisted = self.error, None, False
        if error:
            costly = CostlyError(str(error))
            costly.bids, costly.is_one_run = error.bids or (), True
            raise costly

    def _insist(self) -> None:
        if self.error:  # A stop may be collected long after it has done its work.
            super()._insist()

    def _must_stop(self, frame: FrameType | None) -> bool:
        """It looks twice in the time that a call has, and stops one that it finds at both looks."""
        if frame is None or not self._is_applied or monotonic() < self._deadline:
            return False
        stack = self._stack_within(frame)
        if _is_tidying(stack) or any(map(_counts_references, stack)):
            return False
        self._deadline = monotonic() + self.seconds / 2
        if self.error is None:
            call = _running_call(stack)
            if call is None or call != self._call_at_deadline:
                self._call_at_deadline = call
                return False
            self._silence_stops()
            self.error = self._error(stack)
        return True


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _is_tidying(stack: list[FrameType]) -> bool:
    """Whether the innermost frames are undoing something of ours, with no code of a user's running within them."""
    inner = list(takewhile(lambda frame: not is_followed(_module(frame)), stack))
    if any(frame.f_code.co_name == "__del__" or _is_swapping(frame) for frame in inner):
        return True
    ours = [frame for frame in inner if top_package(_module(frame)) == "exactbic"]
    return bool(ours) and (_module(inner[0]) in _TIDYING or _module(ours[0]) in _TIDYING)


def _counts_references(frame: FrameType) -> bool:
    """z3's objects count references by hand. One that is half made or half freed would crash the process later."""
    return frame.f_code.co_name in ("__init__", "__del__") and top_package(_module(frame)) == "z3"


def _is_swapping(frame: FrameType) -> bool:
    """Whether it is putting the watch's replacements in place, or taking them out."""
    return frame.f_code.co_name in ("__enter__", "__exit__") and _module(frame).startswith("exactbic.calling.watching")


class _Running(NamedTuple):
    """A call that is under way: the frame of ours that makes it, its place among that frame's calls, and its bids."""

    frame: FrameType
    place: int
    bids: tuple[Any, ...]


def _running_call(stack: list[FrameType]) -> _Running | None:
    """It is read from our own frames, since noting each call would slow every walk over profiles."""
    for frame in stack:
        if top_package(_module(frame)) != "exactbic":
            continue
        held = frame.f_locals
        if frame.f_code.co_name in ("answer", "draw", "trace") and "bids" in held:
            return _Running(frame, 0, tuple(held["bids"]))
        if _module(frame) == "exactbic.calling.tabulating" and isinstance(held.get("indices"), list):
            place = min(len(held["indices"]), held["self"].count - 1)
            return _Running(frame, place, tuple(held["self"].bids_at(place)))
    return None


def _line(stack: list[FrameType]) -> str:
    """The innermost line of a user's own that is running."""
    for frame in stack:
        if is_followed(_module(frame)) and is_own_file(frame.f_code.co_filename):
            line = frame.f_lineno or frame.f_code.co_firstlineno  # The jump at the end of a loop may have no line.
            return source_line(frame.f_code.co_filename, line, frame.f_code.co_name)
    return ""
