"""The exact confidence interval for a rate."""

from bisect import bisect_left
from fractions import Fraction

_GRID = 10**6
_TAILS = 40
"""Each end misses with probability 1/40, which makes 95%."""


def clopper_pearson(events: int, trials: int) -> tuple[Fraction, Fraction]:
    """The 95% interval for the chance of an event that happened `events` times, rounded outward to millionths."""
    return 1 - _upper_end(trials - events, trials), _upper_end(events, trials)


def _upper_end(events: int, trials: int) -> Fraction:
    """The least chance on the grid under which so few events, or fewer, are as rare as one tail."""
    if events == trials:
        return Fraction(1)
    whole: int = _GRID**trials

    def is_rare(hit: int) -> bool:
        if 2 * events <= trials:
            return _TAILS * _at_most(events, trials, hit) <= whole
        return hit > 0 and _TAILS * (whole - _at_most(trials - events - 1, trials, _GRID - hit)) <= whole

    return Fraction(bisect_left(range(_GRID), True, key=is_rare), _GRID)


def _at_most(events: int, trials: int, hit: int) -> int:
    """The chance of at most `events`, in units of GRID^-trials, where each has the chance hit/GRID."""
    miss = _GRID - hit
    term: int = miss**trials
    total = term
    for count in range(events):
        term = term * (trials - count) * hit // ((count + 1) * miss)
        total += term
    return total
