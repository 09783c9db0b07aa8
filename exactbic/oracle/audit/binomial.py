"""The exact confidence interval for a rate, and the exact test of one."""

from bisect import bisect_left
from fractions import Fraction

_GRID = 10**6
_TAILS = 40
"""Each end misses with probability 1/40, which makes 95%."""
_FALSE_ALARMS = 100
"""A count that is blamed on a rate above the promised one comes about by chance at most once in this many."""


def clopper_pearson(events: int, trials: int) -> tuple[Fraction, Fraction]:
    """The 95% interval for the chance of an event that happened `events` times, rounded outward to millionths."""
    return 1 - _upper_end(trials - events, trials), _upper_end(events, trials)


def most_events(rate: Fraction, trials: int) -> int:
    """The least count such that events with this `rate`, which is below 1, exceed it only as a false alarm."""
    hit, miss = rate.numerator, rate.denominator - rate.numerator
    term: int = miss**trials
    whole: int = rate.denominator**trials
    count, above = 0, whole - term
    while _FALSE_ALARMS * above > whole:
        term = term * (trials - count) * hit // ((count + 1) * miss)
        count, above = count + 1, above - term
    return count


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
