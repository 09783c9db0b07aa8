"""Starting the program as a shell would, and watching processes end."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil

PROGRAM = (sys.executable, "-m", "exactbic")


@contextmanager
def started(*arguments):
    """The running program, in a process group of its own, which is what Ctrl-C is sent to."""

    def hear_interrupts():  # A shell's background jobs start with them ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PROGRAM, *arguments], process_group=0, preexec_fn=hear_interrupts, **pipes) as program:
        try:
            yield program
        finally:
            program.kill()


def eventually(test, seconds=60):
    deadline = time.monotonic() + seconds
    while not test() and time.monotonic() < deadline:
        time.sleep(0.02)
    return bool(test())


def ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
