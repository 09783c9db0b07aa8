"""The code under test, with what its author declares about it."""

import inspect
import linecache
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from types import FrameType
from typing import Any, Protocol, runtime_checkable

from exactbic.errors import ExactBICError, InputError, suggestion
from exactbic.model.coins import MAX_PATHS
from exactbic.rational import show, whole

NUMBER_TYPES = ("fraction", "int", "float", "fast")
_SUPPLIED = ("setting", "priors", "rng")
_PACKAGE = Path(__file__).parent.parent


@runtime_checkable
class Pipelined(Protocol):
    """A function that is faster when it is handed many profiles at once, as another process is."""

    def answer_all(self, profiles: Iterable[tuple[Any, ...]]) -> Iterator[object]:
        """What it returns for each of `profiles`, in order."""


@dataclass(frozen=True)
class Algorithm:
    """A function from a tuple of bids to an allocation, an `Outcome` or a `Lottery`.

    It is also given `setting`, `priors` and `rng` if it has parameters of those names. `numbers` is the type of the
    bids that it gets: "fraction", "int", "float", or "fast" for gmpy2's exact rationals. A `batch` function takes and
    returns numpy arrays with a row for each profile. `anonymous` declares that permuting alike agents' bids permutes
    the outcome. `max_paths` limits the ways in which its draws from `rng` may fall at one profile.
    """

    function: Callable[..., Any]
    _: KW_ONLY
    numbers: str = "fraction"
    batch: bool = False
    anonymous: bool = False
    max_paths: int = MAX_PATHS

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"the algorithm must be a function, not {type(self.function).__name__}.")
        if self.numbers not in NUMBER_TYPES:
            raise InputError(f'numbers cannot be "{self.numbers}". {suggestion(str(self.numbers), NUMBER_TYPES)}')
        whole(self.max_paths, 1, "max_paths")
        if self.batch and ("rng" in self.wants or isinstance(self.function, Pipelined)):
            raise InputError("batch is only for a Python function with no rng. Return expected quantities instead.")

    @cached_property
    def wants(self) -> frozenset[str]:
        """Which of `setting`, `priors` and `rng` the function asks for."""
        return frozenset(self._parameters).intersection(_SUPPLIED)

    @property
    def needs_setting(self) -> bool:
        """Whether it has a `setting` parameter with no default."""
        return "setting" in self.wants and self._parameters["setting"].default is inspect.Parameter.empty

    @cached_property
    def _parameters(self) -> dict[str, inspect.Parameter]:
        try:
            return dict(inspect.signature(self.function).parameters)
        except ValueError:  # Some functions written in C have no signature.
            return {}

    def convert(self, bid: Fraction) -> Any:
        """`bid` in the number type that the function takes."""
        if self.numbers == "fraction":
            return bid
        if self.numbers == "fast":
            from gmpy2 import mpq

            return mpq(bid.numerator, bid.denominator)
        if self.numbers == "int":
            if bid.denominator != 1:
                raise InputError(f'numbers = "int" cannot carry the value {show(bid)}. Scale the values to integers.')
            return bid.numerator
        try:
            return float(bid)
        except OverflowError:
            raise InputError('numbers = "float" cannot carry a value this large. Use "fraction".') from None


def describe_failure(error: BaseException) -> str:
    """What went wrong in a user's code, with the line of it that was running."""
    if isinstance(error, ExactBICError):
        cause = str(error)
    else:
        cause = f"it raised {traceback.format_exception_only(error)[-1].strip()}"
        if isinstance(error, SyntaxError):
            return f"{cause}\n  {error.filename}, line {error.lineno}: {(error.text or '').strip()}"
    steps = [(_file_of(frame), line, frame) for frame, line in traceback.walk_tb(error.__traceback__)]
    foreign = [step for step in steps if _PACKAGE not in Path(step[0]).parents]
    if not foreign:
        return cause
    # The first foreign frame is the user's function. Deeper ones in other files belong to libraries.
    file, line, frame = [step for step in foreign if step[0] == foreign[0][0]][-1]
    linecache.checkcache(file)
    return f"{cause}\n  {file}, line {line}, in {frame.f_code.co_name}: {linecache.getline(file, line).strip()}"


def _file_of(frame: FrameType) -> str:
    """Code that was sent to a worker has lost its file name, but its module has not."""
    named = frame.f_code.co_filename
    return str(frame.f_globals.get("__file__", named)) if named.startswith("<") else named
