"""Writing a file whole or not at all, and wording a failure of the file system."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from exactbic.errors import InputError


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file whole or not at all: a failure leaves what was there before.

    A link is followed, and a file keeps its permissions. A device, a pipe or our own output is written to in place.
    """
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with file_errors(path, "cannot be written"):
        try:
            status = path.stat()
        except FileNotFoundError:
            _replace(path.resolve(), data, None)
            return
        if (stream := _own_output(status)) or not stat.S_ISREG(status.st_mode):
            with open(stream or path, "wb", closefd=not stream) as file:
                file.write(data)
        elif os.access(path, os.W_OK):
            _replace(path.resolve(), data, stat.S_IMODE(status.st_mode))
        else:
            raise InputError(f"{path} cannot be written: it is read-only.")


def _own_output(status: os.stat_result) -> int | None:
    """The descriptor of standard output or error, if it is this file: /dev/stdout may lead to a regular one."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def _replace(target: Path, data: bytes, mode: int | None) -> None:
    draft = target.with_name(f".{os.urandom(16).hex()}.part")
    try:
        with draft.open("xb") as file:
            if mode is not None:
                draft.chmod(mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def make_folder(path: Path) -> None:
    """Make a folder and those above it, unless it is there."""
    with file_errors(path, "cannot be made a folder"):
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def file_errors(path: Path, what: str) -> Iterator[None]:
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} {what}: a file's name cannot hold a NUL.")
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} {what}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"{path} {what}: this system's locale cannot spell its name.") from None
