"""Doing work in a copy of the process, so that the caller's objects and threads see nothing of it.

Tracing swaps the code of functions and leaves symbolic values about. The checks for state wind variables back. None of
that may happen in a process that is not ours, such as a running service, a notebook or a test run.
"""

import gc
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple, NoReturn, TypeVar

from exactbic.calling.failures import describe_failure
from exactbic.calling.notes import collected_notes, leave_notes
from exactbic.calling.processes.channel import Channel, shared_with_a_copy
from exactbic.calling.processes.threads import (
    StuckError,
    are_others_at_work,
    holding_locks,
    other_threads,
    restart,
    running_pools,
    stuck_line,
    talks_to_threads,
)
from exactbic.calling.watching.watch import Watch
from exactbic.errors import AlgorithmError, ExactBICError

T = TypeVar("T")

_TRIES = 3
"""A lock that another thread held at the moment of the fork may be free at the next."""
_TICK = 0.25
_STUCK_TICKS = 4
_ECHO_SECONDS = 1
"""Ctrl-C reaches the copy twice, from the terminal and through the caller. Signals this close count as one."""

_is_ours = False
_is_a_copy = False
_one_at_a_time = threading.RLock()
"""For making a copy, and for the work itself where none can be made."""
_wanted_by_copies: set[str] = set()
"""The modules of ours that earlier copies had to import."""


class _Caller(NamedTuple):
    """What a copy needs to know of the process that it was made from."""

    process: int
    has_other_threads: bool
    pools: list[Any]
    lent: dict[int, Any]
    """The caller's idle interpreters for other hash seeds, which the copy may use."""


class _Ending(NamedTuple):
    """A copy's last message."""

    result: Any = None
    error: BaseException | None = None
    cause: BaseException | None = None
    modules: tuple[str, ...] = ()
    """The modules of ours that the copy had to import."""
    notes: tuple[str, ...] = ()
    unspoilt: tuple[int, ...] = ()
    """The hash seeds of the interpreters that it was lent, and that can be used again."""


def take_over_the_process() -> None:
    """Declare that this process does nothing but our work, as the command line's does."""
    global _is_ours
    _is_ours = True


def is_private() -> bool:
    """Whether nobody else could see what is done in this process."""
    return _is_a_copy or (_is_ours and not other_threads())


def in_a_copy(work: Callable[..., T], *callbacks: Callable[..., Any] | None) -> T:
    """What `work(*callbacks)` returns or raises in a process that is private. If this one is not, that is a fork of it.

    The `callbacks` still run here. What `work` refers to comes back as the same objects, and the rest is pickled.
    A `StuckError` says that the code needs one of the caller's other threads, which a copy does not have.
    """
    if is_private():
        return work(*callbacks)
    if not hasattr(os, "fork"):
        with _one_at_a_time:
            return work(*callbacks)
    shared = shared_with_a_copy(work)
    for _ in range(_TRIES - 1):
        with suppress(StuckError):
            return _forked(work, callbacks, shared)
    return _forked(work, callbacks, shared)


def out_of_sight(watch: Watch, work: Callable[..., T], *callbacks: Callable[..., Any] | None) -> T:
    """The same for `work` that only calls the code, under its `watch`. It is done here if that leaves no trace.

    The watch replaces the library functions that draw, in a way that only the calling thread is subject to. So it is
    also done here for code that needs the caller's other threads.
    """
    is_seen = watch.is_needed and not is_private() and (are_others_at_work() or watch.has_aliases)
    if is_seen and not talks_to_threads(watch.reachable):
        with suppress(StuckError):
            return in_a_copy(work, *callbacks)
    return work(*callbacks)


def _forked(work: Callable[..., T], callbacks: tuple[Any, ...], shared: dict[int, Any]) -> T:
    for name in list(_wanted_by_copies):  # Or each copy would have to load them again.
        import_module(name)
    lent = _copies().lend() if _copies() else {}
    with _one_at_a_time:  # Or a copy could inherit the pipes of another.
        ours, theirs = Channel.pair(shared)
        caller = _Caller(os.getpid(), bool(other_threads()), running_pools(), lent)
        try:
            copy = _fork(shared)
        except OSError as error:
            ours.close()
            theirs.close()
            raise AlgorithmError(f"a copy of this process cannot be started: {error.strerror}.") from None
        if copy == 0:
            ours.close()
            _be_the_copy(partial(work, *_forwarded(callbacks, theirs)), theirs, caller)
        theirs.close()
    try:
        ending = _serve(copy, ours, callbacks)
    finally:
        ours.close()
        _end(copy)
    if lent:
        _copies().borrow({seed: lent[seed] for seed in ending.unspoilt})
    _wanted_by_copies.update(ending.modules)
    leave_notes(ending.notes)
    if ending.error is not None:
        raise ending.error from ending.cause
    return ending.result  # type: ignore[no-any-return]


def _fork(shared: dict[int, Any]) -> int:
    """Python warns of a fork beside other threads. That is what `holding_locks` and `stuck_line` are for."""
    _flush()  # Or what is waiting to be written would be written twice.
    with holding_locks(shared.values()), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return os.fork()


def _copies() -> Any:
    """The module that asks code again under other hash seeds. It is loaded only once some work has needed that."""
    return sys.modules.get("exactbic.calling.processes.copies")


# The caller's side ####################################################################################################


def _serve(copy: int, channel: Channel, callbacks: tuple[Any, ...]) -> _Ending:
    """Run the callbacks that the copy asks for, until it is done."""
    while True:
        try:
            _wait_for(copy, channel)
            message = channel.receive()
        except EOFError:
            raise AlgorithmError(
                "the code under test ended the copy of the process that was checking it, as a crash or os._exit does."
            ) from None
        if isinstance(message, _Ending):
            return message
        place, arguments = message
        channel.send(_is_interrupted(partial(callbacks[place], *arguments)))


def _is_interrupted(callback: Callable[[], object]) -> bool:
    try:
        callback()
    except KeyboardInterrupt:
        return True
    return False


def _wait_for(copy: int, channel: Channel) -> None:
    """The first Ctrl-C is passed on, since the work may have something to show for itself."""
    try:
        channel.wait()
    except KeyboardInterrupt:
        os.kill(copy, signal.SIGINT)
        channel.wait()


def _end(copy: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):  # A service may reap its children itself.
        os.kill(copy, signal.SIGKILL)
        os.waitpid(copy, 0)


# The copy's side ######################################################################################################


def _be_the_copy(work: Callable[[], object], channel: Channel, caller: _Caller) -> NoReturn:
    """It never returns into the caller's program, and runs nothing of that at its exit."""
    global _is_a_copy
    try:
        _is_a_copy, ourselves, loaded = True, os.getpid(), set(sys.modules)
        gc.freeze()  # The caller's garbage may have finalizers, such as one that deletes a temporary file.
        _leave_the_callers_signals()
        if caller.lent:
            _copies().borrow(caller.lent)
        watching = (channel, caller.process, threading.get_ident() if caller.has_other_threads else None)
        threading.Thread(target=_watch, args=watching, name="exactbic copy", daemon=True).start()
        with collected_notes() as notes:
            try:
                restart(caller.pools)
                ending = _Ending(work())
            except BaseException as error:
                ending = _failed(error, channel)
        _flush()
        modules = tuple(name for name in sys.modules.keys() - loaded if name.startswith("exactbic."))
        if os.getpid() == ourselves:  # The code under test may have forked.
            unspoilt = _copies().unspoilt(caller.lent) if caller.lent else ()
            _report(ending._replace(modules=modules, notes=tuple(notes), unspoilt=unspoilt), channel)
    finally:
        os._exit(0)


def _failed(error: BaseException, channel: Channel) -> _Ending:
    """An exception of the user's may not survive pickling, so its words are the last resort."""
    if not isinstance(error, ExactBICError):
        error.add_note("".join(["In a copy of the process:\n", *traceback.format_tb(error.__traceback__)]))
    cause = error.__cause__
    if cause is not None and not channel.can_carry(cause):
        cause = RuntimeError(describe_failure(cause))
    return _Ending(error=error if channel.can_carry(error) else AlgorithmError(describe_failure(error)), cause=cause)


def _report(ending: _Ending, channel: Channel) -> None:
    try:
        channel.send(ending)
    except Exception as refusal:
        error = AlgorithmError(f"the result cannot be brought back from a copy of the process: {refusal}.")
        channel.send(_Ending(error=error))


def _forwarded(callbacks: tuple[Any, ...], channel: Channel) -> Iterator[Callable[..., None] | None]:
    def forwarding(place: int) -> Callable[..., None]:
        def forward(*arguments: Any) -> None:
            channel.send((place, arguments))
            if channel.receive():
                raise KeyboardInterrupt

        return forward

    return (callback and forwarding(place) for place, callback in enumerate(callbacks))


def _leave_the_callers_signals() -> None:
    quiet_until = time.monotonic()

    def interrupt(*_: object) -> None:
        nonlocal quiet_until
        if time.monotonic() >= quiet_until:
            quiet_until = time.monotonic() + _ECHO_SECONDS
            raise KeyboardInterrupt

    signal.set_wakeup_fd(-1)  # The caller's event loop would hear of our signals.
    for number in (signal.SIGTERM, signal.SIGCHLD, signal.SIGVTALRM):
        signal.signal(number, signal.SIG_DFL)
    signal.signal(signal.SIGINT, interrupt)


def _watch(channel: Channel, caller: int, worker: int | None) -> None:
    """End the copy if the caller has ended, or if the `worker` thread waits for one that only the caller has."""
    idle, spent = 0, time.process_time()
    while os.getppid() == caller:
        time.sleep(_TICK)
        before, spent = spent, time.process_time()
        line = worker and spent - before < _TICK / 20 and stuck_line(worker)
        idle = idle + 1 if isinstance(line, str) else 0
        if idle == _STUCK_TICKS:
            channel.send(_Ending(error=StuckError(str(line))))
            break
    os._exit(0)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
