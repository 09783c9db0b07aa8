"""Small numpy arrays of symbolic values, for proofs. Overflow is not followed.

Each operation is made twice: on the real arrays, which gives its type and any error, and on arrays of objects, which
gives the expressions. An operation that is not listed here loses the call.
"""

import math
import operator
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from numbers import Number
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from exactbic.tracing.recording import Recording, open_recording
from exactbic.tracing.values.opaque import is_opaque, revealed, written
from exactbic.tracing.values.ranked import as_list
from exactbic.tracing.values.standing import StandIn, all_escaped, escaped, is_stand_in, passes_for, with_each_stand_in
from exactbic.tracing.values.symbolic import Symbolic, is_symbolic, retyped

_LARGEST = 1024
_HANDED_OVER = "a bid is handed to numpy"
_TYPES = tuple(map(np.dtype, (np.int64, np.float64, bool, object)))
"""Narrower numbers wrap around, or round, at sizes that bids do reach."""

_BLANKS = ("zeros", "ones", "empty", "zeros_like", "ones_like", "empty_like")
_MOVING = (
    *("array", "asarray", "full", "copy", "astype", "concatenate", "append", "stack", "hstack", "vstack", "delete"),
    *("take", "reshape", "ravel", "flatten", "transpose", "flip", "roll", "where", "sort"),
    *("max", "min", "amax", "amin", "maximum", "minimum", "clip"),
)
"""These pass entries on as they are."""
_COMPUTING = (
    *("add", "subtract", "multiply", "divide", "floor_divide", "remainder", "negative", "absolute"),
    *("floor", "ceil", "sum", "cumsum", "prod", "dot", "matmul", "outer", "diff", "mean"),
)
_TESTING = (
    *("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"),
    *("argmax", "argmin", "argsort", "nonzero", "flatnonzero", "count_nonzero", "any", "all"),
)
_ORDERING = ("partition", "argpartition", "lexsort")
"""Like an `argsort` that is not stable, these break ties in a way of their own."""
_FOLLOWED = frozenset({*_BLANKS, *_MOVING, *_COMPUTING, *_TESTING, *_ORDERING})


class SymbolicArray(StandIn, NDArrayOperatorsMixin):
    __slots__ = ("_entries", "dtype")

    def __init__(self, entries: NDArray[Any], dtype: np.dtype[Any], recording: Recording) -> None:
        self._entries, self.dtype, self._recording = entries, dtype, recording
        recording.handed_out.add("containers")

    @property
    def _given(self) -> NDArray[Any]:
        return _mapped(passes_for, self._entries).astype(self.dtype)

    def _escaped(self, how: str, line: str | None = None) -> NDArray[Any]:
        for entry in filter(is_stand_in, self._entries.flat):
            entry._escaped(how, line)
        return self._given

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return np.ndarray

    def __getattr__(self, name: str) -> Any:
        if name in ("shape", "ndim", "size"):
            return getattr(self._entries, name)
        if name == "T":
            return self.transpose()
        if name in _FOLLOWED - {"partition"} and hasattr(np.ndarray, name):
            return partial(_applied, name, partial(_call_method, name), self)
        attribute = getattr(self._given, name)
        self._recording.lose(_not_followed(name))
        return attribute

    def __array_function__(self, function: Any, _: object, arguments: Any, keywords: Any) -> Any:
        return _applied(function.__name__, function, *arguments, **keywords)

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


def stand_in_for(function: Any) -> Callable[..., Any] | None:
    """For one of numpy's functions, which would not know what to make of a list of symbolic values."""
    name = getattr(function, "__name__", "")
    is_numpys = name in _FOLLOWED and id(getattr(np, name, None)) == id(function)
    return partial(_applied, name, function) if is_numpys else None


def _applied(name: str, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    if (recording := open_recording()) is None:  # The call is over, or this is another thread.
        return function(*all_escaped(arguments, _HANDED_OVER), **all_escaped(keywords, _HANDED_OVER))
    arguments = with_each_stand_in(lambda item: revealed(as_list(item)), arguments)
    reals = _real(arguments)
    given = function(*reals, **_real(keywords))
    if name in _BLANKS or (reals is arguments and name == "full"):  # The code may well go on to store a price in it.
        is_wanted = _is_followed(given, recording) and given.dtype != bool and "containers" not in recording.withheld
        return SymbolicArray(_mapped(lambda entry: entry, given), given.dtype, recording) if is_wanted else given
    if reals is arguments and _real(keywords) is keywords:
        return given
    operands = [part for real, own in zip(reals, arguments, strict=True) if real is not own for part in _parts(real)]
    is_followed = all(_is_followed(each, recording) for each in (*operands, np.asarray(given)))
    if name not in _FOLLOWED or not is_followed or "out" in keywords:
        recording.lose(_not_followed(name) if not recording.algebra.is_finite else _HANDED_OVER)
        return given
    recording.unfollowed.add("numpy")
    if name == "partition":  # An order that the path has settled says where each entry went.
        return _moved_as(given, arguments[0], recording)
    if name in _ORDERING or (name == "argsort" and not _is_stable(keywords)):
        return _by_order_alone(arguments[0], given)
    return _result(name, _on_objects(name, function, arguments, keywords), given, arguments[0], recording)


def _on_objects(name: str, function: Callable[..., Any], arguments: Any, keywords: dict[str, Any]) -> Any:
    """A type that is asked for is left to `_cast`."""
    if name in ("array", "astype"):
        return np.array(_as_objects(arguments[0]), ndmin=keywords.get("ndmin", 0))
    if name == "asarray":
        return _as_objects(arguments[0])
    if name == "full":
        return np.full(arguments[0], _as_objects(arguments[1]), dtype=object)
    if "dtype" in keywords:
        raise TypeError(f"a dtype for numpy's {name} is not followed")
    if name == "mean" and len(arguments) == 1 and not keywords:
        entries = _as_objects(arguments[0])
        return entries.sum() / entries.size
    if name in ("concatenate", "stack", "hstack", "vstack"):
        return function(list(map(_as_objects, arguments[0])), *arguments[1:], **keywords)
    operands = (_as_objects(each) if _real(each) is not each else each for each in arguments)
    return function(*operands, **keywords)


def _result(name: str, entries: Any, given: Any, first: Any, recording: Recording) -> Any:
    if name in _TESTING or type(given) is tuple:
        return np.asarray(entries).astype(given.dtype)[()] if hasattr(given, "dtype") else entries
    if is_opaque(entries):
        return entries
    if not isinstance(given, np.ndarray):
        return _cast(_as_objects(entries), np.array(given, dtype=getattr(given, "dtype", object)), recording)[()]
    is_view = type(first) is SymbolicArray and first.dtype == given.dtype and np.shares_memory(entries, first._entries)
    return SymbolicArray(entries if is_view else _cast(entries, given, recording), given.dtype, recording)


def _cast(entries: NDArray[Any], given: NDArray[Any], recording: Recording) -> NDArray[Any]:
    """Each entry in the type of its like in `given`."""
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
            entry = escaped(entry, "it makes a float")
        cast[place] = entry if given.dtype == object else retyped(entry, given[place])
    return cast


def _fits_a_float(number: Symbolic, recording: Recording) -> bool:
    return recording.ideal is float or (number._expression.fixed and number._expression.bottom == 1)


def _by_order_alone(entries: Any, given: Any) -> Any:
    """Once every tie is known as well as the order, numpy's own answer is the same all along the path."""
    for row in np.atleast_2d(_as_objects(entries)) if given.ndim == 1 else [_as_objects(entries).ravel()]:
        for lower, higher in pairwise(sorted(row)):
            operator.eq(lower, higher)
    return given


def _moved_as(given: NDArray[Any], entries: Any, recording: Recording) -> Any:
    """The entries in the order of `given`, which holds their real values."""
    row = _as_objects(entries).ravel()
    _by_order_alone(row, given.ravel())
    by_value = dict(zip(np.ravel(_real(entries)).tolist(), row, strict=True))
    moved = _mapped(lambda real: by_value[_as_python(real)], given)
    return SymbolicArray(_cast(moved, given, recording), given.dtype, recording)


def _on_ufunc(owner: StandIn, function: Any, method: str, inputs: Any, keywords: dict[str, Any]) -> Any:
    (target,) = keywords.pop("out", (None,))
    name = function.__name__ if method in ("__call__", "reduce", "accumulate") else f"{function.__name__}.{method}"
    result = _applied(name, getattr(function, method), *inputs, **keywords)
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
    return with_each_stand_in(lambda each: _real(passes_for(each)), item)


def _as_objects(item: Any) -> NDArray[Any]:
    """It is filled entry by entry, so that numpy asks a symbolic value nothing."""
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
    return with_each_stand_in(lambda item: escaped(item, "it uses a number as an index or a count"), key)


def _as_python(entry: Any) -> Any:
    return entry.item() if isinstance(entry, np.generic) else entry


def _call_method(name: str, array: Any, *arguments: Any, **keywords: Any) -> Any:
    return getattr(array, name)(*arguments, **keywords)


Symbolic._on_ufunc = _on_ufunc
