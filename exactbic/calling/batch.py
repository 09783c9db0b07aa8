"""Algorithms that take a numpy array with a row for each profile, and return a row for each."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.answers.distinct import DistinctAnswers
from exactbic.calling.answers.shapes import SHAPES
from exactbic.errors import InputError
from exactbic.model.outcome import Outcome

_SMALL = 2**31


def bid_type(numbers: str, supports: Sequence[Sequence[Any]]) -> type:
    """Machine integers only if a sum of all bids can be multiplied by another without overflow."""
    if numbers == "int" and sum(max(map(abs, support)) for support in supports) < _SMALL:
        return np.int64
    return np.float64 if numbers == "float" else object


def call_batch(
    function: Callable[..., Any], returns: str | None, bids: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The allocations and any payments, each of the same shape as `bids`."""
    returned = function(bids)
    outcome = returned if isinstance(returned, Outcome) else SHAPES[returns or "quantities"](returned)

    def checked(part: Any) -> NDArray[Any]:
        if type(part).__name__ == "DataFrame":  # Its rows and columns may have been sorted, and their labels tell.
            part = part.sort_index()
            part = part.sort_index(axis=1) if set(part.columns) == set(range(bids.shape[1])) else part
        array = part if isinstance(part, np.ndarray) else np.array(part, dtype=object)
        if array.shape != bids.shape:
            raise InputError(
                f"a batch of shape {bids.shape} got an answer of shape {array.shape}. Return an array with a row for "
                "each profile and a column for each agent, or an Outcome of two such arrays. For a plain pair of "
                'them, add returns = "allocation-payments" under [algorithm].'
            )
        return array

    if np.any(outcome.burned):
        raise InputError("a batch cannot say what is burned. Give a function of one profile.")
    return checked(outcome.allocation), None if outcome.payments is None else checked(outcome.payments)


def call_one(function: Callable[..., Any], returns: str | None, dtype: type, bids: Sequence[Any]) -> Outcome:
    """A batch of one profile."""
    served, paid = call_batch(function, returns, np.array([bids], dtype=dtype))
    return Outcome(list(served[0]), None if paid is None else list(paid[0]))


def add_batch(distinct: DistinctAnswers, served: NDArray[Any], paid: NDArray[Any] | None) -> NDArray[Any]:
    """The index of each row's answer."""
    parts = [served] if paid is None else [served, paid]
    if any(part.dtype.kind not in "biuf" for part in parts):
        return np.array([distinct.add(Outcome(*map(list, rows))) for rows in zip(*parts, strict=True)])
    raw = np.hstack([np.ascontiguousarray(part).view(np.uint8) for part in parts])
    _, firsts, inverse = np.unique(raw.view(f"V{raw.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return np.array([distinct.add(Outcome(*(part[first] for part in parts))) for first in firsts])[inverse]
