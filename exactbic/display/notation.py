"""How numbers, names and lists are written. The text is plain: each medium escapes it in its own way."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from exactbic.rational import approximate, as_decimal, as_fraction, decimal_places, show_count

Writer: TypeAlias = Callable[[Fraction], str]

ROUNDED = "~"
"""What a rounded number begins with."""
ROUNDING_MARK = re.compile(f"{ROUNDED}(?=-?[0-9])")

_CENTS = 2
_SHORT_FRACTION = 5
"""In characters, as in "305/4"."""
_COMMON_CHANCE = 7
"""The denominator below which a sentence has 1/3 among decimals, and 1/2 rather than 0.5 among whole values."""
_DIGITS, _FEWEST_DIGITS = 6, 3
"""The significant digits of a short decimal, and of one that begins with many zeros."""
_POSITIONAL = range(-7, 16)
"""The powers of ten that need no exponent."""
_LONGEST_LISTING = 40
_UNSEEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
"""Control characters, line breaks, marks that reverse the text after them, and what UTF-8 or XML cannot hold."""


class Given(Fraction):
    """A value or a bid. It is never rounded, since a reader must be able to type it in again."""


@dataclass(frozen=True)
class Notation:
    places: int = 0
    """The most digits that a value has after its decimal point."""
    in_fractions: bool = False
    """Whether the values are fractions, such as "1/2"."""
    exact: bool = False
    is_brief: bool = False
    """Whether it is for the screen, where a list with an entry for each of many agents is cut short."""
    are_asks: bool = False
    """Whether every bid is a seller's ask, which is written with no minus sign."""
    form: Literal["fractions", "decimals"] | None = None
    """How all the numbers of a table are written. In a sentence, each takes the form that suits it."""

    @classmethod
    def of(cls, priors: Iterable[Any], *, exact: bool) -> "Notation":
        places: set[int | None] = set()
        in_fractions = False
        for prior in priors:
            for own in prior.values:
                parts = own.values() if isinstance(own, Mapping) else own if isinstance(own, tuple) else [own]
                places.update(decimal_places(part) for part in parts if isinstance(part, Fraction | int))
            in_fractions = in_fractions or getattr(prior, "in_fractions", False)
        if in_fractions or None in places:
            return cls(in_fractions=True, exact=exact)
        return cls(places=max(filter(None, places), default=0), exact=exact)

    def for_table(self, numbers: Iterable[Fraction]) -> "Notation":
        """With one form for all of `numbers`: one that has them exactly and briefly, or else rounded decimals."""
        broken = [number for number in numbers if number.denominator != 1]
        if not broken:
            return self
        fit_fractions = not self.places and all(map(_is_short_fraction, broken))
        prefers_fractions = fit_fractions and (self.in_fractions or all(map(_is_common_chance, broken)))
        if all(map(self._short_decimal, broken)) and not prefers_fractions:
            return replace(self, form="decimals")
        return replace(self, form="fractions" if fit_fractions or self.exact else "decimals")

    def spell(self, number: Fraction) -> str:
        """`number` with every digit, unless that would be long."""
        if isinstance(number, Given):
            return self._as_given(number)
        if abs(number) < 10**_POSITIONAL.stop and (short := self._short(number)):
            return short
        return as_fraction(number) if self.exact else self.rounded(number)

    def rounded(self, number: Fraction) -> str:
        """A decimal that is marked as rounded. It keeps the whole part, and the cents if the values have any."""
        size = Decimal(approximate(number, _DIGITS)).adjusted()
        if size not in _POSITIONAL:
            return ROUNDED + f"{Decimal(approximate(number, _DIGITS)):e}".replace("+", "")
        digits = max(min(_DIGITS, _DIGITS + size + 1), _FEWEST_DIGITS, size + 1 + min(self.places, _CENTS))
        return f"{ROUNDED}{Decimal(approximate(number, digits)):f}"

    def _as_given(self, bid: Fraction) -> str:
        """As the user writes values. Whole values do not show how that is, so a bid between them follows the table."""
        bid = abs(bid) if self.are_asks else bid
        as_a_fraction = self.in_fractions or (not self.places and self._suits_a_fraction(bid))
        return (not as_a_fraction and self._decimal(bid)) or as_fraction(bid)

    def _short(self, number: Fraction) -> str | None:
        """`number` exactly, if that is easy to read."""
        if number.denominator == 1 or self._suits_a_fraction(number):
            return as_fraction(number)
        if decimal := self._short_decimal(number):
            return decimal
        is_plain = _is_common_chance(number) or (_is_short_fraction(number) and not self.places)
        return as_fraction(number) if is_plain and self.form is None else None

    def _suits_a_fraction(self, number: Fraction) -> bool:
        """Whether it is written as one even if it has a short decimal."""
        if self.form:
            return self.form == "fractions"
        return _is_short_fraction(number) if self.in_fractions else _is_common_chance(number) and not self.places

    def _short_decimal(self, number: Fraction) -> str | None:
        if (decimal := self._decimal(number)) is None or isinstance(number, Given):
            return decimal
        digits, places = decimal.replace(".", "").lstrip("-0"), decimal.partition(".")[2]
        return decimal if len(digits) <= _DIGITS or len(places) <= max(self.places, _CENTS) else None

    def _decimal(self, number: Fraction) -> str | None:
        """Among dollars and cents, 2.2 is written 2.20."""
        places = decimal_places(number)
        if places is None:
            return None
        return as_decimal(number, _CENTS if (places, self.places) == (1, _CENTS) else places)


def _is_short_fraction(number: Fraction) -> bool:
    return len(as_fraction(abs(number))) <= _SHORT_FRACTION


def _is_common_chance(number: Fraction) -> bool:
    return abs(number) < 1 and number.denominator < _COMMON_CHANCE


_notation = ContextVar("notation", default=Notation())  # noqa: B039  It is frozen.


@contextmanager
def written_in(notation: Notation) -> Iterator[None]:
    """What `spell` goes by. Every sentence holds numbers, so it is not handed to each."""
    token = _notation.set(notation)
    try:
        yield
    finally:
        _notation.reset(token)


def current_notation() -> Notation:
    return _notation.get()


def spell(number: Fraction | float | None) -> str:
    """A number that was worked out. None is one that was not checked, and the only float is an unbounded ratio."""
    if number is None:
        return "not checked"
    if isinstance(number, float):
        return "unbounded" if number == math.inf else str(number)
    return _notation.get().spell(number)


def spell_all(numbers: Iterable[Fraction], write: Writer = spell) -> str:
    """An allocation, payments or a curve, such as "(1, 1/2)"."""
    return f"({', '.join(map(write, numbers))})"


def spell_bid(bid: Any) -> str:
    """A value, a bid or a type, or a profile of them, with every digit."""
    if isinstance(bid, Mapping):
        return legible(bid.text(spell_bid))  # type: ignore[attr-defined]
    if isinstance(bid, Iterable):
        return f"({', '.join(map(spell_bid, bid))})"
    return spell(Given(bid))


def are_costs(values: Sequence[Any]) -> bool:
    """Whether these rising values are a seller's. They are then shown as costs, with no minus sign."""
    return bool(values[0] < 0 and values[-1] <= 0)


def legible(text: str) -> str:
    """`text` on one line, with the characters that would act rather than show spelled out, as in "\\x1b"."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text)


def quoted(name: str) -> str:
    """An agent's name as it stands in a sentence."""
    return f'"{legible(name)}"'


def counted(count: int, noun: str) -> str:
    """Such as "1 agent" or "1,000 profiles"."""
    return f"{show_count(count)} {noun}{'s' * (count != 1)}"


def listing(words: Sequence[str], conjunction: str = "and") -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else words[0]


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
