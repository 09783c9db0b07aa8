"""The questions whose answers would refute a property. If z3 answers no to all of them, it holds on every path."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial, reduce
from operator import eq
from typing import Any, NamedTuple

import z3

from exactbic.calling.companions import chance_of_failure, owners_utility, permission
from exactbic.calling.instance import Instance, remembered_costs
from exactbic.catalog.copies import kinds_of_copy, with_copies
from exactbic.model.outcome import Answer
from exactbic.model.preferences import utility_of, worth_of
from exactbic.model.rule import expected_cost
from exactbic.proof.attempt import Attempt
from exactbic.proof.explorer import Explorer
from exactbic.proof.formulas import Formula, Placed, Term, Unknown
from exactbic.proof.refuting.witnesses import Goal
from exactbic.proof.solving import UnsettledError
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import COST, OPTIMUM, PAYMENT, UTILITY, WELFARE, Deviation, Figure
from exactbic.tracing.all_bids import expected_payment, expected_quantity, expected_total
from exactbic.tracing.expressions import Expression
from exactbic.tracing.tracer import Path

_MOST_OPTIONS = 4096
_QUANTITY = Figure(("quantity",))


class Question(NamedTuple):
    """Are there bids that make the formula true? Each agent's own comes first, and then any lies and further bids."""

    formula: Formula
    placed: Sequence[Placed]

    @property
    def unknowns(self) -> list[Unknown]:
        return [unknown for each in self.placed for unknown in each.unknowns]


@dataclass(frozen=True)
class WithCopies:
    """The key of the paths through the algorithm, once copies of these agents are added."""

    agents: tuple[int, ...]


class Questions:
    """The paths that have been traced so far. Its public members are what `Paths` promises to a property."""

    def __init__(self, instance: Instance, attempt: Attempt, *, is_priced: bool, goal: Goal) -> None:
        self._instance, self._attempt, self._main = instance, attempt, attempt.main
        self._formulas, self._paths = attempt.main.formulas, attempt.main.paths
        self._truths = self._formulas.placed
        self._costs = remembered_costs(instance.caller)
        self.market, self.agents, self.extra_bids = instance.market, range(instance.agents), goal.extra_bids
        self.is_priced = is_priced
        self.tolerance = goal.tolerance
        self.is_complete = not attempt.exploration.waiting and not attempt.exploration.reason

    def against(self, claim: Property) -> Iterable[Question]:
        if claim.on_paths:
            return claim.on_paths(self)
        assert claim.figure is not None
        figure, deviation = claim.figure, claim.deviation
        if claim.is_truthfulness and not self.is_priced and not self.market.is_general:
            figure, deviation = -_QUANTITY, Deviation.A_HIGHER_BID  # Then Myerson's payments do, and no others could.
        if deviation:
            return (self._deviation(figure, deviation, agent) for agent in self.agents)
        least = self.number(-self.tolerance)

        def fails(amount: Term) -> Formula:
            return z3.Or(amount < least, -amount < least) if claim.is_equality else amount < least

        agents = self.agents if figure.is_personal else [0]
        return (self.question(self.somewhere(figure, fails, agent)) for agent in agents)

    def _deviation(self, figure: Figure, deviation: Deviation, agent: int) -> Question:
        """Ask whether some other bid gives `agent` more of the figure than the truth does.

        Comparing every truthful path with every lying one would square the formula. So both are compared with one
        unknown level instead: the truth is at or below it, and the lie is above.
        """
        level, reports = self.level(figure, agent), self.reports([agent])
        conditions = [
            self.somewhere(figure, lambda amount: amount <= level, agent),
            self.somewhere(figure, lambda amount: amount > self.beyond(level), agent, reports),
        ]
        if deviation is Deviation.A_HIGHER_BID:
            conditions.append(reports[agent].terms[0] > self._truths[agent].terms[0])
        elif self.market.preferences.limit_reports:
            conditions.append(self.may_place(reports[agent]))
        return self.question(*conditions, reports=reports)

    def large_lie(self, agent: int, share: Fraction, least: Fraction) -> Question:
        """Ask for a lie that gains more than `least`, and this `share` of what either it or the truth pays."""
        level, price, reports = self.level(UTILITY, agent), self._formulas.real("price"), self.reports([agent])

        def is_large(utility: Term) -> Formula:
            return z3.And(utility > level + self.number(least), utility >= level + self.number(share) * price)

        def is_within_the_price(paid: Term) -> Formula:
            return z3.And(-price <= paid, paid <= price)

        return self.question(
            self.somewhere(UTILITY, lambda utility: utility <= level, agent),
            self.somewhere(UTILITY, is_large, agent, reports),
            self.somewhere(PAYMENT, is_within_the_price, agent),
            self.somewhere(PAYMENT, is_within_the_price, agent, reports),
            self.may_place(reports[agent]),
            reports=reports,
        )

    def beyond(self, level: Term) -> Term:
        """What a figure must exceed for its gain over `level` not to be forgiven."""
        return level + self.number(self.tolerance) if self.tolerance else level

    def question(
        self, *conditions: Formula, reports: Mapping[int, Placed] | None = None, further: Sequence[Placed] = ()
    ) -> Question:
        """Whether all the `conditions` can hold together."""
        second = [*(reports or {}).values(), *further]
        return Question(z3.And(*conditions, *map(self._formulas.within, second)), [*self._truths, *second])

    def reports(self, agents: Iterable[int]) -> Mapping[int, Placed]:
        """A second bid for each of `agents`."""
        return {agent: self._formulas.place(agent, "second bid" + "'" * nth) for nth, agent in enumerate(agents)}

    def further_bids(self, copied: Sequence[int]) -> Sequence[Placed]:
        """Bids to add at the end of the list, each as a copy of one of these agents."""
        return [self._formulas.place(agent, f"further bid {nth}") for nth, agent in enumerate(copied)]

    def distinct_copies(self) -> Sequence[int]:
        return sorted(set(self._kinds))

    def is_truth(self, report: Placed) -> Formula:
        return z3.And(*map(eq, report.terms, self._truths[report.agent].terms))

    def may_place(self, *reports: Placed) -> Formula:
        """That the preferences let the first one's agent place all of these."""
        preferences, agent = self.market.preferences, reports[0].agent
        truth, form = self._truths[agent], self._formulas.domain.forms[agent]
        public = [list(form).index(name) for name in preferences.public]  # type: ignore[arg-type]
        conditions = [report.terms[part] == truth.terms[part] for report in reports for part in public]
        if preferences.allowed:
            companion = partial(permission, preferences, self._instance.caller, agent, len(reports))
            explorer = self._attempt.explorer_for(
                ("allowed", agent, len(reports)), companion, [agent] * (1 + len(reports))
            )
            conditions.append(self._answers_yes(explorer, [truth, *reports]))
        return z3.And(self._formulas.truth(True), *conditions)

    def some_outcome_fails(self, predicate: Callable[..., object]) -> Formula:
        """That the function of the bids and the outcome is False of some outcome."""
        companion = partial(chance_of_failure, predicate, self._instance.caller)
        return self._answers_yes(self._attempt.explorer_for(predicate, companion, self.agents), self._truths)

    def somewhere(
        self,
        figure: Figure,
        test: Callable[[Term], Formula],
        agent: int = 0,
        reports: Mapping[int, Placed] | None = None,
        further: Sequence[Placed] = (),
    ) -> Formula:
        """That the bids lie on a path where the agent's `figure` passes `test`, or where it has no finite cost.

        With `reports`, those are bid in place of their agents' bids. The agent's true type is still its own bid.
        `further` bids count as the agent's in its utility, and what they pay is no part of the revenue.
        """
        bids = [*({**dict(enumerate(self._truths)), **(reports or {})}).values(), *further]
        identities = (agent, *range(len(self.agents), len(bids)))
        if not (self.market.preferences.utility and figure.uses(UTILITY)):
            return self._by_the_algorithm(figure, test, identities, bids)
        if figure == UTILITY:
            return self._by_the_utility(test, identities, bids)
        utility = z3.FreshReal(ctx=self._formulas.context)
        rest = self._by_the_algorithm(figure, test, identities, bids, utility)
        return z3.And(self._by_the_utility(partial(eq, utility), identities, bids), rest)

    def _by_the_algorithm(
        self,
        figure: Figure,
        test: Callable[[Term], Formula],
        identities: Sequence[int],
        bids: Sequence[Placed],
        utility: Term = None,
    ) -> Formula:
        """`somewhere`, on the algorithm's own paths. A `utility` that is known from elsewhere is given."""
        explorer, truth = self._with_copies(bids), self._truths[identities[0]].terms
        # The true type must not move when the reports are put in, so other symbols hold its place until then.
        held = [self._formulas.real("value" + "'" * part) for part, _ in enumerate(truth)]
        amounts = [name for name in figure.amounts if name != "utility" or utility is None]

        @cache
        def passes(*parts: Any) -> Formula:
            if None in parts:
                return self._formulas.truth(True)
            terms = {name: self._term(name, part, explorer, held) for name, part in zip(amounts, parts, strict=True)}
            return test(figure.of(lambda name: terms.get(name, utility)))

        def on_path(path: Path) -> Formula:
            return passes(*(self._parts(name, path, explorer, identities) for name in amounts))

        return z3.substitute(_at(explorer, bids, on_path), *zip(held, truth, strict=True))

    def _by_the_utility(
        self, test: Callable[[Term], Formula], identities: Sequence[int], bids: Sequence[Placed]
    ) -> Formula:
        explorer = self._with_the_utility(identities, bids)
        passes = cache(lambda utility: test(explorer.formulas.term(utility)))
        given = [*bids, self._truths[identities[0]]]
        return _at(explorer, given, lambda path: passes(expected_payment(explorer.formulas.algebra, path, 0)))

    def _answers_yes(self, explorer: Explorer, bids: Sequence[Placed]) -> Formula:
        return _at(explorer, bids, lambda path: self._formulas.truth(path.example.payment(0) > 0))

    def _with_copies(self, bids: Sequence[Placed]) -> Explorer:
        """The algorithm's paths for as many bids as these."""
        if not (copied := tuple(self._kinds[each.agent] for each in bids[len(self.agents) :])):
            return self._main
        cast = [*self.agents, *copied]
        return self._attempt.explorer_for(WithCopies(copied), lambda: with_copies(self._instance, copied).caller, cast)

    def _with_the_utility(self, identities: Sequence[int], bids: Sequence[Placed]) -> Explorer:
        """The paths through the algorithm and then the user's utility."""
        (caller,) = self._with_copies(bids).callers.values()
        cast = [*(each.agent for each in bids), identities[0]]
        companion = partial(owners_utility, self.market.preferences, caller, identities)
        return self._attempt.explorer_for(("utility", identities), companion, cast)

    @cached_property
    def _kinds(self) -> list[int]:
        return kinds_of_copy(self._instance, self._formulas.domain.by_agent)

    def some_answer(self, test: Callable[[Answer], bool]) -> Formula:
        """That the bids lie on a path whose answer, where it was traced, passes `test`."""
        return _at(self._main, self._truths, lambda path: self._formulas.truth(test(path.example)))

    def level(self, figure: Figure, agent: int, nth: int = 0) -> Term:
        """An unknown that can equal the agent's `figure` on any path. Several in one question differ in `nth`."""
        label, has_own_utility = "level" + "'" * nth, self.market.preferences.utility and figure.uses(UTILITY)
        if has_own_utility and figure == UTILITY:
            explorer = self._with_the_utility((agent,), self._truths)
            utilities = (expected_payment(explorer.formulas.algebra, path, 0) for path in explorer.paths)
            return self._formulas.level(label, utilities)
        if has_own_utility or self.market.is_typed or figure.uses(COST, WELFARE, OPTIMUM):
            return self._formulas.real(label)
        combine, own = self._formulas.algebra.combine, self._formulas.algebra.bids[agent]
        parts = {
            (name, self._parts(name, path, self._main, [agent])) for name in figure.amounts for path in self._paths
        }
        among = (
            combine("-", combine("*", own, part[0]), part[1]) if kind == "utility" else part for kind, part in parts
        )
        return self._formulas.level(label, among)

    def welfares(self) -> list[Term]:
        """Those of the allocations among which there is an optimal one."""
        setting = self.market.setting
        assert setting is not None
        options = setting.options(self._instance.agents, _MOST_OPTIONS)
        if options is None:
            raise UnsettledError(f"the setting has more than {_MOST_OPTIONS:,} allocations to hold it against")
        feasible = (path.example for path in self._paths if self.is_feasible(path.example))
        if not all(setting.covers(branch.allocation) for answer in feasible for branch in answer.branches):
            raise UnsettledError("it hands out quantities that the setting does not list under quantities")
        return [self._welfare(*option) for option in options]

    def is_feasible(self, answer: Answer) -> bool:
        return all(self._costs(branch.allocation) is not None for branch in answer.branches)

    def number(self, number: Fraction) -> Term:
        return self._formulas.number(number)

    def any_of(self, formulas: Iterable[Formula]) -> Formula:
        return z3.Or(*formulas)

    def either(self, condition: Formula, then: Term, otherwise: Term) -> Term:
        return z3.If(condition, then, otherwise)

    def _parts(self, name: str, path: Path, explorer: Explorer, identities: Sequence[int]) -> Any:
        """What an amount is made of on `path`, which many paths share. None if it needs the cost, and that is infinite.

        Where the cost counts, a path has one allocation for all its bids, so its example will do.
        """
        algebra, answer, agent = explorer.formulas.algebra, path.example, identities[0]
        match name:
            case "utility" if len(identities) == 1 and not self.market.is_typed:
                return expected_quantity(algebra, path, agent), expected_payment(algebra, path, agent)
            case "utility":
                lottery = ((chance, self._held(allocation, identities)) for chance, allocation, _ in path.branches)
                return tuple(lottery), expected_total(algebra, path, identities)
            case "quantity":
                return expected_quantity(algebra, path, agent)
            case "payment":
                return expected_payment(algebra, path, agent)
            case "revenue":
                return expected_total(algebra, path, self.agents)
            case "burned":
                return path.burned
            case "optimum":
                return ()
        if not self.is_feasible(answer):
            return None
        cost = expected_cost(answer, self._costs)
        return cost if name == "cost" else (tuple(branch[:2] for branch in answer.branches), cost)

    def _held(self, allocation: Any, identities: Sequence[int]) -> tuple[Any, ...]:
        shares = self.market.shares(allocation)
        return tuple(shares[each] for each in identities)

    def _term(self, name: str, parts: Any, explorer: Explorer, truth: Sequence[Term]) -> Term:
        term = explorer.formulas.term

        def amount(quantity: Expression) -> Any:
            return term(quantity) if quantity.constant is None else quantity.constant

        match name, parts:
            case "utility", (Expression() as quantity, payment):
                return utility_of(worth_of(truth[0], term(quantity)), term(payment))
            case "utility", (lottery, payment):
                drawn = ((chance, [list(map(amount, share)) for share in held]) for chance, held in lottery)
                return utility_of(sum(chance * self._worth(truth, held) for chance, held in drawn), term(payment))
            case "cost", _:
                return self.number(parts)
            case "welfare", (lottery, cost):
                return z3.Sum(*(chance * self._welfare(allocation, cost) for chance, allocation in lottery))
            case "optimum", _:
                return self._optimum
        return term(parts)

    @cached_property
    def _optimum(self) -> Term:
        return _largest(self.welfares())

    def _welfare(self, allocation: Sequence[Fraction], cost: Fraction) -> Term:
        shares = self.market.shares(tuple(allocation))
        worths = (self._worth(truth.terms, [share]) for truth, share in zip(self._truths, shares, strict=True))
        return z3.Sum(*worths, self.number(-cost))

    def _worth(self, truth: Sequence[Term], held: Sequence[Sequence[Any]]) -> Term:
        """What the shares of one owner's bids are worth to it."""
        valuation, own = self.market.valuation, truth if self.market.is_typed else truth[0]
        shares: Any = held
        if len(held) == 1:
            return valuation.worth_of_share(own, shares[0], _largest)
        return valuation.worth_to_owner(own, shares, _largest)


def _largest(amounts: Sequence[Any]) -> Any:
    if not any(map(z3.is_expr, amounts)):
        return max(amounts)
    return reduce(lambda best, other: z3.If(other > best, other, best), amounts)


def _at(explorer: Explorer, bids: Sequence[Placed], on_path: Callable[[Path], Formula]) -> Formula:
    """That these bids lie on a path that has been traced, and make `on_path` of it true."""
    formula = explorer.exploration.somewhere(lambda traced: on_path(traced.paths[0]))
    pairs = zip(explorer.formulas.unknowns, (unknown for each in bids for unknown in each.unknowns), strict=True)
    swaps = [(own.symbol, given.symbol) for own, given in pairs if own is not given]
    return z3.substitute(formula, *swaps) if swaps else formula
