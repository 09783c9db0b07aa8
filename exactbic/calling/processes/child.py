"""A child process that trades lines with us, and that cannot outlive us."""

import os
import selectors
import signal
import subprocess
import sys
import weakref
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic

from exactbic.errors import AlgorithmError

MAX_LINE = 2**24
_KEPT_STDERR = 2**12
_GRACE = 1
"""Seconds that a program has to exit by itself."""

# No handler of ours runs when we are killed. So a shell waits on a pipe from us, and ends its group when that closes.
WATCHDOG = ("/bin/sh", "-c", "read line; kill -s KILL 0")


class Child:
    """A running program. Put requests in `unsent`, call `trade`, and take its output from `lines`.

    It and all that it starts are ended by `stop`, when this object is dropped, or when Python exits or is killed.
    """

    def __init__(self, arguments: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None) -> None:
        if sys.platform == "win32":
            raise AlgorithmError("commands need a POSIX system. On Windows, use WSL or a table.")
        pipe, null = subprocess.PIPE, subprocess.DEVNULL
        self.owner = os.getpid()
        family = [subprocess.Popen(WATCHDOG, stdin=pipe, stdout=null, stderr=null, process_group=0)]
        self._end = weakref.finalize(self, _end, self.owner, family)
        try:
            child = subprocess.Popen(
                arguments,
                cwd=folder,
                env={**os.environ, **environment} if environment else None,
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                process_group=family[0].pid,
            )
        except (OSError, ValueError) as error:
            self._end()
            raise AlgorithmError(
                f"it cannot be started: {getattr(error, 'strerror', error)}. Name a program on PATH, "
                'or an executable file such as "./rule", with each argument as a string of its own.'
            ) from None
        family.append(child)
        assert child.stdin and child.stdout and child.stderr
        self._child = child
        self._stdin, self._stdout, self._stderr = child.stdin.fileno(), child.stdout.fileno(), child.stderr.fileno()
        self._selector = selectors.PollSelector()
        for descriptor in (self._stdin, self._stdout, self._stderr):
            os.set_blocking(descriptor, False)
        for descriptor in (self._stdout, self._stderr):
            self._selector.register(descriptor, selectors.EVENT_READ)
        self.unsent, self.unfinished, self._complaints = bytearray(), bytearray(), bytearray()
        self.lines: deque[bytes] = deque()

    @property
    def ended(self) -> bool:
        """Whether no more output can come. A grandchild may hold the pipe open after the program has exited."""
        return self._stdout not in self._selector.get_map()

    def trade(self, seconds: float) -> None:
        """Write and read what the pipes allow, until there is a line or `seconds` have passed."""
        deadline = monotonic() + seconds
        while not self.ended:
            exited = self._child.poll() is not None
            self._write()
            # Requests that did not fit are tried again soon: the program may want more before it says anything.
            wait = 0 if exited else min(deadline - monotonic(), 0.001 if self.unsent else 0.05)
            ready = [key.fd for key, _ in self._selector.select(wait)]
            for descriptor in ready:
                self._read(descriptor)
            if exited and self._stdout not in ready:
                self._close(self._stdout)
            if self.lines or monotonic() >= deadline:
                return

    def _write(self) -> None:
        if self.unsent:
            try:
                del self.unsent[: os.write(self._stdin, self.unsent)]
            except BlockingIOError:
                pass
            except BrokenPipeError:  # What it wrote before it stopped reading says more than this does.
                self.unsent.clear()

    def _read(self, descriptor: int) -> None:
        data = os.read(descriptor, 2**16)
        if not data:
            self._close(descriptor)
        elif descriptor == self._stderr:
            self._complaints += data
            self.pass_on_stderr(keep=_KEPT_STDERR)
        else:
            self.unfinished += data
            if b"\n" in data:
                *whole, rest = bytes(self.unfinished).split(b"\n")
                self.lines += whole
                self.unfinished[:] = rest
            if len(self.unfinished) > MAX_LINE:
                raise AlgorithmError(f"it wrote more than {MAX_LINE:,} bytes without ending the line.")

    def _close(self, descriptor: int) -> None:
        self._selector.unregister(descriptor)
        if descriptor == self._stdout and self.unfinished:
            self.lines.append(bytes(self.unfinished))
            self.unfinished.clear()

    def pass_on_stderr(self, keep: int = 0) -> None:
        """Copy the program's standard error to ours, but for the last `keep` bytes, which an error may yet quote."""
        if (surplus := len(self._complaints) - keep) > 0:
            sys.stderr.write(self._complaints[:surplus].decode(errors="replace"))
            del self._complaints[:surplus]

    def fate(self) -> str:
        """Why its output ended."""
        try:
            status = self._child.wait(_GRACE)
        except subprocess.TimeoutExpired:
            return "closed its standard output"
        return (
            f"exited with status {status}" if status >= 0 else f"was killed by a signal ({signal.strsignal(-status)})"
        )

    def stop(self) -> str:
        """End it at once. Returns what has not been passed on of its standard error."""
        if self._end.alive and self.owner == os.getpid():
            self._child.kill()
            with suppress(BlockingIOError):
                self._complaints += os.read(self._stderr, 2**20)
            self.pass_on_stderr(keep=_KEPT_STDERR)
            self._end()
        return self._complaints.decode(errors="replace").strip()


def _end(owner: int, family: list[subprocess.Popen[bytes]]) -> None:
    """Close the program's input, give it a moment to exit, then kill what is left of the watchdog's group."""
    if owner != os.getpid():  # A forked worker has a copy of this object, and the process is not its own.
        return
    watchdog, *programs = family
    try:
        for program in programs:
            assert program.stdin
            program.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                program.wait(_GRACE)
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(watchdog.pid, signal.SIGKILL)
        for member in family:
            with member:
                member.kill()
