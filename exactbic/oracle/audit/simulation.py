"""Counts drawn from their true distribution, in place of the calls that would produce them.

Floating point chooses which build is audited here. It never touches the verdict on that build.
"""

import math
import random
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactbic.calling.coins.draws import Coins
from exactbic.oracle.audit.truth import Odds, Truth, total_weight
from exactbic.sampled.sampler import Offer, Sighting

_NUMPY_TRIALS = 10**12
"""Up to here, doubles have digits to spare for a binomial draw."""


class Simulator:
    """A sampler that takes about the same time for any number of samples."""

    def __init__(self, truth: Truth, coins: Coins) -> None:
        self._truth = truth
        self._numpy, self._python = np.random.default_rng(coins.pick(2**128)), random.Random(coins.pick(2**128))

    def count(self, agent: int, piece: Sequence[int], samples: int) -> int:
        return self.binomial(samples, self._truth.rate(agent, piece))

    def sight(self, agent: int, piece: Sequence[int], samples: int) -> Sighting:
        served = self.count(agent, piece, samples)
        return Sighting(*map(self._cheapest, self._truth.odds(agent, piece), (served, samples - served)))

    def binomial(self, trials: int, chance: Fraction) -> int:
        if 2 * chance > 1:  # A float keeps the digits of a chance near 0, and not of one near 1.
            return trials - self.binomial(trials, 1 - chance)
        if chance == 0 or trials <= _NUMPY_TRIALS:
            return int(self._numpy.binomial(trials, float(chance))) if chance else 0
        return large_binomial(trials, chance, self._python)

    def _cheapest(self, odds: Odds, samples: int) -> Offer | None:
        left = total_weight(odds)
        for offer, weight in odds if samples else ():
            if self.binomial(samples, Fraction(weight, left)):
                return offer
            left -= weight
        return None


def large_binomial(trials: int, chance: Fraction, rng: random.Random) -> int:
    """A binomial draw for any number of trials, which numpy stops short of.

    It is Devroye's rejection method for log-concave distributions (1987): k steps from the mode, whose mass is p, the
    mass is at most p min(1, exp(1 - p k)). Logarithms get as many bits as the trials need.
    """
    import gmpy2

    bits = 2 * trials.bit_length() + 64
    with gmpy2.context(precision=bits):
        hit, miss = (gmpy2.log(gmpy2.mpq(side.numerator, side.denominator)) for side in (chance, 1 - chance))

        def log_mass(count: int) -> Any:
            ways = gmpy2.lngamma(trials + 1) - gmpy2.lngamma(count + 1) - gmpy2.lngamma(trials - count + 1)
            return ways + count * hit + (trials - count) * miss

        def uniform() -> Any:
            return gmpy2.mpfr(rng.getrandbits(bits) + 1) / 2**bits

        mode = math.floor((trials + 1) * chance)
        top = log_mass(mode)
        peak = gmpy2.exp(top)
        flat = 1 + peak / 2
        while True:
            reach = flat * uniform() if uniform() * (1 + flat) <= flat else flat - gmpy2.log(uniform())
            count = mode + rng.choice((-1, 1)) * int(gmpy2.rint(reach / peak))
            if 0 <= count <= trials and gmpy2.log(uniform()) + min(0, flat - reach) <= log_mass(count) - top:
                return count
