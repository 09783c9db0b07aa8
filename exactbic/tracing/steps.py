"""The steps that a user's code takes in one call, in every frame and thread.

A step is the entry to a function, a branch, or an exception. Python's trace function reports the first and the last.
Branches are reported by the instrumented code itself, which is far quicker than tracing each instruction.
"""

import gc
import sys
import threading
import traceback
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from itertools import zip_longest
from types import CodeType, FrameType, FunctionType
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakSet

from exactbic.calling.failures import source_line
from exactbic.calling.processes.threads import other_threads
from exactbic.calling.reachable.ownership import is_a_named_tuples, is_own_file, is_standard, top_package

INSTRUMENTED = "<instrumented by exactbic>"
"""The last constant of every instrumented code object."""


class Role(Enum):
    """What tracing makes of a module's Python code."""

    FOLLOWED = auto()
    """The user's, or any library's. It is instrumented whenever it runs."""
    STANDARD = auto()
    """Python's own library, which we use too. It is followed where it runs for the user's code."""
    SCHEDULING = auto()
    """The library's threads and event loops. Their branches depend on timing, so they are not compared."""
    PRIMITIVE = auto()
    """It counts as compiled, and so gets a symbolic value only through the table."""
    OURS = auto()


_PRIMITIVE = frozenset({"fractions", "numbers", "decimal", "uuid", "numpy", "gmpy2", "abc", "importlib"})
_IMPORTING = frozenset({"_frozen_importlib", "_frozen_importlib_external", "importlib"})
_SCHEDULING = frozenset(
    {"threading", "queue", "concurrent", "asyncio", "selectors", "signal", "weakref", "_weakrefset"}
)
_CALLING_FOR_THE_CODE = frozenset({"exactbic.tracing.compiled.calling", "exactbic.tracing.compiled.ranking"})
"""Whatever these modules of ours call, they call in the place of the user's code."""
_ENDS_OF_ITERATION = (StopIteration, StopAsyncIteration, GeneratorExit)
"""A list's iterator ends without an exception, where that of a proxy for the list may raise one."""


def role_of(namespace: dict[str, Any]) -> Role:
    """The role of the code that has these globals."""
    package = top_package(namespace.get("__name__"))
    if package == "exactbic":
        return Role.OURS
    if is_a_named_tuples(package):
        return Role.STANDARD
    if not is_standard(package) and package not in ("numpy", "gmpy2"):
        return Role.FOLLOWED
    if package in _PRIMITIVE or package in _IMPORTING:
        return Role.PRIMITIVE
    return Role.SCHEDULING if package in _SCHEDULING else Role.STANDARD


def is_instrumented(code: CodeType) -> bool:
    return bool(code.co_consts) and code.co_consts[-1] is INSTRUMENTED


Step: TypeAlias = tuple[CodeType, int, type | None]
"""Some code, the offset of an instruction, and the type of the exception that came there, if one did."""


class StepDifference(NamedTuple):
    """The first steps in which two runs differ, and the last one before them that is in a file of the user's."""

    symbolic: Step | None
    real: Step | None
    last_own: Step | None


class ObservedRun:
    """The steps that one call of a user's code takes, as Python's trace function reports them."""

    def __init__(self, instrument: Callable[[FunctionType], None], copy_of: Callable[[CodeType], CodeType]) -> None:
        self.instrument = instrument
        """It is given each Python function that the code is about to call."""
        self.copy_of = copy_of
        """It instruments code that belongs to no function."""
        self.steps: dict[int, list[Step]] = defaultdict(list)
        """By thread."""
        self.entered: dict[int, CodeType] = {}
        """By id, all the code that ran, whether or not it was instrumented yet."""
        self.exceptions: list[Step] = []
        """The steps that are exceptions, but for those that the standard library has in the course of its own work."""
        self.has_imported = False
        self.was_interrupted = False
        """Whether our trace function was replaced, as a debugger does it."""
        self.replacements: dict[Any, Any] = {}
        """What is called in the place of each compiled function or type that it has met."""
        self._thread = threading.get_ident()
        self._followed: set[int] = set()
        """The ids of the `entered` functions that are the user's or a library's."""

    @contextmanager
    def followed(self) -> Iterator[None]:
        """A context for the call. No garbage is collected in it, since finalizers would take steps of their own."""
        global _run
        tracer, collects = sys.gettrace(), gc.isenabled()
        try:
            with following_new_threads():
                gc.disable()
                _run = self
                sys.settrace(_on_call)
                yield
        finally:
            self.was_interrupted = sys.gettrace() is not _on_call
            stop_following()
            sys.settrace(tracer)
            self.replacements.clear()  # They refer to this run, which only the garbage collector could then free.
            if collects:
                gc.enable()

    def _enter(self, frame: FrameType) -> Callable[..., Any] | None:
        code = frame.f_code
        if id(code) in self._followed:  # Most calls are not the first.
            self.steps[threading.get_ident()].append((code, 0, None))
            frame.f_trace_lines = False
            return _on_event

        role = role_of(frame.f_globals)
        if role in (Role.OURS, Role.PRIMITIVE):
            if code.co_filename != "<string>":
                _files_not_followed.add(code.co_filename)
            return None
        if (
            code.co_name == "<module>"
            and frame.f_back
            and frame.f_back.f_code.co_filename.startswith("<frozen importlib")
        ):
            self.has_imported = True
        if role is not Role.FOLLOWED and not _runs_for_the_code(frame.f_back):
            return None
        self.entered[id(code)] = code
        if role is Role.FOLLOWED and code.co_name != "<module>":
            self._followed.add(id(code))
        if role is not Role.SCHEDULING:
            self.steps[threading.get_ident()].append((code, 0, None))
        frame.f_trace_lines = False
        return _on_event

    def difference_from(self, real: "ObservedRun") -> StepDifference | None:
        """Other threads may share out the work in any way, so their steps are compared in no order."""
        own, reals = self.steps[self._thread], real.steps[real._thread]
        if own != reals:
            place = next(at for at, (one, other) in enumerate(zip_longest(own, reals)) if one != other)
            before = (step for step in reversed(own[:place]) if is_own_file(step[0].co_filename))
            return StepDifference(next(iter(own[place:]), None), next(iter(reals[place:]), None), next(before, None))
        elsewhere, really_elsewhere = self._on_other_threads(), real._on_other_threads()
        if elsewhere == really_elsewhere:
            return None
        only_symbolic, only_real = elsewhere - really_elsewhere, really_elsewhere - elsewhere
        return StepDifference(next(iter(only_symbolic), None), next(iter(only_real), None), None)

    def _on_other_threads(self) -> Counter[Step]:
        return Counter(step for thread, steps in list(self.steps.items()) if thread != self._thread for step in steps)


_run: ObservedRun | None = None
_files_not_followed: set[str] = set()
"""Most frames are ours or those of `fractions`, and are told quickest by their file."""
_new_threads: WeakSet[threading.Thread] = WeakSet()
"""Not their identifiers, which the system hands out again."""


def run_of(frame: FrameType) -> ObservedRun | None:
    """The run that `frame` is a part of. None if instrumented code is running for someone else."""
    return _run if frame.f_trace is _on_event else None


def is_under_way() -> bool:
    return _run is not None


def stop_following() -> None:
    """The rest of the call is of no interest."""
    global _run
    _run = None


def note_branch(_: object) -> None:
    """The hook that instrumented code calls at a branch."""
    frame = sys._getframe(1)
    if _run and frame.f_trace is _on_event:
        _run.steps[threading.get_ident()].append((frame.f_code, frame.f_lasti, None))


def _on_call(frame: FrameType, event: str, argument: Any) -> Callable[..., Any] | None:
    if frame.f_code.co_filename in _files_not_followed or _run is None:
        return None
    return _run._enter(frame)


def _on_event(frame: FrameType, event: str, argument: Any) -> Callable[..., Any]:
    if event != "exception" or _run is None or issubclass(kind := argument[0], _ENDS_OF_ITERATION):
        return _on_event
    # A proxy that is refused gives a TypeError. A scheduler's own exceptions, as for an empty queue, turn on timing.
    step, role = (frame.f_code, frame.f_lasti, kind), role_of(frame.f_globals)
    if kind is TypeError or role is not Role.SCHEDULING:
        _run.steps[threading.get_ident()].append(step)
    if kind is TypeError or role is Role.FOLLOWED:
        _run.exceptions.append(step)
    return _on_event


def _on_new_thread(frame: FrameType, event: str, argument: Any) -> Callable[..., Any] | None:
    _new_threads.add(threading.current_thread())
    sys.settrace(_on_call)
    return _on_call(frame, event, argument)


def _runs_for_the_code(caller: FrameType | None) -> bool:
    """Whether the standard library was called by the user's code, and not by ours for its own ends."""
    while caller is not None:
        if caller.f_trace is _on_event or caller.f_globals.get("__name__") in _CALLING_FOR_THE_CODE:
            return True
        if role_of(caller.f_globals) in (Role.OURS, Role.PRIMITIVE):
            return False
        caller = caller.f_back
    return True


@contextmanager
def following_new_threads() -> Iterator[None]:
    """A thread can be given a trace function only as it starts, and a pool may start one long before a traced call."""
    before = threading.gettrace()
    threading.settrace(_on_new_thread)
    try:
        yield
    finally:
        threading.settrace(before)


@contextmanager
def not_following() -> Iterator[None]:
    """A context for code that is given no symbolic value, and whose result is not looked at."""
    tracer = sys.gettrace()
    sys.settrace(None)
    try:
        yield
    finally:
        sys.settrace(tracer)


def next_unfollowed(iterator: Iterator[Any]) -> Any:
    with not_following():
        return next(iterator)


def line_left_running() -> str | None:
    """Where a thread is in the user's code between two calls. Its steps cannot be put down to either of them."""
    for thread in other_threads() if _new_threads else ():
        if thread in _new_threads and (innermost := sys._current_frames().get(thread.ident or 0)):
            for frame, line in traceback.walk_stack(innermost):
                if role_of(frame.f_globals) is Role.FOLLOWED:
                    return source_line(frame.f_code.co_filename, line, frame.f_code.co_name)
    return None


def line_of(step: Step) -> str:
    code, offset, _ = step
    lines = (line for start, end, line in code.co_lines() if start <= offset < end)
    return source_line(code.co_filename, next(lines, None) or code.co_firstlineno, code.co_name)
