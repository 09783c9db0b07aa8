"""Where tracing happens: in a process that is ours, and in which no other thread has been running."""

from collections.abc import Callable
from typing import Any, TypeVar

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.instance import Instance
from exactbic.calling.processes.forking import in_a_copy
from exactbic.tracing.steps import following_new_threads

T = TypeVar("T")


def isolated(instance: Instance, work: Callable[..., T], *callbacks: Callable[..., Any] | None) -> T:
    """`in_a_copy`, for `work` that may trace the code of `instance`.

    A command is never traced, and a copy would have to share the pipes to it.
    """
    if isinstance(instance.algorithm.function, Pipelined):
        return work(*callbacks)

    def following(*forwarded: Callable[..., Any] | None) -> T:
        with following_new_threads():
            return work(*forwarded)

    return in_a_copy(following, *callbacks)
