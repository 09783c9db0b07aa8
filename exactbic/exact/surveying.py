"""Taking the survey by the methods of a plan, while the code is inspected."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.failures import money_error
from exactbic.calling.instance import Instance, remembered_costs
from exactbic.calling.processes.forking import out_of_sight
from exactbic.calling.processes.threads import StuckError
from exactbic.calling.tabulating import Rows
from exactbic.curves import Curve
from exactbic.errors import AlgorithmError, LimitError, Obstacle
from exactbic.exact.methods.enumeration import EveryProfile, ListedProfiles
from exactbic.exact.methods.structure import scores_of, survey_structure
from exactbic.exact.methods.walk import MAX_PROFILES, Execution, Journal, ProfileSpace, Survey, check_size, fits, walk
from exactbic.exact.plan import AnalysisPlan, table_error
from exactbic.model.chunks import Progress
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation, Answer, Bids
from exactbic.model.profiles import Profiles
from exactbic.model.rule import Rule

if TYPE_CHECKING:
    from exactbic.calling.checks.state import Changes
    from exactbic.exact.methods.summing.survey import Declined

_PROFILES_PER_SUMMING_CALL = 10


def take_survey(instance: Instance, plan: AnalysisPlan) -> Survey:
    """Tracing is done in a copy of the process, and so is anything else that the caller's program could notice."""

    def take(progress: Progress | None) -> Survey:
        return _take_survey(instance, plan.telling(progress))

    if plan.execution.is_shared_out:
        return _take_survey(instance, plan)
    if plan.methods[0] != "tracing":
        return out_of_sight(instance.watch, take, plan.execution.progress)
    from exactbic.tracing.isolation import isolated

    try:
        return isolated(instance, take, plan.execution.progress)
    except StuckError as error:
        if len(plan.methods) == 1:
            raise
        return _noting(
            take_survey(instance, replace(plan, methods=plan.methods[1:], sums_paths=False)), 0, Obstacle.of(error)
        )


def _take_survey(instance: Instance, plan: AnalysisPlan) -> Survey:
    execution, (method, *others) = plan.execution, plan.methods
    if method == "structure":
        by_formula = partial(survey_structure, instance, max(execution.max_profiles, MAX_PROFILES))
        try:
            return _under_inspection(scores_of(instance) if plan.inspect else None, by_formula, None)
        except LimitError:
            if not others:
                raise
            return take_survey(instance, replace(plan, methods=tuple(others)))
    space = _space(instance, plan)
    calls_suffice = fits(EveryProfile(instance) if method == "tracing" else space, execution.max_profiles)
    if plan.sums_paths and not calls_suffice:
        by_calls = partial(_sum_or_walk, space, plan)
    else:
        check_size(space, execution.max_profiles)
        by_calls = partial(_walk, space, plan)
    return _under_inspection(instance if plan.inspect else None, by_calls, execution.journal)


def tabulate(
    instance: Instance, profiles: Profiles, execution: Execution, *, inspect: bool = True
) -> tuple[Rule, Survey]:
    """The algorithm of any instance at some profiles of its allowed bids."""
    caller = instance.caller.widened() if profiles.market.bids else instance.caller
    survey = survey_profiles(caller, profiles, execution, inspect=inspect)
    assert survey.table is not None
    preferences, own = profiles.market.preferences, None
    if not preferences.are_usual:
        from exactbic.calling.preferences import CalledPreferences

        own = CalledPreferences(preferences, caller.algorithm.convert)
    rule = Rule(profiles, survey.table, remembered_costs(caller), own=own)
    if not preferences.money and len(charged := rule.table.where(_charges_anything)):
        raise money_error(caller.show_bids(profiles.at(charged[0])))
    return rule, survey


def _charges_anything(answer: Answer) -> bool:
    return any(any(branch.payments or ()) for branch in answer.branches)


def survey_profiles(caller: Instance, profiles: Profiles, execution: Execution, *, inspect: bool) -> Survey:
    def take(progress: Progress | None) -> Survey:
        space = ListedProfiles(caller, profiles.rows)
        by_calls = partial(walk, space, replace(execution, progress=progress), keep_table=True)
        return _under_inspection(caller if inspect else None, by_calls, None)

    return take(execution.progress) if execution.is_shared_out else out_of_sight(caller.watch, take, execution.progress)


def _space(instance: Instance, plan: AnalysisPlan) -> ProfileSpace:
    if plan.methods[0] == "symmetry":
        from exactbic.exact.methods.symmetry import Multisets

        return Multisets(instance)
    if plan.methods[0] == "tracing":
        from exactbic.exact.methods.tracing import ByPaths

        return ByPaths(instance, plan.keep_table, thrifty=len(plan.methods) > 1)
    return EveryProfile(instance)


def infeasibility(instance: Instance, index: int | None) -> tuple[Bids, Allocation] | None:
    """The bids at which a survey found an infeasible allocation, and that allocation."""
    if index is None:
        return None
    bids, costs = instance.bids_at(index), remembered_costs(instance)
    for _, allocation, _ in instance.answer(bids).branches:
        if costs(allocation) is None:
            return bids, allocation
    raise AlgorithmError(
        f"the algorithm's answer or its cost at bids {instance.show_bids(bids)} changed between two calls."
    )


def dependence_on(running: "Changes", instance: Instance, rows: Rows) -> Obstacle | None:
    """Few algorithms keep state, so the tracing that this takes is loaded only for those."""
    from exactbic.tracing import dependence

    return dependence.dependence_on(running, instance, rows)


@contextmanager
def inspected(subject: Instance | None, journal: Journal | None = None) -> Iterator[list[str]]:
    """An inspection of `subject`, if it has a user's code. The warnings are complete once the context is left."""
    if subject is None or not subject.runs_users_code():
        yield []
        return
    from exactbic.calling.checks.inspection import Inspection

    # A journal is tied to the sample, which must then be the same in every run.
    with Inspection(subject, dependence_on, work=None if journal else subject.profiles) as inspection:
        if journal:
            journal.tie(inspection.table, subject.watch.reachable.files)
        yield inspection.warnings


@contextmanager
def preferences_inspected(instance: Instance | None) -> Iterator[list[str]]:
    """`inspected`, for the user's own utility and `allowed`. The algorithm should have had its inspection first."""
    if instance is None or instance.market.preferences.are_usual:
        yield []
        return
    from exactbic.calling.companions import permission, truthful_utilities

    preferences, caller = instance.market.preferences, instance.caller
    companions = [truthful_utilities(preferences, caller)] if preferences.utility else []
    companions += [permission(preferences, caller, 0, 1)] if preferences.allowed else []
    warnings: list[str] = []
    with ExitStack() as inspections:
        found = [inspections.enter_context(inspected(each)) for each in companions]
        yield warnings
    warnings += chain.from_iterable(found)


def _under_inspection(subject: Instance | None, survey: Callable[[], Survey], journal: Journal | None) -> Survey:
    with inspected(subject, journal) as warnings:
        taken = survey()
    return replace(taken, warnings=(*taken.warnings, *warnings))


def _walk(space: ProfileSpace, plan: AnalysisPlan) -> Survey:
    if space.method == "tracing":
        return _trace(space, plan)
    return walk(space, plan.execution, keep_table=plan.keep_table)


def _sum_or_walk(space: ProfileSpace, plan: AnalysisPlan) -> Survey:
    """For more profiles than can be called: sum the paths, or else walk them if the limit allows it."""
    from exactbic.exact.methods.summing.survey import Declined
    from exactbic.tracing.tracer import DistrustError

    instance, limit = space.instance, plan.execution.max_profiles
    can_walk = fits(space, limit) and not plan.on_the_tree.forced
    try:
        summed = _summed(instance, plan, _worth_summing(space, plan) if can_walk else limit)
    except DistrustError as error:
        summed, space = Declined(Obstacle.of(error)), EveryProfile(instance)
    if isinstance(summed, Survey):
        return summed
    _check_without_sums(space, plan, summed.obstacle)
    return _noting(_trace(space, replace(plan, sums_paths=False)), summed.calls, None)


def _summed(instance: Instance, plan: AnalysisPlan, most_calls: int) -> "Survey | Declined":
    from exactbic.exact.methods.summing.survey import survey_by_sums
    from exactbic.tracing.isolation import isolated

    def summed(progress: Progress | None) -> "Survey | Declined":
        return survey_by_sums(instance, plan.telling(progress), most_calls)

    return isolated(instance, summed, plan.execution.progress)


def _check_without_sums(space: ProfileSpace, plan: AnalysisPlan, obstacle: Obstacle) -> None:
    """Refuse a plan that nothing but sums could carry out, and name the `obstacle` to those."""
    limit, note = plan.execution.max_profiles, " " + _because("Its paths could not be summed", obstacle)
    if plan.on_the_tree.forced:
        raise table_error(space.instance, limit, note)
    check_size(space, limit, note)


def _worth_summing(space: ProfileSpace, plan: AnalysisPlan) -> int:
    """The most work, in calls, that is spent on sums where a walk by paths would do too."""
    limit = plan.execution.max_profiles
    return min(limit, space.instance.profiles // _PROFILES_PER_SUMMING_CALL) if len(plan.methods) > 1 else limit


def _trace(space: ProfileSpace, plan: AnalysisPlan) -> Survey:
    """Sum the paths, or else sort the profiles down them.

    If a trial shows that this would not pay, or a replay that it cannot be trusted, enumerate.
    """
    from exactbic.exact.methods.tracing import ByPaths, TrialRun
    from exactbic.tracing.isolation import isolated
    from exactbic.tracing.tracer import DistrustError

    assert isinstance(space, ByPaths)
    instance, execution, keep_table = space.instance, plan.execution, plan.keep_table
    journal = execution.journal
    gave_way = journal is not None and journal.saved_layout().startswith(EveryProfile.method)
    summing_calls = 0
    try:
        if plan.sums_paths and not gave_way:
            summed = _summed(instance, plan, _worth_summing(space, plan))
            if isinstance(summed, Survey):
                return summed
            summing_calls = summed.calls
        trial = isolated(instance, space.trial) if space.thrifty else TrialRun(pays=True, calls=0)
        trial = trial._replace(calls=trial.calls + summing_calls)
        if trial.pays and not gave_way:
            survey = walk(space, execution, keep_table=keep_table)
            stopped = Obstacle.of(survey.reason) if survey.reason and 2 * survey.calls > instance.profiles else None
            return _noting(survey, trial.calls, stopped)
    except DistrustError as error:
        trial = TrialRun(pays=False, calls=space.calls, cause=Obstacle.of(error))
        if journal:
            journal.discard()
    check_size(EveryProfile(instance), execution.max_profiles, f" {_stopped(trial.cause)}" if trial.cause else "")
    return _noting(walk(EveryProfile(instance), execution, keep_table=keep_table), trial.calls, trial.cause)


def _noting(survey: Survey, calls: int, cause: Obstacle | None) -> Survey:
    return replace(survey, calls=survey.calls + calls, notes=(*survey.notes, *([_stopped(cause)] if cause else [])))


def _stopped(cause: Obstacle) -> str:
    return _because("Tracing saved few calls or none", cause)


def _because(what: str, obstacle: Obstacle) -> str:
    return f"{what}, since {obstacle.cause}" + (f", at {obstacle.line.strip()}" if obstacle.line else ".")


def vacuity_warnings(instance: Instance, allocations: Iterable[Curve]) -> list[str]:
    """Warnings for verdicts that are true and say little: there is nothing to win, or no other bid to make."""
    warnings = []
    if not instance.market.preferences.utility and not any(any(curve) for curve in allocations):
        warnings.append(nobody_served(instance))
    if instance.profiles == 1 and not instance.bids:
        warnings.append("No lie was tried, since each agent has only one value. Give an agent a second one.")
    return [*warnings, *prior_warnings(instance.market)]


def nobody_served(instance: Instance) -> str:
    return f"Nobody is ever served. {_likely_cause(instance)}"


def _likely_cause(instance: Instance) -> str:
    if isinstance(instance.algorithm.function, Pipelined) and instance.algorithm.numbers in ("fraction", "fast"):
        return (
            'The program is sent its bids as strings. If it expects numbers, add numbers = "float" under [algorithm].'
        )
    return (
        "A reserve or a cost may lie above every value, the values may be in other units, or a return may be missing."
    )


def prior_warnings(market: Market) -> list[str]:
    return list(dict.fromkeys(warning for prior in market.marginals for warning in prior.warnings))
