"""The short form of a result: what fits a screen, and a last line that says how to get the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from exactbic.display.notation import ROUNDED, counted
from exactbic.display.outline import Document, Grid, Outline, Paragraph, Part

PASS_LINES = 12
REFUTATION_LINES = 19
"""A command may add a twentieth, on how to see the witness again."""


class Pointers(NamedTuple):
    """How a reader asks for more."""

    full: str
    exact: str


def short_form(long: Document, pointers: Pointers, *, has_more: bool, is_verdict: bool) -> Document:
    """`has_more` says that `long` itself leaves something out. A verdict is held to a number of lines."""

    def finished(parts: Sequence[Part]) -> Document:
        short = replace(long, parts=list(_with_rows_cut(parts)))
        hints = []
        if notes := sum(map(_is_note, long.parts)) - sum(map(_is_note, parts)):
            hints.append(f"{pointers.full} shows {counted(notes, 'more note')} and the rest.")
        elif has_more or short.parts != long.parts:
            hints.append(f"{pointers.full} shows the rest.")
        if short.has_rounded:
            hints.append(f"{ROUNDED} is rounded: {pointers.exact} has every digit.")
        return replace(short, parts=[*short.parts, Paragraph(" ".join(hints), "aside")]) if hints else short

    wanted = [part for part in long.parts if not isinstance(part, Paragraph) or part.on_screen]
    is_refuted = any(isinstance(part, Paragraph) and part.tone == "refuted" for part in wanted)
    most = REFUTATION_LINES if is_refuted else PASS_LINES
    if not is_verdict or _height(finished(wanted)) <= most:
        return finished(wanted)

    shown = _essentials(wanted)
    places = list(enumerate(wanted))
    # The last notes are on how the code was judged, which matters more than the first ones on how files were read.
    for is_next, in_order in ((_is_note, places[::-1]), (_is_paragraph, places), (_is_grid, places)):
        for place, part in in_order:
            if is_next(part) and shown.get(place) is not part:
                more = dict(sorted((shown | {place: part}).items()))
                if _height(finished(list(more.values()))) > most:
                    break
                shown = more
    return finished(list(shown.values()))


def _essentials(parts: Sequence[Part]) -> dict[int, Part]:
    """By place, what stays however long it is: verdicts, warnings, what was not checked, and the first witness."""
    kept: dict[int, Part] = {}
    has_evidence = False
    for place, part in enumerate(parts):
        if isinstance(part, Grid) and part.kind == "witness":
            kept[place] = part
        elif isinstance(part, Paragraph) and not _is_note(part):
            kept[place] = replace(part, evidence=None) if has_evidence and part.evidence else part
            has_evidence = has_evidence or part.evidence is not None
    return kept


def _is_note(part: Part) -> bool:
    return isinstance(part, Paragraph) and part.tone == "note"


def _is_paragraph(part: Part) -> bool:
    return isinstance(part, Paragraph) and not _is_note(part)


def _is_grid(part: Part) -> bool:
    return isinstance(part, Grid)


def _height(document: Document) -> int:
    from exactbic.display.media.terminal import document_text

    return len(document_text(document).splitlines())


def _with_rows_cut(parts: Iterable[Part]) -> Outline:
    """A table that is cut says so."""
    for part in parts:
        grid = part.evidence if isinstance(part, Paragraph) else part
        if not isinstance(grid, Grid) or grid.on_screen is None or len(grid.rows) <= grid.on_screen:
            yield part
        elif grid.on_screen:
            cut = replace(grid, rows=grid.rows[: grid.on_screen])
            yield replace(part, evidence=cut) if isinstance(part, Paragraph) else cut
            yield Paragraph(f"And {counted(len(grid.rows) - grid.on_screen, 'more row')}.", "aside")
