"""The `rng` that an algorithm draws from.

Whether it is sampled or run down every path, it reduces each draw to `pick`, a choice among whole-number weights. So
the distribution that is certified is exactly the one that is sampled, with no rounding in between.
"""

import operator
import random
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, MutableSequence, Sequence
from fractions import Fraction
from itertools import accumulate, count, pairwise
from typing import Any, NoReturn, TypeVar, cast

from exactbic.calling.coins.reals import DrawnPoint, RandomReal, UnitInterval
from exactbic.errors import AlgorithmError, ExactBICError, InputError
from exactbic.rational import is_bool, is_float, over_common_denominator, rational


class Rehearsal(random.Random):
    """A generator whose results are thrown away. It has no state worth seeding, and no watch sees its draws.

    Each draw is first made on it, so that Python's own functions decide which arguments they take.
    """

    choices = random.Random.choices
    sample = random.Random.sample
    getrandbits = random.Random.getrandbits

    def __init__(self) -> None:
        self._turns = count()

    def random(self) -> float:
        return 0.0

    def _randbelow(self, bound: int) -> int:
        """Gives each number in turn, since `sample` draws until it gets a new one."""
        return next(self._turns) % bound


REHEARSAL = Rehearsal()


T = TypeVar("T")


_ALLOWED = "Use choice, choices, randrange, randint, shuffle, sample or random() < p, or return a Lottery."


class Coins(ABC):
    """The part of `random.Random` that has finitely many results, with exact probabilities."""

    def __init__(self) -> None:
        self.floats = False
        self.fault: ExactBICError | None = None
        self._interval: UnitInterval | None = None

    @abstractmethod
    def pick(self, weights: Sequence[int] | int) -> int:
        """An index, drawn in proportion to positive `weights`, or uniformly from that many."""

    def choice(self, seq: Sequence[T]) -> T:
        if not len(seq):
            raise IndexError("Cannot choose from an empty sequence")
        return seq[self.pick(len(seq))]

    def choices(
        self,
        population: Sequence[T],
        weights: Sequence[Any] | None = None,
        *,
        cum_weights: Sequence[Any] | None = None,
        k: int = 1,
    ) -> list[T]:
        if isinstance(weights, Iterator):  # The rehearsal would use it up.
            weights = list(weights)
        REHEARSAL.choices(population, weights, cum_weights=cum_weights, k=k)
        if weights is not None:
            ends = self._running_totals(weights)
        elif cum_weights is not None:
            ends = self._whole(list(cum_weights))
        else:
            return [self.choice(population) for _ in range(k)]
        shares = _shares(ends)
        return [population[self.weighted(shares)] for _ in range(k)]

    def _running_totals(self, weights: Iterable[Any]) -> Sequence[int]:
        """Floats are added exactly. Others are added as their own type does it: numpy's True and True make True."""
        if any(type(weight) is not int and is_float(weight) for weight in weights):
            return list(accumulate(self._whole(list(weights))))
        return self._whole(list(accumulate(weights)))

    def _whole(self, numbers: Sequence[Any]) -> Sequence[int]:
        """Whole numbers in the same proportions."""
        if all(type(number) is int for number in numbers):
            return numbers
        return over_common_denominator(list(map(self.read, numbers)))[0]

    def weighted(self, weights: Sequence[Any]) -> int:
        """An index, drawn in proportion to `weights`, of which some may be 0."""
        masses = self._whole(weights)
        possible = [index for index, mass in enumerate(masses) if mass]
        return possible[self.pick([masses[index] for index in possible])]

    def _randbelow(self, bound: int) -> int:
        return self.pick(bound)

    randrange: Callable[..., int] = random.Random.randrange
    """Python's own, which draws by `_randbelow`."""

    def randint(self, a: int, b: int) -> int:
        return random.Random.randint(cast(random.Random, self), a, b)

    def shuffle(self, x: MutableSequence[Any]) -> None:
        if len(x) < 2:  # Nothing is assigned, so even a tuple will do.
            return
        for place, item in enumerate(self.sample([x[place] for place in range(len(x))], len(x))):
            x[place] = item

    def sample(self, population: Sequence[T], k: int, *, counts: Sequence[int] | None = None) -> list[T]:
        if isinstance(counts, Iterator):
            counts = list(counts)
        REHEARSAL.sample(population, k, counts=counts)
        if counts is not None and min(counts, default=0) < 0:
            self.refuse_draw("sample with a negative count")
        copies = [1] * len(population) if counts is None else counts
        pool = [item for item, count in zip(population, copies, strict=True) for _ in range(count)]
        return [pool.pop(self.pick(len(pool))) for _ in range(k)]

    def getrandbits(self, k: int) -> int:
        REHEARSAL.getrandbits(k)
        return self.pick(1 << operator.index(k))

    def random(self) -> RandomReal:
        if self._interval is None:
            self._interval = UnitInterval(self)
        return RandomReal(self._interval, DrawnPoint())

    def uniform(self, a: Any, b: Any) -> Any:
        REHEARSAL.uniform(a, b)
        return self.random() * (self.read(b) - self.read(a)) + a

    def flip(self, probability: Fraction) -> bool:
        """True with exactly this probability."""
        if not 0 < probability < 1:
            self.pick(1)  # It counts as a draw, so that a loop on a certain event is caught too.
            return probability >= 1
        return self.pick((probability.numerator, probability.denominator - probability.numerator)) == 0

    def read(self, number: object) -> Fraction:
        """A probability or a weight as a fraction, noting whether it was a float."""
        self.floats |= is_float(number)
        return rational(int(bool(number)) if is_bool(number) else number, "a probability given to rng")

    def refuse(self, error: ExactBICError) -> NoReturn:
        """Raise `error`, and remember it in case the algorithm swallows exceptions."""
        self.fault = error
        raise error

    def refuse_draw(self, what: str) -> NoReturn:
        self.refuse(AlgorithmError(f"it used {what}, which cannot be enumerated. {_ALLOWED}"))

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        self.refuse_draw(f"rng.{name}")

    def __reduce__(self) -> NoReturn:
        self.refuse(AlgorithmError("it copied rng, and draws from a copy cannot be enumerated. Pass rng itself on."))


def _shares(ends: Sequence[int]) -> list[int]:
    """How much of the way up to the last of these running totals `choices` gives to each.

    It searches them by bisection even where a negative weight has left them out of order.
    """
    total, last = ends[-1], len(ends) - 1
    cuts = sorted({0, total, *(end for end in ends if 0 < end < total)})
    shares = [0] * len(ends)
    for low, high in pairwise(cuts):
        shares[bisect_right(ends, low, 0, last)] += high - low
    return shares


class SampledCoins(Coins):
    """Coins that follow one path, drawn from a real generator."""

    def __init__(self, generator: random.Random) -> None:
        super().__init__()
        self.generator = generator

    def pick(self, weights: Sequence[int] | int) -> int:
        if isinstance(weights, int):
            return self.generator.randrange(weights)
        ends = list(accumulate(weights))
        return bisect_right(ends, self.generator.randrange(ends[-1]))


def seeded(source: T, seed: int | None) -> T | int:
    """The one of the two that was given, for functions that take `seed=` as well as a generator."""
    if seed is None:
        return source
    if source is not None:
        raise InputError("a seed and another source of random draws are both given. Keep one of them.")
    return seed


def as_coins(rng: Coins | random.Random | int | None) -> Coins:
    """Coins from a generator, from a seed, or (given None) from the system's entropy."""
    if isinstance(rng, Coins):
        return rng
    return SampledCoins(rng if isinstance(rng, random.Random) else random.Random(rng))
