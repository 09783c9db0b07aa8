"""The self-tests of the guards in `calling`. Each shows its guard a small case of what it is there to notice."""

import datetime
import operator
import os
import random
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from exactbic.calling.checks.self_tests import self_test
from exactbic.calling.coins.paths import MAX_PATHS, first_path
from exactbic.calling.reachable.bytecode import CodeFacts, facts_of
from exactbic.calling.reachable.walk import Reachable
from exactbic.calling.watching.call import Call
from exactbic.calling.watching.identifiers import Order
from exactbic.calling.watching.watch import Watch
from exactbic.errors import AlgorithmError

_HALF = Fraction(1, 2)
_TWO_YEARS = 2 * 366 * 24 * 3600

_HOUSE = """
import functools
rate = 0.25
class House:
    fee = 0.5
    def charge(self):
        return self.fee
def make(share):
    @functools.cache
    def auction(bids, floor=0.75):
        return rate, share, floor, House()
    return auction
auction = make(0.125)
"""


def _module(source: str) -> dict[str, Any]:
    """Our own functions are not looked through, so a sample of a user's code is compiled from text."""
    namespace: dict[str, Any] = {"__name__": "a_users_module"}
    exec(source, namespace)
    return namespace


def _facts(body: str) -> CodeFacts:
    return facts_of(_module(f"def auction(a, b):\n    {body}")["auction"].__code__)


def _watch() -> Watch:
    return Watch(object())  # It cannot be looked into, so it is watched.


def _watched(use: Callable[[], object], order: Order | None = None) -> tuple[Call, Any]:
    """What was seen of one call, and what that returned or was refused with."""
    with _watch().opened(), Call(first_path(), order=order) as call:
        try:
            return call, use()
        except AlgorithmError as refusal:
            return call, refusal


@self_test("the order of sets")
def _sees_sets() -> bool:
    with_sets = ("return {a, b}", "return {c for c in a}", "return set(c for c in a)", "return a.keys() | b")
    with_text = ("return f'{a}'", "return f'{a:4}'", "return str(a)")
    loops_over_names = Reachable(_module("def auction():\n    for name in {'ann', 'bob'}: return name")["auction"])
    return (
        all(_facts(body).orders_by_hash for body in with_sets)
        and all(_facts(body).makes_text for body in with_text)
        and loops_over_names.orders_by_hash
        and loops_over_names.has_unstable_hashes
    )


@self_test("memos, imports and float constants")
def _reads_bytecode() -> bool:
    return (
        _facts("a[b] = 1").stores_by_key
        and all(_facts(body).assigns for body in ("global c; c = 1", "a.c = 1"))
        and _facts("import house.rules").imports == {("house.rules", 0)}
        and _facts("from ..house import rules").imports == {("house", 2)}
        and all((0.1, 2) in _facts(body).constants for body in ("return 0.1", "return a < 0.1", "a(floor=0.1)"))
    )


@self_test("state")
def _reaches_state() -> bool:
    reachable = Reachable(_module(_HOUSE)["auction"])
    return len(reachable.caches) == 1 and reachable.floats.keys() >= {0.125, 0.25, 0.5, 0.75}


def _is_a_fair_coin(draw: Callable[[], object]) -> bool:
    watch = _watch()
    with watch.opened():
        results = watch.paths(lambda _: draw(), MAX_PATHS).results
    return sum(chance for chance, result in results if result) == _HALF


def _first_after(shuffle: Callable[[list[int]], None]) -> int:
    items = [0, 1]
    shuffle(items)
    return items[0]


@self_test("draws from random")
def _enumerates_random() -> bool:
    draws: list[Callable[[], object]] = [
        lambda: random.random() < _HALF,
        lambda: random.uniform(0, 2) < 1,
        lambda: random.choice([0, 1]),
        lambda: random.choices([0, 1], [3, 3])[0],
        lambda: random.sample([0, 1], 1)[0],
        lambda: random.randrange(2),
        lambda: random.getrandbits(1),
        lambda: random.Random().randint(0, 1),
        lambda: _first_after(random.shuffle),
    ]
    seeding, _ = _watched(lambda: random.Random(7))
    return all(map(_is_a_fair_coin, draws)) and seeding.seeds == ["7"]


@self_test("draws from numpy")
def _enumerates_numpy() -> bool:
    draws: list[Callable[[], object]] = [
        lambda: np.random.randint(2),
        lambda: np.random.default_rng().integers(2),
        lambda: np.random.Generator(np.random.PCG64()).choice(2),
    ]
    return all(map(_is_a_fair_coin, draws))


@self_test("entropy")
def _refuses_entropy() -> bool:
    import secrets

    uses: list[Callable[[], object]] = [
        lambda: os.urandom(1),
        lambda: secrets.token_bytes(1),
        lambda: secrets.randbelow(2),
        lambda: random.SystemRandom().random(),
    ]
    return all(isinstance(_watched(use)[1], AlgorithmError) for use in uses)


@self_test("identifiers")
def _chooses_identifiers() -> bool:
    import uuid

    call, identifier = _watched(uuid.uuid4, lambda _: 0xABCD)
    return call.took_identifiers and str(identifier).startswith("abcd") and str(identifier).endswith("abcd")


@self_test("the clock")
def _shifts_clocks() -> bool:
    years: list[Callable[[], int]] = [
        lambda: datetime.date.today().year,
        lambda: datetime.datetime.today().year,
        lambda: datetime.datetime.now().year,
        lambda: time.localtime().tm_year,
        lambda: time.gmtime(time.time()).tm_year,
        lambda: int(time.strftime("%Y")),
    ]
    this_year = datetime.date.today().year
    with _watch().shifted_clock(_TWO_YEARS):
        return all(year() > this_year for year in years)


@self_test("fractions that meet floats")
def _sees_float_ties() -> bool:
    """Each of these comes out otherwise than it would between floats."""
    tenth = Fraction(1, 10)
    ties: list[Callable[[], bool]] = [
        lambda: tenth < 0.1,
        lambda: tenth >= 0.1,
        lambda: tenth == 0.1,
        lambda: operator.gt(0.1, tenth),
    ]
    return all(_watched(tie)[0].float_tie for tie in ties)
