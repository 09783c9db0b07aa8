"""Notes that calls and checks leave for the result that they are a part of, however deep within the work they are."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

P = ParamSpec("P")
T = TypeVar("T")

_open_notes: ContextVar[tuple[list[str], ...]] = ContextVar("open notes", default=())


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """The notes that are left within the context, each once."""
    notes: list[str] = []
    token = _open_notes.set((*_open_notes.get(), notes))
    try:
        yield notes
    finally:
        _open_notes.reset(token)


def leave_notes(texts: Iterable[str]) -> None:
    for text in texts:
        for notes in _open_notes.get():
            if text not in notes:
                notes.append(text)


def with_notes(ask: Callable[P, T]) -> Callable[P, T]:
    """Decorate a function whose result is a dataclass with `notes`, so that those include what its work has left."""

    @wraps(ask)
    def noted(*arguments: P.args, **keywords: P.kwargs) -> T:
        with collected_notes() as notes:
            result: Any = ask(*arguments, **keywords)
        if new := [note for note in notes if note not in result.notes]:
            result = replace(result, notes=(*result.notes, *new))
        return cast(T, result)

    return noted
