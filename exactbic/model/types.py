"""Types with several parameters: one agent's prior over them, and the settings that say what they are for.

Inside, an allocation is still a row of quantities, so that lotteries and tables need nothing new. Each agent has a run
of them, its *share*, with one quantity for each item or outcome.
"""

import math
import reprlib
from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any, ClassVar, Self, TypeAlias, TypeVar

from exactbic.errors import InputError, LimitError
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation
from exactbic.model.records import Record, like, read_field, read_record
from exactbic.model.setting import Setting
from exactbic.rational import ZERO, Number, listed, over_common_denominator, rational, rationals, show, show_all

T = TypeVar("T")
MAX_RECORDS = 100_000

Type: TypeAlias = Fraction | tuple[Fraction, ...] | Record
"""What an agent knows: one value, one for each item or outcome, or a record."""

Profile: TypeAlias = tuple[Type, ...]


@dataclass(frozen=True, init=False)
class Types:
    """A `Distribution` whose `values` are types: lists with a value for each item or outcome, or else records.

    A record is given as a dict, whose fields hold numbers, text or lists. Types are sorted, repeated ones are merged,
    and those without mass are dropped.

    >>> Types([{"cost": 10, "mw": 1}, {"cost": 10, "mw": 2}]) == Types.from_fields({"cost": [10], "mw": [1, 2]})
    True
    """

    values: tuple[Any, ...]
    probabilities: tuple[Fraction, ...]
    warnings: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self,
        types: Iterable[Iterable[Number] | Mapping[str, Any]],
        probabilities: Iterable[Number] | None = None,
        *,
        weights: Iterable[Number] | None = None,
    ) -> None:
        masses = merged(_read_types(listed(types, "types")), probabilities, weights)
        object.__setattr__(self, "values", tuple(sorted(masses)))
        object.__setattr__(self, "probabilities", tuple(masses[row] for row in self.values))

    @classmethod
    def from_fields(cls, fields: Mapping[str, Iterable[Any]]) -> "Types":
        """The records with every combination of what the `fields` list, all equally likely."""
        if not isinstance(fields, Mapping) or not fields:
            raise InputError("fields must list what each field may hold, as in { cost = [10, 30], mw = [1, 2] }.")
        columns = {name: _read_column(name, column) for name, column in fields.items()}
        if (count := math.prod(map(len, columns.values()))) > MAX_RECORDS:
            raise LimitError(f"fields has {count:,} combinations, and the limit is {MAX_RECORDS:,}. List fewer.")
        return cls(dict(zip(columns, row, strict=True)) for row in product(*columns.values()))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def weights(self) -> tuple[int, ...]:
        """The smallest whole numbers in proportion to the probabilities."""
        return tuple(over_common_denominator(self.probabilities)[0])

    def position(self, bid: Iterable[Any]) -> int | None:
        """The index of the type `bid`, or None if it is not listed. Types have no order to round down in."""
        read = read_bid(bid, self, "the bid") if isinstance(self.values[0], Record) else rationals(bid, "the bid")
        place = bisect_left(self.values, read)
        return place if self.values[place : place + 1] == (read,) else None


def _read_types(given: Sequence[Any]) -> list[Any]:
    if given and isinstance(given[0], Mapping):
        first = read_record(given[0], "types[0]")
        return [_read_like(first, row, f"types[{place}]", "types[0]") for place, row in enumerate(given)]
    read = [rationals(row, f"types[{place}]") for place, row in enumerate(given)]
    if not read or not read[0]:
        raise InputError("types is empty. List at least one type, such as [[1, 2]].")
    for place, row in enumerate(read):
        if len(row) != len(read[0]):
            raise InputError(f"types[{place}] has {len(row)} values, and types[0] has {len(read[0])}.")
    return read


def _read_like(example: Record, given: object, name: str, other: str) -> Record:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} is {reprlib.repr(given)}, but must be a record like {example.text()}.")
    return like(example, read_record(given, name), name, other)


def _read_column(field: str, column: object) -> list[Any]:
    name = f"fields.{field}"
    held = [Record({field: read_field(entry, name)}) for entry in listed(column, name, ordered=False)]
    if not held:
        raise InputError(f"{name} is empty. List what it may hold.")
    alike = (like(held[0], each, f"{name}[{place}]", f"{name}[0]") for place, each in enumerate(held))
    return [each[field] for each in dict.fromkeys(alike)]


def merged(
    entries: list[T], probabilities: Iterable[Number] | None, weights: Iterable[Number] | None
) -> Mapping[T, Fraction]:
    """The mass of each distinct entry that has any. The masses are checked as those of a `Distribution` are."""
    places = Distribution(range(len(entries)), probabilities, weights=weights)
    masses: dict[T, Fraction] = {}
    for place, mass in zip(places.values, places.probabilities, strict=True):
        entry = entries[int(place)]
        masses[entry] = masses.get(entry, ZERO) + mass
    return masses


def read_type(given: object, name: str) -> Type:
    """A number, a list of them, or a record."""
    if isinstance(given, Mapping):
        return read_record(given, name)
    is_list = isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", None) != 0
    return rationals(given, name) if is_list else rational(given, name)


def read_bid(given: object, prior: Distribution | Types, name: str) -> Type:
    """A bid of the same form as the values of `prior`, which need not be among them."""
    example = prior.values[0]
    if isinstance(example, Record):
        return _read_like(example, given, name, "each type")
    bid = read_type(given, name)
    if form_of(bid) != form_of(example):
        raise InputError(f"{name} is {show_type(bid)}, but must be like {show_type(example)}.")
    return bid


def prior_on(values: Iterable[Any], weights: Iterable[int] | None = None) -> Any:
    """A `Distribution`, or `Types` if the values are types."""
    support = list(values)
    return (Types if isinstance(support[0], tuple | Record) else Distribution)(support, weights=weights)


def form_of(own: Type) -> str:
    """In words. The types of all agents must have the same one."""
    if isinstance(own, Record):
        return "a record"
    return f"a list of {len(own)}" if isinstance(own, tuple) else "a number"


def parts_of(own: Type) -> tuple[Any, ...]:
    """What can be varied one at a time: the value, each value of a list, or each field of a record."""
    if isinstance(own, Record):
        return tuple(own.values())
    return own if isinstance(own, tuple) else (own,)


def from_parts(example: Type, parts: Iterable[Any]) -> Any:
    """The type of the same form as `example` that has these parts."""
    if isinstance(example, Record):
        return Record(dict(zip(example, parts, strict=True)))
    return tuple(parts) if isinstance(example, tuple) else next(iter(parts))


def parameters(own: Any) -> tuple[Fraction, ...]:
    """All the fractions in a type."""
    if isinstance(own, tuple | Record):
        return tuple(number for part in parts_of(own) for number in parameters(part))
    return (own,) if isinstance(own, Fraction) else ()


def with_each_parameter(change: Callable[[Fraction], Any], own: Any) -> Any:
    if isinstance(own, tuple | Record):
        return from_parts(own, (with_each_parameter(change, part) for part in parts_of(own)))
    return change(own) if isinstance(own, Fraction) else own


def show_type(own: Type) -> str:
    if isinstance(own, Record):
        return own.text()
    return show_all(own) if isinstance(own, tuple) else show(own)


def show_profile(profile: Iterable[Type]) -> str:
    """Such as "(1, 2)" or "((3, 0), (1, 2))"."""
    return f"({', '.join(map(show_type, profile))})"


Share: TypeAlias = tuple[Fraction, ...]

AgentIndex: TypeAlias = Callable[[Any], int]
"""Finds an agent by its index or its name."""


class TypedSetting(Setting):
    """What a share is worth, and how an algorithm writes an allocation."""

    def check_agents(self, agents: int) -> None:
        """Only agents with one value each are checked in this way. For types there is `fitted`."""
        raise InputError(
            f"the {self.kind} setting needs types, such as [[1, 2], [3, 0]], and here agents have one value."
        )

    @property
    @abstractmethod
    def width(self) -> int:
        """How many items or outcomes there are, or 0 if it is left to the types to say."""

    @property
    def is_ours(self) -> bool:
        """Shortcuts are for our own settings. A user's subclass may read or value a share in any way."""
        return type(self).__module__.startswith("exactbic.")

    @abstractmethod
    def fitted(self, width: int) -> Self:
        """The setting for types of `width` parameters. It refuses a width that it does not describe."""

    @abstractmethod
    def read(self, written: Any, agents: int, index: AgentIndex) -> Allocation:
        """The allocation that an algorithm means by `written`."""

    def read_matrix(self, matrix: Any, agents: int, read_entry: Callable[[Any], Fraction]) -> Allocation:
        """The allocation that has a row of chances for each agent."""
        raise InputError(f"a matrix is no allocation in the {self.kind} setting.")

    def could_be_matrix(self, written: Any) -> bool:
        """Whether what `read` has taken would do for a matrix too, as [[1, 0]] does."""
        return False

    @abstractmethod
    def written(self, allocation: Allocation) -> Any:
        """`allocation` as an algorithm would return it."""

    def worth(self, own: Sequence[Any], share: Share, largest: Callable[[Any], Any] = max) -> Any:
        """The value of `share` to the type `own`. A solver's terms come with their own way to find the `largest`."""
        return sum((value * part for value, part in zip(own, share, strict=True) if part), ZERO)

    def together(self, held: Sequence[Share]) -> Share:
        """What one owner gets by several bids: all that any of them gets."""
        return tuple(map(max, zip(*held, strict=True)))


def shares(allocation: Allocation, width: int) -> list[Share]:
    """Each agent's part of `allocation`."""
    return [allocation[start : start + width] for start in range(0, len(allocation), width)]
