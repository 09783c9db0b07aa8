"""CSV that was copied from a chat or a page, inside a Markdown code fence."""

import re
from pathlib import Path

from exactbic.formats.notes import note
from exactbic.formats.sheets.cells import is_number

_BLOCK = re.compile(r"^ *(?P<fence>`{3,}+|~{3,}+)[^`\n]*\n(?P<content>(?s:.*?))^ *(?P=fence)[`~]*[ \t]*$", re.MULTILINE)


def unfenced(path: Path, text: str) -> str:
    """What is inside the fence that holds all the numbers, on its own lines. Other text comes back as it is."""
    if "```" not in text and "~~~" not in text:
        return text
    block = next((block for block in _BLOCK.finditer(text) if _has_numbers(block["content"])), None)
    if block is None:
        return text
    before, after = text[: block.start()], text[block.end() :]
    if before.count('"') % 2:  # The fence is inside a quoted cell.
        return text
    line = before.count("\n") + 1
    if _has_numbers(before) or _has_numbers(after):
        note(f"{path.name}: the Markdown fence at line {line} has numbers outside it. Keep only the table to read.")
        return text
    note(f"{path.name}: only what is inside the Markdown fence at line {line} was read.")
    return "\n" * line + block["content"]


def _has_numbers(text: str) -> bool:
    return any(is_number(cell.strip(' "')) for cell in re.split(r"[,;|\t\n]", text))
