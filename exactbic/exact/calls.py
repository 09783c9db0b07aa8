"""Calling the algorithm on many profiles, at little more than the cost of the calls.

Reading an answer is slow and most answers repeat. So each returned object is reduced at once to a cheap key (at once,
because the algorithm may reuse the object), and only a new key is read.
"""

import pickle
import random
import sys
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from exactbic.errors import AlgorithmError
from exactbic.exact.table import Table
from exactbic.model.algorithm import Pipelined
from exactbic.model.coins import Coins, every_path
from exactbic.model.instance import Instance, failure
from exactbic.model.outcome import Answer, Bids, Lottery, Outcome, mix, read_answer
from exactbic.rational import show_all

_UNSEEN_COINS = "Give the function a parameter named rng and draw from that, so that every path can be enumerated."


def tabulate(
    instance: Instance, profiles: Iterable[tuple[Any, ...]], count: int, bids_at: Callable[[int], Bids]
) -> Table:
    """The answers at `count` `profiles`, which are in the algorithm's number type. `bids_at` finds one by its place."""
    palette = _Palette(instance.agents)
    indices: list[int] = []
    state = _global_random_state()
    try:
        if "rng" in instance.algorithm.wants:
            for bids in profiles:
                indices.append(palette.add_paths(partial(instance.call, bids), instance.algorithm.max_paths))
        elif isinstance(instance.call, Pipelined):
            palette.add_all(instance.call.answer_all(profiles), indices)
        else:
            palette.add_all(map(instance.call, profiles), indices)
        if len(indices) < count:  # map takes a StopIteration from the algorithm for the end of the profiles.
            instance.call(tuple(map(instance.algorithm.convert, bids_at(len(indices)))))
            raise AlgorithmError("it gave no answer.")
    except (Exception, SystemExit) as error:
        raise failure(bids_at(len(indices)), error) from error
    if _global_random_state() != state:
        _blame_global_random(instance, bids_at, range(len(indices)))
    return Table(palette.answers, np.array(indices, dtype=np.int32))


def check_repeatable(instance: Instance, table: Table, bids_at: Callable[[int], Bids], count: int) -> None:
    """Ask again at `count` profiles spread over `table`, last to first, and refuse an algorithm that wavers."""
    # The first profile is asked twice running, which exposes state that flips with each call.
    places = [*sorted(random.Random(0).sample(range(len(table)), min(count, len(table))), reverse=True), 0, 0]
    convert = instance.algorithm.convert
    profiles = (tuple(map(convert, bids_at(at))) for at in places)
    again = tabulate(instance, profiles, len(places), lambda at: bids_at(places[at]))
    for place, answer in zip(places, again, strict=True):
        if answer.branches != table[place].branches:
            raise AlgorithmError(
                f"the algorithm's answer at bids {show_all(bids_at(place))} changed between two calls, "
                f"so it keeps state or has a random generator of its own. {_UNSEEN_COINS}"
            )


def _global_random_state() -> tuple[object, object]:
    numpy_random = sys.modules.get("numpy.random")
    return random.getstate(), numpy_random and pickle.dumps(numpy_random.get_state(legacy=False))


def _blame_global_random(instance: Instance, bids_at: Callable[[int], Bids], places: Iterable[int]) -> None:
    """Find a call that moves a global generator each time. Another thread or a first import may have moved it."""

    def moves(bids: Bids) -> bool:
        before = _global_random_state()
        instance.answer(bids)
        return _global_random_state() != before

    for bids in map(bids_at, places):
        if all(moves(bids) for _ in range(3)):
            raise AlgorithmError(
                f"the algorithm drew from the global random module (or numpy.random) at bids {show_all(bids)}. "
                + _UNSEEN_COINS
            )


class _Palette:
    """The distinct answers met so far."""

    def __init__(self, agents: int) -> None:
        self.answers: list[Answer] = []
        self._agents = agents
        self._known: dict[Hashable, int] = {}
        self._plain: dict[Hashable, int] = {}
        self._paths: _Palette | None = None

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

    def add_paths(self, call: Callable[..., Any], max_paths: int) -> int:
        """Add the mixture of what `call` returns over every path of its draws."""
        paths = self._paths = self._paths or _Palette(self._agents)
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
