"""Reading many answers at little cost.

Reading an answer is slow and most answers repeat. So each returned object is reduced at once to a cheap key (at once,
because the algorithm may reuse the object), and only a new key is read.
"""

from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.answers.reading import read_answer
from exactbic.calling.coins.draws import Coins
from exactbic.calling.coins.paths import every_path
from exactbic.model.outcome import Answer, Lottery, Outcome, mix


class DistinctAnswers:
    """The answers met so far, each once."""

    def __init__(self, agents: int) -> None:
        self.answers: list[Answer] = []
        self._agents = agents
        self._known: dict[Hashable, int] = {}
        self._plain: dict[Hashable, int] = {}
        self._paths: DistinctAnswers | None = None

    def add_all(self, returned: Iterable[Any], indices: list[int]) -> None:
        """Append each answer's index. This is the hot loop, so the two commonest forms are handled in line."""
        append, plain, add = indices.append, self._plain, self.add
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
            key = _key(returned)
            index = self._known.get(key)
        except TypeError:  # An unusual form, which is read afresh each time.
            answer = read_answer(returned, self._agents)
            return self._place(answer, lambda: answer)
        return self._place(key, lambda: read_answer(returned, self._agents)) if index is None else index

    def add_batch(self, served: NDArray[Any], paid: NDArray[Any] | None) -> NDArray[Any]:
        """The index of each row's answer."""
        parts = [served] if paid is None else [served, paid]
        if any(part.dtype.kind not in "biuf" for part in parts):
            return np.array([self.add(Outcome(*map(list, rows))) for rows in zip(*parts, strict=True)])
        raw = np.hstack([np.ascontiguousarray(part).view(np.uint8) for part in parts])
        _, firsts, inverse = np.unique(raw.view(f"V{raw.shape[1]}").ravel(), return_index=True, return_inverse=True)
        return np.array([self.add(Outcome(*(part[first] for part in parts))) for first in firsts])[inverse]

    def add_paths(self, call: Callable[..., Any], max_paths: int) -> int:
        """Add the mixture of what `call` returns over every path of its draws."""
        paths = self._paths = self._paths or DistinctAnswers(self._agents)
        floats = False

        def run(coins: Coins) -> int:
            nonlocal floats
            returned = call(rng=coins)
            if coins.fault:
                raise coins.fault
            floats |= coins.floats
            return paths.add(returned)

        chances: dict[int, Fraction] = {}
        for chance, index in every_path(run, max_paths):
            chances[index] = chances[index] + chance if index in chances else chance

        def read() -> Answer:
            answer = mix((chance, paths.answers[index]) for index, chance in chances.items())
            return answer._replace(floats=answer.floats or floats)

        return self._place((floats, *((index, *chance.as_integer_ratio()) for index, chance in chances.items())), read)

    def _place(self, key: Hashable, read: Callable[[], Answer]) -> int:
        if key not in self._known:
            self.answers.append(read())
            self._known[key] = len(self.answers) - 1
        return self._known[key]


def _key(returned: Any) -> Hashable:
    """A snapshot that is equal only for objects that read as the same answer. Raises TypeError if there is none."""
    kind = type(returned)
    if kind is Outcome:
        payments = returned.payments
        return Outcome, _part_key(returned.allocation), None if payments is None else _part_key(payments)
    if kind is Lottery:
        return Lottery, *((_number_keys((chance,)), _key(answer)) for chance, answer in returned.branches)
    return _part_key(returned)


def _part_key(part: Any) -> Hashable:
    kind = type(part)
    if kind is set or kind is frozenset:
        return frozenset(part)
    if kind is dict:
        return dict, tuple(part), _number_keys(part.values())
    if kind is list or kind is tuple:
        return _number_keys(part)
    if kind is np.ndarray and part.dtype.kind in "biuf":
        return part.dtype, part.shape, part.tobytes()
    raise TypeError


def _number_keys(entries: Iterable[Any]) -> tuple[Any, ...]:
    # Hashing a Fraction costs as much as a small auction, and hashing its two integers does not.
    return tuple(
        [x if (kind := type(x)) is int else x.as_integer_ratio() if kind is Fraction else (kind, x) for x in entries]
    )
