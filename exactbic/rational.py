"""The one place that reads and prints numbers.

Long integers pass through `Decimal`, which converts them exactly and is free of Python's 4,300-digit guard.
"""

import math
import numbers
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from itertools import count
from typing import Any, TypeAlias

from exactbic.errors import InputError

Number: TypeAlias = Fraction | int | float | Decimal | str
"""What a caller may write for a number. Other rational types, such as numpy's and sympy's, are read too."""

ZERO = Fraction(0)
ONE = Fraction(1)

MAX_DIGITS = 100_000
MAX_EXPONENT = 10_000
LONGEST_RANGE = 10_000
_MOST_PLACES = 24

_RATIO = re.compile(r"([+-]?[0-9]+)\s*/\s*([0-9]+)")
_DECIMAL = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?([0-9]+))?)(\s*%)?")
NUMBER_PATTERN = f"{_RATIO.pattern}|{_DECIMAL.pattern}"


def rational(number: object, name: str = "a number") -> Fraction:
    """`number` as an exact fraction. A float is read as the decimal that prints it, so 0.1 is 1/10."""
    if type(number) is Fraction:
        return number
    if isinstance(number, str | Decimal):
        return _parse(str(number).strip(), name)
    if isinstance(number, numbers.Rational) and not isinstance(number, bool):
        return Fraction(int(number.numerator), int(number.denominator))
    if (inner := _unboxed(number)) is not number:
        return rational(inner, name)
    if is_float(number):
        return _parse(_printed(number), name)
    raise InputError(f'{name} is {reprlib.repr(number)}, which is not a rational number. Write one like 2 or "1/3".')


def is_float(number: object) -> bool:
    """Whether `number` is of a binary floating-point type, and so may have been rounded."""
    if isinstance(number, numbers.Real):
        return not isinstance(number, numbers.Rational)
    return (inner := _unboxed(number)) is not number and is_float(inner)


def is_finite_number(item: Any) -> bool:
    """A NaN is unequal to itself. It is ruled out first, since a Decimal one raises if it is compared by size."""
    is_number = isinstance(item, numbers.Real | Decimal)
    return is_number and bool(item == item and item != math.inf and item != -math.inf)


def is_bool(item: object) -> bool:
    """numpy has a bool of its own, which is no subclass of Python's."""
    return type(item).__name__ == "bool"


def _unboxed(number: Any) -> object:
    """The scalar inside a numpy array of no dimensions. Anything else is returned as it is."""
    return number[()] if type(number).__name__ == "ndarray" and number.ndim == 0 else number


def _printed(number: Any) -> str:
    """The shortest decimal that gives a float back. sympy prints a double with too few digits, gmpy2 with too many."""
    double = isinstance(number, float) or (not hasattr(number, "dtype") and float(number) == number)
    return repr(float(number)) if double else str(number)


def _parse(text: str, name: str) -> Fraction:
    if len(text) > MAX_DIGITS:
        raise InputError(f"{name} has {len(text):,} characters, and the limit is {MAX_DIGITS:,}. Round it.")
    if ratio := _RATIO.fullmatch(text):
        numerator, denominator = (int(Decimal(part)) for part in ratio.groups())
        if denominator == 0:
            raise InputError(f"{name} is {reprlib.repr(text)}, which divides by zero.")
        return Fraction(numerator, denominator)
    if decimal := _DECIMAL.fullmatch(text):
        digits, exponent, percent = decimal.groups()
        if exponent and Decimal(exponent) > MAX_EXPONENT:
            raise InputError(f"{name} is {reprlib.repr(text)}, and exponents stop at {MAX_EXPONENT:,}. Rescale it.")
        numerator, denominator = Decimal(digits).as_integer_ratio()
        return Fraction(numerator, 100 * denominator if percent else denominator)
    if re.search("[0-9],[0-9]", text):
        raise InputError(f"{name} is {reprlib.repr(text)}. Write a decimal point, and no marks between thousands.")
    raise InputError(f'{name} is {reprlib.repr(text)}, which is not a finite number. Write one like 2, 0.5 or "1/3".')


def listed(items: object, name: str, *, ordered: bool = True) -> tuple[Any, ...]:
    """`items` as a tuple. Text and mappings are refused, and sets too where order matters."""
    unfit = isinstance(items, str | bytes | Mapping) or (ordered and isinstance(items, Set))
    if unfit or not isinstance(items, Iterable) or getattr(items, "ndim", None) == 0:
        raise InputError(f"{name} is {reprlib.repr(items)}, but must be a list.")
    return tuple(items)


def rationals(items: object, name: str, *, least: int | None = None) -> tuple[Fraction, ...]:
    """A list of numbers as fractions, each `least` or more. An error names the entry."""
    read = tuple(rational(item, f"{name}[{place}]") for place, item in enumerate(listed(items, name)))
    if least is not None:
        for place, number in enumerate(read):
            at_least(number, least, f"{name}[{place}]")
    return read


def ranges(text: str, name: str, usual_step: Number = 1) -> tuple[Fraction, ...]:
    """Numbers with commas between, where "1..5" and "0..1:1/4" are ranges that include both ends."""
    read: list[Fraction] = []
    for part in text.split(","):
        span, colon, stride = part.partition(":")
        first, dots, last = span.partition("..")
        low, high = rational(first, name), rational(last if dots else first, name)
        step = rational(stride if colon else usual_step, f"the step of {name}")
        if step <= 0 or not 0 <= (high - low) / step < LONGEST_RANGE:
            raise InputError(f'{name} has "{part}", which is no rising range of up to {LONGEST_RANGE:,} numbers.')
        read += [low + step * place for place in range((high - low) // step + 1)]
    return tuple(read)


def at_least(number: object, least: int, name: str) -> Fraction:
    """`number` as a fraction that is `least` or more."""
    read = rational(number, name)
    if read < least:
        raise InputError(f"{name} is {show(read)}, but must be {least} or more.")
    return read


def whole(number: object, least: int, name: str) -> int:
    """`number` as an integer that is `least` or more."""
    read = at_least(number, least, name)
    if read.denominator != 1:
        raise InputError(f"{name} is {show(read)}, but must be a whole number.")
    return read.numerator


def over_common_denominator(fractions: Sequence[Fraction]) -> tuple[list[int], int]:
    """Integer numerators and the least denominator that they can share."""
    ratios = [number.as_integer_ratio() for number in fractions]
    common = math.lcm(*{denominator for _, denominator in ratios})
    return [numerator * (common // denominator) for numerator, denominator in ratios], common


def dot(left: Iterable[Fraction], right: Iterable[Fraction]) -> Fraction:
    """The sum of products: an expectation, or the value of an allocation."""
    return sum((a * b for a, b in zip(left, right, strict=True) if a and b), ZERO)


def as_fraction(number: Fraction | int | float) -> str:
    """A number as files and JSON hold it, such as "69/50", however long. The only float is "inf", for a ratio."""
    if isinstance(number, float):
        return str(number)
    numerator = f"{Decimal(number.numerator):f}"
    return numerator if number.denominator == 1 else f"{numerator}/{Decimal(number.denominator):f}"


def decimal_places(number: Fraction | int) -> int | None:
    """How many digits follow its decimal point. None if they never end, or end later than anyone would write."""
    if 10**_MOST_PLACES % number.denominator:
        return None
    return next(places for places in count() if 10**places % number.denominator == 0)


def as_decimal(number: Fraction | int, places: int) -> str:
    """`number` with that many digits after the point. They must be enough to hold it."""
    sign, digits, _ = Decimal(int(number * 10**places)).as_tuple()
    return f"{Decimal((sign, digits, -places)):f}"


def show(number: Fraction | int | float) -> str:
    """A number in a message, with every digit: as a decimal if it has one, such as "1.38", and otherwise as "2/3"."""
    if isinstance(number, float) or (places := decimal_places(number)) is None:
        return as_fraction(number)
    return as_decimal(number, places)


def show_all(numbers: Iterable[Fraction]) -> str:
    """A profile or an allocation as text: "(1, 1.5, 2/3)"."""
    return f"({', '.join(map(show, numbers))})"


def approximate(number: Fraction | int, digits: int = 6) -> str:
    """A rounded decimal for people to read. It never feeds a verdict."""
    context = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return f"{context.divide(Decimal(number.numerator), Decimal(number.denominator)):g}"


def show_count(number: int) -> str:
    """A count with its thousands marked, or its size when it is astronomical."""
    return f"{number:,}" if number < 10**18 else f"about {approximate(number, 2)}"
