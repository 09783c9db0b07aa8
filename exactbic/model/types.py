"""Types with several parameters, and one agent's prior over them."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, TypeAlias, TypeVar

from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.rational import ZERO, Number, listed, rational, rationals, show, show_all

T = TypeVar("T")

Type: TypeAlias = Fraction | tuple[Fraction, ...]
"""What an agent knows: one value, or one for each item or outcome."""

Profile: TypeAlias = tuple[Type, ...]


@dataclass(frozen=True, init=False)
class Types:
    """A `Distribution` whose `values` are types: lists of one length, with a value for each item or outcome.

    Types are sorted, repeated ones are merged, and those without mass are dropped.
    """

    values: tuple[tuple[Fraction, ...], ...]
    probabilities: tuple[Fraction, ...]
    warnings: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self,
        types: Iterable[Iterable[Number]],
        probabilities: Iterable[Number] | None = None,
        *,
        weights: Iterable[Number] | None = None,
    ) -> None:
        read = [rationals(row, f"types[{place}]") for place, row in enumerate(listed(types, "types"))]
        if not read or not read[0]:
            raise InputError("types is empty. List at least one type, such as [[1, 2]].")
        for place, row in enumerate(read):
            if len(row) != len(read[0]):
                raise InputError(f"types[{place}] has {len(row)} values, and types[0] has {len(read[0])}.")
        masses = merged(read, probabilities, weights)
        object.__setattr__(self, "values", tuple(sorted(masses)))
        object.__setattr__(self, "probabilities", tuple(masses[row] for row in self.values))

    def __len__(self) -> int:
        return len(self.values)

    def position(self, bid: Iterable[Number]) -> int | None:
        """The index of the type `bid`, or None if it is not listed. Types have no order to round down in."""
        read = rationals(bid, "the bid")
        place = bisect_left(self.values, read)
        return place if self.values[place : place + 1] == (read,) else None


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
    """A number, or a list of them."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", None) != 0
    return rationals(given, name) if is_list else rational(given, name)


def parameters(own: Type) -> tuple[Fraction, ...]:
    return own if isinstance(own, tuple) else (own,)


def show_type(own: Type) -> str:
    return show_all(own) if isinstance(own, tuple) else show(own)


def show_profile(profile: Iterable[Type]) -> str:
    """Such as "(1, 2)" or "((3, 0), (1, 2))"."""
    return f"({', '.join(map(show_type, profile))})"
