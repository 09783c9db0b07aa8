"""Algorithms that take a numpy array with a row for each profile, and return a row for each."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.answers.distinct import DistinctAnswers
from exactbic.calling.answers.shapes import SHAPES
from exactbic.calling.typed_batch import Parts, call_on_types
from exactbic.errors import InputError
from exactbic.model.outcome import Outcome

_SMALL = 2**31
_FOR_VALUES = (
    "Return an array with a row for each profile and a column for each agent, or an Outcome of two such arrays."
)
_FOR_TYPES = (
    "Return an array of chances with the batch's own shape, or an outcome's name for each profile. Payments go with "
    "that in an Outcome, as an array with a row for each profile and a column for each agent."
)


def bid_type(numbers: str, supports: Sequence[Sequence[Any]]) -> type:
    """Machine integers only if a sum of all bids can be multiplied by another without overflow."""
    if isinstance(supports[0][0], tuple):
        return object
    if numbers == "int" and sum(max(map(abs, support)) for support in supports) < _SMALL:
        return np.int64
    return np.float64 if numbers == "float" else object


def call_batch(
    function: Callable[..., Any], returns: str | None, bids: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The allocations and any payments, each with a row for each profile of `bids`."""
    evaluate = partial(_evaluate, function, returns)
    is_typed = bids.ndim == 3 or isinstance(bids[0, 0], tuple)
    served, *paid = call_on_types(evaluate, bids) if is_typed else evaluate(bids)
    return served, paid[0] if paid else None


def _evaluate(function: Callable[..., Any], returns: str | None, bids: NDArray[Any]) -> Parts:
    returned = function(bids)
    outcome = returned if isinstance(returned, Outcome) else SHAPES[returns or "quantities"](returned)
    if np.any(outcome.burned):
        raise InputError("a batch cannot say what is burned. Give a function of one profile.")
    names = [bids.shape[:1]] if bids.ndim == 3 else []  # Of the outcomes, where the setting chooses one.
    served = _as_array(outcome.allocation, bids, [bids.shape, *names])
    return [served] if outcome.payments is None else [served, _as_array(outcome.payments, bids, [bids.shape[:2]])]


def _as_array(part: Any, bids: NDArray[Any], shapes: Sequence[tuple[int, ...]]) -> NDArray[Any]:
    if type(part).__name__ == "DataFrame":  # Its rows and columns may have been sorted, and their labels tell.
        part = part.sort_index()
        part = part.sort_index(axis=1) if set(part.columns) == set(range(bids.shape[1])) else part
    try:
        array = part if isinstance(part, np.ndarray) else np.array(part, dtype=object)
    except ValueError:  # numpy cannot even hold a pair of arrays whose shapes differ in their last axis.
        array = np.empty(len(part))
        shapes = ()
    if array.shape not in shapes:
        raise InputError(
            f"a batch of shape {bids.shape} got an answer of shape {array.shape}. "
            f"{_FOR_TYPES if bids.ndim == 3 else _FOR_VALUES} For a plain pair of them, add "
            'returns = "allocation-payments" under [algorithm].'
        )
    return array


def call_one(function: Callable[..., Any], returns: str | None, dtype: type, bids: Sequence[Any]) -> Outcome:
    """A batch of one profile."""
    served, paid = call_batch(function, returns, np.array([bids], dtype=dtype))
    return Outcome(_row(served, 0), None if paid is None else _row(paid, 0))


def _row(part: NDArray[Any], profile: int) -> Any:
    """One entry for each agent goes in a list. A matrix stays an array, which shows that it lists no bundles."""
    return list(part[profile]) if part.ndim == 2 else part[profile]


def add_batch(distinct: DistinctAnswers, served: NDArray[Any], paid: NDArray[Any] | None) -> NDArray[Any]:
    """The index of each row's answer."""
    parts = [served] if paid is None else [served, paid]
    if any(part.dtype.kind not in "biuf" for part in parts):
        return np.array([distinct.add(Outcome(*(_row(part, at) for part in parts))) for at in range(len(served))])
    raw = np.hstack([np.ascontiguousarray(part).reshape(len(part), -1).view(np.uint8) for part in parts])
    _, firsts, inverse = np.unique(raw.view(f"V{raw.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return np.array(distinct.add_rows(served[firsts], None if paid is None else paid[firsts]))[inverse]
