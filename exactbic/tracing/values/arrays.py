"""Small numpy arrays of symbolic values, for proofs. Overflow is not followed.

Each operation is made twice: on the real arrays, which gives its type and any error, and on arrays of objects, which
gives the expressions. An operation or a parameter that `array_functions.py` does not list abandons the call.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise
from numbers import Number
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from exactbic.tracing.parameters import ModelledParameters, Use
from exactbic.tracing.recording import Cause, Recording, open_recording
from exactbic.tracing.values.array_functions import BLANKS, FUNCTIONS, METHODS, ORDERING, REDUCTION, TESTING
from exactbic.tracing.values.opaque import MAKES_A_FLOAT, is_opaque, made, revealed, written
from exactbic.tracing.values.proxies import (
    Proxy,
    concrete_value,
    concretize_proxy,
    concretized,
    handed_to,
    is_proxy,
    with_each_proxy,
)
from exactbic.tracing.values.ranked import as_list
from exactbic.tracing.values.symbolic import Symbolic, is_symbolic, retyped

_LARGEST = 1024
_HANDED_OVER = "a bid is handed to numpy"
_TYPES = tuple(map(np.dtype, (np.int64, np.float64, bool, object)))
"""Narrower numbers wrap around, or round, at sizes that bids do reach."""


class SymbolicArray(Proxy, NDArrayOperatorsMixin):
    __slots__ = ("_entries", "dtype")

    def __init__(self, entries: NDArray[Any], dtype: np.dtype[Any], recording: Recording) -> None:
        self._entries, self.dtype, self._recording = entries, dtype, recording
        recording.handed_out.add("containers")

    @property
    def _given(self) -> NDArray[Any]:
        return _mapped(concrete_value, self._entries).astype(self.dtype)

    def _concretize(self, how: Cause, line: str | None = None) -> NDArray[Any]:
        for entry in filter(is_proxy, self._entries.flat):
            entry._concretize(how, line)
        return self._given

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return np.ndarray

    def __getattr__(self, name: str) -> Any:
        if name in ("shape", "ndim", "size"):
            return getattr(self._entries, name)
        if name == "T":
            return self.transpose()
        if name in METHODS:
            return partial(applied, name, METHODS[name], getattr(np.ndarray, name), self)
        attribute = getattr(self._given, name)
        self._recording.abandon(_not_followed(name))
        return attribute

    def __array_function__(self, function: Any, _: object, arguments: Any, keywords: Any) -> Any:
        name = function.__name__
        parameters = FUNCTIONS.get(name) if getattr(np, name, None) is function else None
        return applied(name, parameters, function, *arguments, **keywords)

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        return _on_ufunc(self, function, method, inputs, keywords)

    def __getitem__(self, key: Any) -> Any:
        part = self._entries[_as_index(key)]
        return SymbolicArray(part, self.dtype, self._recording) if type(part) is np.ndarray else part

    def __setitem__(self, key: Any, item: Any) -> None:
        key, given = _as_index(key), self._given
        given[key] = _real(item)
        places = np.arange(given.size).reshape(given.shape)[key]
        entries = self._entries.flatten()
        entries[np.ravel(places)] = np.broadcast_to(_as_objects(item), np.shape(places)).ravel()
        self._entries[...] = _cast(entries.reshape(given.shape), given, self._recording)

    def sort(self, *arguments: Any, **keywords: Any) -> None:
        self[...] = np.sort(self, *arguments, **keywords)

    def tolist(self) -> Any:
        return _mapped(_as_python, self._entries).tolist()

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __bool__(self) -> bool:
        return bool(self._entries)

    def __repr__(self) -> str:
        return repr(written(self))

    def __str__(self) -> str:
        return str(written(self))

    def __copy__(self) -> "SymbolicArray":
        return SymbolicArray(self._entries.copy(), self.dtype, self._recording)

    def __deepcopy__(self, memo: object) -> "SymbolicArray":
        return self.__copy__()


def applied(
    name: str, parameters: ModelledParameters | None, function: Callable[..., Any], /, *arguments: Any, **keywords: Any
) -> Any:
    """The model of numpy's `function`, of which these `parameters` are followed, if any are."""
    if (recording := open_recording()) is None:  # The call is over.
        return function(*concretized(arguments, _HANDED_OVER), **concretized(keywords, _HANDED_OVER))
    arguments, keywords = with_each_proxy(lambda item: revealed(as_list(item)), (arguments, keywords))
    if parameters and parameters.cover(arguments, keywords):
        concrete = partial(concretized, how=handed_to(function))
        arguments, keywords = parameters.changed(Use.CONCRETE, concrete, arguments, keywords)
    else:
        parameters = None
    given = function(*_real(arguments), **_real(keywords))
    symbolic = [each for each in (*arguments, *keywords.values()) if _real(each) is not each]
    if parameters and (name in BLANKS or (name == "full" and not symbolic)):
        return _blank(given, recording)
    if not symbolic:
        return given
    operands = [part for each in symbolic for part in _parts(_real(each))]
    if not parameters or not all(_is_followed(each, recording) for each in (*operands, np.asarray(given))):
        recording.abandon(_not_followed(name) if not recording.algebra.is_finite else _HANDED_OVER)
        return given
    recording.unfollowed.add("numpy")
    named = parameters.named(arguments, keywords)
    first = named[parameters.positional[0].name]
    if name == "partition":  # An order that the path has settled says where each entry went.
        return _moved_as(given, first, recording)
    if name in ORDERING or (name == "argsort" and not _is_stable(named)):
        entries = _as_objects(first)
        _settle_order(entries if name == "lexsort" and entries.ndim == 2 else [entries.ravel()])
        return given
    if name in _MAKING:
        return _result(name, _MAKING[name](first, given, named), given, first, recording)
    as_objects = _each_as_objects if name in _JOINING else _as_objects_if_symbolic
    arguments, keywords = parameters.changed(Use.SYMBOLIC, as_objects, arguments, keywords)
    return _result(name, function(*arguments, **keywords), given, first, recording)


def _blank(given: NDArray[Any], recording: Recording) -> Any:
    """An array that holds no bid yet. The code may well go on to store a price in it."""
    is_wanted = recording.has_proxies and given.dtype != bool and "containers" not in recording.withheld
    if is_wanted and _is_followed(given, recording):
        return SymbolicArray(_mapped(lambda entry: entry, given), given.dtype, recording)
    return given


def _mean(first: Any, given: Any, named: dict[str, Any]) -> Any:
    entries = _as_objects(first)
    return entries.sum(named.get("axis")) / (entries.size // np.size(given))


_MAKING: dict[str, Callable[[Any, Any, dict[str, Any]], Any]] = {
    "array": lambda first, given, named: _as_objects(first).reshape(given.shape).copy(),
    "astype": lambda first, given, named: _as_objects(first).copy(),
    "asarray": lambda first, given, named: _as_objects(first),
    "full": lambda first, given, named: np.full(given.shape, _as_objects(named["fill_value"]), dtype=object),
    "mean": _mean,
}
"""The entries, where numpy's own function would not leave them objects. A type that is asked for is left to `_cast`."""
_JOINING = ("concatenate", "stack", "hstack", "vstack")


def _each_as_objects(arrays: Any) -> list[NDArray[Any]]:
    return list(map(_as_objects, arrays))


def _as_objects_if_symbolic(item: Any) -> Any:
    return item if _real(item) is item else _as_objects(item)


def _result(name: str, entries: Any, given: Any, first: Any, recording: Recording) -> Any:
    if name in TESTING or type(given) is tuple:
        return np.asarray(entries).astype(given.dtype)[()] if hasattr(given, "dtype") else entries
    if is_opaque(entries):
        return made(type(given), entries)
    if not isinstance(given, np.ndarray):
        return _cast(_as_objects(entries), np.array(given, dtype=getattr(given, "dtype", object)), recording)[()]
    is_view = type(first) is SymbolicArray and first.dtype == given.dtype and np.shares_memory(entries, first._entries)
    return SymbolicArray(entries if is_view else _cast(entries, given, recording), given.dtype, recording)


def _cast(entries: NDArray[Any], given: NDArray[Any], recording: Recording) -> NDArray[Any]:
    """Give each entry the number type that the entry at its place in `given` has."""
    cast = np.empty(given.shape, dtype=object)
    for place in np.ndindex(given.shape):
        entry = revealed(entries[place])
        if not isinstance(entry, Number | np.generic) and given.dtype != object:
            raise TypeError(f"an entry of type {type(entry).__name__} is not followed")
        if is_symbolic(entry) and given.dtype == bool:
            entry = bool(entry)
        elif is_symbolic(entry) and given.dtype == np.int64:
            entry = entry if hasattr(entry, "__index__") else math.trunc(entry)
        elif is_symbolic(entry) and given.dtype == np.float64 and not _fits_a_float(entry, recording):
            entry = concretize_proxy(entry, MAKES_A_FLOAT)
        cast[place] = entry if given.dtype == object else retyped(entry, given[place])
    return cast


def _fits_a_float(number: Symbolic, recording: Recording) -> bool:
    return recording.unrounded is float or (number._expression.fixed and number._expression.bottom == 1)


def _settle_order(rows: Iterable[NDArray[Any]]) -> None:
    """Once every tie is known as well as the order, numpy's own answer is the same all along the path."""
    for row in rows:
        for lower, higher in pairwise(sorted(row)):
            operator.eq(lower, higher)


def _moved_as(given: NDArray[Any], entries: Any, recording: Recording) -> Any:
    """The entries in the order of `given`, which holds their real values."""
    row = _as_objects(entries).ravel()
    _settle_order([row])
    by_value = dict(zip(np.ravel(_real(entries)).tolist(), row, strict=True))
    moved = _mapped(lambda real: by_value[_as_python(real)], given)
    return SymbolicArray(_cast(moved, given, recording), given.dtype, recording)


def reduced(method: Any, function: np.ufunc, /, *arguments: Any, **keywords: Any) -> Any:
    """The model of a call such as `np.maximum.reduce(bids)`."""
    is_listed = function.__name__ in FUNCTIONS and getattr(np, function.__name__) is function
    bound = getattr(function, method.__name__)
    return applied(function.__name__, REDUCTION if is_listed else None, bound, *arguments, **keywords)


def _on_ufunc(owner: Proxy, function: Any, method: str, inputs: Any, keywords: dict[str, Any]) -> Any:
    (target,) = keywords.pop("out", (None,))
    name = function.__name__
    parameters = FUNCTIONS.get(name) if getattr(np, name, None) is function else None
    if parameters and method != "__call__":
        parameters = REDUCTION if method in ("reduce", "accumulate") else None
        if "dtype" in keywords and keywords["dtype"] is None:  # numpy adds it.
            del keywords["dtype"]
    result = applied(name, parameters, getattr(function, method), *inputs, **keywords)
    if target is None:
        return result
    np.copyto(np.array(_real(target)), _real(result))  # This refuses what would be cut short, as `*= 0.5` on integers.
    target[...] = result
    return target


def _parts(real: Any) -> Iterator[NDArray[Any]]:
    """The arrays and numbers in an argument."""
    if type(real) in (list, tuple):
        return (part for entry in real for part in _parts(entry))
    return iter([np.asarray(real)])


def _is_stable(keywords: dict[str, Any]) -> bool:
    return keywords.get("kind") in ("stable", "mergesort") or bool(keywords.get("stable"))


def _is_followed(array: NDArray[Any], recording: Recording) -> bool:
    """On a prior's values there is no need to trust that nothing overflows, since each profile can be called."""
    return not recording.algebra.is_finite and array.dtype in _TYPES and array.size <= _LARGEST


def _not_followed(name: str) -> str:
    return f"numpy's {name} is followed only in part, or only on small arrays of int64, float64 or objects"


def _real(item: Any) -> Any:
    return with_each_proxy(lambda each: _real(concrete_value(each)), item)


def _as_objects(item: Any) -> NDArray[Any]:
    """An array of objects. It is filled entry by entry, so that numpy asks a symbolic value nothing."""
    item = as_list(item)
    if type(item) is SymbolicArray:
        return item._entries
    if type(item) is np.ndarray:
        return _mapped(lambda entry: entry, item)
    if type(item) in (list, tuple):
        return np.stack(list(map(_as_objects, item))) if item else np.empty(0, dtype=object)
    return np.fromiter([item], dtype=object).reshape(())


def _mapped(change: Callable[[Any], Any], array: NDArray[Any]) -> NDArray[Any]:
    return np.fromiter(map(change, array.flat), dtype=object, count=array.size).reshape(array.shape)


def _as_index(key: Any) -> Any:
    return with_each_proxy(lambda item: concretize_proxy(item, "it uses a number as an index or a count"), key)


def _as_python(entry: Any) -> Any:
    return entry.item() if isinstance(entry, np.generic) else entry


Symbolic._on_ufunc = _on_ufunc
