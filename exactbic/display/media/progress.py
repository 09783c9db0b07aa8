"""A progress bar for a long run on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

_PATIENCE = 1
"""Seconds before a run earns a progress bar."""
_BETWEEN_DRAWINGS = 0.1


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback for (done, total) that draws a bar on standard error once a run on a terminal proves long."""
    started, drawn, bar = monotonic(), 0.0, None

    def advance(done: int, total: int) -> None:
        nonlocal bar, drawn
        if bar is None and done < total and sys.stderr.isatty() and monotonic() - started > _PATIENCE:
            from rich.console import Console
            from rich.progress import Progress

            # It gets no thread to redraw it, which tracing would take for one of the code's own.
            options = {"auto_refresh": False, "redirect_stdout": False, "redirect_stderr": False}
            bar = Progress(console=Console(stderr=True), transient=True, **options)  # type: ignore[arg-type]
            bar.add_task(label)
            bar.start()
        if bar is not None and monotonic() - drawn > _BETWEEN_DRAWINGS:
            drawn = monotonic()
            bar.update(bar.task_ids[0], completed=done, total=total, refresh=True)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()
