"""Turning an exception in a user's code into an error that says where, and at which line."""

import linecache
import sys
import traceback
from collections.abc import Callable, Iterable, Sequence
from types import CodeType, FrameType
from typing import Any, TypeVar

from exactbic.calling.reachable.ownership import is_followed, is_own_file
from exactbic.errors import AlgorithmError, CostlyError, ExactBICError, LimitError
from exactbic.model.types import Type, show_profile, show_type

T = TypeVar("T")

_MOST_SHOWN = 20
_CALLER = "exactbic.calling.watching.watch"
"""Beyond its frames lies the program that called us, which is not the code under test."""


class FailureAtBids(AlgorithmError):  # noqa: N818  Users catch it as an AlgorithmError.
    """The algorithm gave no answer at `bids`."""

    bids: tuple[Any, ...] = ()
    cause = ""
    cure: tuple[str, str] | None = None
    """As for a `MisfitError`."""
    is_crash = False
    """Whether the code itself raised, and would on any type of number. Otherwise we refused what it did."""


def guarded(call: Callable[[], T], failed: Callable[[], str]) -> T:
    """What `call` returns. If it raises, the error opens with the words that `failed` gives, such as "it failed"."""
    try:
        return call()
    except (Exception, SystemExit) as error:
        raise AlgorithmError(f"{failed()}: {describe_failure(error)}") from error


def show_bids(bids: Sequence[Type]) -> str:
    """A profile in a message, which a thousand bids would drown."""
    if len(bids) <= _MOST_SHOWN:
        return show_profile(bids)
    return f"({', '.join(map(show_type, bids[:_MOST_SHOWN]))}, and {len(bids) - _MOST_SHOWN:,} more)"


def failure(bids: Sequence[Type], shown: str, error: BaseException, cure: str = "") -> ExactBICError:
    """The error to raise when the algorithm's run at `bids`, which are `shown` so, ended in `error`."""
    cause = describe_failure(error) + cure
    message = f"the algorithm failed at bids {shown}: {cause}"
    if isinstance(error, CostlyError):
        costly = CostlyError(f"at bids {shown}, {cause}")
        costly.bids, costly.obstacle = tuple(bids), error.obstacle
        return costly
    if isinstance(error, LimitError):
        return LimitError(message)
    failed = FailureAtBids(message)
    failed.bids, failed.cause, failed.is_crash = tuple(bids), cause, not cure and not isinstance(error, ExactBICError)
    return failed


def unpriced_error(bids: str) -> AlgorithmError:
    return AlgorithmError(
        f"the algorithm sets payments at some bids, but serves with none at bids {bids}. "
        "Give payments always (payments={} is free), or never."
    )


def money_error(bids: str) -> AlgorithmError:
    return AlgorithmError(f"the case has money = false, and the algorithm sets a payment at bids {bids}. Remove one.")


def describe_failure(error: BaseException) -> str:
    """What went wrong in a user's code, with the line of it that was running."""
    if isinstance(error, ExactBICError):
        cause = str(error)
    else:
        cause = f"it raised {traceback.format_exception_only(error)[-1].strip()}"
        if isinstance(error, SyntaxError):
            return f"{cause}\n  {error.filename}, line {error.lineno}: {(error.text or '').strip()}"
    return cause + _users_line(traceback.walk_tb(error.__traceback__))


def running_line() -> str:
    """The line of a user's code that is running now, to be added to a message."""
    place = running_place()
    return source_line(*place) if place else ""


def running_place() -> tuple[str, int, str] | None:
    """Its file, its number and its function, which are quicker to find than its text."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__name__") != _CALLER:
        if _is_users(frame):
            return _file_of(frame), frame.f_lineno, frame.f_code.co_name
        frame = frame.f_back
    return None


def _users_line(steps: Iterable[tuple[FrameType, int]]) -> str:
    """The innermost line that is not ours, Python's or a large library's."""
    own = [(frame, line) for frame, line in steps if _is_users(frame)]
    if not own:
        return ""
    # The first frame is the user's function. Deeper ones in installed files belong to the libraries that it calls.
    first = _file_of(own[0][0])
    frame, line = [step for step in own if _file_of(step[0]) == first or is_own_file(_file_of(step[0]))][-1]
    return source_line(_file_of(frame), line, frame.f_code.co_name)


def source_line(file: str, line: int, function: str) -> str:
    """A place in a user's code with its text, on a line of its own."""
    linecache.checkcache(file)
    return f"\n  {file}, line {line}, in {function}: {linecache.getline(file, line).strip()}"


def _is_users(frame: FrameType) -> bool:
    code = frame.f_code
    if code.co_filename.startswith("<frozen") or is_generated(code):
        return False
    return is_followed(frame.f_globals.get("__name__"))


def is_generated(code: CodeType) -> bool:
    """Whether `dataclasses` or attrs wrote it. It then has the globals of the user's file, and no line there."""
    return code.co_qualname.startswith("__create_fn__") or code.co_filename.startswith("<attrs generated")


def _file_of(frame: FrameType) -> str:
    """Code that was sent to a worker has lost its file name, but its module has not."""
    named = frame.f_code.co_filename
    return str(frame.f_globals.get("__file__", named)) if named.startswith("<") else named
