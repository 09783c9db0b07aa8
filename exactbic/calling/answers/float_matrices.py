"""A shortcut for reading a whole batch of a network's answers, of which no two are alike.

It gives what `TypedReader` gives, and declines whatever that might refuse.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.model.outcome import Answer, Branch
from exactbic.model.types import TypedSetting
from exactbic.rational import ONE

_SURELY_BELOW_ONE = 0.999


class _Row(tuple[Fraction, ...]):
    """A long fraction takes a modular inverse to hash, and an allocation's cost is looked up many times."""

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash


def read_float_matrices(setting: TypedSetting, served: NDArray[Any], paid: NDArray[Any] | None) -> list[Answer] | None:
    """The answer in each row of a batch, or None if they must be read one by one."""
    parts = [served] if paid is None else [served, paid]
    if not all(part.dtype.kind == "f" and np.isfinite(part).all() for part in parts):
        return None
    if setting.kind != "items" or not setting.is_ours or served.ndim != 3:
        return None
    if served.min() < 0 or served.max() > 1:
        return None
    if getattr(setting, "valuation", None) != "additive" and served.sum(axis=2, dtype=float).max() > _SURELY_BELOW_ONE:
        return None
    with _without_collecting():
        allocations = _rows(served)
        payments = [None] * len(served) if paid is None else _rows(paid)
        return [Answer((Branch(ONE, *pair),), floats=True) for pair in zip(allocations, payments, strict=True)]


def _rows(array: NDArray[Any]) -> list[_Row]:
    """Each float is the decimal that prints it, as `rational` has it."""
    texts = map(repr, array.ravel().tolist()) if array.dtype == np.float64 else map(str, array.ravel())
    entries = [Fraction(*Decimal(text).as_integer_ratio()) for text in texts]
    width = array[0].size
    return [_Row(entries[start : start + width]) for start in range(0, len(entries), width)]


@contextmanager
def _without_collecting() -> Iterator[None]:
    """All that is made here is kept, so looking through it again and again for garbage would be wasted."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
