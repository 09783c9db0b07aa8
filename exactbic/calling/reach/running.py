"""The functions that a call runs. No search of the code beforehand can find them all."""

import gc
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import CodeType, FrameType, FunctionType

from exactbic.calling.reach.bytecode import with_inner
from exactbic.calling.reach.ownership import is_followed
from exactbic.calling.reach.walk import Reach


@contextmanager
def noting_new_functions(reach: Reach) -> Iterator[list[FunctionType]]:
    """The functions of the user's that this thread runs in the context, beyond `reach`. They are there once it is left."""
    found: list[FunctionType] = []
    entered: dict[int, tuple[CodeType, object]] = {}

    def on_call(frame: FrameType, event: str, argument: object) -> None:
        if id(frame.f_code) not in entered:
            entered[id(frame.f_code)] = frame.f_code, frame.f_globals.get("__name__")

    tracer = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield found
    finally:
        sys.settrace(tracer)
    known = {id(code) for function in reach.functions for code in with_inner(function.__code__)}
    new = (code for key, (code, module) in entered.items() if key not in known and is_followed(module))
    found += functions_with(code for code in new if code.co_name != "<module>")


def functions_with(codes: Iterable[CodeType]) -> list[FunctionType]:
    """The functions whose code is one of these. A frame does not say which it runs, so the garbage collector is asked."""
    if not (codes := list(codes)):
        return []
    is_frozen = gc.get_freeze_count() > 0
    gc.unfreeze()  # It does not look through what is frozen.
    try:
        return [holder for holder in gc.get_referrers(*codes) if type(holder) is FunctionType]
    finally:
        if is_frozen:
            gc.freeze()
