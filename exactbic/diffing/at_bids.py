"""Comparing two algorithms by real calls, at bids that are chosen one by one. Either may be in any language."""

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from exactbic.calling.checks.rounding import is_close
from exactbic.calling.instance import Instance
from exactbic.calling.time_limit import TimeLimitError, time_limit
from exactbic.concolic.attempt import not_python
from exactbic.concolic.budget import ProofBudget
from exactbic.concolic.covering import CoverAttempt, simplest
from exactbic.concolic.exploration import about, scattered_bids
from exactbic.diffing.on_profiles import SIDES, unpriced_warnings
from exactbic.diffing.result import Difference, Disagreement, Sameness
from exactbic.errors import ExactBICError
from exactbic.model.domain import Domain
from exactbic.model.outcome import Answer, Bids
from exactbic.tracing.all_bids import ROUNDING_TYPES, nearest

_SEARCHED_PROFILES = 2000
_SECONDS_TO_LOOK = 15
_NEAR_ZERO = (2, 5, 20, 200)


class SideBySide:
    """Payments count once both algorithms have been seen to set some."""

    def __init__(self, instances: Sequence[Instance], sameness: Sameness) -> None:
        self.callers = dict(zip(SIDES, (each.caller for each in instances), strict=True))
        self.sameness, self.priced = sameness, [False, False]

    def note_payments(self, priced: Sequence[bool]) -> None:
        self.priced = [known or seen for known, seen in zip(self.priced, priced, strict=True)]

    def disagreement(self, bids: Bids) -> Disagreement | None:
        answers = self.answers(bids)
        return answers and self.between(bids, *answers)

    def answers(self, bids: Bids) -> tuple[Answer, Answer] | None:
        """None if the numbers of either cannot carry these bids."""
        if not all(instance.algorithm.carries(bids) for instance in self.callers.values()):
            return None
        answers = []
        for side, instance in self.callers.items():
            with about(side):
                answers.append(instance.answer(bids))
        self.note_payments([self.sameness.expected(answer).payments is not None for answer in answers])
        return answers[0], answers[1]

    def between(self, bids: Bids, ours: Answer, theirs: Answer) -> Disagreement | None:
        """What is no more than the rounding of floats is no disagreement."""
        has_floats = (
            ours.floats or theirs.floats or any(each.algorithm.numbers == "float" for each in self.callers.values())
        )
        first, second = map(self.sameness.expected, (ours, theirs))
        if replace(self.sameness, payments=all(self.priced)).holds(bids, first, second):
            return None
        return None if has_floats and is_close(ours, theirs) else Disagreement(bids, first, second)

    def carried(self, rows: Iterable[Bids]) -> list[Bids]:
        """The nearest rows that the numbers of both can hold."""
        for instance in self.callers.values():
            rows = [nearest(numbers, instance.algorithm.numbers) for numbers in rows]
        return list(dict.fromkeys(rows))


def diff_at_covering_bids(
    instances: Sequence[Instance], domain: Domain, sameness: Sameness, budget: ProofBudget
) -> Difference:
    """At those of the first. If its tree could not be finished, agreement at the bids that were found is undecided."""
    both, cover = SideBySide(instances, sameness), CoverAttempt(SIDES[0], instances[0], domain, budget).cover()
    answered, reason = [], cover.reason
    try:
        with time_limit(budget.seconds_at_most):
            for bids in map(domain.profile_of, both.carried(cover.bids)):
                if answers := both.answers(bids):
                    answered.append((bids, *answers))
    except TimeLimitError as error:
        reason = reason or f"Not all the covering bids were tried, since {error}. Raise --seconds."

    differing = [found for each in answered if (found := both.between(*each))]
    rounds = any(each.algorithm.numbers in ROUNDING_TYPES for each in instances)
    return Difference(
        same=False if differing else None if reason else True,
        witness=next(iter(differing), None),
        payments_compared=all(both.priced),
        ties_forgiven=sameness.forgive_ties,
        tolerance=sameness.tolerance,
        profiles=len(answered),
        differing=len(differing),
        domain=domain,
        paths=cover.paths,
        reason=None if differing else reason,
        notes=(*cover.notes, *["A difference within the rounding of floats is not counted."] * rounds),
        warnings=(*(() if sameness.is_of_outcomes else unpriced_warnings(both.priced)), *cover.warnings),
        only_covering_bids=True,
    )


def look_for_a_disagreement(
    instances: Sequence[Instance], domain: Domain, both: SideBySide, allowed: ProofBudget
) -> Disagreement | None:
    """For where a proof is undecided: the covering bids of each, and then a short search. None means nothing.

    A failing call ends it, as where a table has no row. The comparison is undecided already, and has its own reason.
    """
    seconds = min(_SECONDS_TO_LOOK, allowed.seconds / 4, allowed.seconds_at_most)
    if seconds <= 0:
        return None

    def rows() -> Iterator[list[Bids]]:
        for side, instance in zip(SIDES, instances, strict=True):
            if not not_python(instance):
                yield CoverAttempt(side, instance, domain, allowed.part(seconds / 3)).cover().bids
        yield sorted(_searched(domain), key=simplest)

    with suppress(TimeLimitError, ExactBICError), time_limit(seconds):
        for tried in rows():
            for numbers in both.carried(tried):
                if found := both.disagreement(domain.profile_of(numbers)):
                    return found
    return None


def _searched(domain: Domain) -> set[Bids]:
    """Bids of every scale, and small ones among which ties are common."""
    chooser, rows = random.Random(0), set(scattered_bids(domain))
    for count in _NEAR_ZERO:
        pools = [range(len(each.listed)) if each.listed else each.near_zero(2 * count) for each in domain.extents]
        for _ in range(_SEARCHED_PROFILES // len(_NEAR_ZERO)):
            rows.add(tuple(Fraction(chooser.choice(pool)) for pool in pools))
    return rows
