"""Another Python that answers each request with a line. It needs only pipes and threads, so it runs on any system."""

import os
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO

from exactbic.calling.reachable.ownership import PACKAGE
from exactbic.errors import AlgorithmError

HASH_SEEDS = (1, 2, 3, 4, 5, 6)
"""Code is asked again under each of these."""


class Interpreter:
    """It runs `main`, which should call `serve`. It ends on `stop`, when this object is dropped, or when we end."""

    def __init__(self, main: Callable[[], None], environment: Mapping[str, str]) -> None:
        start = f"from {main.__module__} import {main.__name__} as main; main()"
        source = f"import sys; sys.path.append({str(PACKAGE.parent)!r}); {start}"
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", source],
                env={**os.environ, **environment},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        except OSError as error:
            raise AlgorithmError(f"another Python cannot be started: {error}") from None
        self._replies: SimpleQueue[bytes] = SimpleQueue()
        self._owner = os.getpid()
        self.stop = weakref.finalize(self, _end, self._owner, self._process)

    @property
    def is_running(self) -> bool:
        """A fork cannot wait for a process that is not its own child, and has to take that on trust."""
        return os.getpid() != self._owner or self._process.poll() is None

    def ask(self, request: bytes) -> None:
        """Send one line. A thread does the waiting, so that we can go on meanwhile."""
        pipes = self._process.stdin, self._process.stdout
        Thread(target=_exchange, args=(*pipes, request, self._replies), name="exactbic exchange", daemon=True).start()

    def reply(self, seconds: float) -> bytes:
        """The answer to the last request. The error, if none comes, is a clause about "a copy of it"."""
        try:
            line = self._replies.get(timeout=max(seconds, 0))
        except Empty:
            raise AlgorithmError("a copy of it gave no answer in time") from None
        if not line.endswith(b"\n"):
            raise AlgorithmError("a copy of it ended before it answered")
        return line


def _exchange(requests: IO[bytes], replies: IO[bytes], request: bytes, received: SimpleQueue[bytes]) -> None:
    try:
        requests.write(request + b"\n")
        requests.flush()
        received.put(replies.readline())
    except (OSError, ValueError):  # The process has ended, or we have closed its pipes.
        received.put(b"")


def _end(owner: int, process: subprocess.Popen[bytes]) -> None:
    if owner != os.getpid():  # A forked worker has a copy of the object, and the process is not its own.
        return
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def serve(answer: Callable[[bytes], str]) -> None:
    """The other side. What the code prints goes nowhere, and Ctrl-C is left to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    for descriptor in (0, 1, 2):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    waiting: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    while True:
        print(answer(waiting.get()), file=replies, flush=True)


def _listen(requests: IO[bytes], waiting: SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends. This thread then ends the process, even in the middle of a call."""
    for line in requests:
        waiting.put(line)
    os._exit(0)
