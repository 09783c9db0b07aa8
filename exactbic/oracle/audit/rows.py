"""The rows of an audit: bounds on one build, and bounds on what many builds do on average."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from exactbic.oracle.audit.binomial import most_events
from exactbic.oracle.audit.results import Lemma
from exactbic.rational import ZERO


class Mean(NamedTuple):
    """One build's `value` of a figure whose mean over builds is at most `bound`."""

    source: str
    claim: str
    value: Fraction
    bound: Fraction
    doubts: Sequence[str | None] = ()


class Mishap(NamedTuple):
    """Whether one build had a piece of bad luck whose probability is at most `rate`."""

    source: str
    claim: str
    happened: bool
    rate: Fraction
    doubts: Sequence[str | None] = ()


def row(source: str, claim: str, value: Fraction, bound: Fraction, *doubts: str | None) -> Lemma:
    """The claim that `value` is at most `bound`. Each doubt is None, or the reason why a premise fails."""
    if reason := next(filter(None, doubts), None):
        return Lemma(source, claim, bound, value, "does not apply", reason)
    return Lemma(source, claim, bound, value, "holds" if value <= bound else "broken", None)


def unless(premise: bool, reason: str) -> str | None:
    return None if premise else reason


def rate_rows(builds: Sequence[Sequence[Mishap]]) -> Iterator[Lemma]:
    """Each mishap's count, against the most that its rate explains."""
    for same in zip(*builds, strict=True):
        first, count = same[0], sum(one.happened for one in same)
        doubts = (doubt for one in same for doubt in one.doubts)
        claim = f"builds {first.claim}, of {len(same):,}"
        yield row(first.source, claim, Fraction(count), Fraction(most_events(first.rate, len(same))), *doubts)


def mean_rows(builds: Sequence[Sequence[Mean]]) -> Iterator[Lemma]:
    for same in zip(*builds, strict=True):
        first, mean = same[0], sum((one.value for one in same), ZERO) / len(same)
        doubts = (doubt for one in same for doubt in one.doubts)
        claim = first.claim if len(same) == 1 else f"{first.claim}, the mean of {len(same):,} builds"
        yield row(first.source, claim, mean, first.bound, *doubts)
