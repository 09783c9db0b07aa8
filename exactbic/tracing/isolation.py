"""Where tracing happens: in a process that is ours, and in which no other thread has been running."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.instance import Instance
from exactbic.calling.processes.forking import in_a_copy
from exactbic.tracing.steps import following_new_threads

T = TypeVar("T")

_COLLECTION_THRESHOLDS = (50_000, 100)
"""A tree is many small objects that stay. At Python's usual rate, looking through them takes a tenth of the time."""


def isolated(instance: Instance, work: Callable[..., T], *callbacks: Callable[..., Any] | None) -> T:
    """`in_a_copy`, for `work` that may trace the code of `instance`.

    A command is never traced, and a copy would have to share the pipes to it.
    """
    if isinstance(instance.algorithm.function, Pipelined):
        return work(*callbacks)

    def following(*forwarded: Callable[..., Any] | None) -> T:
        thresholds = gc.get_threshold()
        gc.set_threshold(*map(max, thresholds, _COLLECTION_THRESHOLDS))
        try:
            with following_new_threads():
                return work(*forwarded)
        finally:
            gc.set_threshold(*thresholds)

    return in_a_copy(following, *callbacks)
