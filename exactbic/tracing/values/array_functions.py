"""numpy's rows of the table: its functions and methods that are followed on symbolic arrays, with their parameters."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from exactbic.tracing.parameters import ModelledParameters


def _alike(parameters: str, names: str) -> dict[str, ModelledParameters]:
    return dict.fromkeys(names.split(), ModelledParameters(parameters))


BLANKS = {
    **_alike("shape!, dtype!", "zeros ones empty"),
    **_alike("a, dtype!", "zeros_like ones_like empty_like"),
}
ORDERING = {
    **_alike("a, kth!", "partition argpartition"),
    **_alike("keys", "lexsort"),
}
"""Like an `argsort` that is not stable, these break ties in a way of their own."""
TESTING = {
    **_alike("x1, x2", "less less_equal greater greater_equal equal not_equal"),
    **_alike("a, axis!", "argmax argmin count_nonzero any all"),
    **_alike("a", "nonzero flatnonzero"),
    **_alike("a, axis!, kind!, *, stable!", "argsort"),
}
"""What these return is settled by the comparisons that they make."""
FUNCTIONS = {
    **BLANKS,
    **ORDERING,
    **TESTING,
    **_alike("object, dtype!, *, ndmin!", "array"),
    **_alike("a, dtype!", "asarray astype"),
    **_alike("shape!, fill_value, dtype!", "full"),
    **_alike("a", "copy ravel flatten"),
    **_alike("arrays, axis!", "concatenate stack"),
    **_alike("tup", "hstack vstack"),
    **_alike("arr, values, axis!", "append"),
    **_alike("arr, obj!, axis!", "delete"),
    **_alike("a, indices!, axis!", "take"),
    **_alike("a, shape!", "reshape"),
    **_alike("a, axes!", "transpose"),
    **_alike("m, axis!", "flip"),
    **_alike("a, shift!, axis!", "roll"),
    **_alike("condition, x, y", "where"),
    **_alike("a, axis!, kind!, *, stable!", "sort"),
    **_alike("a, axis!, *, keepdims!, initial!", "max min amax amin sum prod"),
    **_alike("a, axis!", "cumsum mean"),
    **_alike("a, a_min, a_max, *, min, max", "clip"),
    **_alike("a, n!, axis!", "diff"),
    **_alike("a, b", "dot outer"),
    **_alike("x", "negative absolute floor ceil"),
    **_alike("x1, x2", "add subtract multiply divide floor_divide remainder matmul maximum minimum"),
}
METHODS = {
    **{name: parameters for name, parameters in FUNCTIONS.items() if hasattr(np.ndarray, name)},
    **_alike("a, *shape!", "reshape transpose"),
}
del METHODS["partition"], METHODS["sort"]  # Unlike the functions, they work in place.
REDUCTION = ModelledParameters("array, axis!")
"""For `reduce` and `accumulate`, as in `np.maximum.reduce`."""


def followed() -> Iterator[tuple[str, Any, ModelledParameters]]:
    """Each name, with the function or the method that it stands for."""
    for owner, rows in ((np, FUNCTIONS), (np.ndarray, METHODS)):
        yield from ((name, getattr(owner, name), each) for name, each in rows.items() if hasattr(owner, name))
