"""What was skipped or assumed in reading a file. It reaches the report, or else the log: it is never lost."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from exactbic.errors import ExactBICError

_taken: ContextVar[list[str] | None] = ContextVar("notes", default=None)
_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


@contextmanager
def taking_notes() -> Iterator[list[str]]:
    """Gather the notes that are made inside, each once. They are added to an error, which they may explain."""
    notes: list[str] = []
    token = _taken.set(notes)
    try:
        yield notes
    except ExactBICError as error:
        error.args = ("\n  Note: ".join([str(error), *notes]),)
        raise
    finally:
        _taken.reset(token)


def note(sentence: str) -> None:
    notes = _taken.get()
    if notes is None:
        import logging

        logging.getLogger("exactbic").warning(sentence)
    elif sentence not in notes:
        notes.append(sentence)


@contextmanager
def taking_warnings() -> Iterator[list[str]]:
    """Gather the warnings that are given inside."""
    warnings: list[str] = []
    token = _warnings.set(warnings)
    try:
        yield warnings
    finally:
        _warnings.reset(token)


def warn(sentence: str) -> None:
    """Say that a reading may be wrong. A file that any release has opened is warned about, and never refused."""
    warnings = _warnings.get()
    if warnings is None:
        note(sentence)
    else:
        warnings.append(sentence)


def quoted(text: str) -> str:
    """A piece of a file for a message: short, on one line, and with unseen characters spelled out."""
    shown = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text[:60])
    return f'"{shown}"' if len(text) <= 60 else f'"{shown}..."'
