"""The `exactbic` program: one command, in a process of its own. Libraries load only after the fork."""

import atexit
import gc
import os
import sys
from contextlib import suppress

_SECONDS_FOR_THREADS = 1


def start() -> int:
    """What the installed script and `python -m exactbic` run. Unlike `main`, it takes over the process."""
    _fill_closed_descriptors()
    if not hasattr(os, "fork"):
        return _run()
    from exactbic.cli.supervisor import supervise

    return supervise(_run, _fail)


def _fail(cause: str) -> int:
    from exactbic.cli.output import fail

    return fail(cause, sys.argv[1:])


def _fill_closed_descriptors() -> None:
    """Otherwise the next file to be opened would become a standard stream."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    if sys.stderr is None:
        sys.stderr = open(2, "w", errors="backslashreplace", closefd=False)  # noqa: SIM115


def _run() -> int:
    """Run the command. What users' code prints later, from a thread or at exit, goes to standard error."""
    gc.disable()  # Imports make many objects and no garbage. Looking for some takes a tenth of a short run.
    from exactbic.cli.dispatch import dispatch
    from exactbic.cli.output import reopened

    ours = sys.stdout = reopened(sys.stdout)
    status = dispatch(sys.argv[1:], once_loaded=_begin_the_work)
    sys.stdout = sys.stderr
    with suppress(AttributeError, OSError):  # `dispatch` has reported a stream that is missing or failing.
        ours.close()
    with suppress(OSError):
        os.dup2(2, 1)
    gc.freeze()  # Python need not look through it all again on its way out.
    _outlast_no_thread(status)
    return status


def _outlast_no_thread(status: int) -> None:
    """Python waits at exit for every thread that is no daemon. One that a user's code has started may never end."""
    import threading

    def are_running() -> bool:
        return any(not thread.daemon and thread is not threading.main_thread() for thread in threading.enumerate())

    def leave() -> None:
        if are_running():
            atexit._run_exitfuncs()
            with suppress(OSError, ValueError):
                sys.stderr.flush()
            os._exit(status)

    if are_running():
        timer = threading.Timer(_SECONDS_FOR_THREADS, leave)
        timer.daemon = True
        timer.start()


def _begin_the_work() -> None:
    from exactbic.calling.processes.forking import take_over_the_process

    take_over_the_process()
    gc.freeze()  # The work itself does make garbage, and a few objects of it may hold a great deal of memory.
    gc.enable()
