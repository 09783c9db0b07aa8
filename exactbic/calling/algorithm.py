"""The code under test, with what its author declares about it, such as the type in which it takes its bids."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from decimal import Context, Decimal, Inexact
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol, runtime_checkable

from exactbic.calling.answers.shapes import SHAPES
from exactbic.calling.coins.paths import MAX_PATHS
from exactbic.calling.passing import signature_of
from exactbic.errors import InputError, suggestion
from exactbic.model.distribution import Distribution
from exactbic.model.parameters import NO_PARAMETERS, Parameters
from exactbic.model.records import Record
from exactbic.model.types import Type, with_each_parameter
from exactbic.rational import show, whole

SUPPLIED = ("setting", "priors", "rng")
TAKES = ("bids", "dict", "asks")


def _as_int(bid: Fraction) -> int:
    if bid.denominator != 1:
        raise InputError(f'numbers = "int" cannot carry the value {show(bid)}. Scale the values to integers.')
    return bid.numerator


def _as_float(bid: Fraction) -> float:
    try:
        return float(bid)
    except OverflowError:
        raise InputError('numbers = "float" cannot carry a value this large. Use "fraction".') from None


def _as_decimal(bid: Fraction) -> Decimal:
    # A decimal that ends has no more digits than its fraction has bits.
    context = Context(prec=bid.numerator.bit_length() + bid.denominator.bit_length(), traps=[Inexact])
    try:
        return context.divide(Decimal(bid.numerator), Decimal(bid.denominator))
    except Inexact:
        raise InputError(
            f'numbers = "decimal" cannot carry the value {show(bid)}. Round it, or use "fraction".'
        ) from None


def _as_fast(bid: Fraction) -> Any:
    from gmpy2 import mpq

    return mpq(bid.numerator, bid.denominator)


NUMBER_TYPES: dict[str, Callable[[Fraction], Any]] = {
    "fraction": lambda bid: bid,
    "int": _as_int,
    "float": _as_float,
    "fast": _as_fast,
    "decimal": _as_decimal,
}


@runtime_checkable
class Pipelined(Protocol):
    """A function that is faster when it is handed many profiles at once, as another process is."""

    def answer_all(self, profiles: Iterable[tuple[Any, ...]]) -> Iterator[object]:
        """What it returns for each of `profiles`, in order."""


class Origin(NamedTuple):
    """`function` is what `reference`, such as "file.py:name", gave for a case in `folder`."""

    folder: Path
    reference: str
    function: object


@dataclass(frozen=True)
class Algorithm:
    """A function from a tuple of bids to an allocation, an `Outcome` or a `Lottery`.

    It is also given `setting`, `priors` and `rng` if it has parameters of those names. `numbers` is the type of the
    bids that it gets: "fraction", "int", "float", "decimal", or "fast" for gmpy2's exact rationals. `returns` names
    another form of answer: "winners", "winner-price", "prices", "allocation-payments" or "quantities", or for items
    "bundles" or "matrix". A `batch` function takes and returns numpy arrays with a row for each profile, which for
    types is a matrix. `anonymous` declares that permuting equal agents' bids permutes the outcome. `max_paths` limits
    the ways in which its draws may come out at one profile.

    `takes` is "dict" for a function of a dict from each agent's name to its bid. It is "asks" for one of sellers' asks,
    whose prices are what the sellers are paid. `parameters` go by name to each of the user's functions that takes them.

    >>> auction = Algorithm(lambda bids, price: {0} if bids[0] >= price else set(), parameters={"price": 2})
    >>> certify(Instance([Distribution([1, 2])], auction)).algorithm.revenue
    Fraction(1, 1)
    """

    function: Callable[..., Any]
    _: KW_ONLY
    numbers: str = "fraction"
    batch: bool = False
    anonymous: bool = False
    max_paths: int = MAX_PATHS
    returns: str | None = None
    takes: str = "bids"
    parameters: Mapping[str, Any] = NO_PARAMETERS
    _guessed: tuple[str, ...] | None = field(default=None, repr=False)
    """If its form of answer was guessed: those that fitted. Every later answer is held against them."""
    _origin: Origin | None = field(default=None, repr=False, compare=False)
    _priors: tuple[Distribution, ...] | None = field(default=None, repr=False)
    """What it is told as `priors` while it is tried on other bids than their values."""

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"the algorithm must be a function, not {type(self.function).__name__}.")
        if str(self.numbers) not in NUMBER_TYPES:
            raise InputError(f'numbers cannot be "{self.numbers}". {suggestion(str(self.numbers), NUMBER_TYPES)}')
        if self.returns is not None and str(self.returns) not in SHAPES:
            raise InputError(f'returns cannot be "{self.returns}". {suggestion(str(self.returns), SHAPES)}')
        if self.batch and self.returns not in (None, "quantities", "matrix", "allocation-payments"):
            raise InputError(
                'returns must be "quantities", "matrix" or "allocation-payments" for a batch, which has arrays.'
            )
        whole(self.max_paths, 1, "max_paths")
        if str(self.takes) not in TAKES:
            raise InputError(f'takes cannot be "{self.takes}". {suggestion(str(self.takes), TAKES)}')
        if self.batch and self.takes != "bids":
            raise InputError(f'takes cannot be "{self.takes}" for a batch, which gets an array of bids.')
        object.__setattr__(self, "parameters", Parameters.read(self.parameters or NO_PARAMETERS))
        if reserved := self.parameters.keys() & SUPPLIED:
            raise InputError(f'a parameter cannot be named "{min(reserved)}", since we supply that. Rename it.')
        if self.batch and ("rng" in self.wants or isinstance(self.function, Pipelined)):
            raise InputError("batch is only for a Python function with no rng. Return expected quantities instead.")

    @cached_property
    def wants(self) -> frozenset[str]:
        """Which of `setting`, `priors` and `rng` the function asks for."""
        return frozenset(self._signature.parameters).intersection(SUPPLIED)

    @property
    def origin(self) -> Origin | None:
        """Where the function can be loaded afresh from, if it came from a case file."""
        return self._origin if self._origin and self._origin.function is self.function else None

    @property
    def is_ours(self) -> bool:
        """Whether the function is a built-in, a table or our link to another program."""
        function = getattr(self.function, "func", self.function)
        return str(getattr(function, "__module__", "")).startswith("exactbic.")

    def told(self, priors: tuple[Any, ...]) -> tuple[Distribution, ...]:
        """What it is given as `priors` in an instance that has these."""
        return self._priors or priors

    @property
    def needs_setting(self) -> bool:
        """Whether it has a `setting` parameter with no default."""
        return "setting" in self.wants and self._signature.parameters["setting"].default is inspect.Parameter.empty

    @cached_property
    def _signature(self) -> inspect.Signature:
        return signature_of(self.function)

    @property
    def _given(self) -> Parameters:
        """Its `parameters`, by the type that they have once they are read."""
        return Parameters.read(self.parameters)

    def convert(self, bid: Type) -> Any:
        """`bid` in the number type that the function takes. A type keeps its form."""
        as_taken = NUMBER_TYPES[self.numbers]
        if type(bid) is Fraction:  # The commonest case. A `Record` is a `Mapping`, which is slow to test for.
            return as_taken(bid)
        return with_each_parameter(as_taken, bid) if isinstance(bid, tuple | Record) else as_taken(bid)

    def carries(self, bids: Iterable[Type]) -> bool:
        """Whether its number type has these bids. No Decimal is 1/3."""
        try:
            for bid in bids:
                self.convert(bid)
        except InputError:
            return False
        return True
