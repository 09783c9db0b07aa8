"""The buyer's own estimate, which a tender lists among the bids. No sum can confirm it, so the user is asked."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from exactbic.errors import InputError
from exactbic.formats.notes import note, quoted, warn
from exactbic.formats.sheets.cells import is_number
from exactbic.formats.sheets.rows import SheetRow, words

_ESTIMATE = re.compile(r"\b(?:estimated?|engineer\W?s\W? est)\b", re.IGNORECASE)
_PLAIN_WORDS = {
    *("estimate", "estimated", "est", "the", "s", "cost", "price", "value", "official"),
    *("engineer", "engineers", "architect", "architects", "owner", "owners"),
}


def mentions_estimate(row: SheetRow) -> bool:
    text = " ".join(row.cells).lower()
    return "est" in text and bool(_ESTIMATE.search(text))  # The first test keeps a long file quick.


def ask_about_estimates(path: Path, rows: Sequence[SheetRow], place: int, summaries: Collection[str] | None) -> None:
    """Ask whether the `rows` that mention an estimate are bids, unless the user's `summaries` answer that.

    Only a row's first text names it, since a later one may be a remark such as "above estimate".
    """
    named = [(row, name) for row in rows if _ESTIMATE.search(name := _name(row)) and is_number(row.cell(place))]
    if not named:
        return
    row, name = next((pair for pair in named if _is_plain(pair[1])), named[0])
    if summaries is not None:
        # A list that was written for a total may have overlooked the estimate.
        say = warn if summaries and _is_plain(name) else note
        say(f"{path.name}: line {row.line} ({quoted(name)}) was read as a bid, since summaries does not list it.")
        return
    question = (
        f"line {row.line} ({quoted(name)}) may be an estimate, so is {quoted(row.cell(place))} a bid? "
        f"If it is, add summaries = []. If not, add summaries = [{quoted(name)}], with the label of any total too."
    )
    # The one word in several rows may be a kind of bid, as against "firm".
    is_kind = len(words(name)) == 1 and sum(other == name for _, other in named) > 1
    if _is_plain(name) and not is_kind:
        raise InputError(f"{path}, {question}")
    warn(f"{path.name}: a row was read as a bid, but {question}")


def _name(row: SheetRow) -> str:
    return next((cell for cell in row.filled if words(cell) and not is_number(cell)), "")


def _is_plain(name: str) -> bool:
    """Whether it says no more than whose estimate it is, and so is no bidder's name."""
    return _PLAIN_WORDS.issuperset(words(name))
