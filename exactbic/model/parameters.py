"""The parameters of a user's code, such as a reserve. Nobody can lie about one, and a number in one may be a range."""

import math
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from numbers import Integral
from typing import Any

from exactbic.display.notation import legible
from exactbic.errors import InputError
from exactbic.rational import ONE, ZERO, is_bool, is_finite_number, rational, show

MOST_LISTED = 1000
"""The most values of ranges that are ever tried one by one."""
_END = r"[+-]?[0-9]+(?:\.[0-9]+|/[0-9]+)?"
RANGE = re.compile(rf"\s*({_END})?\s*\.\.\s*({_END})?\s*(?::\s*({_END})\s*)?")
FRACTION = re.compile(r"[+-]?[0-9]+/[0-9]+")


@dataclass(frozen=True)
class ParameterRange:
    """Every real number from `low` to `high`. With a `step`, it is only those that whole steps from an end lead to."""

    low: Fraction | None
    high: Fraction | None
    step: Fraction | None

    @cached_property
    def offset(self) -> Fraction:
        """How far its numbers are from the multiples of the step."""
        end = self.high if self.low is None else self.low
        return end % self.step if end and self.step else ZERO

    @property
    def is_whole(self) -> bool:
        """Whether the code gets its numbers as `int`."""
        return self.step is not None and self.step.denominator == self.offset.denominator == 1

    @property
    def size(self) -> float:
        """How many numbers it has."""
        if self.low is None or self.high is None:
            return math.inf
        if self.step is None:
            return 1 if self.low == self.high else math.inf
        return (self.high - self.low) // self.step + 1

    def holds(self, number: Fraction) -> bool:
        is_between = (self.low is None or self.low <= number) and (self.high is None or number <= self.high)
        return is_between and (self.step is None or number % self.step == self.offset)

    def listed(self) -> list[Fraction]:
        """All its numbers, which must be finitely many."""
        assert self.low is not None
        return [self.low + steps * (self.step or ONE) for steps in range(int(self.size))]

    def example(self) -> Fraction:
        """A small number in it. It is 0 only if it must be, since code often treats 0 apart."""
        unit = self.step or ONE
        near_zero = (self.offset + unit, self.offset, self.offset - unit, self.offset - 2 * unit)
        last = None if self.high is None else self.high - (self.high - self.offset) % unit
        held = [number for number in (*near_zero, self.low, last) if number is not None and self.holds(number)]
        return min(held, key=lambda number: (not number, abs(number), number < 0))

    def __str__(self) -> str:
        low, high = ("" if end is None else show(end) for end in (self.low, self.high))
        return f"{low}..{high}" + (f":{show(self.step)}" if self.step else "")


class Parameters(Mapping[str, Any]):
    """Each parameter by its name. It holds a number, a range, text, a truth value or None, or lists and dicts of those.

    An `int` is kept as it is, since code counts and indexes with it. Any other number is a `Fraction` here.
    """

    def __init__(self, held: Mapping[str, Any]) -> None:
        self._held = dict(held)

    @classmethod
    def read(cls, given: object) -> "Parameters":
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping) or not all(isinstance(name, str) and name.isidentifier() for name in given):
            raise InputError('parameters must give each value under its name in the code, as in {"reserve": 5}.')
        return cls({name: _read(item, name) for name, item in given.items()})

    def __getitem__(self, name: str) -> Any:
        return self._held[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def __hash__(self) -> int:
        return hash(frozenset(self._held))

    def __repr__(self) -> str:
        return repr(self._held)

    @cached_property
    def ranges(self) -> tuple[ParameterRange, ...]:
        """In the order in which they are written."""
        return tuple(entry for entry in _entries(self._held) if type(entry) is ParameterRange)

    @property
    def fractions(self) -> list[Fraction]:
        """The numbers in it that the code's number type has to carry."""
        return [entry for entry in _entries(self._held) if type(entry) is Fraction]

    def only(self, names: Collection[str]) -> "Parameters":
        return Parameters({name: held for name, held in self._held.items() if name in names})

    def with_ranges(self, change: Callable[[ParameterRange], Any]) -> "Parameters":
        return Parameters(mapped(lambda entry: change(entry) if type(entry) is ParameterRange else entry, self._held))

    def at(self, numbers: Iterable[Fraction]) -> "Parameters":
        """With these numbers in the place of its `ranges`."""
        left = iter(numbers)
        return self.with_ranges(lambda span: int(next(left)) if span.is_whole else next(left))

    def example(self) -> "Parameters":
        return self.at(span.example() for span in self.ranges)

    def in_whole_numbers(self) -> "Parameters":
        """For code that takes integers, where a range with no step has the whole numbers in it."""
        whole = self.with_ranges(lambda span: span if span.step else replace(span, step=ONE))
        for span in whole.ranges:
            if not span.is_whole:
                raise InputError(f'numbers = "int" cannot carry all of the range {span}. Give whole ends and steps.')
        return whole

    def each_value_of(self, names: Collection[str]) -> Iterator["Parameters"]:
        """With the ranges under these `names` fixed in every way. The other ranges stay."""
        part = self.only(names)
        if math.prod(span.size for span in part.ranges) > MOST_LISTED:
            raise InputError(
                f"{part.text()} has to be tried one value at a time. Give each range two ends and a step, as in "
                f"0..9:1, with at most {MOST_LISTED:,} combinations."
            )
        for numbers in product(*(span.listed() for span in part.ranges)):
            yield Parameters({**self, **part.at(numbers)})

    def text(self) -> str:
        """Such as "reserve=5, jobs=[3, 2, 2]"."""
        return ", ".join(f"{name}={value_text(held)}" for name, held in self.items())

    def data(self) -> dict[str, Any]:
        """As a result has them, with each range as text."""
        return dict(self.with_ranges(str))


NO_PARAMETERS = Parameters({})


def mapped(change: Callable[[Any], Any], held: Any) -> Any:
    """A new copy of what a parameter holds, with `change` made to all that is no list, tuple or dict."""
    if type(held) is dict:
        return {key: mapped(change, entry) for key, entry in held.items()}
    if type(held) in (list, tuple):
        return type(held)([mapped(change, entry) for entry in held])
    return change(held)


def value_text(held: Any) -> str:
    if type(held) is dict:
        return "{" + ", ".join(f"{key}: {value_text(entry)}" for key, entry in held.items()) + "}"
    if type(held) in (list, tuple):
        return f"[{', '.join(map(value_text, held))}]"
    if isinstance(held, str):
        return f'"{legible(held)}"'
    return show(held) if type(held) is Fraction else str(held)


def parameter_words(parameters: Parameters) -> list[str]:
    """A phrase for each, to follow "with"."""
    return [_in_words(name, parameters.only([name])) for name in parameters]


def _in_words(name: str, alone: Parameters) -> str:
    held = alone[name]
    if type(held) is not ParameterRange:
        return f"every {alone.text()}" if alone.ranges else alone.text()
    kind = "real number" if held.step is None else "whole number" if held.is_whole and held.step == 1 else "number"
    steps = f" in steps of {show(held.step)}" if held.step and kind == "number" else ""
    if held.low is None:
        ends = "of either sign" if held.high is None else f"from {show(held.high)} down"
    else:
        ends = f"from {show(held.low)} " + ("up" if held.high is None else f"to {show(held.high)}")
    return f"{name} at every {kind} {ends}{steps}"


def _entries(held: Any) -> Iterator[Any]:
    if type(held) not in (dict, list, tuple):
        yield held
        return
    for entry in held.values() if type(held) is dict else held:
        yield from _entries(entry)


def _read(given: Any, name: str) -> Any:
    if given is None or isinstance(given, ParameterRange):
        return given
    if isinstance(given, str):
        return _read_text(given, name)
    if is_bool(given):
        return bool(given)
    if is_finite_number(given):
        return int(given) if isinstance(given, Integral) else rational(given, name)
    if isinstance(given, Mapping):
        return {key: _read(entry, f"{name}.{key}") for key, entry in given.items()}
    if isinstance(given, list | tuple):
        entries = [_read(entry, f"{name}[{place}]") for place, entry in enumerate(given)]
        return entries if isinstance(given, list) else tuple(entries)
    raise InputError(
        f"the parameter {name} is {reprlib.repr(given)}. Give a finite number, text, a list or a dict, or a range such "
        'as "0..9:1". Make any other object from those, in a function that calls yours.'
    )


def _read_text(text: str, name: str) -> Any:
    if FRACTION.fullmatch(text):
        return rational(text, name)
    if found := RANGE.fullmatch(text):
        return _read_range(found.groups(), text, name)
    if text.startswith("[") and text.endswith("]") and ".." in text:  # A list of ranges, as a command line has it.
        entries = [entry.strip() for entry in text[1:-1].split(",")]
        if all(RANGE.fullmatch(entry) or re.fullmatch("-?[0-9]+", entry) for entry in entries):
            return [_read_text(entry, name) if ".." in entry else int(entry) for entry in entries]
    return text


def _read_range(parts: Sequence[str | None], text: str, name: str) -> ParameterRange:
    low, high, step = (None if part is None else rational(part, f"the range of {name}") for part in parts)
    if step is not None and step <= 0:
        raise InputError(f"{name} has the range {text}, whose step must be above 0.")
    if low is not None and high is not None and low > high:
        raise InputError(f"{name} has the range {text}, which is empty. Put its lower end first.")
    return ParameterRange(low, high, step)
