"""The survey by sums along the paths, with the verdicts that their tree gives, or the reason why there is none."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from exactbic.calling.instance import Instance, remembered_costs
from exactbic.calling.tabulating import tabulate_rows
from exactbic.errors import Obstacle
from exactbic.exact.ironing import with_threshold_payments
from exactbic.exact.methods.summing.exploring import Summation
from exactbic.exact.methods.tracing import ByPaths, watched
from exactbic.exact.methods.walk import Survey, survey_of
from exactbic.exact.plan import EX_POST_PATH_CALLS, AnalysisPlan, ex_post_skipped
from exactbic.judges.sums.judge import SumJudge, Violation, why_not_summed
from exactbic.judges.sums.links import Effort, TooCostlyError, UnsummableError
from exactbic.judges.table import judge
from exactbic.model.distribution import Distribution
from exactbic.model.profiles import Profiles
from exactbic.model.rule import Rule
from exactbic.properties.demands import PROPERTIES, to_be_judged
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import ZERO
from exactbic.tracing.tracer import distrust

_IN_ONE_GO = "The paths were summed in this process and in one go, so no workers were used and no checkpoint was saved."
_NOT_MONOTONE = "at some profile a higher bid gets less, and what ironing makes of that takes a table of every profile"
_MYERSONS = "it is about Myerson's payments, and those take a table of every profile"
_ONLY_ONE_LINE = "a lie gains less than the tolerance, and to find the best one takes a table of every profile"
_MAY_GAIN_MORE = "The lie that refutes DSIC is the best against those bids of the others. Elsewhere one may gain more."


class Declined(NamedTuple):
    obstacle: Obstacle
    calls: int = 0


def survey_by_sums(instance: Instance, plan: AnalysisPlan, most_calls: int) -> Survey | Declined:
    """It declines as soon as it foresees more work than `most_calls`.

    A replay that differs raises `DistrustError` instead, since no other way of tracing may be trusted after that.
    """
    summation = Summation(instance, Effort(most_calls, plan.execution.progress))
    tracing = summation.tracing
    try:
        with watched(instance):
            survey = survey_of(instance, ByPaths.method, summation.tally())
            if plan.on_the_tree.runs:
                survey = _TreeVerdicts(summation, plan, is_priced=survey.payments is not None).added_to(survey)
    except UnsummableError as error:
        if summation.abandoned_at and instance.profiles > plan.execution.max_profiles:
            instance.answer(summation.abandoned_at)  # If the code fails there, no enumeration will get to say so.
        is_the_codes = (summation.abandoned_at or tracing.is_mostly_hindered) and instance.watch.is_needed
        return Declined((is_the_codes and tracing.first_obstacle) or Obstacle.of(error), tracing.tracer.calls)
    is_shared_or_saved = plan.execution.is_shared_out or plan.execution.journal is not None
    return replace(survey, calls=tracing.tracer.calls, notes=(*survey.notes, *[_IN_ONE_GO] * is_shared_or_saved))


class _TreeVerdicts:
    """Puts each property of every profile to the tree. A violation there is confirmed by calls of the real code."""

    def __init__(self, summation: Summation, plan: AnalysisPlan, *, is_priced: bool) -> None:
        self._instance, self._tracer = summation.instance, summation.tracing.tracer
        self._plan, self._is_priced, self._cost_of = plan, is_priced, remembered_costs(summation.instance)
        self._judge = SumJudge(
            summation.tracing.explorer.tree(), self._instance.market, self._cost_of, summation.outcomes
        )
        effort, limit = summation.links.effort, plan.execution.max_profiles
        if plan.on_the_tree.forced:
            self._too_costly = f"{TooCostlyError(limit)}; raise the limit with --max-profiles"
        else:
            limit, self._too_costly = min(limit, EX_POST_PATH_CALLS), ex_post_skipped(self._instance)
        effort.spent, effort.limit = 0, limit
        self._as_given: dict[str, Verdict] = {}

    def added_to(self, survey: Survey) -> Survey:
        claims = [claim for claim in to_be_judged(self._plan.demands) if not why_not_summed(claim)]
        for claim in sorted(claims, key=lambda claim: bool(claim.deviation)):  # The cheap ones first.
            self._as_given[str(claim)] = self._on_the_algorithm(claim)
        ironed = {str(claim): self._on_the_ironing(claim) for claim in claims}
        has_a_fall = self._as_given["dsic"].holds is False and not self._is_priced
        notes = (*survey.notes, *[_MAY_GAIN_MORE] * has_a_fall)
        return replace(survey, verdicts=self._as_given, ironed_verdicts=ironed, notes=notes)

    def _on_the_algorithm(self, claim: Property) -> Verdict:
        if self._is_priced or "payments" not in claim.needs:
            return self._within_the_limit(partial(self._by_its_figure, claim))
        verdict = self._under_myersons_payments(claim)
        is_forgiven = verdict.holds is False and verdict.witness.gain <= self._plan.tolerance
        return Verdict.unknown(_ONLY_ONE_LINE) if is_forgiven else verdict

    def _on_the_ironing(self, claim: Property) -> Verdict:
        """Ironing leaves the allocation as it is if no agent ever gets less by bidding more."""
        if claim.is_participation:
            return Verdict(True)
        if self._monotone.holds is False:
            return Verdict.unknown(_NOT_MONOTONE)
        if "payments" in claim.needs:
            return self._under_myersons_payments(claim)
        return self._as_given[str(claim)] if self._monotone.holds else self._monotone

    def _under_myersons_payments(self, claim: Property) -> Verdict:
        """These never exceed the worth of what they buy, and are truthful exactly if the rule is monotone."""
        if claim.is_participation:
            return Verdict(True)
        return self._monotone if claim.is_truthfulness else Verdict.unknown(_MYERSONS)

    @cached_property
    def _monotone(self) -> Verdict:
        """A rule that is DSIC under its own payments is monotone, so that need not be asked."""
        if self._is_priced and (dsic := self._as_given["dsic"]).holds is not False:
            return dsic
        return self._within_the_limit(self._by_its_quantities)

    def _within_the_limit(self, decide: Callable[[], Verdict]) -> Verdict:
        try:
            return decide()
        except TooCostlyError:
            return Verdict.unknown(self._too_costly)
        except UnsummableError as error:
            return Verdict.unknown(f"there is no table, and {error}")

    def _by_its_figure(self, claim: Property) -> Verdict:
        if (violation := self._judge.worst_violation(claim)) is None:
            return Verdict(True)
        values = self._instance.priors[violation.agent].values
        own = [violation.positions[violation.agent], *violation.positions[self._instance.agents :]]
        return self._confirmed(claim, violation, [values[position] for position in own])

    def _by_its_quantities(self) -> Verdict:
        """Myerson's payment rests on what each of the agent's bids would get, so the code is called at them all."""
        if (fall := self._judge.some_fall()) is None:
            return Verdict(True)
        if self._is_priced:
            return Verdict(False)
        return self._confirmed(PROPERTIES["dsic"], fall, list(self._instance.priors[fall.agent].values))

    def _confirmed(self, claim: Property, violation: Violation, own_bids: list[Fraction]) -> Verdict:
        """The table judge's verdict on the real code, where the agent has these bids and the others theirs."""
        bids = self._instance.bids_of(violation.positions[: self._instance.agents])
        supports = (own_bids if agent == violation.agent else [bid] for agent, bid in enumerate(bids))
        small = self._instance.tried_on(map(Distribution, supports))
        profiles = Profiles(small.market)
        table = tabulate_rows(small, profiles.rows)
        self._tracer.replays += len(profiles)
        tree = self._judge.tree
        for profile, answer in zip(profiles, table, strict=True):
            path = tree.path_at(profile)
            if path is None or path.answer_at(profile).content != answer.content:
                raise distrust(profile)
        rule = Rule(profiles, table, self._cost_of)
        rule = rule if self._is_priced else with_threshold_payments(rule)
        verdict = judge(claim, Mechanism(small.market, (), ZERO, rule=rule))
        assert verdict.holds is False
        return verdict
