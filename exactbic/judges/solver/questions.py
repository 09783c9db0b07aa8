"""The questions whose answers would refute a property. If z3 answers no to all of them, it holds on every path."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property, partial, reduce
from operator import eq
from typing import Any, NamedTuple, Protocol

import z3

from exactbic.judges.solver.formulas import Formula, Formulas, Placed, Term, Unknown
from exactbic.judges.solver.solving import UnsettledError
from exactbic.model.market import Market
from exactbic.model.outcome import Answer
from exactbic.model.preferences import utility_of, worth_of
from exactbic.model.rule import Costs, expected_cost
from exactbic.paths.expressions import Expression
from exactbic.paths.tree import Path, Tree
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import COST, OPTIMUM, PAYMENT, QUANTITY, UTILITY, WELFARE, Deviation, Figure

MOST_OPTIONS = 4096


class Goal(NamedTuple):
    """What is to be proved. A Sybil or a shill adds up to `extra_bids`, and gains up to `tolerance` are forgiven."""

    claim: Property
    extra_bids: int
    tolerance: Fraction


class Question(NamedTuple):
    """Are there bids that make the formula true? Each agent's own comes first, and then any lies and further bids."""

    formula: Formula
    placed: Sequence[Placed]
    parameters: Sequence[Unknown]

    @property
    def unknowns(self) -> list[Unknown]:
        return [*(unknown for each in self.placed for unknown in each.unknowns), *self.parameters]


class TreeInFormulas(NamedTuple):
    """A tree, with the z3 symbols of the bids that it is about."""

    tree: Tree[Path]
    formulas: Formulas


class Trees(Protocol):
    """The trees that a question may be about. Each has only the paths that have been traced so far.

    One that is asked for the first time has none. Whoever supplies them must then grow it, and ask the questions again.
    `owners` say, for each bid in turn, which agent's kind of bid it is. Those beyond the market's are further bids.
    """

    def of_the_algorithm(self, owners: Sequence[int]) -> TreeInFormulas: ...

    def of_the_utility(self, owners: Sequence[int], identities: Sequence[int]) -> TreeInFormulas:
        """It takes the bids and then a true type. Its first payment is the utility of whoever has these bids."""

    def of_the_permission(self, agent: int, reports: int) -> TreeInFormulas:
        """It takes a true type and so many reports. Its first payment is above 0 if those are allowed."""

    def of_the_predicate(self, predicate: Callable[..., object]) -> TreeInFormulas:
        """Its first payment is the chance of an outcome of which `predicate` is False."""

    def distinct_copies(self) -> Sequence[int]:
        """An agent of each kind. Two are of a kind if the algorithm could not tell a copy of one from the other's."""


def statement_of(claim: Property, market: Market, *, is_priced: bool) -> tuple[Figure, Deviation | None]:
    """Code without payments is truthful if it is monotone. Then Myerson's payments do, and otherwise none could."""
    assert claim.figure is not None
    if claim.is_truthfulness and not is_priced and not market.is_general:
        return -QUANTITY, Deviation.A_HIGHER_BID
    return claim.figure, claim.deviation


class Questions:
    """Turns properties into questions about `trees`. Its public members are what `Paths` promises to a property."""

    def __init__(self, market: Market, cost_of: Costs, trees: Trees, goal: Goal, *, is_priced: bool) -> None:
        self.market, self.agents, self.is_priced = market, range(market.agents), is_priced
        self.extra_bids, self.tolerance = goal.extra_bids, goal.tolerance
        self._trees, self._costs = trees, cost_of
        self._main = trees.of_the_algorithm(self.agents)
        self._formulas, self._paths = self._main.formulas, self._main.tree.paths
        self._truths = self._formulas.placed
        self.is_complete = self._main.tree.is_complete

    def against(self, claim: Property) -> Iterable[Question]:
        if claim.on_paths:
            return claim.on_paths(self)
        figure, deviation = statement_of(claim, self.market, is_priced=self.is_priced)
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
        formula = z3.And(*conditions, *map(self._formulas.within, second))
        return Question(formula, [*self._truths, *second], self._formulas.parameters)

    def reports(self, agents: Iterable[int]) -> Mapping[int, Placed]:
        """A second bid for each of `agents`."""
        return {agent: self._formulas.place(agent, "second bid" + "'" * nth) for nth, agent in enumerate(agents)}

    def further_bids(self, copied: Sequence[int]) -> Sequence[Placed]:
        """Bids to add at the end of the list, each as a copy of one of these agents."""
        return [self._formulas.place(agent, f"further bid {nth}") for nth, agent in enumerate(copied)]

    def distinct_copies(self) -> Sequence[int]:
        return self._trees.distinct_copies()

    def is_truth(self, report: Placed) -> Formula:
        return z3.And(*map(eq, report.terms, self._truths[report.agent].terms))

    def bid_alike(self, agent: int, other: int) -> Formula:
        """The formula which says that two agents have the same bid."""
        domain, conditions = self._formulas.domain, []
        parts = zip(*(self._truths[each].terms for each in (agent, other)), strict=True)
        for (one, two), first, second in zip(parts, domain.by_agent[agent], domain.by_agent[other], strict=True):
            if first.listed is None or second.listed is None:
                conditions.append(one == two)
                continue
            shared = (held for held in first.listed if held in second.listed)
            places = ((first.listed.index(held), second.listed.index(held)) for held in shared)
            conditions.append(self._formulas.any_of([z3.And(one == here, two == there) for here, there in places]))
        return z3.And(*conditions)

    def gets_more(self, agent: int, other: int) -> Iterator[Formula]:
        """Formulas which say that `agent` expects more than `other`: of each part of a share, and then to pay."""
        width, level = self.market.width, self._formulas.real("level")
        amounts = [(Path.quantity, agent * width + part, other * width + part) for part in range(width)]
        for amount, own, theirs in [*amounts, (Path.payment, agent, other)]:
            above = self._somewhere_on(partial(amount, agent=own), lambda term: term > level)
            yield z3.And(above, self._somewhere_on(partial(amount, agent=theirs), lambda term: term <= level))

    def _somewhere_on(self, amount: Callable[[Path], Expression], test: Callable[[Term], Formula]) -> Formula:
        passes = cache(lambda expression: test(self._formulas.term(expression)))
        return _at(self._main, self._truths, lambda path: passes(amount(path)))

    def may_place(self, *reports: Placed) -> Formula:
        """The formula which says that the preferences let one agent place all these reports."""
        preferences, agent = self.market.preferences, reports[0].agent
        truth, form = self._truths[agent], self._formulas.domain.forms[agent]
        public = [list(form).index(name) for name in preferences.public]  # type: ignore[arg-type]
        conditions = [report.terms[part] == truth.terms[part] for report in reports for part in public]
        if preferences.allowed:
            permission = self._trees.of_the_permission(agent, len(reports))
            conditions.append(self._answers_yes(permission, [truth, *reports]))
        return z3.And(self._formulas.truth(True), *conditions)

    def some_outcome_fails(self, predicate: Callable[..., object]) -> Formula:
        """The formula which says that `predicate(bids, outcome)` is False for some outcome."""
        return self._answers_yes(self._trees.of_the_predicate(predicate), self._truths)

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
        code, truth = self._trees.of_the_algorithm(_owners(bids)), self._truths[identities[0]].terms
        # The true type must not move when the reports are put in, so other symbols hold its place until then.
        held = [self._formulas.real("value" + "'" * part) for part, _ in enumerate(truth)]
        amounts = [name for name in figure.amounts if name != "utility" or utility is None]

        @cache
        def passes(*parts: Any) -> Formula:
            if None in parts:
                return self._formulas.truth(True)
            terms = {name: self._term(name, part, code, held) for name, part in zip(amounts, parts, strict=True)}
            return test(figure.of(lambda name: terms.get(name, utility), self.number))

        def on_path(path: Path) -> Formula:
            return passes(*(self._parts(name, path, identities) for name in amounts))

        return z3.substitute(_at(code, bids, on_path), *zip(held, truth, strict=True))

    def _by_the_utility(
        self, test: Callable[[Term], Formula], identities: Sequence[int], bids: Sequence[Placed]
    ) -> Formula:
        code = self._trees.of_the_utility(_owners(bids), identities)
        passes = cache(lambda utility: test(code.formulas.term(utility)))
        given = [*bids, self._truths[identities[0]]]
        return _at(code, given, lambda path: passes(path.payment(0)))

    def _answers_yes(self, code: TreeInFormulas, bids: Sequence[Placed]) -> Formula:
        return _at(code, bids, lambda path: self._formulas.truth(path.example.payment(0) > 0))

    def some_answer(self, test: Callable[[Answer], bool]) -> Formula:
        """The formula which says that the bids lie on a path whose example answer passes `test`."""
        return _at(self._main, self._truths, lambda path: self._formulas.truth(test(path.example)))

    def level(self, figure: Figure, agent: int, nth: int = 0) -> Term:
        """An unknown that can equal the agent's `figure` on any path. Several in one question differ in `nth`."""
        label, has_own_utility = "level" + "'" * nth, self.market.preferences.utility and figure.uses(UTILITY)
        if has_own_utility and figure == UTILITY:
            tree, _ = self._trees.of_the_utility(self.agents, (agent,))
            return self._formulas.level(label, (path.payment(0) for path in tree.paths))
        is_whole = all(number.denominator == 1 for number in (figure.constant, *dict(figure.terms).values()))
        if has_own_utility or self.market.is_typed or figure.uses(COST, WELFARE, OPTIMUM) or not is_whole:
            return self._formulas.real(label)
        own = self._formulas.algebra.bids[agent]
        parts = {(name, self._parts(name, path, [agent])) for name in figure.amounts for path in self._paths}
        among = (utility_of(worth_of(own, part[0]), part[1]) if name == "utility" else part for name, part in parts)
        return self._formulas.level(label, among)

    def welfares(self) -> list[Term]:
        """The welfare of each allocation that may be optimal, as a term in the bids."""
        setting = self.market.setting
        assert setting is not None
        options = setting.options(self.market.agents, MOST_OPTIONS)
        if options is None:
            raise UnsettledError(f"the setting has more than {MOST_OPTIONS:,} allocations to hold it against")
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

    def _parts(self, name: str, path: Path, identities: Sequence[int]) -> Any:
        """What an amount is made of on `path`, which many paths share. None if it needs the cost, and that is infinite.

        Where the cost counts, a path has one allocation for all its bids, so its example will do.
        """
        answer, agent = path.example, identities[0]
        match name:
            case "utility" if len(identities) == 1 and not self.market.is_typed:
                return path.quantity(agent), path.payment(agent)
            case "utility":
                lottery = ((chance, self._held(allocation, identities)) for chance, allocation, _ in path.branches)
                return tuple(lottery), path.total_payment(identities)
            case "quantity":
                return path.quantity(agent)
            case "payment":
                return path.payment(agent)
            case "revenue":
                return path.total_payment(self.agents)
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

    def _term(self, name: str, parts: Any, code: TreeInFormulas, truth: Sequence[Term]) -> Term:
        term = code.formulas.term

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


def _owners(bids: Sequence[Placed]) -> list[int]:
    return [bid.agent for bid in bids]


def _at(code: TreeInFormulas, bids: Sequence[Placed], on_path: Callable[[Path], Formula]) -> Formula:
    """`Formulas.somewhere`, with `bids` put in the place of the tree's own symbols."""
    formula = code.formulas.somewhere(code.tree, on_path)
    own_bids = (unknown for each in code.formulas.placed for unknown in each.unknowns)
    pairs = zip(own_bids, (unknown for each in bids for unknown in each.unknowns), strict=True)
    swaps = [(own.symbol, given.symbol) for own, given in pairs if own is not given]
    return z3.substitute(formula, *swaps) if swaps else formula
