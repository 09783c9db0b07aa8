"""A batch of types: an array with an axis for the profiles, one for the agents and one for the items or outcomes."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.watching.call import current_call
from exactbic.errors import InputError

Parts: TypeAlias = Sequence[NDArray[Any]]
"""The allocations, and any payments. Each has a row for each profile."""

BLOCK = 256
_ROUNDING = 1e-4
"""More than a network in single precision loses. It decides only whether to refuse, and never a verdict."""


def call_on_types(evaluate: Callable[[NDArray[Any]], Parts], bids: NDArray[Any]) -> Parts:
    """`bids` holds objects: a tuple for each agent at each profile, or else each number of those."""
    profiles = bids.tolist()
    if type(profiles[0][0][0]) is not float:
        return evaluate(np.array(profiles, dtype=object))
    floats = np.array(profiles)
    alone = [part.copy() for part in evaluate(floats[:1].copy())]
    if (call := current_call()) and call.drew:
        raise InputError("a batch of types in floats cannot draw random numbers. Return the chances instead.")
    parts = _in_blocks(evaluate, floats)
    if len(parts) != len(alone) or not all(map(_are_close, alone, (part[:1] for part in parts))):
        raise InputError(
            "its answer for one profile depends on the rest of the batch, or on random draws. Work out each row from "
            "its own bids alone, with no dropout and no statistics of the batch."
        )
    return parts


def _in_blocks(evaluate: Callable[[NDArray[Any]], Parts], bids: NDArray[Any]) -> Parts:
    """Evaluate each profile in a batch of one size, and in a row that its bids alone decide.

    The last bits of a product of matrices depend on their size, and on the row. Called in this way, a network gives
    a profile the same answer whenever it is asked: in a table, in a check, and in a run.
    """
    slots = np.array([crc32(profile.tobytes()) % BLOCK for profile in bids])
    order = np.argsort(slots, kind="stable")
    turns = np.empty_like(slots)
    turns[order] = np.arange(len(slots)) - np.searchsorted(slots[order], slots[order])
    profile_at = np.zeros((turns.max() + 1, BLOCK), dtype=np.intp)  # The first profile fills the empty rows.
    profile_at[turns, slots] = np.arange(len(bids))
    blocks = [[part.copy() for part in evaluate(bids[rows])] for rows in profile_at]
    if len(set(map(len, blocks))) > 1:
        raise InputError("it set payments for some batches and not for others. Set them for all.")
    return [np.stack(part)[turns, slots] for part in zip(*blocks, strict=True)]


def _are_close(first: NDArray[Any], second: NDArray[Any]) -> bool:
    if first.dtype.kind != "f" or second.dtype.kind != "f":
        return bool(np.array_equal(first, second))
    return bool(np.allclose(first, second, rtol=_ROUNDING, atol=_ROUNDING, equal_nan=True))
