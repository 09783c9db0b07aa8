"""A user's own utility and `allowed` at all the profiles of a table, with no call made twice."""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from fractions import Fraction
from functools import cached_property, partial, reduce
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.answers.keeping import snapshot
from exactbic.calling.companions import ALLOWED, is_utility, may_place, utility_arguments, utility_for
from exactbic.calling.watching.watch import Watch
from exactbic.errors import AlgorithmError
from exactbic.model.arrays import Rationals
from exactbic.model.outcome import Returned
from exactbic.model.preferences import Preferences
from exactbic.model.rule import Rule
from exactbic.rational import is_bool, is_float, rational

_EXACT = frozenset({int, Fraction})
_REPEATED = 24


class CalledPreferences:
    """What `OwnPreferences` promises to a rule."""

    def __init__(self, preferences: Preferences, convert: Callable[[Any], Any]) -> None:
        """`convert` puts a bid in the number type that the functions get."""
        self._preferences, self._convert = preferences, convert
        self._watch = Watch(preferences.utility, preferences.allowed)
        self._permissions: dict[object, NDArray[np.bool_]] = {}
        self.floats = False
        """Whether the utility has returned a float."""

    def allowed(self, agent: int, bids: Sequence[Any], truths: Sequence[int], reports: int) -> NDArray[np.bool_]:
        takes = self._preferences.allowed_takes
        key = (agent if "agent" in takes else None, tuple(bids), tuple(truths), reports)
        if key not in self._permissions:
            self._permissions[key] = self._allowed(agent, bids, truths, reports)
        return self._permissions[key]

    def _allowed(self, agent: int, bids: Sequence[Any], truths: Sequence[int], reports: int) -> NDArray[np.bool_]:
        function, takes = self._preferences.allowed, self._preferences.allowed_takes
        judges_each = function is None or "reports" not in takes
        one = self.allowed(agent, bids, truths, 1) if reports > 1 and judges_each else self._same_in_public(bids)
        allowed = np.zeros((len(bids),) * (1 + reports), dtype=bool)
        for truth in truths:
            allowed[truth] = reduce(np.logical_and.outer, [one[truth]] * reports)
        if function is not None and (reports == 1 or not judges_each):
            given, rows = list(map(self._convert, bids)), np.argwhere(allowed)

            def ask() -> list[bool]:
                placed = ([given[at] for at in row] for row in rows.tolist())
                return [may_place(self._preferences, agent, truth, reports) for truth, *reports in placed]

            allowed[tuple(rows.T)] = self._watch.without_draws(ALLOWED, ask)
        if reports == 1:
            np.fill_diagonal(allowed, True)  # A further bid stands for no type, but needs a best report too.
        return allowed

    def _same_in_public(self, bids: Sequence[Any]) -> NDArray[np.bool_]:
        kinds: dict[tuple[Any, ...], int] = {}
        seen = (tuple(bid[name] for name in self._preferences.public) for bid in bids)
        kind_of = np.array([kinds.setdefault(each, len(kinds)) for each in seen])
        same: NDArray[np.bool_] = kind_of[:, None] == kind_of
        return same

    def utilities(self, rule: Rule, identities: tuple[int, ...]) -> tuple[Rationals, NDArray[Any]]:
        assert self._preferences.utility is not None
        cases = _Cases(rule, identities)
        calls = _UtilityCalls(self._preferences.utility, self._preferences.utility_takes, self._convert, cases)
        answers = self._watch.without_draws("the utility", calls.make)
        nothing = cases.means(np.arange(0), Rationals.over([]))
        rows = [nothing] * rule.profiles.shape[identities[0]]
        for (truth, needed), utilities in zip(cases.needed.items(), answers, strict=True):
            rows[truth] = cases.means(needed, self._read(utilities))
        return Rationals.join(rows).reshape(len(rows), -1), cases.situation_at

    def _read(self, utilities: list[Any]) -> Rationals:
        if not set(map(type, utilities)) <= _EXACT:
            self.floats |= any(map(is_float, utilities))
            utilities = [int(each) if is_bool(each) else rational(each, "a utility") for each in utilities]
        return Rationals.of(utilities)


class _Cases:
    """A case is an outcome, with the others' types if values are interdependent. A situation is a lottery of cases."""

    def __init__(self, rule: Rule, identities: tuple[int, ...]) -> None:
        self.rule, self.identities = rule, identities
        answers = rule.table.answers
        places: dict[Returned, int] = {}
        lotteries = [[(chance, places.setdefault(each, len(places))) for chance, each in a.outcomes] for a in answers]
        self.outcomes = list(places)

        situations, self.situation_at = np.unique(
            self._rivals() * len(answers) + rule.table.indices, return_inverse=True
        )
        cases: dict[tuple[int, int], int] = {}
        chances: list[Fraction] = []
        drawn: list[int] = []
        self._starts: list[int] = []
        for situation in situations.tolist():
            rivals, answer = divmod(situation, len(answers))
            self._starts.append(len(drawn))
            for chance, outcome in lotteries[answer]:
                chances.append(chance)
                drawn.append(cases.setdefault((rivals, outcome), len(cases)))
        self.cases = list(cases)
        """For each, a profile at which the others have those types, and the index of the outcome."""
        self._chances, self._drawn = Rationals.of(chances), np.array(drawn)
        self.needed = {truth: self._needed_by(truth) for truth in rule.profiles.truths(identities[0])}
        """For each true type, the cases that it can bring about. The utility need not be defined for any other."""

    @cached_property
    def _others(self) -> list[int]:
        """The agents whose types the utility is told."""
        market = self.rule.market
        return [
            each for each in range(market.agents) if each not in self.identities
        ] * market.preferences.are_interdependent

    def _rivals(self) -> NDArray[np.int64]:
        """For each profile, the index of the first profile at which the `_others` bid the same."""
        profiles = self.rule.profiles
        if not self._others:
            return np.zeros(len(profiles), dtype=np.int64)
        _, firsts, which = np.unique(profiles.rows[:, self._others], axis=0, return_index=True, return_inverse=True)
        return firsts[which.ravel()]

    def _needed_by(self, truth: int) -> NDArray[np.intp]:
        profiles, allowed = self.rule.profiles, self.rule.allowed(self.identities)
        conditions = [profiles.is_truth(other) for other in self._others if profiles.market.bids]
        if allowed is not None:
            conditions.append(allowed[truth][self._positions])
        if not conditions:
            return np.arange(len(self.cases))
        is_reached = np.zeros(len(self._starts), dtype=bool)
        is_reached[self.situation_at[np.logical_and.reduce(conditions)]] = True
        return np.unique(self._drawn[is_reached.repeat(np.diff([*self._starts, len(self._drawn)]))])

    @cached_property
    def _positions(self) -> tuple[NDArray[np.int64], ...]:
        return tuple(map(self.rule.profiles.positions, self.identities))

    def means(self, needed: NDArray[np.intp], utilities: Rationals) -> Rationals:
        """The utility in each situation, given that in each of the `needed` cases."""
        by_branch = utilities.scattered(needed, len(self.cases))[self._drawn]
        if len(self._drawn) == len(self._starts):
            return by_branch
        return (by_branch * self._chances).sum_runs(self._starts, axis=0)


class _UtilityCalls:
    """A copy of the arguments for each call would cost more than most utilities do. So the calls share them at first.

    If the utility fails, or may have changed what it shares, all are made again with copies.
    """

    def __init__(
        self, function: Callable[..., Any], takes: Sequence[str], convert: Callable[[Any], Any], cases: _Cases
    ) -> None:
        self._function, self._takes, self._cases = function, takes, cases
        self._given = {bid: convert(bid) for bids in cases.rule.market.allowed_bids for bid in bids}

    def make(self) -> list[list[Any]]:
        """For each true type, the utility in each case that it needs."""
        with suppress(Exception, SystemExit):
            if (rows := self._sharing()) is not None and self._repeats(rows):
                return rows
        rows = [[self._with_copies(truth, case) for case in needed] for truth, needed in self._cases.needed.items()]
        if not self._repeats(rows):
            raise AlgorithmError(
                "the utility changed between two calls with the same arguments, so it keeps state or has hidden "
                "randomness. Make it depend on its arguments alone."
            )
        return rows

    def _sharing(self) -> list[list[Any]] | None:
        cases, rows = self._cases, []
        outcomes = [deepcopy(each.sample) for each in cases.outcomes]
        before = snapshot(outcomes)
        for truth, needed in cases.needed.items():
            row: list[Any] = []
            for rivals, group in groupby(map(cases.cases.__getitem__, needed.tolist()), key=itemgetter(0)):
                arguments = self._arguments(truth, rivals)
                utility = partial(self._function, **arguments)
                row += [utility(outcome=outcomes[place]) for _, place in group]
                if arguments != self._arguments(truth, rivals):
                    return None
            if not set(map(type, row)) <= _EXACT and not all(map(is_utility, row)):
                return None
            rows.append(row)
        return rows if snapshot(outcomes) == before else None

    def _with_copies(self, truth: int, case: int) -> Any:
        rivals, place = self._cases.cases[case]
        outcome = self._cases.outcomes[place].sample
        return utility_for(self._function, self._arguments(truth, rivals) | {"outcome": outcome})

    def _repeats(self, rows: Sequence[Sequence[Any]]) -> bool:
        """Whether some of the calls, made again with copies, give what they gave."""
        chooser = random.Random(0)
        asked = [(*each, row) for each, row in zip(self._cases.needed.items(), rows, strict=True) if row]
        for truth, needed, row in chooser.choices(asked, k=_REPEATED) if asked else ():
            place = chooser.randrange(len(row))
            if self._with_copies(truth, needed[place]) != row[place]:
                return False
        return True

    def _arguments(self, truth: int, rivals: int) -> dict[str, Any]:
        rule, identities = self._cases.rule, self._cases.identities
        truths = list(rule.profiles.at(rivals)[: rule.market.agents - len(identities) + 1])
        truths[identities[0]] = rule.market.allowed_bids[identities[0]][truth]
        return utility_arguments(self._takes, identities, [self._given[own] for own in truths])
