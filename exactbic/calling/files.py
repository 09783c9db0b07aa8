"""Noting which files a user's code reads, so that saved work can be tied to them."""

import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from exactbic.calling.reachable.ownership import PACKAGE, is_installed

_NOT_THE_USERS = (sysconfig.get_path("stdlib"), f"{PACKAGE}/", "/proc/", "/sys/", "/dev/")
_listeners: list[set[str]] = []


@contextmanager
def noting_reads() -> Iterator[set[str]]:
    """The paths of the files that Python opens for reading in this context. Installed ones are left out."""
    _install_hook()
    read: set[str] = set()
    _listeners.append(read)
    try:
        yield read
    finally:
        _listeners[:] = [other for other in _listeners if other is not read]


@cache
def _install_hook() -> None:
    """A hook cannot be removed, so it is added only once it is needed."""
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if not _listeners or event not in ("open", "sqlite3.connect") or isinstance(arguments[0], int):
        return
    if event == "open" and arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
        return
    path = os.path.abspath(os.fsdecode(arguments[0]))
    if path.endswith(".pyc") and "__pycache__" in path:  # An import reads this in place of the source.
        folder, name = os.path.split(path)
        path = os.path.join(os.path.dirname(folder), f"{name.partition('.')[0]}.py")
    if not path.startswith(_NOT_THE_USERS) and not is_installed(Path(path)):
        for read in _listeners:
            read.add(path)
