"""A set of profiles as conditions on single bids and on pairs, and the conditions that each outcome of a test sets."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from exactbic.judges.sums.links import CELLS_PER_CALL, Links, UnsummableError, bits_of
from exactbic.paths.evaluation import Quotients, distinct_values, evaluate
from exactbic.paths.expressions import Expression
from exactbic.paths.tree import RELATIONS, Choice, Test

Conditions: TypeAlias = dict[tuple[int, ...], int]
"""The values that are allowed for one agent, or the pairs for two in rising order. They are never changed in place."""

_MOST_PAIRS = 2**20
"""Of values, in one test."""
_MOST_BITS = 2**29
"""In all the tests together."""
_MOST_OUTCOMES = 300


def both(first: Conditions, second: Conditions) -> Conditions | None:
    """None if they plainly contradict each other. Otherwise there may still be no profile that meets them."""
    narrowed = {}
    for agents, bits in second.items():
        if not (bits := bits & first.get(agents, bits)):
            return None
        narrowed[agents] = bits
    return first | narrowed


def among(conditions: Conditions, agents: set[int]) -> Conditions:
    """The conditions that are about these agents alone."""
    return {key: bits for key, bits in conditions.items() if agents.issuperset(key)}


def moved(links: Links, conditions: Conditions, agent: int, copy: int) -> Conditions:
    """The conditions with `copy` in place of `agent`. Its number is above all the others."""
    result: Conditions = {}
    for key, bits in conditions.items():
        if agent not in key:
            result[key] = bits
        elif key[-1] == agent:
            result[(*key[:-1], copy)] = bits
        else:
            result[key[1], copy] = links.between(agent, key[1], bits).reverse.bits
    return result


def implied_between(links: Links, conditions: Conditions, agent: int, copy: int) -> Conditions:
    """What the conditions say of `agent` and `copy` by way of each third bid."""
    allowed = (1 << links.sizes[agent] * links.sizes[copy]) - 1
    for key, bits in conditions.items():
        if len(key) == 1 or key[1] != copy:
            continue
        third = key[0]
        pair = (min(agent, third), max(agent, third))
        if pair in conditions:
            link = links.between(*pair, conditions[pair])
            allowed &= links.composed(link if agent < third else link.reverse, links.between(third, copy, bits))
    return {(agent, copy): allowed}


class OutcomeConditions:
    """Turns the outcomes of tests into conditions on the bids."""

    def __init__(self, links: Links) -> None:
        self.links = links
        self._outcomes: dict[Test | Choice, dict[Any, Conditions]] = {}
        self._passing: dict[tuple[Test, bool], int] = {}
        self._bits_kept = 0

    def of(self, test: Test | Choice) -> dict[Any, Conditions]:
        """The conditions of each outcome. Some outcomes that are plainly impossible are left out."""
        if test not in self._outcomes:
            self._outcomes[test] = dict(self._worked_out(test))
        return self._outcomes[test]

    def _worked_out(self, test: Test | Choice) -> Iterator[tuple[Any, Conditions]]:
        if isinstance(test, Choice):
            _check_outcomes(len(test.among))
            spelled = {place: test.comparisons(place) for place in range(len(test.among))}
        elif test.relation == "value":
            yield from self._values_of(test.expression)
            return
        else:
            spelled = {outcome: iter([(test, outcome)]) for outcome in (False, True)}
        for outcome, comparisons in spelled.items():
            if (conditions := self._all_of(comparisons)) is not None:
                yield outcome, conditions

    def _all_of(self, comparisons: Iterable[tuple[Test, bool]]) -> Conditions | None:
        conditions: Conditions = {}
        for test, outcome in comparisons:
            agents, bits = test.expression.agents, self._where(test, outcome)
            if not (bits := bits & conditions[agents] if agents in conditions else bits):
                return None
            if agents:
                conditions[agents] = bits
        return conditions

    def _where(self, test: Test, outcome: bool) -> int:
        """A comparison of constants has a single bit."""
        if (bits := self._passing.get((test, outcome))) is None:
            passes = np.asarray(RELATIONS[test.relation](self._at_all_values(test.expression).numerators, 0))
            bits = self._passing[test, outcome] = self._kept(passes == outcome)
        return bits

    def _values_of(self, expression: Expression) -> Iterator[tuple[Any, Conditions]]:
        values = Quotients(*(np.ravel(part) for part in np.broadcast_arrays(*self._at_all_values(expression))))
        firsts, labels = distinct_values(values)
        _check_outcomes(len(firsts))
        for label, first in enumerate(firsts.tolist()):
            yield values.at(first), {expression.agents: self._kept(labels == label)}

    def _at_all_values(self, expression: Expression) -> Quotients:
        agents = expression.agents
        if len(agents) > 2:
            raise UnsummableError(f"one of its tests is about {len(agents)} bids at once")
        sizes = [self.links.sizes[agent] for agent in agents]
        if math.prod(sizes) > _MOST_PAIRS:
            raise UnsummableError(f"it compares bids that have more than {_MOST_PAIRS:,} pairs of values")
        self.links.effort.spend(1 + math.prod(sizes) // CELLS_PER_CALL)
        grid = np.ix_(*map(np.arange, sizes))
        return evaluate(expression, dict(zip(agents, grid, strict=True)))

    def _kept(self, flags: Any) -> int:
        self._bits_kept += flags.size
        if self._bits_kept > _MOST_BITS:
            raise UnsummableError(f"its tests have more than {_MOST_BITS:,} pairs of values in all")
        return bits_of(flags)


def _check_outcomes(count: int) -> None:
    if count > _MOST_OUTCOMES:
        raise UnsummableError(f"one of its steps can come out in more than {_MOST_OUTCOMES} ways")
