"""Comparing two algorithms at every profile of a case's bids."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from exactbic.calling.checks.rounding import is_close
from exactbic.calling.instance import Instance
from exactbic.diffing.result import Difference, Disagreement
from exactbic.diffing.sameness import Sameness, expected
from exactbic.errors import LimitError, located
from exactbic.exact.analysis import Analysis, analyze
from exactbic.exact.methods.walk import Progress
from exactbic.model.outcome import Bids
from exactbic.model.table import Table
from exactbic.rational import show_count

SIDES = ("the first", "the second")

_ONLY_ROUNDING = "They differ by no more than the rounding of floats. --tolerance 1e-9 forgives that."


def diff_on_profiles(
    first: Instance,
    second: Instance,
    *,
    forgive_ties: bool,
    tolerance: Fraction,
    max_profiles: int,
    progress: Progress | None,
) -> Difference:
    """Both have the same priors."""
    if first.profiles > max_profiles:
        raise LimitError(
            f"there are {show_count(first.profiles)} profiles, and the limit is {max_profiles:,}. Raise it with "
            "--max-profiles, or try --all-bids."
        )
    analyses: list[Analysis] = []
    for side, instance in zip(SIDES, (first, second), strict=True):
        with located(f"{side}: "):
            analyses.append(
                analyze(instance, keep_table=True, interim_only=True, max_profiles=max_profiles, progress=progress)
            )
    ours, theirs = (analysis.table for analysis in analyses)
    assert ours is not None and theirs is not None
    reports = [analysis.report for analysis in analyses]
    sameness = Sameness(all(report.own_payments for report in reports), forgive_ties, tolerance)
    unequal = list(_unequal_profiles(ours, theirs, sameness))
    differing = [
        at for at in unequal if not sameness.holds(first.bids_at(at), expected(ours[at]), expected(theirs[at]))
    ]

    def is_rounding(profile: int) -> bool:
        return (ours[profile].floats or theirs[profile].floats) and is_close(ours[profile], theirs[profile])

    simplest = min(differing, key=lambda at: (is_rounding(at), _intricacy(first.bids_at(at))), default=None)
    witness = None
    if simplest is not None:
        witness = Disagreement(first.bids_at(simplest), expected(ours[simplest]), expected(theirs[simplest]))
    sides = list(zip(SIDES, reports, strict=True))
    return Difference(
        same=witness is None,
        witness=witness,
        payments_compared=sameness.payments,
        ties_forgiven=forgive_ties,
        tolerance=tolerance,
        profiles=first.profiles,
        differing=len(differing),
        forgiven=len(unequal) - len(differing),
        notes=(_ONLY_ROUNDING,) if simplest is not None and is_rounding(simplest) else (),
        warnings=(
            *unpriced_warnings([report.own_payments for report in reports]),
            *(f"In {side}: {warning}" for side, report in sides for warning in report.warnings),
        ),
    )


def unpriced_warnings(priced: list[bool]) -> list[str]:
    return [f"Only {SIDES[priced.index(True)]} sets payments, so none were compared."] if sum(priced) == 1 else []


def _unequal_profiles(ours: Table, theirs: Table, sameness: Sameness) -> Iterator[int]:
    """Each distinct pair of answers is compared once."""
    pairs = ours.indices.astype(np.int64) * len(theirs.answers) + theirs.indices
    _, firsts, which = np.unique(pairs, return_index=True, return_inverse=True)
    equal = np.array([sameness.are_equal(expected(ours[at]), expected(theirs[at])) for at in firsts])
    return iter(np.flatnonzero(~equal[which]).tolist())


def _intricacy(bids: Bids) -> tuple[Fraction, list[Fraction]]:
    """Small bids are simplest, and among those the ones that come in falling order."""
    return sum(map(abs, bids), Fraction()), [-abs(bid) for bid in bids]
