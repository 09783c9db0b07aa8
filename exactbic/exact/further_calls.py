"""The calls that an analysis makes beyond its table: with further bids, and along with a predicate on outcomes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from itertools import product
from operator import getitem
from typing import Any

from exactbic.calling.answers.keeping import snapshot
from exactbic.calling.companions import Companion, chance_of_failure, failures, is_true_at
from exactbic.calling.instance import Instance
from exactbic.catalog.copies import kinds_of_copy, taking_further_bids, with_copies
from exactbic.errors import LimitError
from exactbic.exact.methods.walk import Execution, Survey
from exactbic.exact.plan import AnalysisPlan
from exactbic.exact.surveying import survey_profiles, tabulate
from exactbic.model.profiles import Profiles
from exactbic.model.rule import Rule
from exactbic.model.types import Profile
from exactbic.rational import show_count

_IGNORED = "The outcome never depends on what a further bid is, so the code may be leaving such bids out."


@dataclass
class CallsOnDemand:
    """What `FurtherCalls` promises to a property. The `surveys` of those calls count towards the report."""

    instance: Instance
    plan: AnalysisPlan
    sets_payments: bool
    surveys: list[Survey] = field(default_factory=list)
    _rules: dict[tuple[int, ...], Rule] = field(default_factory=dict)

    @property
    def takes_asks(self) -> bool:
        return self.instance.algorithm.takes == "asks"

    def distinct_copies(self) -> Sequence[int]:
        return sorted(set(self._kinds))

    def with_copies(self, copied: tuple[int, ...]) -> Rule:
        kinds = tuple(self._kinds[agent] for agent in copied)
        if kinds not in self._rules:
            self._check_size(max((self.instance.allowed_bids[kind] for kind in kinds), key=len))
            enlarged = with_copies(self.instance, kinds)
            with taking_further_bids():
                self._rules[kinds] = self._tabulated(enlarged, len(kinds))
        return self._rules[kinds]

    def _check_size(self, copied_bids: Sequence[object]) -> None:
        """Attacks are tried from the smallest up. If the largest would be refused, it is refused before any is run."""
        profiles, limit = math.prod(map(len, self.instance.allowed_bids)), self._execution.max_profiles
        if (count := profiles * len(copied_bids) ** self.plan.extra_bids) > limit:
            raise LimitError(
                f"there are {show_count(count)} profiles to run, and the limit is {limit:,}. Raise it with "
                "--max-profiles, lower --extra-bids, or use prove."
            )

    def _tabulated(self, enlarged: Instance, added: int) -> Rule:
        profiles = Profiles(enlarged.market)
        rule, survey = tabulate(enlarged, profiles, self._execution, inspect=self.plan.inspect)
        choices = math.prod(profiles.shape[-added:])
        answers = rule.table.indices.reshape(-1, choices)
        is_ignored = choices > 1 and (answers == answers[:, :1]).all()
        self.surveys.append(replace(survey, warnings=(*survey.warnings, *[_IGNORED] * bool(is_ignored))))
        return rule

    def first_failure(self, predicate: Callable[..., object], repair: Rule | None) -> tuple[Profile, Any] | None:
        companion = chance_of_failure(predicate, self.instance.caller)
        if repair:
            with companion.watch.opened():
                return next(self._failures_under(repair, companion), None)

        profiles = Profiles(self.instance.market.without_bids)
        survey = survey_profiles(companion, profiles, self._execution, inspect=self.plan.inspect)
        assert survey.table is not None
        self.surveys.append(replace(survey, notes=(), has_floats=False))
        if not len(failing := survey.table.where(lambda answer: bool(answer.payment(0)))):
            return None
        bids = profiles.at(int(failing[0]))
        with companion.watch.opened():
            _, outcome = next(failures(companion, tuple(map(companion.algorithm.convert, bids))))
        return bids, outcome

    def _failures_under(self, repair: Rule, companion: Companion) -> Iterator[tuple[Profile, Any]]:
        """The predicate gets the bids that were placed, and an outcome at those that the algorithm is told."""
        assert repair.told is not None
        caller = companion.mechanisms[0]

        @cache
        def outcomes_at(positions: tuple[int, ...]) -> list[Any]:
            return [outcome for _, outcome in caller.outcomes(tuple(map(getitem, caller.supports, positions)))]

        @cache
        def distinct_outcomes(told: tuple[tuple[int, ...], ...]) -> list[Any]:
            outcomes = (outcome for positions in product(*told) for outcome in outcomes_at(positions))
            return list({snapshot(outcome): outcome for outcome in outcomes}.values())

        for profile, bids in enumerate(repair.profiles):
            given = tuple(map(caller.algorithm.convert, bids))
            for outcome in distinct_outcomes(tuple(map(tuple, repair.told(profile)))):
                ask = partial(is_true_at, companion, given, outcome)
                if not companion.watch.without_draws("the predicate", ask):
                    yield bids, outcome

    @cached_property
    def _kinds(self) -> list[int]:
        return kinds_of_copy(self.instance, self.instance.allowed_bids)

    @property
    def _execution(self) -> Execution:
        return replace(self.plan.execution, journal=None)
