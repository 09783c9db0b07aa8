"""The ways in which a question can go undecided. A refutation is a result, never an exception."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class ExactBICError(Exception):
    """No verdict could be reached. The message says where, what and what to do."""


class InputError(ExactBICError, ValueError):
    """A prior, setting, option or file is not valid."""


class AlgorithmError(ExactBICError):
    """The code under test failed, or did something that cannot be judged exactly."""


class LimitError(ExactBICError):
    """The work asked for is past a stated limit."""


class ExactBICWarning(UserWarning):
    """An assertion passed, but something casts doubt on what it proves."""


@contextmanager
def located(prefix: str) -> Iterator[None]:
    """Put `prefix`, such as a file name or a key, before the message of any of our errors raised inside."""
    try:
        yield
    except ExactBICError as error:
        error.args = (f"{prefix}{error}",)
        raise


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to a mistaken one, or else lists them all."""
    choices = list(known)
    if nearest := get_close_matches(word.lower(), choices, n=1):
        return f'Did you mean "{nearest[0]}"?'
    return f"Choose from: {', '.join(choices)}." if choices else "Remove it."
