"""Taking the survey by the methods of a plan, while the code is inspected."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from exactbic.calling.costs import remembered_costs
from exactbic.calling.instance import Instance
from exactbic.errors import AlgorithmError, LimitError
from exactbic.exact.methods.enumeration import Profiles
from exactbic.exact.methods.structure import scores_of, survey_structure
from exactbic.exact.methods.survey import Survey
from exactbic.exact.methods.walk import MAX_PROFILES, Execution, Journal, Space, check_size, walk
from exactbic.exact.plan import AnalysisPlan
from exactbic.exact.report import Infeasibility
from exactbic.rational import show_all


def take_survey(instance: Instance, plan: AnalysisPlan, execution: Execution) -> Survey:
    method, *others = plan.methods
    if method == "structure":
        by_formula = partial(survey_structure, instance, max(plan.max_profiles, MAX_PROFILES))
        try:
            return _under_inspection(scores_of(instance) if plan.inspect else None, by_formula, None)
        except LimitError:
            if not others:
                raise
            return take_survey(instance, replace(plan, methods=tuple(others)), execution)
    space = _space(instance, plan)
    check_size(space, plan.max_profiles)
    by_calls = partial(_trace if method == "tracing" else walk, space, execution, keep_table=plan.keep_table)
    return _under_inspection(instance if plan.inspect else None, by_calls, execution.journal)


def _space(instance: Instance, plan: AnalysisPlan) -> Space:
    if plan.methods[0] == "symmetry":
        from exactbic.exact.methods.symmetry import Multisets

        return Multisets(instance)
    if plan.methods[0] == "tracing":
        from exactbic.exact.methods.tracing import Paths

        return Paths(instance, plan.keep_table, thrifty=len(plan.methods) > 1)
    return Profiles(instance)


def infeasibility(instance: Instance, index: int | None) -> Infeasibility | None:
    """The witness at the profile where a survey found an infeasible allocation."""
    if index is None:
        return None
    bids, costs = instance.bids_at(index), remembered_costs(instance)
    for _, allocation, _ in instance.answer(bids).branches:
        if costs(allocation) is None:
            return Infeasibility(bids, allocation)
    raise AlgorithmError(f"the algorithm's answer or its cost at bids {show_all(bids)} changed between two calls.")


@contextmanager
def inspected(subject: Instance | None, journal: Journal | None = None) -> Iterator[list[str]]:
    """An inspection of `subject`, if it has a user's code. The warnings are complete once the context is left."""
    if subject is None or not subject.runs_users_code():
        yield []
        return
    from exactbic.calling.checks.inspection import Inspection

    with Inspection(subject) as inspection:
        if journal:
            journal.tie(inspection.table, subject.watch.reach.files)
        yield inspection.warnings


def _under_inspection(subject: Instance | None, survey: Callable[[], Survey], journal: Journal | None) -> Survey:
    with inspected(subject, journal) as warnings:
        taken = survey()
    return replace(taken, warnings=(*taken.warnings, *warnings))


def _trace(space: Space, execution: Execution, *, keep_table: bool) -> Survey:
    """Trace, unless a trial shows that it would not pay, or a replay that it cannot be trusted. Then enumerate."""
    from exactbic.exact.methods.tracing import Paths, Trial
    from exactbic.tracing.tracer import DistrustError

    assert isinstance(space, Paths)
    instance, journal = space.instance, execution.journal
    try:
        trial = space.trial() if space.thrifty else Trial(pays=True, calls=0)
        gave_way = journal is not None and journal.saved_layout().startswith(Profiles.method)
        if trial.pays and not gave_way:
            survey = walk(space, execution, keep_table=keep_table)
            stopped = survey.trouble if 2 * survey.calls > instance.profiles else None
            return _noting(survey, trial.calls, stopped)
    except DistrustError as error:
        trial = Trial(pays=False, calls=space.calls, cause=str(error))
        if journal:
            journal.discard()
    check_size(Profiles(instance), execution.max_profiles, f" {_stopped(trial.cause)}" if trial.cause else "")
    return _noting(walk(Profiles(instance), execution, keep_table=keep_table), trial.calls, trial.cause)


def _noting(survey: Survey, calls: int, cause: str | None) -> Survey:
    return replace(survey, calls=survey.calls + calls, notes=(*survey.notes, *([_stopped(cause)] if cause else [])))


def _stopped(cause: str) -> str:
    how, _, line = cause.partition("\n  ")
    return f"Tracing saved few calls or none, since {how}" + (f", at {line}" if line else ".")
