"""What every command shares: its exit status, and a standard output that only the command writes to."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from enum import IntEnum
from typing import TextIO

import click

from exactbic.errors import AlgorithmError

WORDS = "exactbic.words"
"""Under this key, click's context has the command and its arguments as they were typed."""


class Status(IntEnum):
    HOLDS = 0
    REFUTED = 1
    UNDECIDED = 2


def print_json(data: object) -> None:
    click.echo(json.dumps(data, indent=2))


def fail(message: str, given: Sequence[str]) -> Status:
    """Say why there is no verdict, on whichever streams still work."""
    with suppress(BaseException):
        from exactbic.display.media.terminal import inert

        click.echo(inert(message), err=True)
    return fail_in_json(message, given)


def fail_in_json(message: str, given: Sequence[str]) -> Status:
    if "--json" in given:
        with suppress(BaseException):
            print_json({"format": 1, "error": message})
    return Status.UNDECIDED


def reopened(stream: TextIO) -> TextIO:
    """Another stream to the same file, which can be closed or detached with no harm to `stream`.

    It is always buffered: an unbuffered one drops without a word what a filling disk does not take.
    """
    try:
        return open(stream.fileno(), "w", buffering=1, encoding=stream.encoding, errors=stream.errors, closefd=False)
    except (AttributeError, OSError, ValueError):  # It is no file.
        return stream


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Send what users' code prints to standard error, also from C libraries and child processes.

    Whatever that code does to the two streams is undone afterwards, and its attempts to exit become errors.
    """
    sys.stdout.flush()
    with ExitStack() as undo:
        for descriptor in (1, 2):
            original = os.dup(descriptor)
            undo.callback(os.close, original)
            undo.callback(os.dup2, original, descriptor)
        os.dup2(2, 1)
        undo.callback(_flush_if_possible, sys.stdout)
        for redirect in (redirect_stdout, redirect_stderr):
            replacement = reopened(sys.stderr)
            undo.callback(_flush_if_possible, replacement)
            undo.enter_context(redirect(replacement))
        try:
            yield
        except BaseException as error:
            if isinstance(error, Exception | KeyboardInterrupt) and not isinstance(error, click.exceptions.Exit):
                raise
            from exactbic.calling.failures import describe_failure

            raise AlgorithmError(f"the code under test stopped the run: {describe_failure(error)}") from error


def _flush_if_possible(stream: TextIO) -> None:
    with suppress(OSError, ValueError):
        stream.flush()
