"""The worst violation of a property at any profile, found from the tree of paths without visiting the profiles."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from exactbic.judges.sums.conditions import Conditions, OutcomeConditions, among, both, implied_between, moved
from exactbic.judges.sums.forests import forests
from exactbic.judges.sums.links import bits_of
from exactbic.judges.sums.terms import Highest, Terms, TermValues, agents_in, highest_in, less, terms_of, to_be_fixed
from exactbic.model.market import Market
from exactbic.model.preferences import utility_of, worth_of
from exactbic.model.rule import Costs, expected_cost
from exactbic.paths.expressions import Expression
from exactbic.paths.tree import Fork, Path, Tree
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import OPTIMUM, QUANTITY, Deviation, Figure, Over
from exactbic.rational import ZERO

_REMEMBERED = 2**14
_OUTCOMES_PER_CALL = 8

Amounts: TypeAlias = tuple[Expression, ...]
"""What a figure is made of on one path, with the agent's quantity and its payment in place of its utility."""


class Violation(NamedTuple):
    """The property fails by `amount` for this `agent`."""

    amount: Fraction
    agent: int
    positions: list[int]
    """Of everyone's values, and after them of the agent's other bid if it takes two."""

    @property
    def rank(self) -> tuple[Fraction, int, list[int]]:
        """The worst is least. Among equals it is the first agent's, at the first profile, as it is in a table."""
        return -self.amount, self.agent, self.positions


class _Candidate(NamedTuple):
    """The property fails wherever the bids meet the `conditions` and `higher` is above `lower`."""

    agent: int
    higher: Expression
    lower: Expression
    conditions: Conditions
    bids: Sequence[int]
    """The bids whose positions a violation gives: every agent's, and then any lie."""


def why_not_summed(claim: Property) -> str | None:
    """Why this judge cannot decide a property of this form, or None if it can."""
    if not claim.is_stated or claim.over is not Over.EACH_PROFILE:
        return "it is no bound on one figure at each profile"
    assert claim.figure is not None
    return "the optimum at each profile takes a table" if claim.figure.uses(OPTIMUM) else None


class SumJudge:
    """It raises `UnsummableError` where the bids are tied together too tightly, or the work passes its limit."""

    def __init__(self, tree: Tree[Path], market: Market, cost_of: Costs, outcomes: OutcomeConditions) -> None:
        assert tree.is_complete
        self.tree, self._market, self._cost_of = tree, market, cost_of
        self._outcomes, self._links, self._values = outcomes, outcomes.links, TermValues()
        self._agents = range(market.agents)
        self._difference = lru_cache(_REMEMBERED)(self._new_difference)
        self._terms_of = lru_cache(_REMEMBERED)(terms_of)
        self._view_of = lru_cache(market.agents)(self._new_view)
        self._ceiling = lru_cache(_REMEMBERED)(self._highest_amount)

    def worst_violation(self, claim: Property) -> Violation | None:
        assert claim.figure is not None and why_not_summed(claim) is None
        if claim.deviation is None:
            suspects = self._shortfalls(claim.figure, is_equality=claim.is_equality)
        else:
            suspects = self._gains(claim.figure, claim.deviation)
        worst = None
        for suspect in suspects:
            worst = self._worse_of(worst, suspect)
        return worst

    def some_fall(self) -> Violation | None:
        """Two bids of one agent, of which the higher gets a smaller quantity."""
        suspects = self._gains(-QUANTITY, Deviation.A_HIGHER_BID)
        return next(filter(None, (self._worse_of(None, suspect) for suspect in suspects)), None)

    def _shortfalls(self, figure: Figure, *, is_equality: bool) -> Iterator[_Candidate]:
        """The figure on each path, against 0."""
        agents, zero = self._agents if figure.is_personal else range(1), self.tree.algebra.zero
        for agent in agents:
            self._links.effort.report(agent, len(agents))
            for amounts, conditions in self._view(figure, agent).under({}):
                value = self._value(figure, amounts, self._bid(agent))
                yield _Candidate(agent, zero, value, conditions, self._agents)
                if is_equality:
                    yield _Candidate(agent, value, zero, conditions, self._agents)
        self._links.effort.report(len(agents), len(agents))

    def _gains(self, figure: Figure, deviation: Deviation) -> Iterator[_Candidate]:
        """Each pair of paths that one agent's two bids may take while the others' bids stay as they are.

        Most paths give the agent its usual amounts, and a move between two of those changes nothing. So it is enough to
        start from each of the others. The bid on that path goes by the name of the agent's second bid.
        """
        effort, choosing = self._links.effort, list(self.tree.algebra.bids)
        done, total = 0, sum(self._view(figure, agent).unusual for agent in choosing)
        effort.report(done, total)
        value = lru_cache(_REMEMBERED)(lambda amounts, truth: self._value(figure, amounts, truth))
        for agent in choosing:
            view, own, second = self._view(figure, agent), self._bid(agent), self.tree.algebra.second_bid(agent)
            (copy,) = second.agents
            for amounts, conditions in view.under({}):
                if amounts == view.usual:
                    continue
                by_second = tuple(_with_bid(amount, agent, second, {}) for amount in amounts)
                for by_own, joint in view.under(moved(self._links, conditions, agent, copy)):
                    if by_own == amounts == by_second:
                        continue
                    from_second = value(by_own, second), value(by_second, second)
                    yield from self._deviations(deviation, agent, copy, agent, *from_second, joint)
                    if by_own == view.usual:
                        from_own = value(by_second, own), value(by_own, own)
                        yield from self._deviations(deviation, agent, agent, copy, *from_own, joint)
                done += 1
                effort.report(done, total)

    def _deviations(
        self,
        deviation: Deviation,
        agent: int,
        truth: int,
        lie: int,
        by_the_lie: Expression,
        by_the_truth: Expression,
        conditions: Conditions,
    ) -> Iterator[_Candidate]:
        """The suspect for a move from the bid `truth` to the bid `lie`, unless it is plain that it cannot gain."""
        bids = [*(truth if other == agent else other for other in self._agents), lie]
        if deviation is Deviation.ANY_OTHER_BID:
            yield _Candidate(agent, by_the_lie, by_the_truth, conditions, bids)
            return
        gain = self._difference(by_the_lie, by_the_truth)
        if not gain.agents and gain.terms.get(None, ZERO) <= 0:
            return
        copy, row_is_higher = max(truth, lie), np.tri(self._links.sizes[agent], k=-1, dtype=bool)
        is_a_raise: Conditions = {(agent, copy): bits_of(row_is_higher if lie == agent else row_is_higher.T)}
        if raises := both(is_a_raise, implied_between(self._links, conditions, agent, copy)):
            yield _Candidate(agent, by_the_lie, by_the_truth, conditions | raises, bids)

    def _view(self, figure: Figure, agent: int) -> "_AgentsView":
        return self._view_of(tuple(_amounts_in(figure)), agent)

    def _new_view(self, names: Sequence[str], agent: int) -> "_AgentsView":
        at_leaves = {path: tuple([self._amount(name, path, agent) for name in names]) for path in self.tree.paths}
        return _AgentsView(self.tree, at_leaves, agent, self._outcomes)

    def _amount(self, name: str, path: Path, agent: int) -> Expression:
        """Where the cost counts, a path has one allocation for all its bids, so its example will do."""
        match name:
            case "quantity":
                return path.quantity(agent)
            case "payment":
                return path.payment(agent)
            case "revenue":
                return path.total_payment(self._agents)
            case "burned":
                return path.burned
        cost = self.tree.algebra.fraction(expected_cost(path.example, self._cost_of))
        if name == "cost":
            return cost
        return sum((worth_of(self._bid(each), path.quantity(each)) for each in self._agents), -cost)

    def _value(self, figure: Figure, amounts: Amounts, truth: Expression) -> Expression:
        """The figure for an agent whose true value is `truth`."""
        by_name = dict(zip(_amounts_in(figure), amounts, strict=True))
        if "utility" in figure.amounts:
            by_name["utility"] = utility_of(worth_of(truth, by_name["quantity"]), by_name["payment"])
        value: Expression = figure.of(by_name.__getitem__, self.tree.algebra.fraction)
        return value

    def _bid(self, agent: int) -> Expression:
        """It is a constant for an agent that has one value."""
        algebra = self.tree.algebra
        return algebra.bids.get(agent) or algebra.fraction(self._market.type_at(agent, 0))

    def _worse_of(self, worst: Violation | None, suspect: _Candidate) -> Violation | None:
        """The worse of the violation so far and of the worst one that the suspect has.

        First it takes only the conditions among the bids that enter the amount. That gives an upper bound, which many
        suspects share, and which nearly always shows that there is nothing to find.
        """
        self._links.effort.spend(1)
        difference = self._difference(suspect.higher, suspect.lower)
        ceiling = self._ceiling(difference.key, frozenset(among(suspect.conditions, difference.agents).items()))
        if ceiling.numerator <= 0 or (worst and (-ceiling, suspect.agent) > (-worst.amount, worst.agent)):
            return worst
        for amount, positions in self._highest(difference.terms, suspect.conditions, suspect.bids):
            found = Violation(amount, suspect.agent, positions)
            if amount > 0 and (worst is None or found.rank < worst.rank):
                worst = found
        return worst

    def _new_difference(self, higher: Expression, lower: Expression) -> "_Difference":
        terms = less(self._terms_of(higher), self._terms_of(lower))
        key = frozenset((term, each.as_integer_ratio()) for term, each in terms.items())
        return _Difference(terms, agents_in(terms), key)

    def _highest_amount(self, key: "_Key", conditions: frozenset[tuple[tuple[int, ...], int]]) -> Fraction:
        terms = {term: Fraction(*ratio) for term, ratio in key}
        highest = self._highest(terms, dict(sorted(conditions)), sorted(agents_in(terms)))
        return max((amount for amount, _ in highest), default=ZERO)

    def _highest(self, terms: Terms, conditions: Conditions, bids: Sequence[int]) -> Iterator[Highest]:
        for forest in forests(self._links, conditions, bids, to_be_fixed(terms)):
            yield highest_in(forest, terms, self._links, self._values)


class _AgentsView:
    """The tree as one agent sees it: a test that makes no difference to its amounts is left out.

    For a loser of a second-price auction it does not matter who is second, so it has n leaves and not n squared.
    """

    def __init__(
        self, tree: Tree[Path], at_leaves: dict[Path, Amounts], agent: int, outcomes: OutcomeConditions
    ) -> None:
        self._effort = outcomes.links.effort
        self._effort.spend(len(tree.paths) // _OUTCOMES_PER_CALL)
        self._leaves: dict[int, Amounts] = {}
        self._forks: dict[int, list[tuple[Conditions, int]]] = {}
        for place, node in reversed(list(enumerate(tree.nodes))):
            if isinstance(node, Path):
                self._leaves[place] = at_leaves[node]
            elif isinstance(node, Fork):
                below = {self._leaves.get(child) for _, child in node.children}
                if len(below) == 1 and (amounts := below.pop()):
                    self._leaves[place] = amounts
                else:
                    conditions = outcomes.of(node.test)
                    self._forks[place] = [(conditions[outcome], child) for outcome, child in node.children]
        counts = Counter(amounts for amounts, _ in self.under({}))
        fixed = [amounts for amounts in counts if not any(agent in amount.agents for amount in amounts)]
        self.usual = max(fixed, key=counts.__getitem__, default=None)
        """The commonest amounts that its own bid does not enter. As a rule it is to get nothing and pay nothing."""
        self.unusual = counts.total() - (counts[self.usual] if self.usual else 0)
        """How many leaves have others."""

    def under(self, conditions: Conditions) -> Iterator[tuple[Amounts, Conditions]]:
        """Each leaf that the conditions do not plainly rule out, with those conditions and its own."""
        waiting = [(0, conditions)]
        while waiting:
            place, conditions = waiting.pop()
            if amounts := self._leaves.get(place):
                yield amounts, conditions
                continue
            self._effort.spend(1 + len(self._forks[place]) // _OUTCOMES_PER_CALL)
            for own, child in self._forks[place]:
                if (joint := both(conditions, own)) is not None:
                    waiting.append((child, joint))


_Key: TypeAlias = frozenset[tuple[Expression | None, tuple[int, int]]]
"""Terms in a form that is quick to hash and to compare, which fractions are not."""


class _Difference(NamedTuple):
    terms: Terms
    agents: set[int]
    key: _Key


def _amounts_in(figure: Figure) -> list[str]:
    parts = (("quantity", "payment") if name == "utility" else (name,) for name in figure.amounts)
    return list(dict.fromkeys(name for part in parts for name in part))


def _with_bid(expression: Expression, agent: int, bid: Expression, known: dict[Expression, Expression]) -> Expression:
    """The expression with `bid` in the place of the agent's own."""
    if agent not in expression.agents:
        return expression
    if expression.operator == "bid":
        return bid
    if expression not in known:
        algebra, operands = expression.algebra, [_with_bid(each, agent, bid, known) for each in expression.operands]
        is_floor = expression.operator == "floor"
        known[expression] = algebra.floor(*operands) if is_floor else algebra.combine(expression.operator, *operands)
    return known[expression]
