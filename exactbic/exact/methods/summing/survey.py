"""The survey by sums along the paths, or the reason why the code does not allow one."""

from dataclasses import replace
from typing import NamedTuple

from exactbic.calling.instance import Instance
from exactbic.exact.methods.summing.effort import Effort, TooCostlyError, UnsummableError
from exactbic.exact.methods.summing.exploring import Exploration
from exactbic.exact.methods.summing.verdicts import PathJudge
from exactbic.exact.methods.tracing import ByPaths, watched
from exactbic.exact.methods.walk import Execution, PathVerdicts, Survey, survey_of
from exactbic.exact.plan import EX_POST_PATH_CALLS, AnalysisPlan, ex_post_skipped

_IN_ONE_GO = "The paths were summed in this process and in one go, so no workers were used and no checkpoint was saved."


class Declined(NamedTuple):
    cause: str
    """A clause, perhaps with a line of the code below it."""
    calls: int = 0


def survey_by_sums(instance: Instance, plan: AnalysisPlan, most_calls: int) -> Survey | Declined:
    """It declines as soon as it foresees more work than `most_calls`.

    A replay that differs raises `DistrustError` instead, since no other way of tracing may be trusted after that.
    """
    exploration = Exploration(instance, Effort(most_calls, plan.execution.progress))
    tree = exploration.tree
    try:
        with watched(instance):
            survey = survey_of(instance, ByPaths.method, exploration.tally())
            verdicts = _judged(exploration, plan, is_priced=survey.payments is not None)
    except UnsummableError as error:
        if exploration.lost_at and instance.profiles > plan.execution.max_profiles:
            instance.answer(exploration.lost_at)  # If the code fails there, no enumeration will get to say so.
        is_hindered = exploration.lost_at or 2 * tree.hindered > tree.paths
        return Declined((is_hindered and instance.watch.is_needed and tree.reason) or str(error), tree.tracer.calls)
    notes = (*survey.notes, *(verdicts.notes if verdicts else ()), *[_IN_ONE_GO] * _is_shared_or_saved(plan.execution))
    return replace(survey, calls=tree.tracer.calls, path_verdicts=verdicts, notes=notes)


def _judged(exploration: Exploration, plan: AnalysisPlan, *, is_priced: bool) -> PathVerdicts | None:
    if not plan.on_paths.runs:
        return None
    effort, limit = exploration.links.effort, plan.execution.max_profiles
    if plan.on_paths.forced:
        too_costly = f"{TooCostlyError(limit)}; raise the limit with --max-profiles"
    else:
        limit, too_costly = min(limit, EX_POST_PATH_CALLS), ex_post_skipped(exploration.instance)
    effort.spent, effort.limit = 0, limit
    return PathJudge(exploration, plan.tolerance, too_costly).verdicts(is_priced=is_priced)


def _is_shared_or_saved(execution: Execution) -> bool:
    return execution.is_shared_out or execution.journal is not None
