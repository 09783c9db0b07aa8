"""Running HiGHS on a thread of its own.

The calling thread is then free to hear Ctrl-C and to watch the clock. HiGHS also keeps a pool of workers for each
thread that calls it, and fixes its size at the first call. So a user's own pool is neither used nor fixed.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any

from exactbic.design.linear.program import Deadline

_SECONDS_A_LOOK = 0.1


def run_highs(highs: Any, deadline: Deadline) -> None:
    """Solve the model that `highs` holds. At the deadline or at Ctrl-C it stops after one more pivot, and raises."""
    abandoned = Event()

    def at_each_pivot(event: Any) -> None:
        if abandoned.is_set():
            event.interrupt()

    deadline.seconds_left()
    highs.cbSimplexInterrupt.subscribe(at_each_pivot)
    with ThreadPoolExecutor(1, "exactbic HiGHS") as thread:
        try:
            running = thread.submit(_run, highs)
            while not wait([running], min(_SECONDS_A_LOOK, deadline.seconds_left())).done:
                pass
        finally:
            abandoned.set()
    highs.cbSimplexInterrupt.unsubscribe(at_each_pivot)
    running.result()


def _run(highs: Any) -> None:
    try:
        highs.run()
    finally:
        highs.resetGlobalScheduler(False)  # It is this thread's pool. On Windows, leaving it open may deadlock.
