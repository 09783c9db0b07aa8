"""The `rng` that an algorithm draws from.

Whether it is sampled or run down every path, it reduces each draw to `pick`, a choice among whole-number weights. So
the distribution that is certified is exactly the one that is sampled, with no rounding in between.
"""

import random
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Mapping, MutableSequence, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NoReturn, TypeVar

from exactbic.calling.coins.reals import DrawnPoint, RandomReal, UnitInterval
from exactbic.errors import AlgorithmError, ExactBICError, InputError
from exactbic.rational import ZERO, is_float, over_common_denominator, rational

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
        if weights is not None and cum_weights is not None:
            raise TypeError("Cannot specify both weights and cumulative weights")
        if cum_weights is not None:
            weights = [after - before for before, after in pairwise([ZERO, *map(self.read, cum_weights)])]
        if weights is None:
            return [self.choice(population) for _ in range(k)]
        masses, _ = over_common_denominator([self.read(weight) for weight in weights])
        if len(masses) != len(population) or not any(masses) or min(masses) < 0:
            raise ValueError("Give one weight per choice, none negative and at least one positive")
        possible = [index for index, mass in enumerate(masses) if mass]
        return [population[possible[self.pick([masses[index] for index in possible])]] for _ in range(k)]

    def randrange(self, start: int, stop: int | None = None, step: int = 1) -> int:
        span = range(0, start, step) if stop is None else range(start, stop, step)
        if not span:
            raise ValueError("empty range for randrange()")
        return span[self.pick((span[-1] - span[0]) // step + 1)]

    def randint(self, a: int, b: int) -> int:
        return self.randrange(a, b + 1)

    def shuffle(self, x: MutableSequence[Any]) -> None:
        for place, item in enumerate(self.sample(list(x), len(x))):
            x[place] = item

    def sample(self, population: Sequence[T], k: int, *, counts: Sequence[int] | None = None) -> list[T]:
        if isinstance(population, Mapping) or not hasattr(population, "__getitem__"):
            raise TypeError("Population must be a sequence.  For dicts or sets, use sorted(d).")
        copies = [1] * len(population) if counts is None else counts
        pool = [item for item, count in zip(population, copies, strict=True) for _ in range(count)]
        if not 0 <= k <= len(pool):
            raise ValueError("Sample larger than population or is negative")
        return [pool.pop(self.pick(len(pool))) for _ in range(k)]

    def getrandbits(self, k: int) -> int:
        if k < 0:
            raise ValueError("number of bits must be non-negative")
        return self.pick(1 << k)

    def random(self) -> RandomReal:
        if self._interval is None:
            self._interval = UnitInterval(self)
        return RandomReal(self._interval, DrawnPoint())

    def uniform(self, a: Any, b: Any) -> Any:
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
        return rational(number, "a probability given to rng")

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
