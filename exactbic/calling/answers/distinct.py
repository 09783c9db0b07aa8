"""Reading many answers at little cost.

Reading an answer is slow and most answers repeat. So each returned object is reduced at once to a cheap key (at once,
because the algorithm may reuse the object), and only a new key is read.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Number
from typing import Any

from numpy.typing import NDArray

from exactbic.calling.answers.float_matrices import read_float_matrices
from exactbic.calling.answers.keeping import KeepingReader, snapshot
from exactbic.calling.answers.reading import Reader, TypedReader
from exactbic.model.outcome import Answer, Lottery, Outcome, mix

_MIXTURE = object()
_SINGLES = frozenset({int, bool, float, str, Decimal, type(None)})


class DistinctAnswers:
    """The answers met so far, each once."""

    def __init__(self, reader: Reader) -> None:
        self.answers: list[Answer] = []
        self._reader = reader
        self._key = snapshot if isinstance(reader, KeepingReader) else _key
        self._known: dict[Hashable, int] = {}
        self._plain: dict[Hashable, int] = {}

    def add_all(self, returned: Iterable[Any], indices: list[int]) -> None:
        """Append each answer's index. This is the hot loop, so the two commonest forms are handled in line."""
        append, plain, add = indices.append, self._plain, self.add
        if self._key is snapshot:
            for answer in returned:
                append(add(answer))
            return
        for answer in returned:
            kind = type(answer)
            if kind is set:
                key: Hashable = frozenset(answer)
            elif kind is list or kind is tuple:
                key = tuple(answer)
            else:
                append(add(answer))
                continue
            try:
                append(plain[key])
            except (KeyError, TypeError):
                append(add(answer))
                # Python calls the float 0.1 equal to a fraction that is not 1/10, so only small integers go by value.
                if all(type(entry) in (int, bool) and entry < 2**53 for entry in answer):
                    plain[key] = indices[-1]

    def add(self, returned: Any) -> int:
        try:
            key = self._key(returned)
            index = self._known.get(key)
        except TypeError:  # An unusual form, which is read afresh each time.
            answer = self._reader.read(returned)
            return self._place(answer, lambda: answer)
        return self._place(key, lambda: self._reader.read(returned)) if index is None else index

    def add_rows(self, served: NDArray[Any], paid: NDArray[Any] | None) -> Sequence[int]:
        """Add the answer in each row of a batch of numbers. The rows are distinct."""
        reader, start = self._reader, len(self.answers)
        if isinstance(reader, TypedReader) and (answers := read_float_matrices(reader.setting, served, paid)):
            self.answers += answers
            return range(start, len(self.answers))
        return [self.add(Outcome(row, None if paid is None else paid[at])) for at, row in enumerate(served)]

    def add_mixture(self, paths: Iterable[tuple[Fraction, int]], floats: bool) -> int:
        """Add the lottery that takes each of these answers of `on_paths` with its probability."""
        chances: dict[int, Fraction] = {}
        for chance, index in paths:
            chances[index] = chances[index] + chance if index in chances else chance

        def read() -> Answer:
            answer = mix((chance, self.on_paths.answers[index]) for index, chance in chances.items())
            return answer._replace(floats=answer.floats or floats)

        return self._place(
            (_MIXTURE, floats, *((index, *chance.as_integer_ratio()) for index, chance in chances.items())), read
        )

    @cached_property
    def on_paths(self) -> "DistinctAnswers":
        """The answers on single paths of the draws."""
        return DistinctAnswers(self._reader)

    def _place(self, key: Hashable, read: Callable[[], Answer]) -> int:
        if key not in self._known:
            self.answers.append(read())
            self._known[key] = len(self.answers) - 1
        return self._known[key]


def _key(returned: Any) -> Hashable:
    """A snapshot that is equal only for objects that read as the same answer. Raises TypeError if there is none."""
    kind = type(returned)
    if kind is Outcome:
        payments, burned = returned.payments, returned.burned
        paid = None if payments is None else _part_key(payments)
        return Outcome, _part_key(returned.allocation), paid, burned if type(burned) is int else _entry_key(burned)
    if kind is Lottery:
        return Lottery, *((_number_keys((chance,)), _key(answer)) for chance, answer in returned.branches)
    return _part_key(returned)


def _part_key(part: Any) -> Hashable:
    kind: Any = type(part)
    if kind is set or kind is frozenset:
        return frozenset(part)
    if kind is dict:
        return dict, tuple(part), _number_keys(part.values())
    if kind is list or kind is tuple:
        return _number_keys(part)
    if kind in _SINGLES:
        return kind, part
    if kind.__name__ == "ndarray" and part.dtype.kind in "biuf":
        return part.dtype, part.shape, part.tobytes()
    raise TypeError


def _number_keys(entries: Iterable[Any]) -> tuple[Any, ...]:
    # Hashing a Fraction costs as much as a small auction, and hashing its two integers does not.
    return tuple(
        [
            x if (kind := type(x)) is int else x.as_integer_ratio() if kind is Fraction else _entry_key(x)
            for x in entries
        ]
    )


def _entry_key(entry: Any) -> Hashable:
    kind: Any = type(entry)
    if kind in _SINGLES or isinstance(entry, Number):
        return kind, entry
    return kind, _part_key(entry)
