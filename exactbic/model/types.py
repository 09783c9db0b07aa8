"""Types with several parameters: one agent's prior over them, and the settings that say what they are for.

Inside, an allocation is still a row of quantities, so that lotteries and tables need nothing new. Each agent has a run
of them, its *share*, with one quantity for each parameter of its type.
"""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Self, TypeAlias, TypeVar

from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation
from exactbic.model.setting import Setting
from exactbic.rational import ZERO, Number, dot, listed, over_common_denominator, rational, rationals, show, show_all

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

    @property
    def weights(self) -> tuple[int, ...]:
        """The smallest whole numbers in proportion to the probabilities."""
        return tuple(over_common_denominator(self.probabilities)[0])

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


def read_bid(given: object, prior: Distribution | Types, name: str) -> Type:
    """A bid of the same form as the values of `prior`, which need not be among them."""
    bid, example = read_type(given, name), prior.values[0]
    if isinstance(bid, tuple) != isinstance(example, tuple) or len(parameters(bid)) != len(parameters(example)):
        raise InputError(f"{name} is {show_type(bid)}, but must be like {show_type(example)}.")
    return bid


def prior_on(values: Iterable[Any], weights: Iterable[int] | None = None) -> Any:
    """A `Distribution`, or `Types` if the values are types."""
    support = list(values)
    return (Types if isinstance(support[0], tuple) else Distribution)(support, weights=weights)


def parameters(own: Type) -> tuple[Fraction, ...]:
    return own if isinstance(own, tuple) else (own,)


def show_type(own: Type) -> str:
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

    @abstractmethod
    def fitted(self, width: int) -> Self:
        """The setting for types of `width` parameters. It refuses a width that it does not describe."""

    @abstractmethod
    def read(self, written: Any, agents: int, index: AgentIndex) -> Allocation:
        """The allocation that an algorithm means by `written`."""

    @abstractmethod
    def written(self, allocation: Allocation) -> Any:
        """`allocation` as an algorithm would return it."""

    def worth(self, own: Sequence[Fraction], share: Share) -> Fraction:
        """The value of `share` to the type `own`."""
        return dot(own, share)


def shares(allocation: Allocation, width: int) -> list[Share]:
    """Each agent's part of `allocation`."""
    return [allocation[start : start + width] for start in range(0, len(allocation), width)]
