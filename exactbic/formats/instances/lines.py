"""What the readers share: a file as numbered lines of words, and the setting that it lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, TypeVar

from exactbic.errors import InputError, LimitError
from exactbic.formats.cases.keys import MAX_AGENTS
from exactbic.formats.notes import note, quoted
from exactbic.formats.text import read_text
from exactbic.model.setting import Setting
from exactbic.rational import at_least, rational, show_count, whole

T = TypeVar("T")

MAX_COUNT = 10**7
"""The most items, bids, goods, nodes or edges that a file may declare."""


@dataclass(frozen=True)
class Listing:
    """A setting from a file, with a name for each agent, and its value if the file lists values."""

    setting: Setting
    names: Sequence[str]
    values: Sequence[Fraction] | None = None


class TextLine(NamedTuple):
    file: Path
    number: int
    words: list[str]

    @property
    def key(self) -> str:
        return self.words[0].lower()

    def fault(self, complaint: str) -> InputError:
        return InputError(f"{self.file}, line {self.number}, {quoted(' '.join(self.words))}: {complaint}")

    def shaped(self, shape: str) -> "TextLine":
        """This line, if it has as many words as `shape`."""
        if len(self.words) != len(shape.split()):
            raise self.fault(f'write it as "{shape}".')
        return self

    def value(self, at: int, name: str) -> Fraction:
        return rational(self.words[at], f"{self.file}, line {self.number}: {name}")

    def amount(self, at: int, name: str) -> Fraction:
        return at_least(self.words[at], 0, f"{self.file}, line {self.number}: {name}")

    def integer(self, at: int, name: str, least: int = 0, most: int = MAX_COUNT) -> int:
        word = self.words[at]
        plain = len(word) < 10 and word.isascii() and word.isdigit()
        read = int(word) if plain else whole(word, least, f"{self.file}, line {self.number}: {name}")
        if not least <= read <= most:
            raise self.fault(f"{name} is {show_count(read)}, but must be from {least} to {most:,}.")
        return read


def read_lines(file: Path, comment: str) -> list[TextLine]:
    """The lines that have words before any `comment` sign."""
    numbered = enumerate(read_text(file).split("\n"), start=1)
    lines = [
        TextLine(file, number, words) for number, text in numbered if (words := text.partition(comment)[0].split())
    ]
    if not lines:
        raise InputError(f"{file} is empty.")
    return lines


def check_count(declaration: TextLine, declared: int, found: int, things: str) -> None:
    if declared != found:
        raise declaration.fault(f"it declares {declared:,} {things}, and the file lists {found:,}. Is the file whole?")


def ignore(lines: Sequence[TextLine], why: str) -> None:
    if lines:
        first, more = lines[0], f" and {len(lines) - 1:,} more" if len(lines) > 1 else ""
        note(f"{first.file.name}: ignored line {first.number} ({quoted(' '.join(first.words))}){more}: {why}.")


def keep_first(file: Path, agents: Sequence[T], first: int | None) -> Sequence[T]:
    if not agents:
        raise InputError(f"{file} describes no agents.")
    if first is not None and first > len(agents):
        raise InputError(f"{file} describes {len(agents):,} agents, so first cannot be {show_count(first)}.")
    if len(kept := agents[:first]) > MAX_AGENTS:
        raise LimitError(f"{file} gives {len(kept):,} agents, and the limit is {MAX_AGENTS:,}. Keep fewer with first.")
    return kept
