"""The one place that reads files."""

import codecs
import re
import stat
from pathlib import Path

from exactbic.errors import InputError, LimitError
from exactbic.files import file_errors
from exactbic.formats.archives import refuse_binary, unpacked
from exactbic.formats.notes import note, quoted

MAX_BYTES = 256 * 2**20
_MOST_LAYERS = 4

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Python's "surrogateescape" turns a byte that is not UTF-8 into the character 0xDC00 above it.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def read_text(path: Path, *, limit: int = MAX_BYTES) -> str:
    return as_text(read_bytes(path, limit), path)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A file's content, unpacked if it is compressed."""
    with file_errors(path, "cannot be read"):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is {'a folder' if path.is_dir() else 'a device or a pipe'}. Name a file.")
        if status.st_size > limit:
            raise LimitError(f"{path} has {status.st_size:,} bytes, and the limit is {limit:,}. Use a part of it.")
        data = path.read_bytes()
    for _ in range(_MOST_LAYERS):
        if (content := unpacked(data, path, limit)) is data:
            return data
        data = content
    raise LimitError(f"{path} is compressed {_MOST_LAYERS} times over, or more. Unpack it.")


def as_text(data: bytes, path: Path, encoding: str | None = None) -> str:
    """The text in a file's `data`, with "\\n" at the end of each line. A byte-order mark outranks `encoding`."""
    refuse_binary(data, path)
    # Old DOS programs close a file with Ctrl-Z.
    return _decode(data, path, encoding).lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: Path, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        encoding = None
    if encoding := marked or encoding or _unmarked_utf16(data[:200]):
        try:
            return data.decode(encoding)
        except UnicodeError:
            raise InputError(f"{path} is not valid {encoding}. Save it as UTF-8.") from None
        except (LookupError, ValueError):
            raise InputError(f'there is no encoding {quoted(encoding)}. Name one like "cp1251" or "gbk".') from None
    text = data.decode(errors="surrogateescape")
    if stray := _STRAY_BYTE.search(text):
        line = text.count("\n", 0, stray.start()) + 1
        note(
            f"{path.name}: line {line} is not UTF-8, so it was read as Windows-1252. If letters look wrong, use UTF-8."
        )
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return text.translate(western)
    return text


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and Latin letters in UTF-16 have a zero for every other byte."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if 4 * abs(odd - even) <= len(start):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
