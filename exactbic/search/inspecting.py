"""The one inspection of the code that a search makes, before it starts."""

from typing import NamedTuple

from exactbic.calling.checks.inspection import Inspection, sample_rows
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows
from exactbic.calling.time_limit import TimeLimitError, time_limit
from exactbic.errors import AlgorithmError
from exactbic.exact.surveying import dependence_on, nobody_served, preferences_inspected
from exactbic.search.space import Candidate
from exactbic.search.trials import TrialLog

_SAMPLE = 64
_SKIPPED = "A check could not run: the code was not inspected for state, since"


class Doubts(NamedTuple):
    warnings: tuple[str, ...] = ()
    if_none_is_found: tuple[str, ...] = ()
    """Warnings that the search may have tried nothing of interest, which a counterexample would answer."""


def inspect(log: TrialLog, *, exhaustive: bool) -> Doubts:
    """Refuse code that is no function of the bids, and return any warnings.

    A proof is about the whole grid, so the code is inspected there, however long that takes. Otherwise the start will
    do, and three quarters of the time are kept for the search itself.
    """
    space, origin = log.space, log.space.origin
    if "algorithm" in space.scope.vary:
        return Doubts()
    subject = space.instance(Candidate(origin.stage, space.uniform)) if exhaustive else space.start
    seconds = None if exhaustive or log.seconds_left is None else log.seconds_left / 4
    try:
        with time_limit(seconds):
            with log.blaming(origin.stage, origin):
                return _warnings(subject, None, exhaustive=exhaustive)
            if log.passed_over and len(rows := _without_ties(subject.caller)):
                with log.blaming(origin.stage, origin):
                    return _warnings(subject, rows, exhaustive=False)
    except TimeLimitError:
        return Doubts((f"{_SKIPPED} that took over a quarter of the time. Raise --seconds.",))
    why = "it is too costly" if log.passed_over else "it failed"
    return Doubts((f"{_SKIPPED} {why} at the case's own values.",))


def _without_ties(instance: Instance) -> Rows:
    """Ties are what makes a profile costly, as a rule, since they are broken by draws."""
    rows = sample_rows(instance, _SAMPLE)
    return rows[[len(set(instance.bids_of(row))) == instance.agents for row in rows]]


def _warnings(subject: Instance, rows: Rows | None, *, exhaustive: bool) -> Doubts:
    instance, preferences = subject.caller, subject.market.preferences
    if not instance.runs_users_code() and preferences.are_usual:
        return Doubts()
    inspection = Inspection(instance, dependence_on, rows, work=None if exhaustive else 0)
    with inspection, preferences_inspected(subject) as of_the_preferences:
        answers = inspection.table.answers if inspection.table and not preferences.utility else ()
    if exhaustive and inspection.dependence:
        raise AlgorithmError(f"no search can prove anything of this code, since {inspection.dependence}")
    warnings = (*inspection.warnings, *of_the_preferences)
    if answers and not any(any(branch.allocation) for answer in answers for branch in answer.branches):
        return Doubts(warnings, (f"{nobody_served(instance)} That is by a sample of the profiles.",))
    return Doubts(warnings)
