"""What every command shares: its exit status, and a standard output that only the command writes to."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from enum import IntEnum

import click


class Status(IntEnum):
    HOLDS = 0
    REFUTED = 1
    UNDECIDED = 2


def print_json(data: object) -> None:
    click.echo(json.dumps(data, indent=2))


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Send what users' code prints to standard error, also from C libraries and child processes."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(original, 1)
        os.close(original)
