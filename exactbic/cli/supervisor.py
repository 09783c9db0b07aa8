"""Running a command in a child process, so that the code under test cannot choose the exit status.

The child leaves its status in shared memory once all its output is written. However it ends, that status is the one
that counts, and if it left none, no verdict was reached.
"""

import mmap
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from time import monotonic
from typing import SupportsFloat

_ECHO_SECONDS = 1
"""Ctrl-C reaches the child twice, from the terminal and through the parent. Signals this close count as one."""
_GRACE_SECONDS = 5
"""How long a child has to save its work after SIGTERM."""
_LAST_SECONDS = 4
"""Work has a quarter more than its seconds, and these, to end by itself and say where it had got to."""
_LONGEST_ALARM = 10**8
_OVERDUE = (
    "No verdict was reached: the time ran out in code that could not be interrupted, such as a long call of compiled "
    "code. If it is only slow, raise --seconds."
)

_set_alarm: Callable[[int], None] | None = None
"""In a supervised child, has the parent kill it after so many seconds. 0 is never."""


@contextmanager
def ended_after(seconds: SupportsFloat | None) -> Iterator[None]:
    """A context whose process is killed if it is well past `seconds`. Nothing else ends compiled code."""
    if _set_alarm is None or seconds is None or not 0 < seconds < _LONGEST_ALARM:  # type: ignore[operator]
        yield
        return
    _set_alarm(round(1.25 * float(seconds) + _LAST_SECONDS))
    try:
        yield
    finally:
        _set_alarm(0)


def supervise(run: Callable[[], int], fail: Callable[[str], int]) -> int:
    """Call `run` in a child, and exit with what it returned, or else with what `fail` makes of the cause.

    This returns only in the child, which goes on to end as any Python program does.
    """
    global _set_alarm
    stops = {stop for stop in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(stop) != signal.SIG_IGN}
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # Where it is ignored, a child cannot be waited for.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {*stops, signal.SIGUSR1})  # Until each process has its handlers.
    try:
        reported = mmap.mmap(-1, 2)  # Whether there is a status, and which. Unlike a pipe, it is no file to close.
        alarm = mmap.mmap(-1, 4)
        guard, lifeline = _start_guard()
        child = os.fork()
    except OSError as error:
        return fail(f"exactbic cannot start a process: {error.strerror}. Free some memory or processes.")
    if child == 0:
        ourselves = os.getpid()
        os.write(lifeline, str(ourselves).encode())
        os.close(lifeline)
        _interrupt_on(stops)
        _set_alarm = partial(_ask_for_an_alarm, alarm, os.getppid())
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        status = run()
        if os.getpid() == ourselves:  # The code under test may have forked.
            reported[:] = bytes([True, status])
        return status
    heard = _relay(stops, child, alarm)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    ending = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    signal.pthread_sigmask(signal.SIG_BLOCK, {*stops, signal.SIGALRM, signal.SIGUSR1})
    os.kill(guard, signal.SIGKILL)
    os.waitpid(guard, 0)
    cause = "Interrupted." if heard & stops else _OVERDUE if heard else _cause(ending)
    status = reported[1] if reported[0] else fail(cause)
    if signal.SIGTERM in heard:  # Whoever sent it expects to see it as the cause of our end.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
        signal.raise_signal(signal.SIGTERM)
    os._exit(status)  # What is registered to run at exit has run in the child.


def _ask_for_an_alarm(alarm: mmap.mmap, parent: int, seconds: int) -> None:
    alarm[:] = seconds.to_bytes(len(alarm))
    os.kill(parent, signal.SIGUSR1)


def _start_guard() -> tuple[int, int]:
    """A process and a pipe to it. When the pipe closes, it kills the process whose number was written there.

    No handler runs in a parent that is killed, and no thread runs in a child that is deep in a C library.
    """
    reading, writing = os.pipe()
    if guard := os.fork():
        os.close(reading)
        return guard, writing
    try:
        os.close(writing)
        with open(reading, "rb") as pipe:
            os.kill(int(pipe.read()), signal.SIGKILL)
    finally:
        os._exit(0)


def _interrupt_on(stops: set[signal.Signals]) -> None:
    """Make `stops` raise KeyboardInterrupt in this process, but not in those that the code under test forks."""
    quiet_until = monotonic()

    def interrupt(*_: object) -> None:
        nonlocal quiet_until
        if monotonic() >= quiet_until:
            quiet_until = monotonic() + _ECHO_SECONDS
            raise KeyboardInterrupt

    def restore() -> None:
        for stop, handler in before.items():
            if signal.getsignal(stop) is interrupt:
                signal.signal(stop, handler)

    before = {stop: signal.signal(stop, interrupt) for stop in stops}
    os.register_at_fork(after_in_child=restore)


def _relay(stops: set[signal.Signals], child: int, alarm: mmap.mmap) -> set[int]:
    """Pass `stops` on to `child`, and kill it at the `alarm`. Each signal joins the returned set when it comes."""
    heard: set[int] = set()

    def send(number: int) -> None:
        with suppress(ProcessLookupError):
            os.kill(child, number)

    def pass_on(number: int, _: object) -> None:
        if number == signal.SIGTERM and number not in heard:
            signal.alarm(_GRACE_SECONDS)
        heard.add(number)
        send(number)

    def kill(number: int, _: object) -> None:
        heard.add(number)
        send(signal.SIGKILL)

    def set_alarm(*_: object) -> None:
        if signal.SIGTERM not in heard:
            signal.alarm(int.from_bytes(alarm[:]))

    signal.signal(signal.SIGALRM, kill)
    signal.signal(signal.SIGUSR1, set_alarm)
    for stop in stops:
        signal.signal(stop, pass_on)
    return heard


def _cause(ending: int) -> str:
    """Why a child left no status, given its exit code, which for a signal is negative."""
    if ending >= 0:
        return (
            f"No verdict was reached: the code under test ended the process with status {ending}, as os._exit, "
            "os.exec and C's exit do. Make it return an answer or raise an exception."
        )
    killed = f"No verdict was reached: the process was killed by a signal ({signal.strsignal(-ending)})."
    if ending == -signal.SIGKILL:
        return f"{killed} If nobody sent it, memory probably ran out. Use fewer agents or values."
    return f"{killed} If the code under test crashed, set PYTHONFAULTHANDLER=1 to see the line."
