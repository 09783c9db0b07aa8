"""Results in words that someone can check by hand. The text is plain: each medium escapes it in its own way."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from exactbic.display.notation import spell_bid
from exactbic.rational import show_count

_LONGEST_LISTING = 40

_UNSEEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
"""Control characters, line breaks, marks that reverse the text after them, and what UTF-8 or XML cannot hold."""


def legible(text: str) -> str:
    """`text` on one line, with the characters that would act rather than show spelled out, as in "\\x1b"."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text)


def quoted(name: str) -> str:
    """An agent's name as it stands in a sentence."""
    return f'"{legible(name)}"'


def agents_title(names: Sequence[str]) -> str:
    return f"Agent{'s' * (len(names) > 1)} {', '.join(map(quoted, names))}"


def counted(count: int, noun: str) -> str:
    """Such as "1 agent" or "1,000 profiles"."""
    return f"{show_count(count)} {noun}{'s' * (count != 1)}"


def listing(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


def warning_sentences(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {legible(warning)}" for warning in warnings]


def unchecked_sentences(not_checked: Mapping[str, str]) -> list[str]:
    """A sentence for each reason why something was not checked."""
    reasons: dict[str, list[str]] = {}
    for key, reason in not_checked.items():
        reasons.setdefault(reason, []).append(key.replace("_", " "))
    return [f"Not checked: {', '.join(keys)} ({why})." for why, keys in reasons.items()]


def numbers_tried(lists: Sequence[Sequence[Any]], noun: str) -> str:
    """Such as "the values {1, 2} and {3}", or "the 40 listed values from 1 to 9" where that would be long."""
    listed = [f"{{{', '.join(map(spell_bid, numbers))}}}" for numbers in dict.fromkeys(map(tuple, lists))]
    if len("".join(listed)) <= _LONGEST_LISTING:
        return f"the {noun}s {listing(listed)}"
    distinct = {number for numbers in lists for number in numbers}
    span = f"from {spell_bid(min(distinct))} to {spell_bid(max(distinct))}"
    return f"the {counted(len(distinct), f'listed {noun}')} {span}"


def capitalized(clause: str) -> str:
    return clause[:1].upper() + clause[1:]


def blocks_text(values: Sequence[Fraction], blocks: Iterable[Sequence[int]]) -> str:
    """Such as "{1,2} {5}"."""
    return " ".join("{" + ",".join(spell_bid(values[at]) for at in block) + "}" for block in blocks)
