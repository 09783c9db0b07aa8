"""Advice names a flag on the command line, and a keyword in Python. It is written with the flag."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_PHRASES = {
    "Add --ironed for that verdict": "Its .ironed has that verdict",
    "--full lists": ".show(full=True) lists",
    "--json has": ".to_json() has",
    "--all-bids": "all_bids=True",
    "diff --paths": "diff() with paths=True",
    "--ex-post": "ex_post=True",
    "--optimum": "optimum=True",
    "--no-overbidding": "overbidding=False",
    "--no-simulate": "simulate=False",
    "with run --save FILE": "with save_mechanism",
    "with run --epsilon E": "of exactbic.sampled with save_mechanism",
    '"exactbic search"': "search()",
    '"exactbic certify"': "certify()",
    '"exactbic prove"': "prove()",
    " under [algorithm]": " in Algorithm(), or under [algorithm] in a case",
}
_KEYWORDS = {"property": "statement", "list": "max_listed"}
_WITH_A_WORD = re.compile(r"(?<![\w-])--(property|repair|prices|construction) ([a-z-]+)")
_WITH_A_NUMBER = re.compile(r"(?<![\w-])--(tolerance|list) (\d(?:[\d./e-]*\d)?)")
_WITH_A_RANGE = re.compile(r"(?<![\w-])--agents (\d+)\.\.(\d+)")
_ALONE = re.compile(
    r"(?<![\w-])--(agents|checkpoint|extra-bids|max(-[a-z]+)+|payments|runs|samples|seconds|step|values|workers)\b"
)

_is_for_flags = False


@contextmanager
def in_flags() -> Iterator[None]:
    """For as long as a command line runs, on every thread."""
    global _is_for_flags
    before, _is_for_flags = _is_for_flags, True
    try:
        yield
    finally:
        _is_for_flags = before


def for_the_caller(text: str) -> str:
    """`text` as it is for a command line, and otherwise with keywords in the place of its flags."""
    if _is_for_flags:
        return text
    for phrase, in_python in _PHRASES.items():
        if in_python not in text:  # An error's message may be part of another's.
            text = text.replace(phrase, in_python)
    text = _WITH_A_WORD.sub(lambda found: f'{_keyword(found[1])}="{found[2]}"', text)
    text = _WITH_A_NUMBER.sub(lambda found: f"{_keyword(found[1])}={_number(found[2])}", text)
    text = _WITH_A_RANGE.sub(lambda found: f"agents={list(range(int(found[1]), int(found[2]) + 1))}", text)
    return _ALONE.sub(lambda found: _keyword(found[1]), text)


def _keyword(flag: str) -> str:
    return _KEYWORDS.get(flag, flag.replace("-", "_"))


def _number(text: str) -> str:
    return text if text.isdigit() else f'"{text}"'
