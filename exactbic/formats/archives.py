"""Files that are not text, known by their bytes: compressed ones are unpacked, and the others are named."""

import io
import re
from importlib import import_module
from pathlib import Path

from exactbic.errors import InputError, LimitError

_ZIP = b"PK\x03\x04"
_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "lzma": rb"\xfd7zXZ\x00"}
"""The standard library's module for each, and how its files begin."""

_EXPORT = "Save the table as CSV or .xlsx"
_UNPACK = "Unpack it"
_UNREAD = {
    rb"PAR1[\x00\x15]": ("a Parquet file", _EXPORT),
    rb"ARROW1\x00|FEA1\x00": ("an Arrow or Feather file", _EXPORT),
    rb"SQLite format 3\x00": ("an SQLite database", _EXPORT),
    rb"\x89HDF\r\n": ("an HDF5 file", _EXPORT),
    rb"\x93NUMPY": ("a numpy array", _EXPORT),
    rb"\x80[\x02-\x05]": ("a Python pickle", _EXPORT),
    rb"<stata_dta>": ("a Stata file", _EXPORT),
    rb"RD[AX][23]\n|X\n\x00\x00\x00": ("an R data file", _EXPORT),
    rb"%PDF-[0-9]": ("a PDF document", _EXPORT),
    rb"\xd0\xcf\x11\xe0": ("an .xls workbook, or one with a password", "Save the sheet as CSV or as a plain .xlsx"),
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", _UNPACK),
    rb"\x04\x22\x4d\x18": ("compressed with LZ4", _UNPACK),
    rb"\x1f\x9d": ("compressed as .Z", _UNPACK),
    rb"7z\xbc\xaf\x27\x1c": ("a 7z archive", _UNPACK),
    rb"Rar!\x1a\x07": ("a RAR archive", _UNPACK),
    rb"(?s).{257}ustar(\x0000|  \x00)": ("a tar archive", _UNPACK),
}
_ZIPPED_WORKBOOKS = {"content.xml": "an OpenDocument file", "xl/workbook.bin": "an .xlsb workbook"}
WORKBOOK_PART = "xl/workbook.xml"


def unpacked(data: bytes, path: Path, limit: int) -> bytes:
    """What a compressed file holds, up to `limit` bytes. Any other file, and a workbook, comes back as it is."""
    module = next((name for name, start in _COMPRESSIONS.items() if re.match(start, data)), None)
    if module is None and not is_zip(data):
        return data
    import lzma
    import zipfile
    import zlib

    try:
        if module is None:
            return _unzipped(data, path, limit)
        with import_module(module).open(io.BytesIO(data)) as file:
            content: bytes = file.read(limit + 1)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise InputError(
            f"{path} cannot be unpacked: it is cut short, damaged or locked. Save the sheet as CSV, or copy it again."
        ) from None
    _check_size(len(content), path, limit)
    return content


def _unzipped(data: bytes, path: Path, limit: int) -> bytes:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), path, limit)
        # macOS adds a folder of its own to an archive.
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
        if WORKBOOK_PART in names:
            return data
        for part, kind in _ZIPPED_WORKBOOKS.items():
            if part in names:
                raise InputError(f"{path} is {kind}. {_EXPORT}.")
        if len(names) != 1:
            raise InputError(f"{path} is a zip archive of {len(names):,} files. Unpack it, and name one.")
        return archive.read(names[0])


def _check_size(size: int, path: Path, limit: int) -> None:
    if size > limit:
        raise LimitError(f"{path} unpacks to more than the limit of {limit:,} bytes. Use a part of it.")


def is_zip(data: bytes) -> bool:
    return data.startswith(_ZIP)


def refuse_binary(data: bytes, path: Path) -> None:
    """Name a format that would otherwise be taken for text in some code page."""
    if is_zip(data):
        raise InputError(f"{path} is a workbook, and this file must be text. Save it as text.")
    for start, (kind, cure) in _UNREAD.items():
        if re.match(start, data):
            raise InputError(f"{path} is {kind}. {cure}.")
