"""The functions that have been seen to run. During a traced call, each has its instrumented code in place."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import CodeType, FunctionType
from weakref import WeakKeyDictionary

from exactbic.calling.reachable.running import functions_with
from exactbic.tracing.instrumenting.rewriting import instrumented
from exactbic.tracing.steps import ObservedRun, Role, is_instrumented, is_under_way, not_following, role_of

_codes: WeakKeyDictionary[FunctionType, tuple[CodeType, CodeType]] = WeakKeyDictionary()
"""Each function's own code, and the instrumented copy."""


@contextmanager
def instrumented_run() -> Iterator[ObservedRun]:
    """A context for one call. A function that it calls by name is instrumented just before that."""
    run = ObservedRun(_instrument_now, _copy_of)
    try:
        for function, (own, copy) in list(_codes.items()):
            if function.__code__ is own:
                function.__code__ = copy
        with run.followed():
            yield run
    finally:
        for function, (own, copy) in list(_codes.items()):
            if function.__code__ is copy:
                function.__code__ = own


def instrument(function: FunctionType) -> None:
    """Have it instrumented in the runs to come."""
    role, code = role_of(function.__globals__), function.__code__
    if role in (Role.OURS, Role.PRIMITIVE):
        return
    try:
        _codes[function] = code, instrumented(code, notes_branches=role is not Role.SCHEDULING)
    except (ValueError, TypeError, RuntimeError):  # It is then seen to run uninstrumented, which abandons the path.
        _codes[function] = code, code


def instrument_owners(codes: Iterable[CodeType]) -> bool:
    """Instrument the functions that have these `codes`, which Python called unasked, as it does a property.

    Returns whether there was any to instrument.
    """
    owners = [function for function in functions_with(codes) if not _is_known(function)]
    for function in owners:
        instrument(function)
    return bool(owners)


def functions_that_ran(entered: Iterable[int]) -> list[FunctionType]:
    """Those, outside the standard library, whose instrumented code has one of these ids."""
    wanted = set(entered)
    ran = (function for function, (_, copy) in list(_codes.items()) if id(copy) in wanted)
    return [function for function in ran if role_of(function.__globals__) is Role.FOLLOWED]


def _is_known(function: FunctionType) -> bool:
    return function in _codes and _codes[function][0] is function.__code__


def _instrument_now(function: FunctionType) -> None:
    if is_under_way() and not is_instrumented(function.__code__):
        with not_following():
            instrument(function)
            function.__code__ = _codes[function][1]


def _copy_of(code: CodeType) -> CodeType:
    with not_following():
        return instrumented(code)
