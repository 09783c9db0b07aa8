"""Running chunks in other processes: on this machine through loky, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from functools import lru_cache
from threading import Lock
from typing import Any, TypeVar

from exactbic.calling.processes.parcel import pack, unpack
from exactbic.errors import AlgorithmError, InputError
from exactbic.model.chunks import Chunk

T = TypeVar("T")

_FRUITLESS_RESTARTS = 3
_IDLE_SECONDS = 20
"""After this a local worker exits, so that none outlives a parent that was killed."""
_CONNECT_SECONDS = 10
_DYING = "workers keep dying, so the algorithm probably crashes them or runs out of memory. Try it on one worker."
_ONE_AT_A_TIME = Lock()


def run_locally(job: Callable[[Chunk], T], chunks: Sequence[Chunk], workers: int) -> Iterator[tuple[Chunk, T]]:
    """Each chunk with its result, in any order. If a worker dies, the chunks not yet done go to a new pool."""
    from loky import ProcessPoolExecutor

    parcel, waiting, fruitless = pack(job), dict.fromkeys(chunks), 0
    while waiting:
        pool = ProcessPoolExecutor(min(workers, len(waiting)), timeout=_IDLE_SECONDS)
        try:
            for chunk, result in _results(pool, parcel, list(waiting)):
                del waiting[chunk]
                fruitless = 0
                yield chunk, result
        except BrokenExecutor as error:
            if (fruitless := fruitless + 1) > _FRUITLESS_RESTARTS:
                raise AlgorithmError(_DYING) from error
        finally:
            pool.shutdown(kill_workers=bool(waiting))


def run_on_dask(job: Callable[[Chunk], T], chunks: Sequence[Chunk], address: str) -> Iterator[tuple[Chunk, T]]:
    """Each chunk with its result, in any order. Dask itself gives a dead worker's chunks to another."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('a scheduler needs Dask. In the project\'s folder, run: pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers. Start some.") from None
        try:
            yield from _results(client.get_executor(pure=False), pack(job), chunks)
        except KilledWorker as error:
            raise AlgorithmError(_DYING) from error


def _results(executor: Executor, parcel: bytes, chunks: Sequence[Chunk]) -> Iterator[tuple[Chunk, Any]]:
    pending = {executor.submit(_work, parcel, chunk): chunk for chunk in chunks}
    for future in as_completed(pending):
        yield pending.pop(future), future.result()


def _work(parcel: bytes, chunk: Chunk) -> object:
    # A Dask worker has several threads, and users' code was not written to be called from two at once.
    with _ONE_AT_A_TIME:
        return _unpack(parcel)(chunk)


@lru_cache(maxsize=1)
def _unpack(parcel: bytes) -> Any:
    return unpack(parcel)
