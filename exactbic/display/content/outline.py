"""What is said about a result, in order and in no medium: paragraphs and grids."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

from exactbic.display.content.grids import Grid
from exactbic.display.content.sentences import unchecked_sentences, warning_sentences

Tone: TypeAlias = Literal["holds", "refuted", "undecided", "strong", "aside", "plain"]


class Paragraph(NamedTuple):
    """Plain text, which each medium escapes in its own way. A leading line break sets it apart."""

    text: str
    tone: Tone = "plain"


Outline: TypeAlias = Iterator[Paragraph | Grid]


def verdict_line(sentence: str, holds: bool) -> Paragraph:
    return Paragraph(sentence, "holds" if holds else "refuted")


def warning_lines(warnings: Iterable[str]) -> Outline:
    """These go right under the headline."""
    return (Paragraph(sentence, "undecided") for sentence in warning_sentences(warnings))


def closing_notes(notes: Iterable[str], not_checked: Mapping[str, str]) -> Outline:
    """What was assumed, and what was not checked and why."""
    if lines := [*notes, *unchecked_sentences(not_checked)]:
        yield Paragraph("\n" + "\n".join(lines))
