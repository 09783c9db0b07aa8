"""Running a job on many items in other processes: on this machine through loky, or on a Dask cluster."""

import logging
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import contextmanager, suppress
from functools import lru_cache
from queue import Empty, SimpleQueue
from threading import Lock
from time import monotonic, sleep
from typing import Any, TypeVar

from exactbic.calling.failures import describe_failure
from exactbic.calling.notes import collected_notes, leave_notes
from exactbic.calling.processes.child import WATCHDOG
from exactbic.calling.processes.parcel import pack, unpack
from exactbic.errors import AlgorithmError, ExactBICError, InputError

Item = TypeVar("Item", bound=Hashable)
T = TypeVar("T")

_FRUITLESS_RESTARTS = 3
_IDLE_SECONDS = 20
"""After this a local worker exits, so that even with no watchdog none outlives its parent for long."""
_CONNECT_SECONDS = 10
_QUIET_SECONDS = 1
"""When no result has come for this long, the cluster is asked whether it is still there."""
_ABSENT_SECONDS = 15
"""How long a cluster may go without an answer from its scheduler, or without a worker. A restart takes less."""
_DYING = "workers keep dying, so the algorithm probably crashes them or runs out of memory. Try it on one worker."
_RESUME = "and run this again. With --checkpoint, it goes on from where it stopped."
_ONE_AT_A_TIME = Lock()


def run_locally(job: Callable[[Item], T], chunks: Sequence[Item], workers: int) -> Iterator[tuple[Item, T]]:
    """Each chunk with its result, in any order. If a worker dies, the chunks not yet done go to a new pool."""
    from loky import ProcessPoolExecutor

    parcel, waiting, fruitless = pack(job), dict.fromkeys(chunks), 0
    while waiting:
        with _watched_group() as group:
            pool = ProcessPoolExecutor(
                min(workers, len(waiting)), timeout=_IDLE_SECONDS, initializer=_join, initargs=(group, os.getpid())
            )
            try:
                pending = {pool.submit(_work, parcel, chunk): chunk for chunk in waiting}
                for future in as_completed(pending):
                    chunk, result = pending.pop(future), _result_of(future)
                    del waiting[chunk]
                    fruitless = 0
                    yield chunk, result
            except BrokenExecutor as error:
                if (fruitless := fruitless + 1) > _FRUITLESS_RESTARTS:
                    raise AlgorithmError(_DYING) from error
            finally:
                pool.shutdown(kill_workers=bool(waiting))


@contextmanager
def _watched_group() -> Iterator[int | None]:
    """A process group that is killed when we leave, however that happens. Windows has none."""
    if sys.platform == "win32":
        yield None
        return
    null = subprocess.DEVNULL
    with subprocess.Popen(WATCHDOG, stdin=subprocess.PIPE, stdout=null, stderr=null, process_group=0) as watchdog:
        try:
            yield watchdog.pid
        finally:
            # Closing the pipe is not enough if users' code has forked a process that holds it too.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(watchdog.pid, signal.SIGKILL)


def _join(group: int | None, parent: int) -> None:
    """Tie a new worker, and all that it starts, to its parent. That also leaves Ctrl-C to the parent alone."""
    if group is None:
        return
    with suppress(PermissionError):  # The group is gone if the parent is.
        os.setpgid(0, group)
    if os.getppid() != parent:
        os._exit(1)
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # Outside the terminal's own group, a print could stop it.


def run_on_dask(job: Callable[[Item], T], chunks: Sequence[Item], address: str) -> Iterator[tuple[Item, T]]:
    """Each chunk with its result, in any order. Dask itself gives a dead worker's chunks to another."""
    try:
        from distributed import KilledWorker
    except ImportError:
        raise InputError('a scheduler needs Dask. In the project\'s folder, run: pip install ".[dask]"') from None
    parcel = pack(job)
    with _connected(address) as client:
        try:
            yield from _cluster_results(client, parcel, chunks, address)
        except ExactBICError:
            raise
        except KilledWorker as error:
            _check_cluster(client, address)
            raise AlgorithmError(_DYING) from error
        except Exception as error:
            _check_cluster(client, address)
            raise InputError(
                f"the Dask cluster at {address} could not do the work: {error!r}. "
                "See that it is running, with the same Python and exactbic as here."
            ) from error


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """A client of a cluster that has a worker. It logs no tracebacks: what goes wrong is raised."""
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        if not _finds_worker(client, address, _CONNECT_SECONDS):
            raise InputError(f"the Dask scheduler at {address} has no workers. Start some.")
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=_QUIET_SECONDS)
        log.disabled = was_disabled


def _cluster_results(client: Any, parcel: bytes, chunks: Sequence[Item], address: str) -> Iterator[tuple[Item, Any]]:
    finished: SimpleQueue[Any] = SimpleQueue()
    executor = client.get_executor(pure=False)  # Its futures fetch their results, so no `result` below can block.
    pending = {executor.submit(_work, parcel, chunk): chunk for chunk in chunks}
    for future in pending:
        future.add_done_callback(finished.put)
    while pending:
        try:
            future = finished.get(timeout=_QUIET_SECONDS)
        except Empty:
            _check_cluster(client, address)
        else:
            yield pending.pop(future), _result_of(future)


def _check_cluster(client: Any, address: str) -> None:
    if not _finds_worker(client, address, _ABSENT_SECONDS):
        raise InputError(
            f"the Dask cluster at {address} has lost all its workers, and none came back in {_ABSENT_SECONDS} seconds. "
            f"Start some, {_RESUME}"
        )


def _finds_worker(client: Any, address: str, seconds: float) -> bool:
    """Whether the cluster has a worker now, or gets one within `seconds`."""
    deadline = monotonic() + seconds
    while not _ask_for_workers(client, address):
        if monotonic() > deadline:
            return False
        sleep(_QUIET_SECONDS / 10)
    return True


def _ask_for_workers(client: Any, address: str) -> bool:
    with suppress(OSError, AttributeError):  # A client drops its `scheduler` when the connection breaks.
        if client.status == "running":
            return bool(client.nthreads(callback_timeout=_ABSENT_SECONDS))
    raise InputError(f"the Dask scheduler at {address} was lost. Start it, {_RESUME}")


def _work(parcel: bytes, chunk: Hashable) -> tuple[object, list[str]]:
    """The result, and the notes that the work has left."""
    # A Dask worker has several threads, and users' code was not written to be called from two at once.
    with _ONE_AT_A_TIME, collected_notes() as notes:
        result = _unpack(parcel)(chunk)
    return result, notes


def _result_of(future: Any) -> Any:
    result, notes = future.result()
    leave_notes(notes)
    return result


@lru_cache(maxsize=1)
def _unpack(parcel: bytes) -> Any:
    try:
        return unpack(parcel)
    except (Exception, SystemExit) as error:
        cause = describe_failure(error).partition("\n")[0]
        raise InputError(
            f"a worker could not load the algorithm: {cause}. Run it without workers, "
            "or put what is missing in a package that they can import."
        ) from None
