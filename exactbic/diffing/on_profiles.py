"""Comparing two algorithms at every profile of a case's bids."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from exactbic.calling.checks.rounding import is_close
from exactbic.calling.instance import Instance
from exactbic.diffing.result import Difference, Disagreement, Sameness
from exactbic.errors import LimitError, located
from exactbic.exact.methods.walk import Survey
from exactbic.exact.plan import Options, plan_analysis
from exactbic.exact.surveying import tabulate, take_survey, vacuity_warnings
from exactbic.model.outcome import Table
from exactbic.model.profiles import Profiles
from exactbic.model.types import Profile, parameters, prior_on
from exactbic.rational import show_count

SIDES = ("the first", "the second")

_ONLY_ROUNDING = "They differ by no more than the rounding of floats. --tolerance 1e-9 forgives that."


def diff_on_profiles(instances: Sequence[Instance], sameness: Sameness, options: Options) -> Difference:
    """Both have the same priors and further bids."""
    profiles = Profiles(instances[0].market)
    if (total := math.prod(profiles.shape)) > options["max_profiles"]:
        raise LimitError(
            f"there are {show_count(total)} profiles, and the limit is {options['max_profiles']:,}. Raise it with "
            "--max-profiles, or try --all-bids."
        )
    tables, priced, warnings = [], [], []
    for side, instance in zip(SIDES, instances, strict=True):
        with located(f"{side}: "):
            table, survey = table_of(instance, options)
        tables.append(table)
        priced.append(survey.payments is not None)
        allocations = (branch.allocation for answer in table.answers for branch in answer.branches)
        own = (
            *survey.warnings,
            *vacuity_warnings(instance.tried_on(map(prior_on, instance.allowed_bids)), allocations),
        )
        warnings += [f"In {side}: {warning}" for warning in own]
    found = diff_tables(profiles, tables[0], tables[1], replace(sameness, payments=all(priced)))
    return replace(found, warnings=(*(() if sameness.is_of_outcomes else unpriced_warnings(priced)), *warnings))


def diff_tables(profiles: Profiles, ours: Table, theirs: Table, sameness: Sameness) -> Difference:
    expected = cache(sameness.expected)
    unequal = {at: profiles.at(at) for at in _unequal_profiles(ours, theirs, sameness)}
    differing = [
        at for at, bids in unequal.items() if not sameness.holds(bids, expected(ours[at]), expected(theirs[at]))
    ]

    def is_rounding(profile: int) -> bool:
        return (ours[profile].floats or theirs[profile].floats) and is_close(ours[profile], theirs[profile])

    simplest = min(differing, key=lambda at: (is_rounding(at), _intricacy(unequal[at])), default=None)
    witness = None
    if simplest is not None:
        witness = Disagreement(unequal[simplest], expected(ours[simplest]), expected(theirs[simplest]))
    return Difference(
        same=witness is None,
        witness=witness,
        payments_compared=sameness.payments,
        ties_forgiven=sameness.forgive_ties,
        tolerance=sameness.tolerance,
        profiles=math.prod(profiles.shape),
        differing=len(differing),
        forgiven=len(unequal) - len(differing),
        notes=(_ONLY_ROUNDING,) if simplest is not None and is_rounding(simplest) else (),
    )


def table_of(instance: Instance, options: Options) -> tuple[Table, Survey]:
    """The answer at every profile of allowed bids. No mass counts here, so a joint prior is like any other."""
    if instance.market.is_typed or not instance.market.preferences.are_usual:
        rule, survey = tabulate(instance, Profiles(instance.market), plan_analysis(instance, options).execution)
        return rule.table, survey
    widened = instance.caller.widened()
    survey = take_survey(widened, plan_analysis(widened, options, needs_table=True))
    assert survey.table is not None
    return survey.table, survey


def unpriced_warnings(priced: list[bool]) -> list[str]:
    return [f"Only {SIDES[priced.index(True)]} sets payments, so none were compared."] if sum(priced) == 1 else []


def _unequal_profiles(ours: Table, theirs: Table, sameness: Sameness) -> Iterator[int]:
    """Each distinct pair of answers is compared once."""
    pairs = ours.indices.astype(np.int64) * len(theirs.answers) + theirs.indices
    _, firsts, which = np.unique(pairs, return_index=True, return_inverse=True)
    equal = np.array([sameness.are_equal(sameness.expected(ours[at]), sameness.expected(theirs[at])) for at in firsts])
    return iter(np.flatnonzero(~equal[which]).tolist())


def _intricacy(bids: Profile) -> tuple[Fraction, list[Fraction]]:
    """Small bids are simplest, and among those the ones that come in falling order."""
    sizes = [abs(number) for bid in bids for number in parameters(bid)]
    return sum(sizes, Fraction()), [-size for size in sizes]
