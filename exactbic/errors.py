"""The ways in which a question can go undecided. A refutation is a result, never an exception."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Literal, TypeAlias

from exactbic.advice import for_the_caller

ObstacleKind: TypeAlias = Literal[
    "no payments",
    "no outcome",
    "no money",
    "program",
    "table",
    "batch",
    "state",
    "clock",
    "identifiers",
    "identity",
    "floats",
    "float constant",
    "many values",
    "many floats",
    "compiled",
    "many compiled",
    "rounding",
    "solver",
    "paths",
    "seconds",
    "slow call",
]


@dataclass(frozen=True)
class Obstacle:
    """What keeps a path from being followed, or a question from being decided.

    Its words are for people. Whatever the program does about it, such as choosing the advice, goes by its `kind`.
    """

    cause: str
    """A clause that follows "since"."""
    kind: ObstacleKind | None = None
    line: str = ""
    """The line of the user's code, if one is to blame. It begins with a line break."""

    @classmethod
    def of(cls, source: "Obstacle | str | Exception") -> "Obstacle":
        """From a message or an error, which may end in a line of the code."""
        if isinstance(source, Obstacle):
            return source
        cause, newline, line = str(source).partition("\n")
        return cls(cause, source.kind if isinstance(source, ObstacleError) else None, newline + line)

    def at(self, line: str) -> "Obstacle":
        return replace(self, line=line) if line else self

    def __str__(self) -> str:
        return self.cause + self.line


class ObstacleError(Exception):
    """An `Obstacle` that is raised. `Obstacle.of` gives it back."""

    def __init__(self, message: str, kind: ObstacleKind | None = None) -> None:
        super().__init__(message)
        self.kind = kind


class ExactBICError(Exception):
    """No verdict could be reached. The message says where, what and what to do."""

    def __str__(self) -> str:
        return for_the_caller(super().__str__())


class InputError(ExactBICError, ValueError):
    """A prior, setting, option or file is not valid."""


class AlgorithmError(ExactBICError):
    """The code under test failed, or did something that cannot be judged exactly."""


class MisfitError(InputError, AlgorithmError):
    """The code was not called as it is written. That says nothing against it."""

    cure: tuple[str, str] | None = None
    """An option of the command line, and its value, with which the call would fit."""


class LimitError(ExactBICError):
    """The work asked for is past a stated limit."""


class CostlyError(LimitError):
    """The answer at one profile would take too large a part of the time."""

    bids: tuple[object, ...] = ()
    is_one_run = False
    """Whether one run of the code had not ended. Otherwise it has too many draws."""
    obstacle: Obstacle | None = None
    """What had already got in the way of tracing that call, if anything had."""


class ExactBICWarning(UserWarning):
    """An assertion passed, but something casts doubt on what it proves."""


@contextmanager
def located(prefix: str) -> Iterator[None]:
    """Put `prefix`, such as a file name or a key, before the message of any of our errors raised inside."""
    try:
        yield
    except ExactBICError as error:
        error.args = (prefix + Exception.__str__(error),)
        raise


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to a mistaken one, or else lists them all."""
    choices = list(known)
    if nearest := get_close_matches(word.lower(), choices, n=1):
        return f'Did you mean "{nearest[0]}"?'
    return f"Choose from: {', '.join(choices)}." if choices else "Remove it."
