"""Opening a sheet, whether it is text or a workbook, and compressed or not."""

from pathlib import Path

from exactbic.errors import InputError
from exactbic.formats.archives import is_zip
from exactbic.formats.notes import note
from exactbic.formats.sheets.fences import unfenced
from exactbic.formats.sheets.rows import Sheet, split
from exactbic.formats.text import as_text, read_bytes

_BALLOTS = {".pb": "Pabulib", **dict.fromkeys((".soc", ".soi", ".toc", ".toi"), "PrefLib")}
"""These look like sheets, but their numbers are voters' ages or candidates' numbers."""


def open_sheet(
    path: Path,
    *,
    name: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    one_column: bool = False,
) -> Sheet:
    """`name` picks a workbook's sheet. `one_column` says that a text file may have no separator."""
    if library := _BALLOTS.get(path.suffix.lower()):
        raise InputError(f"{path} holds {library}'s ballots, and no bids. Give a sheet that has a column of bids.")
    data = read_bytes(path)
    if is_zip(data):
        from exactbic.formats.sheets.workbooks import read_workbook

        if separator or encoding:
            note(f"{path.name} is a workbook, so separator and encoding were not used.")
        return read_workbook(path, data, name)
    text = as_text(data, path, encoding)
    if not text.strip():
        raise InputError(f"{path} is empty.")
    if name is not None:
        raise InputError(f"sheet picks a sheet of a workbook, and {path} is a text file. Remove it.")
    return split(path, unfenced(path, text), separator, decimal, one_column=one_column)
