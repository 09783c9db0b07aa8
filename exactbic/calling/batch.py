"""Algorithms that take a numpy array with a row for each profile, and return a row for each."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.errors import InputError
from exactbic.model.outcome import Outcome

_SMALL = 2**31


def bid_type(numbers: str, supports: Sequence[Sequence[Any]]) -> type:
    """Machine integers only if a sum of all bids can be multiplied by another without overflow."""
    if numbers == "int" and sum(max(map(abs, support)) for support in supports) < _SMALL:
        return np.int64
    return np.float64 if numbers == "float" else object


def call_batch(function: Callable[..., Any], bids: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The allocations and any payments, each of the same shape as `bids`."""
    returned = function(bids)
    served, paid = (returned.allocation, returned.payments) if isinstance(returned, Outcome) else (returned, None)

    def checked(part: Any) -> NDArray[Any]:
        array = part if isinstance(part, np.ndarray) else np.array(part, dtype=object)
        if array.shape != bids.shape:
            raise InputError(
                f"a batch of shape {bids.shape} got an answer of shape {array.shape}. Return an array with a row for "
                "each profile and a column for each agent, or an Outcome of two such arrays."
            )
        return array

    return checked(served), None if paid is None else checked(paid)


def call_one(function: Callable[..., Any], dtype: type, bids: Sequence[Any]) -> Outcome:
    """A batch of one profile."""
    served, paid = call_batch(function, np.array([bids], dtype=dtype))
    return Outcome(list(served[0]), None if paid is None else list(paid[0]))
