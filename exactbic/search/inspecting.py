"""The one inspection of the code that a search makes, before it starts."""

from typing import NamedTuple

from exactbic.calling.checks.inspection import Inspection
from exactbic.calling.instance import Instance
from exactbic.calling.time_limit import TimeLimitError, time_limit
from exactbic.errors import AlgorithmError
from exactbic.exact.surveying import dependence_on, nobody_served, preferences_inspected
from exactbic.search.space import Candidate
from exactbic.search.trials import TrialLog

_SKIPPED = "A check could not run: the code was not inspected for state, since"


class Doubts(NamedTuple):
    warnings: tuple[str, ...] = ()
    if_none_is_found: tuple[str, ...] = ()
    """Warnings that the search may have tried nothing of interest, which a counterexample would answer."""


def inspect(log: TrialLog, *, exhaustive: bool) -> Doubts:
    """Refuse code that is no function of the bids, and return any warnings.

    A proof is about the whole grid, so the code is inspected there, however long that takes. Otherwise the start will
    do, and half of the time is kept for the search itself.
    """
    space, origin = log.space, log.space.origin
    if "algorithm" in space.scope.vary:
        return Doubts()
    subject = space.instance(Candidate(origin.stage, space.uniform)) if exhaustive else space.start
    seconds = None if exhaustive or log.seconds_left is None else log.seconds_left / 2
    with log.blaming(origin.stage, origin):
        try:
            with time_limit(seconds):
                return _warnings(subject, exhaustive=exhaustive)
        except TimeLimitError as error:
            unended = error.bids
        if unended:  # It may be only slow. If it is not, the end of the whole budget will name it.
            subject.caller.answer(unended)
        return Doubts((f"{_SKIPPED} that took more than half of the time. Raise --seconds.",))
    return Doubts((f"{_SKIPPED} it failed at the case's own values.",))


def _warnings(subject: Instance, *, exhaustive: bool) -> Doubts:
    instance, preferences = subject.caller, subject.market.preferences
    if not instance.runs_users_code() and preferences.are_usual:
        return Doubts()
    with Inspection(instance, dependence_on) as inspection, preferences_inspected(subject) as of_the_preferences:
        answers = inspection.table.answers if inspection.table and not preferences.utility else ()
    if exhaustive and inspection.dependence:
        raise AlgorithmError(f"no search can prove anything of this code, since {inspection.dependence}")
    warnings = (*inspection.warnings, *of_the_preferences)
    if answers and not any(any(branch.allocation) for answer in answers for branch in answer.branches):
        return Doubts(warnings, (f"{nobody_served(instance)} That is by a sample of the profiles.",))
    return Doubts(warnings)
