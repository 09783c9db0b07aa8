"""A bid with named fields, such as a price with a quantity."""

import re
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from functools import cached_property, total_ordering
from numbers import Integral
from typing import Any

from exactbic.errors import InputError, suggestion
from exactbic.rational import is_bool, rational, show

_FRACTION = re.compile(r"[+-]?[0-9]+/[0-9]+")
"""The only number that a file cannot hold without quotes. Any other text in a field is text."""


@total_ordering
class Record(Mapping[str, Any]):
    """A field holds a fraction, text, a truth value, or a tuple of these. A record never changes, and it has an order.

    Within a tuple, a whole number stays an `int`, since a ranking is used to index with.
    """

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self._fields = dict(fields)
        self._lists = [name for name, held in fields.items() if type(held) is tuple]

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __eq__(self, other: object) -> bool:
        return self._fields == (other._fields if isinstance(other, Record) else other)

    def __hash__(self) -> int:
        return self._hash

    def __lt__(self, other: "Record") -> bool:
        return self._order < other._order

    def __repr__(self) -> str:
        return repr(self._fields)

    def __reduce__(self) -> tuple[Any, ...]:
        """The hash of text differs in another process, so it is left behind."""
        return Record, (self._fields,)

    def as_dict(self) -> dict[str, Any]:
        """What a user's code is given. It is new each time, since code may well use up a bid as it goes."""
        fields = self._fields.copy()
        for name in self._lists:
            fields[name] = _as_list(fields[name])
        return fields

    def text(self, write: Callable[[Fraction], str] = show) -> str:
        """Such as "{cost: 10, mw: 2}"."""
        return "{" + ", ".join(f"{name}: {field_text(held, write)}" for name, held in self.items()) + "}"

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self._fields.items()))

    @cached_property
    def _order(self) -> tuple[Any, ...]:
        return tuple((name, field_order(held)) for name, held in self.items())


def _as_list(held: Any) -> Any:
    return list(map(_as_list, held)) if type(held) is tuple else held


def field_order(held: Any) -> tuple[int, Any]:
    """A sort key under which any two things that a field may hold can be compared."""
    if type(held) is tuple:
        return 2, tuple(map(field_order, held))
    return (1, held) if isinstance(held, str) else (0, held)


def field_text(held: Any, write: Callable[[Fraction], str] = show) -> str:
    if type(held) is tuple:
        return f"[{', '.join(field_text(entry, write) for entry in held)}]"
    if isinstance(held, bool):
        return str(held).lower()
    return f'"{held}"' if isinstance(held, str) else write(Fraction(held))


def read_record(given: Mapping[Any, Any], name: str) -> Record:
    if not given or not all(isinstance(field, str) for field in given):
        raise InputError(f"{name} must name its fields, as in {{ cost = 10, mw = 2 }}.")
    return Record({field: read_field(held, f"{name}.{field}") for field, held in given.items()})


def read_field(given: object, name: str, *, in_a_list: bool = False) -> Any:
    if isinstance(given, str):
        return rational(given, name) if _FRACTION.fullmatch(given) else str(given)
    if is_bool(given):
        return bool(given)
    if given is None or isinstance(given, Mapping | Set | bytes):
        raise InputError(f"{name} is {reprlib.repr(given)}, but a field holds a number, text or a list.")
    if isinstance(given, Iterable) and getattr(given, "ndim", None) != 0:
        return tuple(read_field(entry, f"{name}[{place}]", in_a_list=True) for place, entry in enumerate(given))
    return int(given) if in_a_list and isinstance(given, Integral) else rational(given, name)


def like(example: Record, record: Record, name: str, other: str) -> Record:
    """`record` with its fields in the order of `example`'s. It must have the same ones, with the same kind in each."""
    if record.keys() != example.keys():
        raise InputError(
            f"{name} has the fields {', '.join(record)}, and {other} has {', '.join(example)}. Give all the same ones."
        )
    for field, held in example.items():
        if _kind(held) != _kind(record[field]):
            raise InputError(
                f"{field} is {_kind(record[field])} in {name}, and {_kind(held)} in {other}. Make them agree. "
                'A number takes no quotes, unless it is a fraction such as "1/3".'
            )
    return Record({field: record[field] for field in example})


def _kind(held: object) -> str:
    return {Fraction: "a number", str: "text", bool: "true or false", tuple: "a list"}[type(held)]


def numeric_fields(example: Record) -> Sequence[str]:
    """Those that a proof or a search varies."""
    return [field for field, held in example.items() if type(held) is Fraction]


def by_field(given: Any, example: object, name: str) -> Callable[[str], Any]:
    """What an option says of each field. It is one thing for all, or a mapping in which None stands for the rest."""
    if not isinstance(given, Mapping):
        return lambda _: given
    for field in filter(None, given):
        if not isinstance(example, Record):
            raise InputError(f'{name} names the field "{field}", and the bids are no records. Give it with no name.')
        if field not in (known := numeric_fields(example)):
            raise InputError(f'{name} names "{field}", which is no field with a number. {suggestion(field, known)}')
    return lambda field: given.get(field, given.get(None))
