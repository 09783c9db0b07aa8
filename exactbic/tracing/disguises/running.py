"""Calling a user's code on stand-ins, and noticing the exceptions that only they may have caused."""

import dis
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from types import FrameType, TracebackType
from typing import Any

from exactbic.calling.failures import describe_failure, source_line
from exactbic.calling.reach.ownership import is_followed
from exactbic.calling.reach.walk import Reach
from exactbic.calling.watching.swaps import Swaps
from exactbic.tracing.disguises import output, ranking
from exactbic.tracing.recording import Recording

_ORDINARY_EXCEPTIONS = (LookupError, StopIteration, GeneratorExit, ZeroDivisionError)
RAISED = "on symbolic values, "
_CATCHES = "it catches a "


@contextmanager
def recorded(recording: Recording, reach: Reach, swaps: Swaps) -> Iterator[None]:
    """A context for calling a user's code on symbolic values. If the code raises, the recording is lost."""
    recording.reach, recording.screen = reach, output.screen(reach)
    try:
        with swaps, recording.as_current(), _noting_exceptions(recording) if reach.catches else nullcontext():
            yield
    except (Exception, SystemExit) as error:  # If it fails on real numbers too, the real calls will say so.
        reason = RAISED + describe_failure(error)
        if recording.is_open or str(recording.lost).startswith(_CATCHES + type(error).__name__):
            recording.lost, recording.is_open = reason, False


@contextmanager
def _noting_exceptions(recording: Recording) -> Iterator[None]:
    """Code that catches an exception may be catching one that only a symbolic value causes."""

    def on_event(frame: FrameType, event: str, argument: Any) -> Callable[..., Any]:
        if event == "exception" and not _is_raised_on_real_numbers_too(argument[0], argument[2]):
            file = str(frame.f_globals.get("__file__", frame.f_code.co_filename))
            recording.lose(_CATCHES + argument[0].__name__, source_line(file, frame.f_lineno, frame.f_code.co_name))
        return on_event

    def on_call(frame: FrameType, *_: object) -> Callable[..., Any] | None:
        if not is_followed(frame.f_globals.get("__name__")):
            return None
        frame.f_trace_lines = False
        return on_event

    before = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(before)


def _is_raised_on_real_numbers_too(kind: type, traceback: TracebackType | None) -> bool:
    """So is one that the code raises itself, and the ValueError of the `max` of nothing."""
    if issubclass(kind, _ORDINARY_EXCEPTIONS) or is_followed(kind.__module__):
        return True
    while traceback is not None and traceback.tb_next is not None:
        traceback = traceback.tb_next
    if traceback is None:
        return False
    frame = traceback.tb_frame
    if frame.f_globals is vars(ranking):
        return kind is ValueError
    is_a_raise = dis.opname[frame.f_code.co_code[traceback.tb_lasti]] == "RAISE_VARARGS"
    return is_a_raise and is_followed(frame.f_globals.get("__name__"))
