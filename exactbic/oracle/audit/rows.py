"""The rows of an audit: bounds on one build, and bounds on what many builds do on average."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from exactbic.oracle.audit.results import Lemma
from exactbic.oracle.confidence import Evidence
from exactbic.rational import ONE, ZERO

_GRID = 10**6
_TAILS = 40
"""Each end misses with probability 1/40, which makes 95%."""
_FALSE_ALARMS = 100
"""A count that is blamed on a rate above the promised one comes about by chance at most once in this many."""


class Mean(NamedTuple):
    """One build's `value` of a figure whose mean over builds is at most `bound`."""

    source: str
    claim: str
    value: Fraction
    bound: Fraction
    reasons: Sequence[str | None] = ()


class Mishap(NamedTuple):
    """Whether one build had a piece of bad luck whose probability is at most `rate`."""

    source: str
    claim: str
    happened: bool
    rate: Fraction
    reasons: Sequence[str | None] = ()


def row(source: str, claim: str, value: Fraction, bound: Fraction, *reasons: str | None) -> Lemma:
    """The claim that `value` is at most `bound`. Each of `reasons` says why a premise fails, or is None."""
    if reason := next(filter(None, reasons), None):
        return Lemma(source, claim, bound, value, "does not apply", reason)
    return Lemma(source, claim, bound, value, "holds" if value <= bound else "broken", None)


def count_row(source: str, claim: str, faults: Iterable[bool]) -> Lemma:
    """The claim that none of `faults` is true."""
    return row(source, claim, Fraction(sum(faults)), ZERO)


def too_far(hits: int, draws: int, chance: Fraction, risk: Fraction) -> bool:
    """Whether the `hits` rule out their true `chance`, which independent draws do with probability at most `risk`."""
    return draws > 0 and Evidence(Fraction(hits, draws), draws, ZERO, ONE, risk).rules_out(chance, chance)


def unless(premise: bool, reason: str) -> str | None:
    return None if premise else reason


def rate_rows(builds: Sequence[Sequence[Mishap]]) -> Iterator[Lemma]:
    """Each mishap's count, against the most that its rate explains."""
    for same in zip(*builds, strict=True):
        first, count = same[0], sum(one.happened for one in same)
        reasons = (reason for one in same for reason in one.reasons)
        claim = f"builds {first.claim}, of {len(same):,}"
        yield row(first.source, claim, Fraction(count), Fraction(most_events(first.rate, len(same))), *reasons)


def false_alarm_chance(mishaps: Sequence[Mishap], builds: int, means: bool) -> Fraction:
    """A bound on the chance that bad luck alone breaks a row on rates or on `means`, over so many `builds`.

    Either takes a mishap in some build. A rate takes more of them than `most_events` too.
    """
    chances = (builds * mishap.rate for mishap in mishaps if not any(mishap.reasons))
    return sum((chance if means else min(chance, Fraction(1, _FALSE_ALARMS)) for chance in chances), ZERO)


def mean_rows(builds: Sequence[Sequence[Mean]]) -> Iterator[Lemma]:
    for same in zip(*builds, strict=True):
        first, mean = same[0], sum((one.value for one in same), ZERO) / len(same)
        reasons = (reason for one in same for reason in one.reasons)
        claim = first.claim if len(same) == 1 else f"{first.claim}, the mean of {len(same):,} builds"
        yield row(first.source, claim, mean, first.bound, *reasons)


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
