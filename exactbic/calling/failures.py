"""Turning an exception in a user's code into an error that says where, and at which line."""

import linecache
import traceback
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from types import FrameType
from typing import TypeVar

from exactbic.errors import AlgorithmError, ExactBICError, LimitError
from exactbic.rational import show_all

T = TypeVar("T")

_PACKAGE = Path(__file__).parent.parent


def guarded(call: Callable[[], T], failed: Callable[[], str]) -> T:
    """What `call` returns. If it raises, the error opens with the words that `failed` gives, such as "it failed"."""
    try:
        return call()
    except (Exception, SystemExit) as error:
        raise AlgorithmError(f"{failed()}: {describe_failure(error)}") from error


def failure(bids: Sequence[Fraction], error: BaseException) -> ExactBICError:
    """The error to raise when the algorithm's run at `bids` ended in `error`."""
    kind = LimitError if isinstance(error, LimitError) else AlgorithmError
    return kind(f"the algorithm failed at bids {show_all(bids)}: {describe_failure(error)}")


def describe_failure(error: BaseException) -> str:
    """What went wrong in a user's code, with the line of it that was running."""
    if isinstance(error, ExactBICError):
        cause = str(error)
    else:
        cause = f"it raised {traceback.format_exception_only(error)[-1].strip()}"
        if isinstance(error, SyntaxError):
            return f"{cause}\n  {error.filename}, line {error.lineno}: {(error.text or '').strip()}"
    steps = [(_file_of(frame), line, frame) for frame, line in traceback.walk_tb(error.__traceback__)]
    foreign = [step for step in steps if _PACKAGE not in Path(step[0]).parents]
    if not foreign:
        return cause
    # The first foreign frame is the user's function. Deeper ones in other files belong to libraries.
    file, line, frame = [step for step in foreign if step[0] == foreign[0][0]][-1]
    linecache.checkcache(file)
    return f"{cause}\n  {file}, line {line}, in {frame.f_code.co_name}: {linecache.getline(file, line).strip()}"


def _file_of(frame: FrameType) -> str:
    """Code that was sent to a worker has lost its file name, but its module has not."""
    named = frame.f_code.co_filename
    return str(frame.f_globals.get("__file__", named)) if named.startswith("<") else named
