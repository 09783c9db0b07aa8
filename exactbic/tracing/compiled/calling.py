"""What is called when instrumented code calls a function. Compiled code gets a symbolic value only through a row."""

import sys
from collections.abc import Callable, Hashable
from functools import cache, lru_cache, partial
from types import (
    BuiltinFunctionType,
    ClassMethodDescriptorType,
    FunctionType,
    MethodDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    NoneType,
    WrapperDescriptorType,
)
from typing import Any

import numpy as np
from numpy.random import Generator, RandomState

from exactbic.calling.reachable.walk import COMPILED_TYPE
from exactbic.tracing.compiled import functions, mathematics, output, outside, passing, ranking
from exactbic.tracing.compiled.row import CompiledRow, rows
from exactbic.tracing.parameters import Use
from exactbic.tracing.recording import caller_of_tracing, open_recording
from exactbic.tracing.steps import ObservedRun, Role, is_instrumented, role_of
from exactbic.tracing.values import array_functions, arrays
from exactbic.tracing.values.proxies import concretized, handed_to, proxies_in

_DESCRIPTORS = (MethodDescriptorType, WrapperDescriptorType, ClassMethodDescriptorType)
_NO_OBJECTS = (ModuleType, type, NoneType)
"""What a compiled function is bound to, if it is no method of an object."""
_MADE_EMPTY = (object, list, dict, set)
"""Their `__new__` does not look at its arguments."""
_NUMPY = [
    CompiledRow(function, parameters, partial(arrays.applied, name, parameters))
    for name, function, parameters in array_functions.followed()
]
TABLE: list[CompiledRow] = [
    *(row for module in (passing, functions, mathematics, ranking, output, outside) for row in module.ROWS),
    *_NUMPY,
    *rows("self, array, axis!", np.ufunc.reduce, np.ufunc.accumulate, model=arrays.reduced),
]


@lru_cache(maxsize=1024)
def _attribute_of_a_compiled_type(kind: type, name: str) -> Any:
    """Such a type cannot be changed, so this is looked up once."""
    return _compiled_attribute(kind, name)


def _compiled_attribute(kind: type, name: str) -> Any:
    """What a compiled base of `kind` has under this name, even if a class in Python overrides it."""
    found = (vars(base).get(name) for base in kind.__mro__)
    return next((each for each in found if type(each) in (*_DESCRIPTORS, BuiltinFunctionType)), None)


def _key(function: Any) -> Hashable:
    """A method of a class, such as `dict.fromkeys`, is a new object each time that it is looked up."""
    if type(function) is BuiltinFunctionType and isinstance(function.__self__, type):
        return id(_compiled_attribute(function.__self__, function.__name__) or function)
    return id(function)


_ROWS = {_key(row.function): row for row in TABLE}
_LEFT_ALONE = frozenset(map(id, passing.FROM_THE_CALLERS_FRAME))


@cache
def add_rows_for_asyncio() -> None:
    """Importing asyncio takes as long as a small proof, so its rows are added only once someone else has done that."""
    added = passing.rows_for_asyncio()
    TABLE.extend(added)
    _ROWS.update((_key(row.function), row) for row in added)


def replacement_for(function: Any, run: ObservedRun) -> Any:
    """What to call in the place of `function`. Python code is itself, once it is instrumented."""
    kind = type(function)
    if kind is FunctionType and id(function) not in _ROWS and is_instrumented(function.__code__):
        return function
    if kind is BuiltinFunctionType:
        is_fixed = type(function.__self__) is ModuleType
    else:
        is_fixed = kind is type and function.__flags__ & COMPILED_TYPE
    if not is_fixed:
        return _worked_out(function, run)
    if function not in run.replacements:
        run.replacements[function] = _worked_out(function, run)
    return run.replacements[function]


def _worked_out(function: Any, run: ObservedRun) -> Any:
    kind = type(function)
    if row := _ROWS.get(_key(function)):
        return function if row.parameters.take_anything and not row.model else partial(_by_row, row, function, run)
    if id(function) in _LEFT_ALONE or not callable(function):
        return function
    if kind is FunctionType:
        return function if _is_python(function, run) else partial(_without_a_row, function)
    if kind is MethodType:
        return _bound(function.__func__, function.__self__, function, run)
    if kind is partial:
        return partial(replacement_for(function.func, run), *function.args, **function.keywords)
    if kind is MethodWrapperType:
        return _bound(vars(function.__objclass__)[function.__name__], function.__self__, function, run)
    if kind is BuiltinFunctionType and not isinstance(function.__self__, _NO_OBJECTS):
        owner = type(function.__self__)
        find = _attribute_of_a_compiled_type if owner.__flags__ & COMPILED_TYPE else _compiled_attribute
        method = find(owner, function.__name__)
        return _bound(method, function.__self__, function, run) if method else partial(_without_a_row, function)
    if kind is BuiltinFunctionType or kind in _DESCRIPTORS:
        return partial(_without_a_row, function)
    if issubclass(kind, type) and type(kind.__call__) is not FunctionType:
        return _constructor(function, run)
    call = next(vars(base)["__call__"] for base in kind.__mro__ if "__call__" in vars(base))
    return _bound(call, function, function, run) if type(call) in (FunctionType, *_DESCRIPTORS) else function


def _is_python(function: Any, run: ObservedRun) -> bool:
    """Whether it is Python code that is followed, or ours. If need be, it is instrumented for the call to come."""
    if type(function) is not FunctionType or (role := role_of(function.__globals__)) is Role.PRIMITIVE:
        return False
    if role is not Role.OURS:
        run.instrument(function)
    return True


def _bound(method: Any, owner: Any, whole: Any, run: ObservedRun) -> Any:
    """The replacement for `whole`, which is `method` with `owner` for its first argument."""
    replacement = replacement_for(method, run)
    return whole if replacement is method else partial(replacement, owner)


def _constructor(kind: type, run: ObservedRun) -> Any:
    """A class goes by the row of the compiled base that makes or fills its objects, if it leaves that to one."""
    maker, filler = (next(base for base in kind.__mro__ if name in vars(base)) for name in ("__new__", "__init__"))
    compiled = []
    if maker not in _MADE_EMPTY and not _is_python(kind.__new__, run):
        compiled.append(maker)
    if filler is not object and not _is_python(kind.__init__, run):  # type: ignore[misc]
        compiled.append(filler)
    if not compiled:
        return kind
    row = _ROWS.get(id(BaseException if issubclass(kind, BaseException) else compiled[-1]))
    return partial(_by_row, row, kind, run) if row and not row.model else partial(_without_a_row, kind)


def _by_row(
    row: CompiledRow, function: Callable[..., Any], run: ObservedRun, /, *arguments: Any, **keywords: Any
) -> Any:
    parameters = row.parameters
    if not parameters.cover(arguments, keywords):
        return _without_a_row(function, *arguments, **keywords)
    if parameters.has_called and any(map(callable, (*arguments, *keywords.values()))):
        arguments, keywords = parameters.changed(Use.CALLED, partial(replacement_for, run=run), arguments, keywords)
    if parameters.has_concrete:
        concrete = partial(concretized, how=handed_to(function))
        arguments, keywords = parameters.changed(Use.CONCRETE, concrete, arguments, keywords)
    return row.model(function, *arguments, **keywords) if row.model else function(*arguments, **keywords)


def _without_a_row(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Every symbolic value that the function could come by is concretized first.

    A scheduler is trusted not to look into its tasks, which may hold bids in their frames.
    """
    recording = open_recording()
    if recording and recording.has_proxies:
        caller = caller_of_tracing(sys._getframe())
        is_scheduler = caller is not None and role_of(caller.f_globals) is Role.SCHEDULING
        if any(type(each) in (Generator, RandomState) for each in arguments):  # The watch wraps each that it has found.
            recording.abandon("it draws from a generator of numpy in a way that cannot be enumerated")
        is_a_callable_object = type(function) is WrapperDescriptorType and function.__name__ == "__call__"
        how, given = handed_to(arguments[0] if is_a_callable_object else function), (arguments, keywords)
        if any(type(each) is arrays.SymbolicArray for each in proxies_in(given, within_objects=not is_scheduler)):
            recording.abandon(how)  # It would get a copy, and might write to that or return a view of it.
        arguments, keywords = concretized(given, how, within_objects=not is_scheduler)
    return function(*arguments, **keywords)
