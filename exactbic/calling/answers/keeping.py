"""Keeping what an algorithm returned, in whatever form, for a utility of the user's own."""

from collections.abc import Hashable, Iterable, Iterator
from copy import deepcopy
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from types import FunctionType
from typing import Any

import numpy as np

from exactbic.calling.answers.reading import Reader
from exactbic.errors import InputError
from exactbic.model.outcome import Answer, Branch, Lottery, Outcome, Returned, serving
from exactbic.rational import ONE

_AS_THEY_ARE = frozenset({int, str, bytes, type(None)})


class OpenReader(Reader):
    """Takes an outcome of any form. It reads an allocation from an `Outcome`, or from anything if it `reads_all`."""

    def __init__(self, shapes: Reader, *, reads_all: bool) -> None:
        super().__init__(shapes.agents)
        self._shapes, self.reads_all = shapes, reads_all
        self.bare_forms = shapes.bare_forms
        self._nothing = Answer((Branch(ONE, serving((), shapes.agents), None),))

    def read(self, returned: object) -> Answer:
        if isinstance(returned, Lottery):
            return self._lottery(returned)
        return self.allocation_in(returned) or self._nothing

    def allocation_in(self, returned: object) -> Answer | None:
        if not isinstance(returned, JsonAnswer):
            is_read = self.reads_all or returned is None or isinstance(returned, Outcome)
            return self._shapes.read(returned) if is_read else None
        if returned.shape is None and self.reads_all:
            raise InputError('the case has a setting, so each answer needs an "allocation", and no unknown key.')
        return None if returned.shape is None else self._shapes.read(returned.shape)

    def check_forms(self) -> None:
        self._shapes.check_forms()


class KeepingReader(OpenReader):
    def read(self, returned: object) -> Answer:
        if isinstance(returned, Lottery):
            return self._lottery(returned)
        key, read = snapshot(returned), self.allocation_in(returned)
        kept = Returned(key, deepcopy(returned), is_read=read is not None)
        return (read or self._nothing)._replace(outcomes=((ONE, kept),))


class JsonAnswer(dict[str, Any]):
    """What another program wrote. `shape` is the same as an `Outcome`, if it has the keys of one."""

    shape: Outcome | None = None


def snapshot(returned: object) -> Hashable:
    """What is equal for two objects only if they hold the same things, of the same types and in the same order."""
    try:
        return _key(returned)
    except RecursionError:
        raise InputError("it returned something that contains itself. Return plain data.") from None


def _key(item: Any) -> Hashable:
    """It is made of tuples, sets, integers and text, so that it means the same in any process."""
    kind = type(item)
    if kind in _AS_THEY_ARE:
        return item  # type: ignore[no-any-return]
    if kind is Fraction:
        return item.numerator, item.denominator
    if kind is list or kind is tuple:
        return kind.__name__, *_keys(item)
    if kind is dict:
        return "dict", *_keys([*item, *item.values()])
    if kind is set or kind is frozenset:
        return kind.__name__, frozenset(map(_key, item))
    if kind in (bool, float, complex, Decimal) or isinstance(item, Enum | np.generic):
        return kind.__name__, repr(item)
    if kind is np.ndarray:
        return "ndarray", item.dtype.str, item.shape, _key(item.tolist())
    if isinstance(item, type) or (kind is FunctionType and item.__closure__ is None):
        return "named", item.__qualname__, kind is FunctionType and item.__code__.co_code
    return kind.__qualname__, _key(_state(item))


def _keys(entries: Iterable[Any]) -> list[Hashable]:
    """This runs for every answer, so the commonest entries do without a call of `_key`."""
    keys = []
    for entry in entries:
        kind = type(entry)
        if kind in _AS_THEY_ARE:
            keys.append(entry)
        elif kind is Fraction:
            keys.append(entry.as_integer_ratio())
        else:
            keys.append(_key(entry))
    return keys


def _state(item: Any) -> list[Any]:
    """All that a copy of the object would be made from."""
    try:
        _, arguments, *rest = item.__reduce_ex__(4)
    except (TypeError, ValueError):
        raise InputError(
            f"it returned a {type(item).__name__}, which cannot be copied. Return data, such as a list or a dict."
        ) from None
    return [arguments, *(list(part) if isinstance(part, Iterator) else part for part in rest)]


def in_any_process(key: Any) -> str:
    """A snapshot as text, in which a set's order does not show."""
    if isinstance(key, frozenset):
        return f"{{{','.join(sorted(map(in_any_process, key)))}}}"
    if isinstance(key, tuple):
        return f"({','.join(map(in_any_process, key))})"
    return f"{key:x}" if isinstance(key, int) else repr(key)
