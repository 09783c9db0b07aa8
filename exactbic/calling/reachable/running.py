"""The functions that a call runs. No search of the code beforehand can find them all."""

import gc
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from types import CodeType, FrameType, FunctionType

from exactbic.calling.reachable.bytecode import with_inner
from exactbic.calling.reachable.ownership import is_a_named_tuples, is_followed, top_package
from exactbic.calling.reachable.walk import FINDING_BY_NAME, MISSING, Reachable


@contextmanager
def noting_new_functions(reachable: Reachable) -> Iterator[list[FunctionType]]:
    """The user's functions beyond `reachable` that this thread runs in the context. They are listed once it is left."""
    found: list[FunctionType] = []
    if _is_closed(reachable):  # Watching every call would double the time of a small check.
        yield found
        return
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
    known = {id(code) for function in reachable.functions for code in with_inner(function.__code__)}
    modules = {module for _, module in entered.values()}
    own = {module for module in modules if is_followed(module) and not is_a_named_tuples(module)}
    new = (code for key, (code, module) in entered.items() if key not in known and module in own)
    found += functions_with(code for code in new if code.co_name != "<module>")


def _is_closed(reachable: Reachable) -> bool:
    """Whether the code holds nothing but numbers, its own functions and our classes, and so can come by no others."""
    if (
        reachable.imports_as_it_runs
        or reachable.foreign
        or any(name in FINDING_BY_NAME or "__" in name for name in reachable.names)
    ):
        return False
    return all(
        held is MISSING
        or type(held) in (int, float, Fraction)
        or (type(held) is FunctionType and held in reachable.functions)
        or (isinstance(held, type) and top_package(held.__module__) in ("exactbic", "fractions"))
        for held in (place.get() for place in reachable.variables)
    )


def functions_with(codes: Iterable[CodeType]) -> list[FunctionType]:
    """The functions that have these codes. A frame does not name its function, so the garbage collector is asked."""
    if not (codes := list(codes)):
        return []
    is_frozen = gc.get_freeze_count() > 0
    gc.unfreeze()  # It does not look through what is frozen.
    try:
        return [holder for holder in gc.get_referrers(*codes) if type(holder) is FunctionType]
    finally:
        if is_frozen:
            gc.freeze()
