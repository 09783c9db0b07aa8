"""A fork has only the thread that made it. This is what can be done about the threads that it lacks."""

import dis
import sys
import threading
import traceback
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any

from exactbic.calling.failures import source_line
from exactbic.calling.reachable.ownership import is_followed, top_package
from exactbic.calling.reachable.walk import Reachable
from exactbic.errors import AlgorithmError

_LOCKS = (type(threading.Lock()), type(threading.RLock()))
_SECONDS_FOR_A_LOCK = 1
_MEETING_PLACES = frozenset({"threading", "queue", "_queue", "asyncio", "socket", "ssl", "multiprocessing"})
_LEAVES_A_WITH = dis.opmap["WITH_EXCEPT_START"]


class StuckError(AlgorithmError):
    """The argument is the line at which a copy of the process waits."""

    def __str__(self) -> str:
        return f"the code waits for another thread, which a copy of the process does not have{self.args[0]}"


def other_threads() -> list[threading.Thread]:
    """The running threads, apart from this one and those that exactbic started."""
    others = (thread for thread in threading.enumerate() if thread.ident != threading.get_ident())
    return [thread for thread in others if not thread.name.startswith("exactbic")]


def are_others_at_work() -> bool:
    """A pool's idle worker does not count. It sees nothing unless another thread gives it a task."""
    innermost = sys._current_frames() if (others := other_threads()) else {}
    return any(thread.ident in innermost and not _is_a_pools_loop(innermost[thread.ident]) for thread in others)


def _is_a_pools_loop(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__") == "concurrent.futures.thread" and frame.f_code.co_name == "_worker"


def talks_to_threads(reachable: Reachable) -> bool:
    """Whether the code holds a queue, a semaphore or a connection, whose other end a copy would lack or share."""
    return any(top_package(type(item).__module__) in _MEETING_PLACES for item in reachable.foreign)


@contextmanager
def holding_locks(roots: Iterable[object]) -> Iterator[None]:
    """A context for a fork. Another thread would hold a lock for ever in the copy, and what it guards half changed."""
    functions = [root for root in roots if callable(root) and not isinstance(root, type)]
    with ExitStack() as held:
        for lock in Reachable(*functions).foreign if other_threads() else ():
            if isinstance(lock, _LOCKS) and lock.acquire(timeout=_SECONDS_FOR_A_LOCK):
                held.callback(lock.release)
        yield


def running_pools() -> list[Any]:
    """Each `ThreadPoolExecutor` that has workers. It is for before a fork, which frees the other threads' frames."""
    frames = (frame for innermost in sys._current_frames().values() for frame, _ in traceback.walk_stack(innermost))
    return [pool for frame in frames if _is_a_pools_loop(frame) and (pool := frame.f_locals["executor_reference"]())]


def restart(pools: Iterable[Any]) -> None:
    """In a copy, have these pools start new workers."""
    for pool in pools:
        pool._threads = set()
        pool._work_queue = type(pool._work_queue)()
        pool._idle_semaphore = threading.Semaphore(0)
        pool._shutdown_lock = threading.Lock()


def stuck_line(thread: int) -> str | None:
    """The user's line, if a thread that is idle seems to be waiting for a lock that no other thread here could free."""
    innermost = sys._current_frames()[thread]
    code = innermost.f_code
    takes_a_lock = "acquire" in code.co_names or _LEAVES_A_WITH in code.co_code[::2]
    if not takes_a_lock or "sleep" in code.co_names:
        return None
    if any(each.ident != thread and not each.name.startswith("exactbic") for each in threading.enumerate()):
        return None
    for frame, line in traceback.walk_stack(innermost):
        module = frame.f_globals.get("__name__")
        if is_followed(module):
            return source_line(frame.f_code.co_filename, line, frame.f_code.co_name)
        if top_package(module) == "exactbic":
            break
    return "" if code.co_filename.startswith("<frozen importlib") else None
