"""Hypothesis as a source of choices: it generates them, and shrinks those that lead to a counterexample.

All the choices of one example are one string of bytes. Given separate integers, hypothesis spends most examples on
copying one into another, and mixes in constants from whatever source files are imported, which breaks seeds.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import cycle, islice
from random import Random
from tempfile import TemporaryDirectory
from typing import TypeVar

from hypothesis import Phase, Verbosity, configuration, find, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from exactbic.search.settings import Pick

T = TypeVar("T")

_LONGEST = 2048
_MOST_SHRINKS = 200
"""How many simpler things are tried. The rest of the budget does more in steps that know what a prior is."""
_REHEARSALS = 8
"""How many things are made beforehand, to learn how long a tape they need."""


class _Tape:
    """Bytes read as choices, lower bytes as simpler ones. One that runs out starts again."""

    def __init__(self, data: bytes) -> None:
        self._bytes, self.used = cycle(data), 0

    def pick(self, options: int) -> int:
        width = options.bit_length() // 8 + 1
        self.used += width
        return int.from_bytes(islice(self._bytes, width)) * options >> 8 * width


class _Escape(BaseException):
    """Leaves hypothesis at once, with any exception that it would otherwise take for a failure to shrink."""


@contextmanager
def scratch_storage() -> Iterator[None]:
    """Keep the caches that hypothesis writes out of the user's folder."""
    before = vars(configuration).get("__hypothesis_home_directory")
    with TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(before)


def explore(make: Callable[[Pick], T], fails: Callable[[T], bool], examples: int, random: Random) -> None:
    """Ask `fails` about that many things from `make`, and after a yes about ever simpler ones."""
    tapes = [_Tape(random.randbytes(_LONGEST)) for _ in range(_REHEARSALS)]
    for tape in tapes:
        make(tape.pick)
    length = min(_LONGEST, max(1, *(tape.used for tape in tapes)))

    answers: list[bool] = []

    def condition(data: bytes) -> bool:
        if True in answers[:-_MOST_SHRINKS]:
            raise _Escape
        try:
            answers.append(fails(make(_Tape(data).pick)))
        except Exception as error:
            raise _Escape(error) from None
        return answers[-1]

    chosen = settings(
        settings.get_profile("default"),
        max_examples=examples,
        database=None,
        deadline=None,
        phases=(Phase.generate, Phase.shrink),
        verbosity=Verbosity.quiet,
    )
    try:
        with suppress(NoSuchExample):
            find(st.binary(min_size=length, max_size=length), condition, settings=chosen, random=random)
    except _Escape as escape:
        for error in escape.args:
            raise error from error.__cause__
